import { WRITE_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { isErasedId, spellingKey } from "../../core/trial/ids.ts";
import { csvText } from "../../files/csv-text.ts";
import {
  FileError,
  FileProblems,
  fromApi,
  joined,
  pass,
  quoteAll,
  refusal,
  say,
  setting,
} from "../../files/messages.ts";
import type { Table } from "../../files/table/table.ts";
import type { Row } from "../../files/upload/parts.ts";
import { readSubjectRows } from "../../files/upload/subject-rows.ts";
import { addedHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { COVARIATE, readTrial } from "../client.ts";
import { graphql, type SchemaType } from "../graphql.ts";
import { hasCode } from "../transport.ts";
import { checkAll, inBatches, problemOf, type RemoteTrial, storeAll, type UploadOptions } from "./batches.ts";

interface EnrolledFile {
  subjectCount: number;
  newCount: number;
  newIds: string[];
  /** Empty after a dry run. Only a factorial trial's have `factors`. */
  enrollments: { externalId: string; arm: string; factors?: Record<string, string>; created: boolean }[];
}

const TRIAL = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { subjectCount clusterCovariates placesLeft recruitment { freeCount } capacity erasedSequences covariates { ...covariate } } }",
  [COVARIATE],
);
const ENROLL = graphql(`mutation ($trialId: ID!, $subjects: [SubjectInput!]!, $dryRun: Boolean) {
  enrollSubjects(trialId: $trialId, subjects: $subjects, dryRun: $dryRun) {
    externalId arm factors covariatesDiffer clusterDiffers subject { sequence }
  }
}`);

const DIFFERS = say`This id is already enrolled, with other covariates or corrected ones. If it is the same
  person, ${setting("keepEnrolled")} leaves them as they are.`;

const OTHER_CLUSTER = say`This id is already enrolled, in another cluster. If it is the same person,
  ${setting("keepEnrolled")} leaves them there.`;
const CLUSTER_DIFFERS = say`This row gives its cluster other covariates than the cluster has. If it is the same cluster,
  ${setting("keepEnrolled")} keeps the first ones.`;

/** How many doubtful ids are listed. It is high because `acceptNew` accepts them all, so each should be seen first. */
export const IDS_SHOWN = 200;

const LOOKALIKES = graphql(
  "query ($trialId: ID!, $ids: [String!]!) { trial(id: $trialId) { lookalikes(externalIds: $ids) } }",
);

