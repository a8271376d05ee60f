import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { parseExternalId } from "../../core/trial/ids.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Message, pass, say, setting } from "../messages.ts";
import { type FileProblems, refusal } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import {
  type Column,
  hasUsualName,
  namedColumns,
  requireRole,
  type Table,
  typedColumns,
} from "../table/table.ts";
import { findIdColumn, groupsShareArms, hasPersonName, hasPersonValues } from "./id-columns.ts";

const OCCASION_NAME =
  /^(redcap)?(event|visit|round|period|wave|week|month|day|time|timepoint|occasion|trial|phase|repeatinstance)(name|number|num|no|id|index)?$|roundnumber$|^a?visitn?$/;
/** Up to this many repeats are slips, and are listed one by one. More are the file's layout. */
const LISTED_REPEATS = 10;

export function requireIdColumn(table: Table, chosen: string | undefined): Column {
  return findIdColumn(table, chosen) ?? requireRole(table, "id", chosen);
}

/** Ids for the server, which also refuses stand-ins, since only it knows whether one is already enrolled. */
export function readIds(table: Table, column: Column, problems: FileProblems, mayRepeat = false): string[] {
  // The server would take 7.0 for someone other than 7.
  const asFloats = column.cells.every((cell) => /^\d+[.,]0$/.test(cell));
  if (areIntact(column, problems, asFloats) && !mayRepeat) reportRepeats(table, column, problems);
  return column.cells.map((cell, index) =>
    problems.check({ value: column }, index, (found) => parseExternalId(cell, found, "")),
  );
}

/** Ids are text: 007 and 7 are two people. Reports those that a spreadsheet has turned into numbers. */
export function areIntact(column: Column, problems: FileProblems, asFloats = false): boolean {
  const before = problems.list.length;
  column.cells.forEach((id, index) => {
    if (!asFloats && !/^\d([.,]\d+)?E\+\d+$/i.test(id)) return;
    const message = `${quote(id)} is an id that was rewritten as a number. Save the column as text.`;
    problems.inCell(column, index, message);
  });
  return problems.list.length === before;
}

/** Reports a participant with several rows, whichever column shows it: `id` may only number the rows. */
export function checkParticipants(
  table: Table,
  id: Column | undefined,
  candidates: readonly Column[],
  problems: FileProblems,
): void {
  if (id && areIntact(id, problems)) reportRepeats(table, id, problems);
  for (const column of candidates) {
    if (problems.list.length > 0) return;
    if (column === id || !hasPersonName(column)) continue;
    const otherwise = id && say` If ${quote(id.name)} tells participants apart, ${pass("id", id.name)}.`;
    reportRepeats(table, column, problems, otherwise);
  }
}

/** As `checkParticipants`, for ids under a name that says nothing. They are known by their values, or by the arms. */
export function checkUnnamedIds(
  table: Table,
  candidates: readonly Column[],
  assigned: readonly number[] | undefined,
  options: FileOptions,
): void {
  const declared = [...namedColumns(table, options, "ignore"), ...typedColumns(table, options)];
  const countIds = ({ cells }: Column): number => new Set(cells.filter((cell) => !isMissing(cell))).size;
  const [column] = candidates
    .filter((column) => !column.bookkeeping && !hasUsualName(column, "arm") && findRepeats(column).length > 0)
    .filter(
      (column) => hasPersonValues(table, column) || (assigned && groupsShareArms(table, column, assigned)),
    )
    .sort((a, b) => countIds(b) - countIds(a));
  if (!column) return;
  const evidence = hasPersonValues(table, column)
    ? "values that look like ids"
    : "values, and rows that share one share their arm";
  const message =
    `Column ${quote(column.name)} repeats: ${table.rows.length} rows hold ${countIds(column)} ${evidence}. If it names ` +
    "participants, or groups that were assigned as a whole, these rows are not independent and every p-value is too small.";
  if (options.id !== undefined || declared.includes(column)) table.notes.push(message);
  else
    throw refusal`${message} Combine the rows of each into one. If it names neither,
      ${pass("ignore", column.name)}.`;
}

interface Repeat {
  index: number;
  firstIndex: number;
}

function findRepeats({ cells }: Column): Repeat[] {
  const firsts = new Map<string, number>();
  return cells.flatMap((cell, index) => {
    const id = cell.normalize("NFC");
    const firstIndex = firsts.get(id);
    if (firstIndex !== undefined) return [{ index, firstIndex }];
    if (!isMissing(id)) firsts.set(id, index);
    return [];
  });
}

function reportRepeats(table: Table, column: Column, problems: FileProblems, otherwise: Message = ""): void {
  const repeats = findRepeats(column);
  if (repeats.length === 0) return;
  const report = (advice: Message, { index, firstIndex } = repeats[0]): void =>
    problems.inCell(
      column,
      index,
      say`${quote(column.cells[index])} is also in row ${table.rows[firstIndex]}. ${advice}${otherwise}`,
    );
  const isLayout = repeats.length >= table.rows.length / 5;
  const occasion = table.columns.find(
    ({ name, cells }) =>
      isLayout &&
      OCCASION_NAME.test(nameKey(name)) &&
      repeats.every(({ index, firstIndex }) => cells[index] !== cells[firstIndex]),
  );
  const counts = `${table.rows.length} rows hold ${table.rows.length - repeats.length} participants`;
  if (occasion) {
    const example = `${occasion.name}=${occasion.cells[repeats[repeats.length - 1].index]}`;
    report(
      say`The file has a row per visit or round, named in ${quote(occasion.name)}: ${counts}. If one visit's
        rows hold all that is needed, pick them, as with ${setting("where", example)}. If not, combine them
        into one row per participant.`,
    );
  } else if (repeats.length > LISTED_REPEATS) {
    report(`Ids repeat: ${counts}. Keep one row per participant, such as the first or their mean.`);
  } else {
    for (const repeat of repeats) report("Keep one row per participant.", repeat);
  }
}
