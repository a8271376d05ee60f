import { findFlymatchError } from "../../../core/errors.ts";
import { sleep } from "../../../core/sleep.ts";
import { placesLeft } from "../../../core/trial/records.ts";
import type { Arrival } from "../../../db/queries/subjects.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { enrollmentHistory, type WeightPoint, weightHistory } from "../../../service/history.ts";
import { getBalanceGaps } from "../../../service/results/index.ts";
import { targetSizeAt } from "../../../service/snapshot.ts";
import {
  type ArmBalance,
  type ArmCounts,
  type CovariateSummary,
  countArms,
  summarizeCovariates,
} from "../../../service/summaries.ts";
import { builder, objectType, optional, required, withDefault } from "../../declare.ts";
import type { Call, Context } from "../../request/call.ts";
import { CovariateWeightType } from "../settings.ts";
import { TRIAL_ID } from "../shared.ts";
import { TrialType } from "./trial.ts";

const EnrollmentPoint = objectType<Arrival>("EnrollmentPoint", "The trial's size at one moment.").withFields({
  at: required("DateTime", "When.", ({ enrolledAt }) => enrolledAt),
  subjectCount: required("Int", "Subjects enrolled by then.", ({ sequence }) => sequence),
});

const WeightPointType = objectType<WeightPoint>("WeightPoint", "The weights at one arrival.").withFields({
  sequence: required("Int", "The entrant's sequence number."),
  weights: required([CovariateWeightType], "What its match was sought with."),
});

const ArmSummary = objectType<ArmCounts>("ArmSummary", "Counts in one arm.").withFields({
  arm: required("String", "The arm's label."),
  subjectCount: required("Int", "Subjects assigned to it."),
  clusterCount: optional("Int", "Clusters assigned to it. Null unless it is a cluster trial."),
  responseCount: required(
    "Int",
    "Of those, with a value of the primary outcome that counts.",
    ({ responseCounts }) => responseCounts[0],
  ),
  usableCount: required(
    "Int",
    "The same number, which is what counts towards a target.",
    ({ responseCounts }) => responseCounts[0],
  ),
  responseCounts: required(["Int"], "The same for each outcome, in declared order."),
  withdrawnCount: required("Int", "Of those, withdrawn."),
});

const POINTS = withDefault(100, required("Int", "How many at most, from 2 to 1,000."));

const COVARIATE = required("String", "The covariate's name.");
const LEVEL = optional("String", "The level of a categorical covariate, whose means are then shares.");

const CovariateSummaryType = objectType<CovariateSummary>(
  "CovariateSummary",
  "A covariate, or one of its levels, over all arms together.",
).withFields({
  covariate: COVARIATE,
  level: LEVEL,
  missingCount: required("Int", "Subjects without a value."),
  mean: optional("Float", "Over the subjects with a value."),
  standardDeviation: optional("Float", "Null with fewer than two values."),
});

const ArmBalanceType = objectType<ArmBalance>(
  "ArmBalance",
  "A covariate, or one of its levels, within one arm.",
).withFields({
  arm: required("String", "The arm's label."),
  count: required("Int", "Its subjects with a value."),
  mean: optional("Float", "Over those subjects."),
  standardDeviation: optional("Float", "Null with fewer than two values."),
  standardizedDifference: optional(
    "Float",
    "This arm less the first, over the root of their mean variance. With phases, the difference is taken within them. Null for the first, and where that is 0 or unknown.",
  ),
});

const CovariateBalance = objectType<CovariateSummary>(
  "CovariateBalance",
  "How alike the arms are in a covariate, or one of its levels.",
).withFields({
  covariate: COVARIATE,
  level: LEVEL,
  arms: required([ArmBalanceType], "Every arm, in declared order."),
  controlMean: optional("Float", "The first arm's mean.", ({ arms }) => arms[0].mean),
  treatmentMean: optional("Float", "The second arm's mean.", ({ arms }) => arms[1].mean),
  standardizedDifference: optional(
    "Float",
    "The second arm's, against the first.",
    ({ arms }) => arms[1].standardizedDifference,
  ),
});

