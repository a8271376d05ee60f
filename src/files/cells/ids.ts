import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { parseExternalId } from "../../core/trial/ids.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Message, pass, refusal, say, setting } from "../messages.ts";
import { type Column, hasUsualName, type Table } from "../table/table.ts";
import { lacksValue } from "../table/values.ts";

const OCCASION_NAME =
  /^(redcap)?(event|visit|round|period|wave|week|month|day|time|timepoint|occasion|trial|phase|repeatinstance)(name|number|num|no|id|index)?$|roundnumber$|^a?visitn?$/;
/** Up to this many repeats are slips, and are listed one by one. More are the file's layout. */
const LISTED_REPEATS = 10;

const PEOPLE =
  "user|userpseudo|participant|subject|subj|respondent|person|patient|worker|turker|(full)?visitor|customer|player";
/** Alone, these words may also name a yes-or-no or a category. */
const KINDS =
  "student|pupil|child|member|employee|client|account|device|cookie|anonymous|anon|distinct|case|mturk|prolific|sona";
const PERSON_NAME = new RegExp(
  `^((${PEOPLE}|${KINDS})(ids?|uuid|guid|identifier|code|key|hash|no|nr|num|number|#)|id(${PEOPLE}|${KINDS})|` +
    `(hashed|anon|mturk|app|unique)?(${PEOPLE})(id)?|u?subjid|p(a?t)id|uid|ppn|mrn|email(address)?)$`,
);
const GROUP_NAME =
  /^(cluster|school|class(room)?|teacher|clinic|practice|hospital|ward|site|cent(er|re)|village|household|account|company|org(ani[sz]ation)?|team|store|city)(id|code|name|no|nr|number)?$/;
/** `order_id`, `orderId`, `ID order`, but not `paid`. */
const ID_WORD = /(^|[\s_.-])([iI][dD]|uuid|guid|UUID|GUID)($|[\s_.-])|[a-z]I[dD]$/;
/** A UUID, a long hash, an e-mail address, an MTurk worker, or a numbered person such as P017 or user_17. */
const PERSON_VALUE =
  /^([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?=.*[a-f])[\da-f]{16,}|\S+@\S+\.\w+|A(?=.*\d)[A-Z\d]{11,13}|(p|pt|u|user|subj?|subject|participant)[-_ ]?\d+)$/i;
/** 202503 or 20250301. */
const DATE = /^(19|20)\d\d(0[1-9]|1[0-2])(\d\d)?$/;
/** With fewer different values than this, ids cannot be told from categories or measurements by their looks. */
const FEWEST_IDS = 10;

export function requireIdColumn(table: Table): Column {
  return findIdColumn(table) ?? table.requireRole("id");
}

/** Ids for the server, which also refuses stand-ins, since only it knows whether one is already enrolled. */
export function readIds(table: Table, column: Column, mayRepeat = false): string[] {
  // The server would take 7.0 for someone other than 7.
  const asFloats = column.cells.every((cell) => /^\d+[.,]0$/.test(cell));
  if (areIntact(table, column, asFloats) && !mayRepeat) reportRepeats(table, column);
  return column.cells.map((cell, index) =>
    table.problems.check({ value: column }, index, (found) => parseExternalId(cell, found, "")),
  );
}

/** Each row's cluster. A slip in a label's case would split one in two, so it is reported. */
export function readClusters(table: Table, column: Column): string[] {
  areIntact(table, column);
  const spellings = new Map<string, string>();
  return column.cells.map((cell, index) => {
    const label = cell.normalize("NFC");
    const first = spellings.get(label.toLowerCase()) ?? label;
    spellings.set(label.toLowerCase(), first);
    if (lacksValue(column, cell)) table.report(column, index, "The cluster is missing.");
    else if (first !== label)
      table.report(
        column,
        index,
        `${quote(cell)} differs from ${quote(first)} only in case. Spell them alike, or apart.`,
      );
    return label;
  });
}

