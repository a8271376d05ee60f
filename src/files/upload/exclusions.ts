// Whom a file names for exclusion: everybody in it or, in a platform's export, those whose status says so.

import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { nameKey } from "../../present/column-names.ts";
import { readIds, requireIdColumn } from "../cells/ids.ts";
import { pass, quoteAll, refusal, setting } from "../messages.ts";
import { type Column, hasUsualName, type Table } from "../table/table.ts";

export interface Named {
  externalId: string;
  /** The status for which a platform's export names the subject. */
  status?: string;
}

/** Prolific's statuses of a submission, and MTurk's of an assignment, by their name keys. */
const UNUSABLE = ["returned", "timedout", "rejected", "screenedout"];
const USABLE = ["approved", "partiallyapproved", "awaitingreview", "submitted", "active", "reserved"];

export function readExclusions(table: Table): Named[] {
  const [first, second] = table.columns;
  // A bare list has no header. If this is one after all, it is reported as an unknown id, and nobody is passed over.
  if (!second && !hasUsualName(first, "id") && table.options.id === undefined) {
    table.readAs.set(first.name, "Id");
    const ids = readIds(table, first, true);
    table.problems.throwIfAny();
    return [first.name, ...ids].map((externalId) => ({ externalId }));
  }
  const id = requireIdColumn(table);
  const status = statusColumn(table);
  table.readAs.set(id.name, "Id");
  const ids = readIds(table, id, true);
  table.problems.throwIfAny();
  if (!status) {
    if (second)
      table.note`The file has no status column, so every row counts. ${setting("where")} picks some.`;
    return ids.map((externalId) => ({ externalId }));
  }
  table.readAs.set(status.name, "Status");
  const isChosen = chosenStatuses(table, status);
  const rows = ids.map((externalId, at) => ({ externalId, status: status.cells[at] }));
  // A worker can have several assignments.
  const kept = new Set(rows.filter((row) => !isChosen(row.status)).map(({ externalId }) => externalId));
  const chosen = rows.filter((row) => isChosen(row.status));
  const mixed = new Set(chosen.map(({ externalId }) => externalId).filter((own) => kept.has(own)));
  if (mixed.size > 0)
    table.note`These also have a row with another status, and are left as they are: ${quoteAll([...mixed], 10)}.`;
  return chosen.filter(({ externalId }) => !mixed.has(externalId));
}

/** It is known by its values, so that an export which was cut down or relabelled never excludes the approved too. */
function statusColumn(table: Table): Column | undefined {
  const isKnown = (cell: string): boolean => [...UNUSABLE, ...USABLE].includes(nameKey(cell));
  const named = table.columns.filter(({ name }) => nameKey(name).endsWith("status"));
  const found =
    named.find(({ cells }) => cells.some(isKnown)) ??
    table.columns.find(({ cells }) => 2 * cells.filter(isKnown).length > cells.length) ??
    table.find("status");
  if (found || !table.options.status) return found;
  throw refusal`${setting("status")} needs a status column. ${table.listColumns()}`;
}

function chosenStatuses(table: Table, { name, cells }: Column): (status: string) => boolean {
  const given = table.options.status?.flatMap((list) => splitList(list)).map(nameKey);
  const present = [...new Set(cells)];
  const isChosen = (status: string): boolean => (given ?? UNUSABLE).includes(nameKey(status));
  const unknown = present.filter((status) => !isChosen(status) && !USABLE.includes(nameKey(status)));
  if (given ? !present.some(isChosen) : unknown.length === present.length) {
    throw refusal`Column ${quote(name)} holds ${quoteAll(present, 10)}. To say which of these count,
      ${pass("status")}.`;
  }
  const others = present.filter((status) => !isChosen(status));
  if (others.length > 0) table.note`Left as they are, by ${quote(name)}: ${quoteAll(others, 10)}.`;
  if (!given && unknown.length > 0)
    table.note`These statuses are not known: ${quoteAll(unknown, 10)}. To choose your own, ${pass("status")}.`;
  return isChosen;
}
