// An enrollment cannot be undone, so an id that is new to the trial is first compared with those that it knows.

import { WRITE_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { isErasedId, spellingKey } from "../../core/trial/ids.ts";
import { joined, pass, quoteAll, say } from "../../files/messages.ts";
import { FileError } from "../../files/problems.ts";
import type { Table } from "../../files/table/table.ts";
import type { Row } from "../../files/upload/rows.ts";
import { readTrial } from "../client.ts";
import { graphql } from "../graphql.ts";
import { inBatches, type RemoteTrial } from "./batches.ts";

/** Each must be looked at before all are accepted. */
export const IDS_SHOWN = 200;

const LOOKALIKES = graphql(
  "query ($trialId: ID!, $ids: [String!]!) { trial(id: $trialId) { lookalikes(externalIds: $ids) } }",
);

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

/** Refuses the file if a new row may be somebody known. `sequences` has a number for each row that is enrolled. */
export async function checkNewIds(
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
    table.notes.push(`These ids look alike, and count as different people: ${quoteAll(alike.flat(), 10)}.`);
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
