import { type GraphQLResolveInfo, Kind } from "graphql";
import { copyForRpc } from "../../../service/send.ts";
import type { Commands, Enrollment, Results } from "../../../service/writes/requests.ts";
import { builder } from "../../builder.ts";
import type { Call } from "../../request/call.ts";
import { TRIAL_ID } from "../trial/mutations.ts";
import { armOf, FACTORS, factorsOf, SubjectType } from "./subject.ts";

export const EXTERNAL_ID = { required: true, description: "Your id for the participant." } as const;
export const DRY_RUN = {
  defaultValue: false,
  description: "Check the batch as if storing it, but store nothing.",
} as const;
export const COVARIATES = {
  type: "JSON",
  description: "An object of values by covariate name, or its JSON text.",
} as const;

type TrialEnrollment = Enrollment & Omit<Results["enroll"], "enrollments">;

const EnrollmentType = builder.objectRef<TrialEnrollment>("Enrollment").implement({
  description: "The answer to an arrival.",
  fields: (t) => ({
    externalId: t.exposeString("externalId", { description: "As stored: trimmed, with accents composed." }),
    arm: t.string({
      description: "The arm's label.",
      resolve: ({ trial, arm }) => armOf(trial, arm),
    }),
    factors: t.field({ ...FACTORS, resolve: ({ trial, arm }) => factorsOf(trial, arm) }),
    created: t.exposeBoolean("created", {
      description:
        "False on a repeat and on a preview. A preview stores nothing, and its arm says nothing about the next real one.",
    }),
    covariatesDiffer: t.exposeBoolean("covariatesDiffer", {
      description: "A repeat brought other covariates than the first call. The first ones stand.",
    }),
    subject: t.field({
      type: SubjectType,
      nullable: true,
      description: "Null when nothing is stored, as on a preview.",
      resolve: ({ outline, subject }) => outline && subject && { trial: outline, row: subject },
    }),
  }),
});

const SubjectInput = builder.inputType("SubjectInput", {
  description: "One arrival in a batch.",
  fields: (t) => ({ externalId: t.string(EXTERNAL_ID), covariates: t.field(COVARIATES) }),
});

/** Any fragment counts as asking. */
function mayAskForSubject({ fieldNodes }: GraphQLResolveInfo): boolean {
  const selections = fieldNodes.flatMap((node) => node.selectionSet?.selections ?? []);
  return selections.some((selection) => selection.kind !== Kind.FIELD || selection.name.value === "subject");
}

async function enroll(
  call: Call,
  info: GraphQLResolveInfo,
  trialId: string,
  input: Omit<Commands["enroll"], "withSubjects">,
): Promise<TrialEnrollment[]> {
  const items = input.items.map(({ externalId, covariates }) => ({
    externalId,
    covariates: copyForRpc(covariates, 1),
  }));
  const withSubjects = mayAskForSubject(info);
  const { trial, outline, enrollments } = await call.send(trialId, "enroll", {
    ...input,
    items,
    withSubjects,
  });
  return enrollments.map((enrollment) => ({ ...enrollment, trial, outline }));
}

/** Whether the request gave this argument, which its default otherwise hides. */
function isGiven(name: string, { fieldNodes, variableValues }: GraphQLResolveInfo): boolean {
  const given = fieldNodes[0].arguments?.find((argument) => argument.name.value === name)?.value;
  return given?.kind === Kind.VARIABLE
    ? Object.hasOwn(variableValues.coerced, given.name.value)
    : given !== undefined;
}

builder.mutationFields((t) => ({
  enrollSubject: t.field({
    type: EnrollmentType,
    description:
      "Assigns an arm. The same externalId always gets its first assignment back, also once the trial is full, paused or closed.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      externalId: t.arg.string(EXTERNAL_ID),
      covariates: t.arg(COVARIATES),
      preview: t.arg.boolean({
        defaultValue: false,
        description: "Check the input and draw an arm, but store nothing.",
      }),
    },
    resolve: async (_, { trialId, preview, ...item }, { call }, info) => {
      const mode = preview ? "preview" : "real";
      return (await enroll(call, info, trialId, { items: [item], listName: null, mode }))[0];
    },
  }),
  enrollSubjects: t.field({
    type: [EnrollmentType],
    description: "Gives the same assignments as enrolling the subjects one by one in this order.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      subjects: t.arg({ type: [SubjectInput], required: true, description: "At most 1,000." }),
      dryRun: t.arg.boolean(DRY_RUN),
    },
    resolve: (_, { trialId, subjects, dryRun }, { call }, info) =>
      enroll(call, info, trialId, {
        items: subjects,
        listName: "subjects",
        mode: dryRun ? "dryRun" : "real",
      }),
  }),
  withdrawSubject: t.field({
    type: SubjectType,
    description:
      "The subject can no longer be matched. A recorded response still counts unless excludeResponse is set.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      externalId: t.arg.string(EXTERNAL_ID),
      reason: t.arg.string({ description: "Kept in the log." }),
      excludeResponse: t.arg.boolean({
        defaultValue: false,
        description:
          "Leave its values of every outcome, present or future, out of weights and inference. Final: giving false afterwards is a CONFLICT.",
      }),
    },
    resolve: async (_, { trialId, externalId, reason, excludeResponse }, { call }, info) => {
      const exclusion = isGiven("excludeResponse", info) ? (excludeResponse ?? null) : null;
      const input = { externalId, reason: reason ?? null, excludeResponse: exclusion };
      const { trial, subject } = await call.send(trialId, "withdraw", input);
      return { trial, row: subject };
    },
  }),
}));
