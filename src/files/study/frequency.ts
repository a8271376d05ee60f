// A table of counts has a row for each combination of values, and not for each subject.

import { enforceLimit, TRIAL_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { nameKey } from "../../present/column-names.ts";
import { readNumbers } from "../cells/numbers.ts";
import { pass, refusal, setting } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import type { Roles } from "./roles.ts";

const COUNT_NAME =
  /^((n|no|num|number|count|total)(of)?)?(n|counts?|freq|frequency|number|total|tally|cases|obs|subjects|patients|participants|people|users|visitors|weight|wt|count\(.*\))$/;
const WHOLE = /^\d+([,.' \u00a0]\d{3})*([.,]0+)?$/;

/** Refuses a table of counts that would be read as a few subjects, with the count as their covariate. */
export function checkForCounts(table: Table, roles: Roles): void {
  const settled = [...table.listed("ignore"), ...table.typedColumns()];
  const spare = table.columns.filter((column) => !roles.taken.includes(column) && !column.bookkeeping);
  const hasName = ({ name }: Column): boolean => COUNT_NAME.test(nameKey(name));
  const counts = spare.find((column) => {
    if (settled.includes(column) || !column.cells.every((cell) => WHOLE.test(cell))) return false;
    if (hasName(column)) return filledShare(table, roles, column) >= 1 / 4;
    // Under any other name it must be the one thing that the table has besides its cells.
    const isOnly =
      !roles.id && spare.every((other) => other === column || (repeats(other) && !hasName(other)));
    const isLarge = column.cells.some((cell) => cell.length > 1);
    return isOnly && isLarge && table.rows.length >= 4 && filledShare(table, roles, column) === 1;
  });
  if (!counts) return;
  refuseTotals(table, roles);
  const { name } = counts;
  throw refusal`The file looks like a table of counts, with a row for each combination of values. If
    ${quote(name)} says how many subjects a row stands for, ${pass("frequency", name)}. If each row is one
    subject, ${pass("numeric", name)}.`;
}

/** The table with a row for each subject. They have no order of arrival, so each row's copies are spread evenly. */
export function withRowPerSubject(table: Table, roles: Roles, frequency: Column): Table {
  refuseTotals(table, roles);
  const counts = readNumbers(table, frequency);
  table.problems.throwIfAny();
  for (const [index, count] of counts.entries()) {
    if (count !== null && Number.isInteger(count) && count >= 0) continue;
    const message = `${quote(frequency.cells[index])} is not a number of subjects: write a whole number, or 0 for none.`;
    table.report(frequency, index, message);
  }
  table.problems.throwIfAny();
  const total = counts.reduce((sum: number, count) => sum + Number(count), 0);
  enforceLimit("subjects", `subjects in column ${quote(frequency.name)}`, total, TRIAL_LIMITS.subjects);
  if (total === 0) throw refusal`Column ${quote(frequency.name)} counts nobody.`;
  table.note`By column ${quote(frequency.name)}, the ${counts.length} rows stand for ${total} subjects.`;

  const copies = counts.flatMap((count, index) =>
    Array.from({ length: Number(count) }, (_, copy) => ({ index, turn: (copy + 0.5) / Number(count) })),
  );
  const order = copies.sort((a, b) => a.turn - b.turn).map(({ index }) => index);
  // A percentage beside the count describes the cell. As a covariate, it would give the outcome away.
  const isTable = filledShare(table, roles, frequency) > 0;
  const columns = table.columns.map((column) => {
    if (!isTable || roles.taken.includes(column) || repeats(column)) return column;
    table.note`Column ${quote(column.name)} is no covariate by default: it describes the table's cells.`;
    return { ...column, bookkeeping: true };
  });
  return table.with({ columns }).select(order);
}

/** An arm's number of conversions, beside its visitors, must not become the response of each visitor. */
function refuseTotals({ rows }: Table, { arms }: Roles): void {
  if (arms.length !== 1 || levelCount(arms[0].column) < rows.length) return;
  throw refusal`The file has one row for each arm. To analyse totals, write a row for each arm and response, such
    as yes and no, with its number of subjects, and name that column with ${setting("frequency")}.`;
}

/** The share of all combinations of the arm, outcome and categories that have a row. It is 0 if any has two. */
function filledShare(table: Table, { arms, outcomes, id }: Roles, counts: Column): number {
  const values = outcomes.map(({ value }) => value);
  if (values.some((column) => levelCount(column) > Math.max(2, 0.75 * table.rows.length))) return 0;
  const own = [...arms.map(({ column }) => column), ...values];
  const margins = table.columns.filter(
    (column) => own.includes(column) || (column !== counts && column !== id && repeats(column)),
  );
  const combinations = margins.reduce((product, column) => product * levelCount(column), 1);
  const cells = new Set(table.rows.map((_, row) => JSON.stringify(margins.map(({ cells }) => cells[row]))));
  return cells.size === table.rows.length ? cells.size / combinations : 0;
}

function levelCount({ cells }: Column): number {
  return new Set(cells).size;
}

function repeats(column: Column): boolean {
  return levelCount(column) <= column.cells.length / 2;
}