/** Ids are text: 007 and 7 are two people. Reports those that a spreadsheet has turned into numbers. */
export function areIntact(table: Table, column: Column, asFloats = false): boolean {
  const before = table.problems.list.length;
  column.cells.forEach((id, index) => {
    if (!asFloats && !/^\d([.,]\d+)?E\+\d+$/i.test(id)) return;
    const message = `${quote(id)} is an id that was rewritten as a number. Save the column as text.`;
    table.report(column, index, message);
  });
  return table.problems.list.length === before;
}

/** Reports a participant with several rows, whichever column shows it: `id` may only number the rows. */
export function checkParticipants(table: Table, id: Column | undefined, candidates: readonly Column[]): void {
  const asCluster = ({ name }: Column): Message =>
    say` To keep them all, with each id's rows as one randomized unit, ${pass("cluster", name)}.`;
  if (id && areIntact(table, id)) reportRepeats(table, id, asCluster(id));
  for (const column of candidates) {
    if (table.problems.list.length > 0) return;
    if (column === id || !hasPersonName(column)) continue;
    const otherwise = id && say` If ${quote(id.name)} tells participants apart, ${pass("id", id.name)}.`;
    reportRepeats(table, column, say`${asCluster(column)}${otherwise ?? ""}`);
  }
}

/** As `checkParticipants`, for ids under a name that says nothing. They are known by their values, or by the arms. */
export function checkUnnamedIds(
  table: Table,
  candidates: readonly Column[],
  assigned: readonly number[] | undefined,
): void {
  const declared = [...table.listed("ignore"), ...table.typedColumns()];
  const countIds = (column: Column): number => new Set(presentCells(column)).size;
  const isSuspect = (column: Column): boolean | undefined =>
    !column.bookkeeping &&
    !hasUsualName(column, "arm") &&
    findRepeats(column).length > 0 &&
    (hasPersonValues(table, column) || (assigned && groupsShareArms(table, column, assigned)));
  const [column] = candidates.filter(isSuspect).sort((a, b) => countIds(b) - countIds(a));
  if (!column) return;
  const evidence = hasPersonValues(table, column)
    ? "values that look like ids"
    : "values, and rows that share one share their arm";
  const message =
    `Column ${quote(column.name)} repeats: ${table.rows.length} rows hold ${countIds(column)} ${evidence}. If it names ` +
    "participants, or groups that were assigned as a whole, these rows are not independent and every p-value is too small.";
  const advice = say`To analyse each as one unit, ${pass("cluster", column.name)}.`;
  if (table.options.id !== undefined || declared.includes(column))
    table.notes.push(say`${message} ${advice}`);
  else throw refusal`${message} ${advice} If it names neither, ${pass("ignore", column.name)}.`;
}

function findRepeats({ cells }: Column): { index: number; firstIndex: number }[] {
  const firsts = new Map<string, number>();
  return cells.flatMap((cell, index) => {
    const id = cell.normalize("NFC");
    const firstIndex = firsts.get(id);
    if (firstIndex !== undefined) return [{ index, firstIndex }];
    if (!isMissing(id)) firsts.set(id, index);
    return [];
  });
}

