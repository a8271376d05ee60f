import { addedHeaders, SUBJECT_COLUMNS } from "../../client/column-names.ts";
import { csvText } from "../../client/csv-text.ts";
import { graphql, type SchemaType } from "../../client/graphql.ts";
import { readTrial } from "../../client/read-trial.ts";
import { COVARIATE } from "../../client/trial-definition.ts";
import { Problems } from "../../errors.ts";
import { fileError, place, throwIfAny } from "../file-problems.ts";
import { readSubjectRows } from "../imported-subjects.ts";
import type { Table } from "../table.ts";
import { checkAll, storeAll } from "./batches.ts";
import type { RemoteTrial } from "./remote-trial.ts";

export interface EnrollOptions {
  id?: string;
  keepEnrolled?: boolean;
  dryRun?: boolean;
}

export interface EnrolledFile {
  subjectCount: number;
  newCount: number;
  /** Empty after a dry run. Only a factorial trial's have `factors`. */
  enrollments: { externalId: string; arm: string; factors?: Record<string, string>; created: boolean }[];
}

type Subject = SchemaType<"SubjectInput">;

const TRIAL = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { subjectCount maxSize capacity covariates { ...covariate } } }",
  [COVARIATE],
);
const ENROLL = graphql(`mutation ($trialId: ID!, $subjects: [SubjectInput!]!, $dryRun: Boolean) {
  enrollSubjects(trialId: $trialId, subjects: $subjects, dryRun: $dryRun) {
    externalId arm factors covariatesDiffer subject { sequence }
  }
}`);

const DIFFERS =
  "This id is already enrolled, with other covariates. If it is the same person, --keep-enrolled keeps the first ones.";

/** Enrolls the rows in the file's order, and only once all of them are known to be acceptable. */
export async function enrollFile(
  remote: RemoteTrial,
  table: Table,
  options: EnrollOptions,
): Promise<EnrolledFile> {
  const { client, trialId } = remote;
  const trial = await readTrial(client, TRIAL, { trialId });
  const items = readSubjectRows(table, trial.covariates, options.id);
  const send = async (subjects: Subject[], dryRun: boolean) =>
    (await client.request(ENROLL, { trialId, subjects, dryRun })).enrollSubjects;

  const problems = new Problems();
  const checked = await checkAll(items, send, problems, remote);
  for (const [{ row }, { covariatesDiffer }] of checked) {
    if (covariatesDiffer && !options.keepEnrolled) problems.add(place(row), DIFFERS);
  }
  throwIfAny(table.file, problems.fields);

  const isNew = items.map((item) => checked.get(item)?.subject === null);
  const newCount = isNew.filter(Boolean).length;
  const room = (trial.maxSize ?? trial.capacity) - trial.subjectCount;
  if (newCount > room)
    throw fileError(table.file, `The file has ${newCount} new subjects, and the trial has room for ${room}.`);

  const stored = options.dryRun ? [] : await storeAll(items, send, remote);
  const enrollments = stored.map(({ externalId, arm, factors }, index) => ({
    externalId,
    arm,
    ...(factors ? { factors: factors as Record<string, string> } : {}),
    created: isNew[index],
  }));
  return { subjectCount: items.length, newCount, enrollments };
}

/** Each subject's id and arm, and in a factorial trial its level of each factor. */
export function enrollmentsCsv(enrollments: EnrolledFile["enrollments"]): string {
  const factors = Object.keys(enrollments[0].factors ?? {});
  const headers = addedHeaders({ covariates: [], outcomes: [], factors: factors.map((name) => ({ name })) });
  const rows = enrollments.map((one) => [
    one.externalId,
    one.arm,
    ...factors.map((name) => one.factors?.[name]),
  ]);
  return csvText([[SUBJECT_COLUMNS.id, SUBJECT_COLUMNS.arm, ...headers.factors], ...rows]);
}