/** Enrolls the rows in the file's order, and only once all of them are known to be acceptable. */
export async function enrollFile(
  remote: RemoteTrial,
  table: Table,
  options: UploadOptions,
): Promise<EnrolledFile> {
  const { client, trialId } = remote;
  const trial = await readTrial(client, TRIAL, { trialId });
  const rows = readSubjectRows(table.under(options), trial.covariates, trial.clusterCovariates);
  const send = async (subjects: SchemaType<"SubjectInput">[], dryRun: boolean) =>
    (await client.request(ENROLL, { trialId, subjects, dryRun })).enrollSubjects;

  const problems = new FileProblems();
  const ineligibleIds: string[] = [];
  const refuse = (item: Row, message: string, error: unknown) =>
    hasCode(error, "INELIGIBLE")
      ? ineligibleIds.push(item.input.externalId)
      : problems.add(problemOf(item, fromApi(message)));
  const checked = await checkAll(rows, send, refuse, remote);
  for (const [{ row }, { covariatesDiffer, clusterDiffers, subject }] of options.keepEnrolled
    ? []
    : checked) {
    if (clusterDiffers) problems.add({ row, message: OTHER_CLUSTER });
    else if (covariatesDiffer) problems.add({ row, message: subject ? DIFFERS : CLUSTER_DIFFERS });
  }
  problems.throwIfAny();
  const items = rows.filter((row) => checked.has(row));
  if (items.length === 0) throw refusal`Nobody in the file meets the trial's eligibility rules.`;
  // A file may be sent many times as it grows, and each time would count the same people again.
  if (ineligibleIds.length > 0)
    table.note`Left out as ineligible: ${ineligibleIds.length}, namely ${quoteAll(ineligibleIds, IDS_SHOWN)}. The
      trial's count of the ineligible does not include them.`;

  const sequences = items.map((item) => checked.get(item)?.subject?.sequence);
  if (!options.acceptNew) await checkNewIds(remote, table, items, sequences, trial.erasedSequences);
  const isNew = (item: (typeof items)[number]): boolean => checked.get(item)?.subject === null;
  const newIds = items.filter(isNew).map(({ input }) => input.externalId);
  const newCount = newIds.length;
  const room = Math.min(
    trial.clusterCovariates ? Infinity : (trial.placesLeft ?? Infinity),
    trial.recruitment?.freeCount ?? Infinity,
    trial.capacity - trial.subjectCount,
  );
  if (newCount > room)
    throw refusal`The file has ${newCount} new subjects, and the trial has room for ${room}.`;

  if (trial.clusterCovariates && trial.placesLeft !== null) {
    // The check went batch by batch. One row of each cluster shows whether all of them fit.
    const firsts = new Map(
      items
        .filter(isNew)
        .toReversed()
        .map(({ input }) => [input.cluster, input]),
    );
    for (const batch of inBatches([...firsts.values()])) await send(batch, true);
  }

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

/** For each row, an enrolled id that its own resembles, or null. */
export async function findLookalikes(
  { client, trialId }: RemoteTrial,
  rows: Row[],
): Promise<(string | null)[]> {
  const found: (string | null)[] = [];
  const all = rows.map(({ input }) => input.externalId);
  for (const ids of inBatches(all, WRITE_LIMITS.comparedIds))
    found.push(...(await readTrial(client, LOOKALIKES, { trialId, ids })).lookalikes);
  return found;
}

/**
 * An enrollment cannot be undone, so this refuses the file if a new row may be somebody known. `sequences` has a
 * number for each row that is enrolled.
 */
async function checkNewIds(
  remote: RemoteTrial,
  table: Table,
  rows: Row[],
  sequences: (number | undefined)[],
  erased: readonly number[],
): Promise<void> {
  const fresh = rows.filter((_, index) => sequences[index] === undefined);
  const lookalikes = await findLookalikes(remote, fresh);
  const suspects = new Set(erased.length > 0 ? inPlaceOfErased(rows, sequences, erased) : []);
  const lines = fresh.flatMap((row, index) => {
    const known = lookalikes[index];
    if (known === null && !suspects.has(row)) return [];
    const isEnrolled = known !== null && !isErasedId(known);
    const message = isEnrolled
      ? `It resembles ${quote(known)}, who is enrolled.`
      : "It stands where somebody was erased.";
    return `row ${row.row}, id ${JSON.stringify(row.input.externalId)}: ${message}`;
  });
  if (lines.length > 0) {
    const rest = lines.length > IDS_SHOWN ? [`and ${lines.length - IDS_SHOWN} more`] : [];
    const heading = "has new ids that may belong to people who already had an arm:";
    const list = [heading, ...lines.slice(0, IDS_SHOWN), ...rest].join("\n  ");
    const advice = say`Correct or delete these rows. If they are other people, ${pass("acceptNew")}.`;
    throw new FileError(joined([list, advice], "\n"), " ");
  }

  // A spreadsheet changes a whole column, so two spellings side by side were more likely meant.
  const ids = fresh.map(({ input }) => input.externalId);
  const alike = [...Map.groupBy(ids, spellingKey).values()].filter((group) => group.length > 1);
  if (alike.length > 0)
    table.note`These ids look alike, and count as different people: ${quoteAll(alike.flat(), 10)}.`;
}

/**
 * An erased id is kept nowhere, but it leaves a gap in the order of arrival. In a list that follows that order, these
 * are the new rows in such a gap. In any other list of enrolled people, it may be any new row.
 */
function inPlaceOfErased(rows: Row[], sequences: (number | undefined)[], erased: readonly number[]): Row[] {
  const known = sequences.filter((sequence) => sequence !== undefined);
  if (known.length === 0) return [];
  const isOrdered = known.every((sequence, at) => at === 0 || sequence > known[at - 1]);
  let [passed, waiting] = [0, 0];
  return rows.filter((_, index) => {
    if (sequences[index] !== undefined) {
      [passed, waiting] = [passed + 1, 0];
      return false;
    }
    if (!isOrdered) return true;
    const [before = 0, after] = [known[passed - 1], known[passed]];
    const gap = erased.filter((sequence) => sequence > before && (after === undefined || sequence < after));
    // Newcomers are added at the end, so there only the first few can fill the gap.
    return after === undefined ? waiting++ < gap.length : gap.length > 0;
  });
}
