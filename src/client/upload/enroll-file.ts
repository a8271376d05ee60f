import { csvText } from "../../files/csv-text.ts";
import { fromApi, say, setting } from "../../files/messages.ts";
import { FileProblems, refusal } from "../../files/problems.ts";
import type { Table } from "../../files/table/table.ts";
import type { Row } from "../../files/upload/rows.ts";
import { readSubjectRows } from "../../files/upload/subjects.ts";
import { addedHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { COVARIATE, readTrial } from "../client.ts";
import { graphql, type SchemaType } from "../graphql.ts";
import { checkAll, problemOf, type RemoteTrial, storeAll, type UploadOptions } from "./batches.ts";
import { checkNewIds } from "./new-ids.ts";

export interface EnrolledFile {
  subjectCount: number;
  newCount: number;
  newIds: string[];
  /** Empty after a dry run. Only a factorial trial's have `factors`. */
  enrollments: { externalId: string; arm: string; factors?: Record<string, string>; created: boolean }[];
}

const TRIAL = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { subjectCount placesLeft capacity erasedSequences covariates { ...covariate } } }",
  [COVARIATE],
);
const ENROLL = graphql(`mutation ($trialId: ID!, $subjects: [SubjectInput!]!, $dryRun: Boolean) {
  enrollSubjects(trialId: $trialId, subjects: $subjects, dryRun: $dryRun) {
    externalId arm factors covariatesDiffer subject { sequence }
  }
}`);

const DIFFERS = say`This id is already enrolled, with other covariates or corrected ones. If it is the same
  person, ${setting("keepEnrolled")} leaves them as they are.`;

/** Enrolls the rows in the file's order, and only once all of them are known to be acceptable. */
export async function enrollFile(
  remote: RemoteTrial,
  table: Table,
  options: UploadOptions,
): Promise<EnrolledFile> {
  const { client, trialId } = remote;
  const trial = await readTrial(client, TRIAL, { trialId });
  const items = readSubjectRows(table, trial.covariates, options);
  const send = async (subjects: SchemaType<"SubjectInput">[], dryRun: boolean) =>
    (await client.request(ENROLL, { trialId, subjects, dryRun })).enrollSubjects;

  const problems = new FileProblems();
  const refuse = (item: Row, message: string) => problems.add(problemOf(item, fromApi(message)));
  const checked = await checkAll(items, send, refuse, remote);
  for (const [{ row }, { covariatesDiffer }] of checked) {
    if (covariatesDiffer && !options.keepEnrolled) problems.add({ row, message: DIFFERS });
  }
  problems.throwIfAny();

  const sequences = items.map((item) => checked.get(item)?.subject?.sequence);
  if (!options.acceptNew) await checkNewIds(remote, table, items, sequences, trial.erasedSequences);
  const isNew = (item: (typeof items)[number]): boolean => checked.get(item)?.subject === null;
  const newIds = items.filter(isNew).map(({ input }) => input.externalId);
  const newCount = newIds.length;
  const room = Math.min(trial.placesLeft ?? Infinity, trial.capacity - trial.subjectCount);
  if (newCount > room)
    throw refusal`The file has ${newCount} new subjects, and the trial has room for ${room}.`;

  const stored = options.dryRun ? [] : await storeAll(items, send, isNew, "subjects", remote);
  const enrollments = stored.map(({ externalId, arm, factors }, index) => ({
    externalId,
    arm,
    ...(factors ? { factors: factors as Record<string, string> } : {}),
    created: isNew(items[index]),
  }));
  return { subjectCount: items.length, newCount, newIds, enrollments };
}

/** Each subject's id and arm, and in a factorial trial its level of each factor. */
export function enrollmentsCsv(enrollments: EnrolledFile["enrollments"]): string {
  const factors = Object.keys(enrollments[0].factors ?? {});
  const headers = addedHeaders({ covariates: [], outcomes: [], factors: factors.map((name) => ({ name })) });
  const levelsOf = (own: Record<string, string> = {}): string[] => factors.map((name) => own[name]);
  const rows = enrollments.map((one) => [one.externalId, one.arm, ...levelsOf(one.factors)]);
  return csvText([[SUBJECT_COLUMNS.id, SUBJECT_COLUMNS.arm, ...headers.factors], ...rows]);
}
