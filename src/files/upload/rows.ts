// What the readers of subjects, responses and events share.
import { quote } from "../../core/text/names.ts";
import { quoteAll, setting } from "../messages.ts";
import { findName } from "../outcomes/by-outcome.ts";
import { type FileProblems, refusal } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import { type Column, namedColumn, type Table } from "../table/table.ts";
import type { EventTime } from "./event-times.ts";

/** A row of a file as one element of a batch mutation. */
export interface Row<Input = { externalId: string }> {
  row: number;
  input: Input;
  /** Of an event: the later rows that are part of it, and when it happened. */
  merged?: number[];
  time?: EventTime;
}

/** The column that the user gave for each of the trial's names, if any. */
export function mappedColumns(
  table: Table,
  names: readonly string[],
  { column = [] }: FileOptions,
): Map<string, Column> {
  const mapped = new Map<string, Column>();
  for (const entry of column) {
    // Either side may hold an equals sign of its own.
    const signs = [...entry.matchAll(/=/g)].map(({ index }) => index);
    const sign = signs.findLast((index) => findName(names, entry.slice(0, index).trim()) >= 0);
    if (sign === undefined)
      throw refusal`${setting("column")} takes name=column, not ${quote(entry)}. The trial's names are
        ${quoteAll(names)}.`;
    const name = names[findName(names, entry.slice(0, sign).trim())];
    if (mapped.has(name)) throw refusal`Two columns are given for ${quote(name)}. Choose one.`;
    mapped.set(name, namedColumn(table, entry.slice(sign + 1).trim(), "column"));
  }
  return mapped;
}

/** A column that was given for one name no longer serves the name in its header. */
export function columnFor(
  mapped: Map<string, Column>,
  name: string,
  byHeader: () => Column | undefined,
): Column | undefined {
  const column = mapped.get(name) ?? byHeader();
  return mapped.has(name) || ![...mapped.values()].includes(column as Column) ? column : undefined;
}

export function inFileOrder<Input>(rows: Row<Input>[], problems: FileProblems, what: string): Row<Input>[] {
  problems.throwIfAny();
  if (rows.length === 0) throw refusal`The file holds no ${what}.`;
  return rows.sort((a, b) => a.row - b.row);
}
