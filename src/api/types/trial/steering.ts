import { EVALUATION_REASONS } from "../../../core/trial/commands/steering.ts";
import { servedArm, type Traffic } from "../../../core/trial/steering.ts";
import { listOverridden } from "../../../db/queries/people.ts";
import type { Answers } from "../../../service/writes/commands.ts";
import { enumType, inputType, Mutation, objectType, optional, required, withDefault } from "../../declare.ts";
import { COVARIATES, EXTERNAL_ID, REASON, TRIAL_ID } from "../shared.ts";
import { CLUSTER, CLUSTER_DIFFERS } from "../subjects/clusters.ts";
import { armOf, FACTORS, factorsOf } from "../subjects/subject.ts";
import { TrialType } from "./trial.ts";

export const SLUG =
  "A readable name for URLs and flags, unique in the deployment. It serves wherever the trial's id does, and is final.";

const FROM = required("Float", "Where the slice starts, from 0 to 1.");
const TO = required("Float", "Where it ends. The trial takes the share `to` − `from` of all ids.");

export const TrafficInput = inputType(
  "TrafficInput",
  "The slice of a layer whose ids `evaluate` enrolls. Slices of one layer's unclosed trials cannot overlap.",
  {
    layer: optional("String", "Null is a layer of the trial's own. If left out, the layer stays."),
    from: withDefault(0, FROM),
    to: TO,
  },
);

export const TrafficType = objectType<Traffic>("Traffic", "A slice of a layer.").withFields({
  layer: optional("String", "Null for a layer of the trial's own."),
  from: FROM,
  to: TO,
});

const EvaluationType = objectType<Answers["evaluate"]>("Evaluation", "What to show a person.").withFields({
  arm: required("String", "The arm's label.", ({ trial, arm }) => armOf(trial, arm)),
  reason: required(
    enumType("EvaluationReason", "Why a person is shown an arm.", EVALUATION_REASONS),
    "Why this arm.",
  ),
  factors: optional("JSON", FACTORS, ({ trial, arm }) => factorsOf(trial, arm)),
  clusterDiffers: required("Boolean", CLUSTER_DIFFERS, ({ clusterDiffers }) => clusterDiffers ?? false),
  covariatesDiffer: required(
    "Boolean",
    "This call enrolled a member who gave its cluster other covariates than it has. The cluster's stand.",
    ({ covariatesDiffer }) => covariatesDiffer ?? false,
  ),
});

const OverrideType = objectType<{ externalId: string; arm: string }>(
  "Override",
  "A person who is shown an arm of your choosing.",
).withFields({ externalId: EXTERNAL_ID, arm: required("String", "The arm's label.") });

const PERSONAL_REASON = optional("String", "Why. It is kept in the log until the person is erased.");

const OVERRIDES_LISTED = 1_000;

TrialType.withFields({
  slug: optional("String", SLUG),
  traffic: optional(TrafficType, "Null if the trial takes everybody.", ({ steering }) => steering.traffic),
  servedArm: optional("String", "The arm that everybody is shown now, if any.", (trial) => {
    const arm = servedArm(trial.steering);
    return arm === null ? null : armOf(trial, arm);
  }),
  overrides: optional([OverrideType], "The first 1,000, in order of id.", async (trial, _, { call }) =>
    (await listOverridden(call.reader.db, trial.id, OVERRIDES_LISTED)).map(({ ids, override }) => ({
      externalId: ids[0],
      arm: armOf(trial, override as number),
    })),
  ),
});

Mutation.withFields({
  evaluate: required(
    EvaluationType,
    "What to show this person: their override, else the served arm, else their own arm. It enrolls a newcomer if it can, and otherwise gives the reference arm and the reason, with no error.",
    { trialId: TRIAL_ID, externalId: EXTERNAL_ID, covariates: COVARIATES, cluster: CLUSTER },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "evaluate", input),
  ),
  addAlias: required(
    EvaluationType,
    "From now on the alias names the same person, in every call. If both are enrolled, the earlier enrollment takes the events of both, and the later leaves the analysis. It enrolls nobody.",
    {
      trialId: TRIAL_ID,
      externalId: required("String", "The lasting id, such as an account's."),
      alias: required("String", "Another id, such as a device's. A CONFLICT if it is somebody else's alias."),
      reason: PERSONAL_REASON,
    },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "addAlias", input),
  ),
  setTraffic: required(
    TrialType,
    "Changes whom `evaluate` enrolls. Who is enrolled stays. `enrollSubject` takes no notice of traffic.",
    { trialId: TRIAL_ID, traffic: required(TrafficInput, "The new slice."), reason: REASON },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "setTraffic", input),
  ),
  serveArm: required(
    TrialType,
    "`evaluate` and flags give everybody this arm, nobody is enrolled, and tracked events that occur meanwhile do not count. In any status.",
    { trialId: TRIAL_ID, arm: optional("String", "The arm's label. Null ends it."), reason: REASON },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "serveArm", input),
  ),
  setOverride: required(
    TrialType,
    "Shows one person an arm, for trying it out. It comes before a served arm. They are not enrolled, and if they were, they stay in their own arm.",
    {
      trialId: TRIAL_ID,
      externalId: EXTERNAL_ID,
      arm: optional("String", "The arm's label. Null removes it."),
      reason: PERSONAL_REASON,
    },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "setOverride", input),
  ),
  setSlug: required(
    TrialType,
    "Gives a slug to a trial that has none. In any status.",
    { trialId: TRIAL_ID, slug: required("String", SLUG) },
    (_, { trialId, slug }, { call }) => call.send(trialId, "setSlug", { slug }),
  ),
});
