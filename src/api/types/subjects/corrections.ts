import { findTrial } from "../../../db/queries/trials.ts";
import { eraseSubject } from "../../../service/erase.ts";
import { copyForRpc } from "../../../service/send.ts";
import { verificationBytes } from "../../../service/verification/verify.ts";
import { trialNotFound } from "../../../service/writes/run-batch.ts";
import { builder } from "../../builder.ts";
import { OutcomeChangeInputType, OutcomeInputType } from "../settings/outcome.ts";
import { TRIAL_ID } from "../trial/mutations.ts";
import { TrialType } from "../trial/trial.ts";
import { COVARIATES, EXTERNAL_ID } from "./enrollment.ts";
import { SubjectType } from "./subject.ts";

const REASON = { required: true, description: "Kept in the log." } as const;

const AmendTrialInput = builder.inputType("AmendTrialInput", {
  description: "What to change. A setting that is left out stays, and a size that is null is removed.",
  fields: (t) => ({
    name: t.string({ description: "For people." }),
    plannedSize: t.int({ description: "The burn-in and the BCRD block stay as they were." }),
    maxSize: t.int({
      description:
        "At least the number enrolled. Raising it returns a trial that had reached it to its status before.",
    }),
    addOutcomes: t.field({
      type: [OutcomeInputType],
      description:
        "Further secondary outcomes. Subjects who are already enrolled have no value of a tracked one, rather than 0.",
    }),
    changeOutcomes: t.field({
      type: [OutcomeChangeInputType],
      description: "A new cap applies to every value, and `asOf` still gives the earlier analysis.",
    }),
  }),
});

builder.objectField(TrialType, "amended", (t) =>
  t.boolean({
    nullable: true,
    description:
      "In the answer to `amendTrial`: false if the trial was like that already, so nothing was logged. Null elsewhere.",
    resolve: (trial) => ("amended" in trial ? trial.amended === true : null),
  }),
);

builder.mutationFields((t) => ({
  correctCovariates: t.field({
    type: SubjectType,
    description: "The named values replace the old ones in analyses and later matches. The arm stays.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      externalId: t.arg.string(EXTERNAL_ID),
      covariates: t.arg({ ...COVARIATES, required: true }),
      reason: t.arg.string(REASON),
    },
    resolve: async (_, { trialId, externalId, covariates, reason }, { call }) => {
      const input = { externalId, covariates: copyForRpc(covariates, 1), reason };
      const { trial, subject } = await call.send(trialId, "correctCovariates", input);
      return { trial, row: subject };
    },
  }),
  amendTrial: t.field({
    type: TrialType,
    description: "Changes a trial's name, sizes or outcomes. No assignment changes.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      input: t.arg({ type: AmendTrialInput, required: true, description: "What to change." }),
      reason: t.arg.string(REASON),
    },
    resolve: (_, { trialId, input, reason }, { call }) => {
      const addOutcomes = input.addOutcomes?.map((outcome) => ({ ...outcome }));
      const changeOutcomes = input.changeOutcomes?.map((outcome) => ({ ...outcome }));
      return call.send(trialId, "amend", { ...input, addOutcomes, changeOutcomes, reason });
    },
  }),
  eraseSubject: t.int({
    description:
      "Verifies the trial, then removes one person's id, covariates, outcomes and reasons from it, in any status. " +
      "Returns the sequence number of the anonymous placeholder that is left. This cannot be undone.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      externalId: t.arg.string(EXTERNAL_ID),
      reason: t.arg.string({ description: "Kept in the log, so it must not identify the person." }),
    },
    resolve: async (_, erasure, { call }) => {
      const trial = await findTrial(call.reader.db, erasure.trialId);
      call.endSnapshot();
      if (!trial) throw trialNotFound();
      // A person must be erasable from a trial of any size, so only memory is counted against the request.
      const { env, scheduler } = call;
      const erase = (): Promise<number> => eraseSubject(env, erasure, scheduler.pause);
      const sequence = await scheduler.run(erase, verificationBytes(trial));
      await call.announceChange(trial.id);
      return sequence;
    },
  }),
}));
