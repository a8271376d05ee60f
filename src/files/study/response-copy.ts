import type { Problems } from "../../core/errors.ts";
import type { Observation } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { isCode } from "../cells/missing-codes.ts";
import { readNumbers } from "../cells/numbers.ts";
import { place } from "../problems.ts";
import { findColumn } from "../table/columns.ts";
import type { Table } from "../table/table.ts";
import type { ExportedTrial } from "./exported-trial.ts";
import type { Roles } from "./roles.ts";

/** An export has its primary outcome twice, under its own name and as `response`. An edit must not reach only one. */
export function checkResponseCopy(
  table: Table,
  trial: ExportedTrial,
  { outcomes }: Roles,
  observations: (Observation | null)[][],
  problems: Problems,
): void {
  const at = outcomes.findIndex(({ outcome }) => outcome.name === trial.outcomes?.[0].name);
  const response = findColumn(table, SUBJECT_COLUMNS.response);
  if (at < 0 || !response || outcomes[at].value === response || problems.fields.length > 0) return;
  const { value, outcome, success, blank } = outcomes[at];
  if (success.length > 0 || blank === "zero") return;
  // Another type or order of levels gives other numbers for the same cells.
  if (String(outcome.levels ?? "") !== String(trial.outcomes?.[0].levels ?? "")) return;
  readNumbers(table, response, problems).forEach((number, index) => {
    if (number === (observations[at][index]?.value ?? null) || isCode(value, value.cells[index])) return;
    const message = `This differs from ${quote(value.name)}, which is the same outcome. Change both, or delete this column.`;
    problems.add(place(table.rows[index], response.name), message);
  });
}