async function summaries(trial: TrialRow, _: unknown, { call }: Context): Promise<CovariateSummary[]> {
  return summarizeCovariates(trial.settings, await call.reader.totals(trial));
}

TrialType.withFields({
  targetSize: optional(
    "Int",
    "The largest target, or else plannedSize, since enrollment began, or the maxSize if that was lower. A trial that ends short of it keeps its anytime verdict.",
    (trial, _, { call }) => targetSizeAt(call.reader.db, trial, trial.version),
  ),
  placesLeft: optional(
    "Int",
    "How many more subjects, or clusters, maxSize allows. From algorithmVersion 3, excluded subjects take no place.",
    (trial) => placesLeft(trial),
  ),
  enrollmentHistory: required(
    [EnrollmentPoint],
    "Enrollment over time, at evenly spaced subjects.",
    { points: POINTS },
    (trial, { points }, { call }) => enrollmentHistory(call.reader.db, trial, points),
  ),
  weightHistory: optional(
    [WeightPointType],
    "How the weights moved since the burn-in, at evenly spaced subjects. Null where the design has none.",
    { points: POINTS },
    (trial, { points }, { call }) => weightHistory(call.reader.db, trial, points),
  ),
  armSummaries: optional([ArmSummary], "Counts per arm, in declared order.", async (trial, _, { call }) =>
    countArms(trial.settings, await call.reader.totals(trial)),
  ),
  covariateSummaries: required([CovariateSummaryType], "Who has enrolled, without the arms.", summaries),
  balance: optional([CovariateBalance], "Covariate balance over all subjects.", async (trial, _, { call }) =>
    summarizeCovariates(trial.settings, await call.reader.totals(trial), await getBalanceGaps(call, trial)),
  ),
});

const PAUSE_MS = 500;
/** Cloudflare's free plan lets one request make 1,000 calls to objects. */
const CALLS = 900;

/** How often to look for another server's writes: often at first, and then so seldom that the database can sleep. */
function checkInterval(quietMs: number): number {
  return quietMs < 5 * 60_000 ? 1_000 : 60 * 60_000;
}

/**
 * Waits at the trial's Durable Object, which needs no LISTEN (poolers drop it). Each update is read with the
 * subscriber's key, and revoking a key is itself a change, so a revoked key ends the stream.
 */
async function* updates(call: Call, first: TrialRow): AsyncGenerator<TrialRow> {
  call.streaming = true;
  let version = 0;
  let changedAt = 0;
  let trial: TrialRow | null = first;
  try {
    for (let calls = 0; calls < CALLS; calls++) {
      if (trial && trial.version !== version) {
        [version, changedAt] = [trial.version, Date.now()];
        yield trial;
        await call.finish();
      }
      await sleep(PAUSE_MS);
      // The runtime does not cancel the stream when its client leaves.
      if (call.signal.aborted) return;
      try {
        trial = await call.send(first.id, "watchTrial", {
          version,
          checkMs: checkInterval(Date.now() - changedAt),
        });
      } catch (error) {
        if (findFlymatchError(error)?.code !== "UNAVAILABLE") throw error;
      }
    }
  } finally {
    call.close();
  }
}

builder.subscriptionField("trialUpdated", (t) =>
  t.field({
    type: TrialType,
    description:
      "The trial now, and again after changes, at most twice a second. Ends after seven minutes or more; subscribe again.",
    args: { trialId: t.arg.id({ required: true, description: TRIAL_ID.description }) },
    subscribe: async (_, { trialId }, { call }) =>
      updates(call, (await call.send(trialId, "getTrial", {})).trial),
    resolve: (trial: TrialRow) => trial,
  }),
);
