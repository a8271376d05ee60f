import { FlymatchError } from "../../../core/errors.ts";
import { trialCapacity } from "../../../core/trial/definition.ts";
import { currentRatio } from "../../../core/trial/phases.ts";
import type { Database } from "../../../db/connection/drivers.ts";
import type { SiteCounts } from "../../../db/queries/sites.ts";
import { findTrial, listTrials } from "../../../db/queries/trials.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { sizeWarning } from "../../../present/values.ts";
import { hashShownTo, publicSeedHash } from "../../../service/hashes.ts";
import { nameWeights } from "../../../service/history.ts";
import { checkOrigin } from "../../../service/keys.ts";
import { objectType, optional, Query, required } from "../../declare.ts";
import type { Context, Principal } from "../../request/call.ts";
import { connectionOf, PAGE, paginate } from "../connection.ts";
import {
  CovariateObject,
  CovariateWeightType,
  DesignType,
  FactorObject,
  OutcomeObject,
} from "../settings.ts";
import { EstimatorEnum, TRIAL_ID, TrialStatusEnum } from "../shared.ts";

/** Ends the description of each field that `showHash` resolves. */
export const MASKED = "Where the seed was chosen, MONITOR and RECRUITER keys get a masked form.";

export function showHash({ call: { principal } }: Context, trial: TrialRow, hash: string): string {
  return hashShownTo(principal.kind === "key" ? principal.role : null, trial, hash);
}

function counted(name: keyof SiteCounts, description: string) {
  return required(
    "Int",
    `${description} For a site's staff, those of their site.`,
    (trial: TrialRow, _, { call }) =>
      call.site
        ? call.reader.siteCounts(trial, call.site, call.scheduler).then((counts) => counts[name])
        : trial[name],
  );
}

export const TrialType = objectType<TrialRow>("Trial", "One experiment.").withFields({
  id: required("ID", "The trial's id."),
  status: required(TrialStatusEnum, "What the trial takes now."),
  ratio: required(
    ["Int"],
    "Each arm's share of newcomers, in lowest terms. 0 for a closed arm. `phases` has the earlier ratios.",
    ({ settings }) => currentRatio(settings),
  ),
  sizeWarning: optional("String", "Null unless `maxSize` is below `plannedSize`.", ({ settings }) =>
    sizeWarning(settings.plannedSize, settings.maxSize),
  ),
  capacity: required(
    "Int",
    "The most subjects that the service takes with these covariates and outcomes. A cluster trial takes a tenth as many members.",
    ({ settings }) => trialCapacity(settings),
  ),
  allowedOrigins: optional(["String"], "The sites whose pages may use the trial's keys. Null allows any."),
  version: required("Int", "The number of events in the trial's log."),
  logHash: required(
    "String",
    `The last event's hash, which pins the whole log. ${MASKED}`,
    (trial, _, context) => showHash(context, trial, trial.logHash),
  ),
  seedHash: required(
    "String",
    `A commitment to the seed: its SHA-256 in hex, taken twice for a seed of over 64 bytes. ${MASKED}`,
    (trial, _, context) => showHash(context, trial, publicSeedHash(trial)),
  ),
  seed: optional(
    "String",
    "The source of all the trial's randomness. For the admin and managers, and only once the trial is CLOSED.",
    ({ seed, status }) => {
      if (status !== "CLOSED")
        throw new FlymatchError("FORBIDDEN", "The seed is secret until the trial is CLOSED.");
      return seed;
    },
  ),
  createdAt: required("DateTime", "When the trial was created."),
  subjectCount: counted("subjectCount", "Subjects enrolled, withdrawn ones included."),
  responseCount: counted(
    "responseCount",
    "Subjects with a value of the primary outcome that is not excluded.",
  ),
  matchCount: required("Int", "Blocks of a matching design with two or more members."),
  withdrawnCount: counted("withdrawnCount", "Subjects withdrawn."),
  reservoirSize: required(
    "Int",
    "Subjects in blocks that can still take an entrant. 0 where the design does not match.",
  ),
  weights: optional(
    [CovariateWeightType],
    "The weights that the next entrant would be matched with. Null where the design has none.",
    ({ settings, weights }) => nameWeights(settings.covariates, weights),
  ),
});

TrialType.through(({ settings }) => settings).withFields({
  name: required("String", "For people."),
  protected: required(
    "Boolean",
    "Whether `deleteTrial` is refused.",
    (settings) => settings.protected ?? false,
  ),
  arms: required(["String"], "Labels, the reference first."),
  factors: optional([FactorObject], "Null unless the trial is factorial."),
  outcomes: required([OutcomeObject], "In declared order. The first is primary."),
  primaryEstimator: required(EstimatorEnum, "Fixed before any data existed; the default of `inference`."),
  design: required(DesignType, "How arms are assigned."),
  covariates: required([CovariateObject], "In declared order."),
  plannedSize: optional(
    "Int",
    "The size that is planned. Its first value set the burn-in or the BCRD block.",
  ),
  maxSize: optional(
    "Int",
    "The trial becomes COMPLETE at this many subjects, or clusters. See `placesLeft`.",
  ),
});

async function listOne(db: Database, id: string): Promise<TrialRow[]> {
  const trial = await findTrial(db, id);
  return trial ? [trial] : [];
}

function reachOf(principal: Principal): { origin?: string | null; ids?: string[] } {
  if (principal.kind === "person") return { ids: [...principal.keys.keys()] };
  if (principal.kind !== "key") return {};
  return principal.trialId ? { ids: [principal.trialId] } : { origin: principal.caller.origin };
}

Query.withFields({
  trial: optional(
    TrialType,
    "Null if no trial has this id or slug.",
    { id: TRIAL_ID },
    async (_, { id }, { call }) => {
      const [trial] = await call.caughtUp(({ db }) => listOne(db, id));
      if (trial && call.principal.kind === "key") checkOrigin(trial, call.principal.caller.origin);
      return trial;
    },
  ),
  trials: required(
    connectionOf(TrialType),
    "Oldest first. A trial's key sees that trial only, and a person those in which they have a role.",
    PAGE,
    (_, args, { call }) =>
      paginate(args, {
        load: (after, limit) =>
          call.caughtUp(({ db }) => listTrials(db, after, limit, reachOf(call.principal))),
        position: (trial) => trial.position,
        node: (trial) => trial,
      }),
  ),
});
