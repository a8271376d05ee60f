import { graphql, type SchemaType } from "../../client/graphql.ts";
import { readTrial } from "../../client/read-trial.ts";
import { COVARIATE } from "../../client/trial-definition.ts";
import { placeholderProblem } from "../../design/parse-value.ts";
import type { Covariate } from "../../design/types.ts";
import { Problems } from "../../errors.ts";
import { declaredColumns, readDeclared, toRecords } from "../../tables/covariate-cells.ts";
import { fileError, place, quoteAll, throwIfAny } from "../../tables/file-problems.ts";
import { readIds, requireIdColumn } from "../../tables/ids.ts";
import type { Table } from "../../tables/table.ts";
import { checkAll, type Item, storeAll } from "./batches.ts";
import type { RemoteTrial } from "./connect.ts";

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
  { client, trialId }: RemoteTrial,
  table: Table,
  options: EnrollOptions,
): Promise<EnrolledFile> {
  const trial = await readTrial(client, TRIAL, { trialId });
  const items = readSubjects(table, trial.covariates, options.id);
  const send = async (subjects: Subject[], dryRun: boolean) =>
    (await client.request(ENROLL, { trialId, subjects, dryRun })).enrollSubjects;

  const problems = new Problems();
  const checked = await checkAll(items, send, problems);
  for (const [{ row }, { covariatesDiffer }] of checked) {
    if (covariatesDiffer && !options.keepEnrolled) problems.add(place(row), DIFFERS);
  }
  throwIfAny(table.file, problems.fields);

  const isNew = items.map((item) => checked.get(item)?.subject === null);
  const newCount = isNew.filter(Boolean).length;
  const room = (trial.maxSize ?? trial.capacity) - trial.subjectCount;
  if (newCount > room)
    throw fileError(table.file, `The file has ${newCount} new subjects, and the trial has room for ${room}.`);

  const stored = options.dryRun ? [] : await storeAll(items, send);
  const enrollments = stored.map(({ externalId, arm, factors }, index) => ({
    externalId,
    arm,
    ...(factors ? { factors: factors as Record<string, string> } : {}),
    created: isNew[index],
  }));
  return { subjectCount: items.length, newCount, enrollments };
}

function readSubjects(table: Table, covariates: Covariate[], idName: string | undefined): Item<Subject>[] {
  const id = requireIdColumn(table, idName);
  const columns = declaredColumns(table, covariates, "Add or rename it; an optional one may be empty.");
  const unused = table.columns.filter(
    (column) => column !== id && !column.bookkeeping && !columns.includes(column),
  );
  if (unused.length > 0)
    table.notes.push(
      `Columns not used: ${quoteAll(
        unused.map(({ name }) => name),
        10,
      )}.`,
    );

  const problems = new Problems();
  const ids = readIds(table, id, problems);
  for (const [index, externalId] of ids.entries()) {
    const placeholder = placeholderProblem(externalId);
    if (placeholder) problems.add(place(table.rows[index], id.name), placeholder);
  }
  const cells = columns.map((column, index) => readDeclared(table, column, covariates[index], problems));
  throwIfAny(table.file, problems.fields);
  const records = toRecords(
    covariates.map(({ name }) => name),
    cells,
    ids.length,
  );
  return table.rows.map((row, index) => ({
    row,
    input: { externalId: ids[index], covariates: records[index] },
  }));
}
