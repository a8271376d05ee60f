import { phaseNumber, phasesOf } from "../../../core/trial/phases.ts";
import { Mutation, objectType, optional, required } from "../../declare.ts";
import { REASON, TRIAL_ID } from "../shared.ts";
import { SubjectType } from "../subjects/subject.ts";
import { TrialType } from "./trial.ts";

interface Phase {
  number: number;
  ratio: number[];
  startedAt: Date;
  firstSequence: number;
  subjectCount: number;
}

const PhaseType = objectType<Phase>(
  "Phase",
  "A stretch of enrollment with one ratio. Arms are compared only within phases.",
).withFields({
  number: required("Int", "From 1."),
  ratio: required(["Int"], "A number for each of the trial's arms: 0 if it was closed, or not yet added."),
  startedAt: required("DateTime", "When the ratio was set."),
  firstSequence: required("Int", "The sequence number that was next to be given at its start."),
  subjectCount: required("Int", "Subjects enrolled in it."),
});

TrialType.withFields({
  phases: required([PhaseType], "Oldest first. There is one until the ratio changes.", (trial) =>
    phasesOf(trial.settings).map(({ after, ratio, at }, index, all) => ({
      number: index + 1,
      ratio,
      startedAt: new Date(at ?? trial.createdAt),
      firstSequence: after + 1,
      subjectCount: (all[index + 1]?.after ?? trial.subjectCount) - after,
    })),
  ),
});

SubjectType.withFields({
  phase: required("Int", "The phase that it, or its cluster, enrolled in, from 1.", ({ trial, row }) =>
    phaseNumber(trial.settings, row.firstMember ?? row.sequence),
  ),
});

Mutation.withFields({
  changeRatio: required(
    TrialType,
    "Starts a phase, under matching, PERMUTED_BLOCKS or BERNOULLI. Open blocks end, and nobody's arm changes. The ratio that the trial has already starts none, so a retry is safe.",
    {
      trialId: TRIAL_ID,
      ratio: required(
        ["Int"],
        "A number for every arm, the added ones last. 0 closes an arm to newcomers, and two must stay open.",
      ),
      addArms: optional(["String"], "Labels of new arms. Not for a factorial trial."),
      reason: REASON,
    },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "changeRatio", input),
  ),
});
