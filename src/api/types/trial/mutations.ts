import { withConnection } from "../../../db/connection/connection.ts";
import { deleteTrial } from "../../../db/queries/trials.ts";
import { createTrial } from "../../../service/create-trial.ts";
import { trialNotFound } from "../../../service/writes/run-batch.ts";
import { builder } from "../../builder.ts";
import { EstimatorEnum, TrialStatusEnum } from "../enums.ts";
import { CovariateInputType } from "../settings/covariate.ts";
import { DesignInputType } from "../settings/design.ts";
import { FactorInputType } from "../settings/factor.ts";
import { OutcomeInputType } from "../settings/outcome.ts";
import { TrialType } from "./trial.ts";

export const TRIAL_ID = { required: true, description: "The trial's id." } as const;

const ORIGINS =
  "The sites, such as https://study.example.org, whose pages may use the trial's keys. Null allows any.";
const DELETE_TIMEOUT_MS = 120_000;

const CreateTrialInput = builder.inputType("CreateTrialInput", {
  description: "A trial's settings. Later, only the allowed origins and what `amendTrial` takes can change.",
  fields: (t) => ({
    name: t.string({ required: true, description: "For people." }),
    covariates: t.field({
      type: [CovariateInputType],
      required: true,
      defaultValue: [],
      description: "What is known about each subject on arrival.",
    }),
    design: t.field({ type: DesignInputType, description: "Default KK21_STEPWISE." }),
    plannedSize: t.int({ description: "Sets the burn-in and the BCRD block. Does not stop enrollment." }),
    maxSize: t.int({ description: "The trial becomes COMPLETE at this many subjects." }),
    arms: t.stringList({
      required: true,
      defaultValue: ["control", "treatment"],
      description: "2 to 16 labels. The first is the reference.",
    }),
    ratio: t.intList({
      description: "A whole number for each arm; equal by default. In lowest terms they sum to at most 100.",
    }),
    factors: t.field({
      type: [FactorInputType],
      description:
        "Instead of arms: each combination of levels is an arm, and the last factor varies fastest.",
    }),
    outcomes: t.field({
      type: [OutcomeInputType],
      description: "1 to 20. The first is primary. By default, one NUMERIC outcome named `response`.",
    }),
    primaryEstimator: t.field({
      type: EstimatorEnum,
      description: "Fixed before any data exist. Default POOLED.",
    }),
    seed: t.string({
      description:
        "For reproducible runs; whoever guesses it can predict the arms. Default: 256 random bits.",
    }),
    allowedOrigins: t.stringList({ description: ORIGINS }),
  }),
});

builder.mutationFields((t) => ({
  createTrial: t.field({
    type: TrialType,
    description: "Creates an OPEN trial. Settings that cannot work are refused.",
    args: { input: t.arg({ type: CreateTrialInput, required: true, description: "Its settings." }) },
    resolve: (_, { input }, { call }) => withConnection(call.env, (db) => createTrial(db, input)),
  }),
  setTrialStatus: t.field({
    type: TrialType,
    description: "Pauses, resumes, completes or closes a trial. Closing is final.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      status: t.arg({ type: TrialStatusEnum, required: true, description: "The new status." }),
      reason: t.arg.string({ description: "Kept in the log." }),
    },
    resolve: (_, { trialId, ...input }, { call }) => call.send(trialId, "setStatus", input),
  }),
  setAllowedOrigins: t.field({
    type: TrialType,
    description: "Replaces the trial's allowed origins.",
    args: { trialId: t.arg.id(TRIAL_ID), allowedOrigins: t.arg.stringList({ description: ORIGINS }) },
    resolve: (_, { trialId, allowedOrigins }, { call }) =>
      call.send(trialId, "setOrigins", { origins: allowedOrigins ?? null }),
  }),
  deleteTrial: t.id({
    description: "Erases a trial with its subjects, log and keys, and returns its id. This cannot be undone.",
    args: { trialId: t.arg.id(TRIAL_ID) },
    resolve: async (_, { trialId }, { call }) => {
      const deleted = await withConnection(call.env, (db) => deleteTrial(db, trialId), {
        queryTimeoutMs: DELETE_TIMEOUT_MS,
      });
      if (!deleted) throw trialNotFound();
      await call.announceChange(trialId);
      return trialId;
    },
  }),
}));
