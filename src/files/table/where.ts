import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { quoteAll, say, setting } from "../messages.ts";
import { FileError, refusal } from "../problems.ts";
import { type Column, namedColumn, type Table } from "./table.ts";
import { valueKey } from "./values.ts";

interface Condition {
  column: Column;
  negated: boolean;
  /** The cells, as written, that the condition's values name. */
  named: Set<string>;
}

/** Positions of the rows that meet every `column=values` and `column!=values`. One column's values add up. */
export function rowsWhere(table: Table, texts: readonly string[]): number[] {
  const conditions: Condition[] = [];
  for (const condition of texts.map((text) => parseCondition(table, text))) {
    const same = conditions.find(
      ({ column, negated }) => column === condition.column && negated === condition.negated,
    );
    if (!same) conditions.push(condition);
    else for (const cell of condition.named) same.named.add(cell);
  }
  const kept = [...table.rows.keys()].filter((position) =>
    conditions.every(({ column, negated, named }) => named.has(column.cells[position]) !== negated),
  );
  if (kept.length === 0) throw refusal`No row meets every ${setting("where")}.`;
  table.notes.push(say`${setting("where")} kept ${kept.length} of ${table.rows.length} rows.`);
  return kept;
}

function parseCondition(table: Table, text: string): Condition {
  const [, name, negation, list] = /^([^=]*[^=!<>])(!?)==?(.*)$/s.exec(text) ?? [];
  if (name === undefined) {
    throw refusal`${setting("where")} takes column=value or column!=value, not ${quote(text)}.`;
  }
  const column = namedColumn(table, name.trim(), "where");
  const written = [...new Set(column.cells)];
  const byKey = Map.groupBy(written, valueKey);
  const isOneValue = written.includes(list.trim()) || (/\p{L}/u.test(list) && byKey.has(valueKey(list)));
  const named = (isOneValue ? [list] : splitValues(list, written)).flatMap((value) => {
    const cells = value.trim() === "" ? written.filter(isMissing) : (byKey.get(valueKey(value)) ?? []);
    if (cells.length > 0) return cells;
    const message = say`${setting("where")} names ${quote(value.trim())}, and column ${quote(column.name)} has
      only ${quoteAll(written, 10)}.`;
    // A script may well leave out a value that today's file lacks.
    if (!negation) throw new FileError(message);
    table.notes.push(message);
    return [];
  });
  return { column, negated: negation === "!", named: new Set(named) };
}

/** An empty item stands for the missing cells. */
function splitValues(list: string, written: string[]): string[] {
  return [...splitList(list, written), ...(/(^|,)\s*(,|$)/.test(list) ? [""] : [])];
}
