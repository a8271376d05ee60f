import { type GraphQLResolveInfo, Kind } from "graphql";
import { atSite } from "../../../db/queries/sites.ts";
import { listReusedIds, type ReusedId } from "../../../db/queries/subjects.ts";
import type { Answers, Inputs } from "../../../service/writes/commands.ts";
import { inputType, Mutation, objectType, optional, required, withDefault } from "../../declare.ts";
import type { Call } from "../../request/call.ts";
import { COVARIATES, DRY_RUN, EXTERNAL_ID, TRIAL_ID } from "../shared.ts";
import { TrialType } from "../trial/trial.ts";
import { CLUSTER, CLUSTER_DIFFERS } from "./clusters.ts";
import { armOf, FACTORS, factorsOf, SubjectType } from "./subject.ts";

type TrialEnrollment = Answers["enroll"]["enrollments"][number] & Omit<Answers["enroll"], "enrollments">;

const EnrollmentType = objectType<TrialEnrollment>("Enrollment", "The answer to an arrival.").withFields({
  externalId: required("String", "As stored: trimmed, with accents composed."),
  arm: required("String", "The arm's label.", ({ trial, arm }) => armOf(trial, arm)),
  factors: optional("JSON", FACTORS, ({ trial, arm }) => factorsOf(trial, arm)),
  created: required(
    "Boolean",
    "False on a repeat and on a preview. A preview stores nothing, and its arm says nothing about the next real one.",
  ),
  covariatesDiffer: required(
    "Boolean",
    "A repeat brought other covariates than the first call, or a new member than its cluster has. The first ones stand.",
  ),
  clusterDiffers: required("Boolean", CLUSTER_DIFFERS),
  subject: optional(
    SubjectType,
    "Null when nothing is stored, as on a preview.",
    ({ outline, subject }) => outline && subject && { trial: outline, row: subject },
  ),
});

export const SubjectInput = inputType("SubjectInput", "One arrival in a batch.", {
  externalId: EXTERNAL_ID,
  covariates: COVARIATES,
  cluster: CLUSTER,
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
  input: Omit<Inputs["enroll"], "withSubjects">,
): Promise<TrialEnrollment[]> {
  const withSubjects = mayAskForSubject(info);
  const { trial, outline, enrollments } = await call.send(trialId, "enroll", { ...input, withSubjects });
  return enrollments.map((enrollment) => ({ ...enrollment, trial, outline }));
}

Mutation.withFields({
  enrollSubject: required(
    EnrollmentType,
    "Assigns an arm. The same externalId always gets its first assignment back, also once the trial is full, paused or closed.",
    {
      trialId: TRIAL_ID,
      externalId: EXTERNAL_ID,
      covariates: COVARIATES,
      cluster: CLUSTER,
      preview: withDefault(false, optional("Boolean", "Check the input and draw an arm, but store nothing.")),
    },
    async (_, { trialId, preview, ...item }, { call }, info) => {
      const mode = preview ? "preview" : "real";
      return (await enroll(call, info, trialId, { items: [item], listName: null, mode }))[0];
    },
  ),
  enrollSubjects: required(
    [EnrollmentType],
    "Gives the same assignments as enrolling the subjects one by one in this order.",
    { trialId: TRIAL_ID, subjects: required([SubjectInput], "At most 1,000."), dryRun: DRY_RUN },
    (_, { trialId, subjects, dryRun }, { call }, info) =>
      enroll(call, info, trialId, {
        items: subjects,
        listName: "subjects",
        mode: dryRun ? "dryRun" : "real",
      }),
  ),
});

const LISTED = 10;

const ReusedIdType = objectType<ReusedId>(
  "ReusedId",
  "An id that came back with other covariates than its subject's. Several people may share it.",
).withFields({
  externalId: required("String", "The subject's id."),
  count: required("Int", "How many enrollments answered `covariatesDiffer` for it."),
  lastAt: required("DateTime", "When the latest of them was."),
});

TrialType.withFields({
  reusedIds: required(
    [ReusedIdType],
    `The ${LISTED} ids that came back most often with other covariates. They do not change \`version\`.`,
    (trial, _, { call }) => listReusedIds(call.reader.db, trial.id, LISTED, atSite(trial, call.site)),
  ),
});