function reportRepeats(table: Table, column: Column, otherwise: Message = ""): void {
  const repeats = findRepeats(column);
  if (repeats.length === 0) return;
  const report = (advice: Message, { index, firstIndex } = repeats[0]): void => {
    const fact = `${quote(column.cells[index])} is also in row ${table.rows[firstIndex]}.`;
    table.report(column, index, say`${fact} ${advice}${otherwise}`);
  };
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

/** The column of participants' ids: by option, by a usual name, by platform, else the only one named like it. */
export function findIdColumn(
  table: Table,
  candidates = table.columns,
  ignored: readonly Column[] = [],
): Column | undefined {
  const named = candidates.filter(hasPersonName);
  return (
    table.findRole("id", ignored) ??
    table.columns.find(({ isPlatformId }) => isPlatformId) ??
    (named.length === 1 ? named[0] : undefined)
  );
}

/** `user_id`, `patient_no`, `visitor`. A handful of values under such a name are categories, as in new and returning. */
export function hasPersonName(column: Column): boolean {
  if (!hasUsualName(column, "id") && !PERSON_NAME.test(nameKey(column.name))) return false;
  const present = presentCells(column);
  const count = new Set(present).size;
  return count > 5 || (count > present.length / 4 && (count > 2 || /id$/i.test(column.name)));
}

/** Plain numbers count only in the first column, where files keep their ids. Elsewhere they may be postcodes. */
function hasPersonValues(table: Table, column: Column): boolean {
  const present = presentCells(column);
  const count = new Set(present).size;
  if (count < FEWEST_IDS) return false;
  if (present.every((cell) => PERSON_VALUE.test(cell))) return true;
  if (column !== table.columns[0]) return false;
  if (ID_WORD.test(column.name) && count > 0.75 * present.length) return true;
  const isSerial = present.every((cell) => /^\d{6,9}$/.test(cell) && cell.length === present[0].length);
  const sharePrefix = present.every((cell) => cell.startsWith(present[0].slice(0, 2)));
  return (
    isSerial && (sharePrefix || count <= present.length / 2) && !present.every((cell) => DATE.test(cell))
  );
}

/** Whole numbers that label the rows rather than measure anything. As a covariate they would pass unnoticed. */
export function numbersRows(table: Table, column: Column): boolean {
  const cells = presentCells(column);
  if (cells.length < 2 || !cells.every((cell) => /^\d+(\.0)?$/.test(cell))) return false;
  const count = new Set(cells).size;
  if (ID_WORD.test(column.name)) return count > 0.9 * cells.length;
  if (count < cells.length || count < FEWEST_IDS) return false;

  const numbers = cells.map(Number);
  const sorted = numbers.toSorted((a, b) => a - b);
  const span = sorted[count - 1] - sorted[0] + 1;
  const isFirst = table.columns[0] === column;
  const rises = numbers.every((number, index) => number === sorted[index]);
  // Measurements this close together would have ties.
  const isDense = span <= (rises ? 3 : count < 30 ? 1 : 1.25) * count;
  const width = cells.every((cell) => cell.length === cells[0].length) ? cells[0].length : 0;
  const isSerial = width >= 9 || (width >= 5 && span < sorted[0] / 10) || (width >= 6 && isFirst);
  return isDense || isSerial || (isFirst && rises) || cells.some((cell) => /^0\d/.test(cell));
}

/**
 * True if the rows that share a value nearly always share their arm, far beyond chance. Then arms were not
 * assigned row by row: the column names people with several rows each, or clusters.
 */
function groupsShareArms(table: Table, column: Column, assigned: readonly number[]): boolean {
  const groups = new Map<string, { arm: number; size: number }>();
  const members = Map.groupBy(assigned, (arm) => arm);
  let [repeats, agreeing, logChance] = [0, 0, 0];
  for (const [index, cell] of column.cells.entries()) {
    if (isMissing(cell)) continue;
    const group = groups.get(cell) ?? { arm: assigned[index], size: 0 };
    groups.set(cell, group);
    if (group.size++ === 0) continue;
    repeats++;
    if (group.arm === assigned[index]) agreeing++;
    logChance += Math.log((members.get(group.arm)?.length ?? 0) / assigned.length);
  }
  const all = [...groups.values()];
  // A dose or a timer that one arm lacks has all its variety in the other arm.
  const isNamed = GROUP_NAME.test(nameKey(column.name));
  const inEachArm =
    (isNamed || all.length >= FEWEST_IDS || column === table.columns[0]) &&
    [...members.keys()].every((arm) => all.filter((group) => group.arm === arm).length >= (isNamed ? 2 : 3));
  const exceptions = repeats - agreeing;
  // Each exception could have been any of the repeats, which makes the pattern that much likelier.
  const isBeyondChance = logChance + exceptions * Math.log(repeats + 1) < Math.log(1e-6);
  return inEachArm && exceptions <= 0.05 * repeats && isBeyondChance;
}

function presentCells({ cells }: Column): string[] {
  return cells.filter((cell) => !isMissing(cell));
}
