import { boundsOf } from "../../../core/designs/bounds.ts";
import { badInput } from "../../../core/errors.ts";
import { placesLeft } from "../../../core/trial/records.ts";
import { type Arrival, arrivalsBySequence, weightsBySequence } from "../../../db/queries/subjects.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { targetSizeAt } from "../../../service/snapshot.ts";
import { type ArmCounts, countArms } from "../../../service/summaries.ts";
import { objectType, optional, required, withDefault } from "../../declare.ts";
import { CovariateWeightType, type NamedWeight, nameWeights } from "../settings/covariate.ts";
import { TrialType } from "./trial.ts";

const EnrollmentPoint = objectType<Arrival>("EnrollmentPoint", "The trial's size at one moment.").withFields({
  at: required("DateTime", "When.", ({ enrolledAt }) => enrolledAt),
  subjectCount: required("Int", "Subjects enrolled by then.", ({ sequence }) => sequence),
});

const WeightPoint = objectType<{ sequence: number; weights: NamedWeight[] }>(
  "WeightPoint",
  "The weights at one arrival.",
).withFields({
  sequence: required("Int", "The entrant's sequence number."),
  weights: required([CovariateWeightType], "What its match was sought with."),
});

const ArmSummary = objectType<ArmCounts>("ArmSummary", "Counts in one arm.").withFields({
  arm: required("String", "The arm's label."),
  subjectCount: required("Int", "Subjects assigned to it."),
  responseCount: required(
    "Int",
    "Of those, with a value of the primary outcome that counts.",
    ({ responseCounts }) => responseCounts[0],
  ),
  responseCounts: required(["Int"], "The same for each outcome, in declared order."),
  withdrawnCount: required("Int", "Of those, withdrawn."),
});

/** Evenly spaced sequence numbers from `first` to the latest, both included. */
function spacedSequences(trial: TrialRow, first: number, points: number, oddAndEven = false): number[] {
  if (points < 2) throw badInput([{ path: "points", message: "Must be at least 2." }]);
  const span = trial.subjectCount - first;
  const length = Math.max(0, Math.min(points, span + 1));
  const sequences = Array.from(
    { length },
    (_, index) => first + Math.round((span * index) / Math.max(1, length - 1)),
  );
  return oddAndEven ? sequences.map((sequence, index) => sequence - ((sequence + index) % 2)) : sequences;
}

const POINTS = withDefault(100, required("Int", "How many at most, from 2 to 1,000."));

TrialType.withFields({
  targetSize: optional(
    "Int",
    "The largest plannedSize since enrollment began, or the maxSize if that was lower. A trial that ends short of it keeps its anytime verdict.",
    (trial, _, { call }) => targetSizeAt(call.reader.db, trial, trial.version),
  ),
  placesLeft: optional(
    "Int",
    "How many more subjects maxSize allows. From algorithmVersion 3, excluded subjects take no place.",
    (trial) => placesLeft(trial),
  ),
  enrollmentHistory: required(
    [EnrollmentPoint],
    "Enrollment over time, at evenly spaced subjects.",
    { points: POINTS },
    (trial, { points }, { call }) =>
      arrivalsBySequence(call.reader.db, trial.id, spacedSequences(trial, 1, points)),
  ),
  weightHistory: optional(
    [WeightPoint],
    "How the weights moved since the burn-in, at evenly spaced subjects. Null where the design has none.",
    { points: POINTS },
    async (trial, { points }, { call }) => {
      if (trial.weights === null) return null;
      const { design, covariates } = trial.settings;
      const first = Math.min(design.burnIn ?? 0, boundsOf(design).burnIn) + 1;
      // While the reservoir is being refilled, every second entrant makes no search, and so has no weights.
      const refilled = (design.burnIn ?? 0) + (design.refills ?? 0) >= first;
      const sequences = spacedSequences(trial, first, points, refilled);
      return (await weightsBySequence(call.reader.db, trial.id, sequences)).flatMap((row) => {
        const weights = nameWeights(covariates, row.weights);
        return weights ? [{ ...row, weights }] : [];
      });
    },
  ),
  armSummaries: optional([ArmSummary], "Counts per arm, in declared order.", async (trial, _, { call }) =>
    countArms(trial.settings, await call.reader.totals(trial)),
  ),
});
