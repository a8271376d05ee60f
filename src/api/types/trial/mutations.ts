import { withConnection } from "../../../db/connection/connection.ts";
import { deleteTrial } from "../../../db/queries/trials.ts";
import { createManagedTrial, createTrial } from "../../../service/create-trial.ts";
import { trialNotFound } from "../../../service/failures.ts";
import { inputType, Mutation, optional, required, withDefault } from "../../declare.ts";
import {
  CovariateInputType,
  DesignInputType,
  FactorInputType,
  LevelsInputType,
  OutcomeChangeInputType,
  OutcomeInputType,
} from "../settings.ts";
import { EstimatorEnum, OPTIONAL_REASON, REASON, TRIAL_ID, TrialStatusEnum } from "../shared.ts";
import { RuleInputType } from "./eligibility.ts";
import { LooksInputType } from "./looks.ts";
import { RECRUITMENT } from "./recruitment.ts";
import { SLUG, TrafficInput } from "./steering.ts";
import { TrialType } from "./trial.ts";

const ORIGINS =
  "The sites, such as https://study.example.org, whose pages may use the trial's keys. Null allows any.";
const DELETE_TIMEOUT_MS = 120_000;

const RecruitmentInput = inputType(
  "RecruitmentInput",
  "Recruiting to a number of usable subjects. The slot of one who does not respond, or is excluded, is filled again.",
  RECRUITMENT,
);

const CreateTrialInput = inputType(
  "CreateTrialInput",
  "A trial's settings. Later, only the allowed origins and what `amendTrial` takes can change.",
  {
    name: required("String", "For people."),
    slug: optional("String", SLUG),
    traffic: optional(TrafficInput, "Default: everybody."),
    covariates: withDefault(
      [],
      required([CovariateInputType], "What is known about each subject on arrival."),
    ),
    design: optional(DesignInputType, "Default KK21_STEPWISE."),
    clusterCovariates: optional(
      ["String"],
      "Makes it a cluster trial, whose planned size and maxSize count clusters. These covariates describe the cluster, and its first member gives them. It may be empty.",
    ),
    plannedSize: optional("Int", "Sets the burn-in and the BCRD block. Does not stop enrollment."),
    maxSize: optional("Int", "The trial becomes COMPLETE at this many subjects, or clusters."),
    recruitment: optional(RecruitmentInput, "Its target is the default plannedSize."),
    arms: withDefault(
      ["control", "treatment"],
      required(["String"], "2 to 16 labels. The first is the reference."),
    ),
    ratio: optional(
      ["Int"],
      "A whole number for each arm; equal by default. In lowest terms they sum to at most 100.",
    ),
    factors: optional(
      [FactorInputType],
      "Instead of arms: each combination of levels is an arm, and the last factor varies fastest.",
    ),
    outcomes: optional(
      [OutcomeInputType],
      "1 to 20. The first is primary. By default, one NUMERIC outcome named `response`.",
    ),
    looks: optional(
      LooksInputType,
      "The primary outcome gets a verdict only at these. The planned size and the ratio can then not change. Not for clusters, a time to event, or a tracked outcome without a window.",
    ),
    eligibility: optional(
      [RuleInputType],
      "An entrant must meet every rule. Others get INELIGIBLE, which refuses a whole batch, and only their count is kept, by rule.",
    ),
    primaryEstimator: optional(EstimatorEnum, "Fixed before any data exist. Default POOLED."),
    seed: optional(
      "String",
      "For reproducible runs; whoever guesses it can predict the arms. Default: 256 random bits.",
    ),
    allowedOrigins: optional(["String"], ORIGINS),
    protected: optional(
      "Boolean",
      "`deleteTrial` is refused until an amendment lifts this. The dashboard sets it.",
    ),
  },
);

const AmendTrialInput = inputType(
  "AmendTrialInput",
  "What to change. A setting that is left out stays, and a size that is null is removed.",
  {
    name: optional("String", "For people."),
    plannedSize: optional("Int", "The burn-in and the BCRD block stay as they were."),
    maxSize: optional(
      "Int",
      "At least the number enrolled. Raising it returns a trial that had reached it to its status before.",
    ),
    recruitment: optional(
      RecruitmentInput,
      "Raising the target reopens a trial that had met it. It can be lowered as far as the slots of the blocks that have begun, added only before anybody enrolls, and not removed. A new hold applies to those who still hold a slot.",
    ),
    protected: optional(
      "Boolean",
      "Whether `deleteTrial` is refused. A CLOSED trial takes this amendment, and no other.",
    ),
    addOutcomes: optional(
      [OutcomeInputType],
      "Further secondary outcomes. Subjects who are already enrolled have no value of a tracked one, rather than 0.",
    ),
    addLevels: optional(
      [LevelsInputType],
      "Such as a new site. The design matches and stratifies on it like any other level. Subjects who were counted as `other` stay there. An eligibility rule on the covariate admits it.",
    ),
    addCovariates: optional(
      [CovariateInputType],
      "For analyses only, and always optional. Give earlier subjects their values with `fillCovariates` or `correctCovariates`. Results warn that it may have been measured after assignment.",
    ),
    changeOutcomes: optional(
      [OutcomeChangeInputType],
      "A new cap applies to every value, and `asOf` still gives the earlier analysis.",
    ),
  },
);

TrialType.withFields({
  amended: optional(
    "Boolean",
    "In the answer to `amendTrial`: false if the trial was like that already, so nothing was logged. Null elsewhere.",
    (trial) => ("amended" in trial ? trial.amended === true : null),
  ),
});

Mutation.withFields({
  createTrial: required(
    TrialType,
    "Creates an OPEN trial. Settings that cannot work are refused. A person who creates one is its MANAGER.",
    { input: required(CreateTrialInput, "Its settings.") },
    (_, { input }, { call: { host, principal } }) =>
      withConnection(host.database, async (db) => {
        if (principal.kind !== "person") return createTrial(db, input);
        const { trial, key } = await createManagedTrial(db, input, principal.account);
        principal.keys.set(trial.id, key);
        return trial;
      }),
  ),
  amendTrial: required(
    TrialType,
    "Changes a trial's name, sizes or outcomes, or adds levels or covariates. No assignment changes.",
    { trialId: TRIAL_ID, input: required(AmendTrialInput, "What to change."), reason: REASON },
    (_, { trialId, input, reason }, { call }) => call.send(trialId, "amend", { ...input, reason }),
  ),
  setTrialStatus: required(
    TrialType,
    "Pauses, resumes, completes or closes a trial. Closing is final.",
    {
      trialId: TRIAL_ID,
      status: required(TrialStatusEnum, "The new status."),
      reason: OPTIONAL_REASON,
    },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "setStatus", input),
  ),
  setAllowedOrigins: required(
    TrialType,
    "Replaces the trial's allowed origins.",
    { trialId: TRIAL_ID, allowedOrigins: optional(["String"], ORIGINS) },
    (_, { trialId, allowedOrigins }, { call }) =>
      call.send(trialId, "setOrigins", { origins: allowedOrigins ?? null }),
  ),
  deleteTrial: required(
    "ID",
    "Erases a trial with its subjects, log and keys, and returns its id. This cannot be undone. A `protected` trial is a CONFLICT.",
    { trialId: TRIAL_ID },
    async (_, { trialId }, { call }) => {
      const deleted = await withConnection(call.host.database, (db) => deleteTrial(db, trialId), {
        queryTimeoutMs: DELETE_TIMEOUT_MS,
      });
      if (!deleted) throw trialNotFound();
      await call.announceChange(trialId);
      return trialId;
    },
  ),
});
