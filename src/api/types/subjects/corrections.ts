import { type GraphQLResolveInfo, Kind } from "graphql";
import { describeCovariates } from "../../../core/covariates/parse-covariates.ts";
import { findTrial } from "../../../db/queries/trials.ts";
import { eraseSubject } from "../../../service/erase.ts";
import { trialNotFound } from "../../../service/failures.ts";
import { enrolledValuesAt } from "../../../service/snapshot.ts";
import { verificationBytes } from "../../../service/verification/range.ts";
import { Mutation, objectType, optional, required, withDefault } from "../../declare.ts";
import { COVARIATES, DRY_RUN, EXTERNAL_ID, OPTIONAL_REASON, REASON, TRIAL_ID } from "../shared.ts";
import { TrialType } from "../trial/trial.ts";
import { SubjectInput } from "./enrollment.ts";
import { SubjectType } from "./subject.ts";

const CorrectedSubjectType = objectType<{ sequence: number; enrolledCovariates: unknown }>(
  "CorrectedSubject",
  "A subject whose covariates were corrected.",
).withFields({
  sequence: required("Int", "Its place in the order of arrival."),
  enrolledCovariates: required(
    "JSON",
    "The covariates with which its arm was drawn, and which gave it its stratum.",
  ),
});

TrialType.withFields({
  correctedSubjects: required(
    [CorrectedSubjectType],
    "The subjects whose covariates were corrected, in order of arrival.",
    async (trial, _, { call }) =>
      [...(await enrolledValuesAt(call.reader.db, trial, trial.version))]
        .sort(([first], [second]) => first - second)
        .map(([position, values]) => ({
          sequence: position + 1,
          enrolledCovariates: describeCovariates(trial.settings.covariates, values),
        })),
  ),
});

/** Whether the request gave this argument, which its default otherwise hides. */
function isGiven(name: string, { fieldNodes, variableValues }: GraphQLResolveInfo): boolean {
  const given = fieldNodes[0].arguments?.find((argument) => argument.name.value === name)?.value;
  return given?.kind === Kind.VARIABLE
    ? Object.hasOwn(variableValues.coerced, given.name.value)
    : given !== undefined;
}

Mutation.withFields({
  correctCovariates: required(
    SubjectType,
    "The named values replace the old ones in analyses and later matches. The arm stays.",
    {
      trialId: TRIAL_ID,
      externalId: EXTERNAL_ID,
      covariates: required("JSON", COVARIATES.description),
      reason: REASON,
    },
    (_, { trialId, ...input }, { call }) => call.send(trialId, "correctCovariates", input),
  ),
  fillCovariates: required(
    ["Boolean"],
    "Gives enrolled subjects their values of covariates that an amendment added. Says of each whether it changed.",
    {
      trialId: TRIAL_ID,
      subjects: required([SubjectInput], "At most 1,000."),
      reason: REASON,
      dryRun: DRY_RUN,
    },
    (_, { trialId, subjects, reason, dryRun }, { call }) =>
      call.send(trialId, "fillCovariates", {
        items: subjects,
        listName: "subjects",
        reason,
        dryRun: Boolean(dryRun),
      }),
  ),
  withdrawSubject: required(
    SubjectType,
    "The subject can no longer be matched. A recorded response still counts unless excludeResponse is set.",
    {
      trialId: TRIAL_ID,
      externalId: EXTERNAL_ID,
      reason: OPTIONAL_REASON,
      excludeResponse: withDefault(
        false,
        optional(
          "Boolean",
          "Leave its values of every outcome, present or future, out of weights and inference. Final: giving false afterwards is a CONFLICT.",
        ),
      ),
    },
    (_, { trialId, externalId, reason, excludeResponse }, { call }, info) => {
      const exclusion = isGiven("excludeResponse", info) ? (excludeResponse ?? null) : null;
      const input = { externalId, reason: reason ?? null, excludeResponse: exclusion };
      return call.send(trialId, "withdraw", input);
    },
  ),
  eraseSubject: required(
    "Int",
    "Verifies the trial, then removes one person's ids, aliases, overrides, covariates, outcomes and reasons from it, in any status. " +
      "Returns the sequence number of the anonymous placeholder that is left, or 0 if they never enrolled. This cannot be undone.",
    {
      trialId: TRIAL_ID,
      externalId: EXTERNAL_ID,
      reason: optional("String", "Kept in the log, so it must not identify the person."),
    },
    async (_, erasure, { call }) => {
      const trial = await findTrial(call.reader.db, erasure.trialId);
      call.endSnapshot();
      if (!trial) throw trialNotFound();
      // A person must be erasable from a trial of any size, so only memory is counted against the request.
      const { host, scheduler } = call;
      const erase = (): Promise<number> => eraseSubject(host, erasure, call.caller, scheduler.pause);
      const sequence = await scheduler.run(erase, verificationBytes(trial));
      await call.announceChange(trial.id);
      return sequence;
    },
  ),
});
