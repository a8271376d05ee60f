import type { Problems } from "../../core/errors.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { place, shellWord } from "../problems.ts";
import { isExport } from "../study/exported-trial.ts";
import { namedColumn } from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import { farCodes } from "./far-codes.ts";
import { readNumbers, valueKey } from "./numbers.ts";

/** The keys of the codes that an option gives one column. Each value is `codes` or `column=codes`. */
export function codesFor(
  table: Table,
  column: Column,
  values: readonly string[] | undefined,
  option: string,
): string[] {
  return (values ?? []).flatMap((value) => {
    const [, name, list = value] = /^([^=]+)=(.*)$/s.exec(value) ?? [];
    if (name !== undefined && namedColumn(table, name.trim(), option) !== column) return [];
    // A code in words may hold a comma of its own.
    const codes = [...splitList(list), ...(/\p{L}/u.test(list) ? [list] : [])];
    return codes.map(valueKey).filter(Boolean);
  });
}

/**
 * The column with its `--missing` codes blank. Only arms, responses and covariates are read through this,
 * so participant 99 keeps the id when 99 is a code.
 */
export function withoutCodes(table: Table, column: Column): Column {
  if (column.missingCodes.length === 0) return column;
  const cells = column.cells.map((cell) => (isCode(column, cell) ? "" : cell));
  const count = cells.filter((cell, index) => cell !== column.cells[index]).length;
  if (count > 0) table.notes.push(`Values in column ${quote(column.name)} that --missing names: ${count}.`);
  return { ...column, cells, missingCodes: [] };
}

export function isCode({ missingCodes }: Column, cell: string): boolean {
  return missingCodes.length > 0 && missingCodes.includes(valueKey(cell));
}

/** A column's numbers, refused if some look like an undeclared code for "missing", such as -99. */
export function readMeasurements(table: Table, column: Column, problems: Problems): (number | null)[] {
  const numbers = readNumbers(table, withoutCodes(table, column), problems);
  const finite = numbers.filter((number): number is number => Number.isFinite(number));
  const codes = farCodes(finite).filter((code) => !column.realValues.includes(String(code)));
  if (codes.length === 0) return numbers;

  const isSuspect = (number: number | null): boolean => number !== null && codes.includes(number);
  const count = finite.filter(isSuspect).length;
  const others = finite.filter((number) => !isSuspect(number)).sort((a, b) => a - b);
  const path = place(table.rows[numbers.findIndex(isSuspect)], column.name);
  const subject =
    codes.length === 1 ? `${codes[0]} looks like a code` : `${codes.join(", ")} look like codes`;
  const message =
    `${subject} for a missing value: ${count === 1 ? "once" : `${count} times`} in a column that otherwise ` +
    `runs from ${others[0]} to ${others.at(-1)}. Pass --missing ${shellWord(codes.join())} if so, ` +
    `and --not-missing ${shellWord(codes.join())} if not.`;
  // One such value may be an outlier that happens to look the part, and an export holds what its trial accepted.
  if (count > 1 && !isExport(table)) problems.add(path, message);
  else if (count > 1 || Math.abs(codes[0]) >= 99) table.notes.push(`In ${path}, ${message}`);
  return numbers;
}
