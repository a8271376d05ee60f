import type { Observation, Outcome } from "../../core/outcomes/outcomes.ts";
import { readIds, requireIdColumn } from "../cells/ids.ts";
import { columnsOf, describeOutcomes } from "../outcomes/columns.ts";
import { readObservations } from "../outcomes/observations.ts";
import { FileProblems } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import { checkDistinct, selectRows, type Table } from "../table/table.ts";
import { beside, findParts, missingColumn, noteColumns } from "./parts.ts";
import { inFileOrder, type Row } from "./rows.ts";

export interface ResponseInput extends Omit<Observation, "value"> {
  externalId: string;
  outcome: string;
  value: number | string;
}

/** A file's responses as the API takes them. A row without one needs no valid id: surveys list the screened out, too. */
export function readResponseRows(
  whole: Table,
  outcomes: readonly Outcome[],
  options: FileOptions,
): Row<ResponseInput>[] {
  const problems = new FileProblems();
  const rows = findParts(whole, outcomes, options, false).flatMap((part) => {
    const { table, outcome } = part;
    const value = part.value ?? missingColumn(part, "");
    const id = requireIdColumn(table, options.id);
    const headers = { exposure: beside(part, "exposure"), censored: beside(part, "censored") };
    const [columns] = describeOutcomes(table, [{ value, declared: outcome, headers }], [part.settings]);
    checkDistinct([id, ...columnsOf(columns)]);
    const { exposure, censoring } = columns;
    noteColumns(part, { Id: id, Outcome: value, Exposure: exposure, Censoring: censoring?.column });
    const observations = readObservations(table, columns, problems);
    const positions = [...observations.keys()].filter((position) => observations[position]);
    const answered = selectRows(table, positions);
    const ids = readIds(answered, requireIdColumn(answered, id.name), problems);
    return observations
      .filter((seen) => seen !== null)
      .map(({ value, ...rest }, index) => ({
        row: answered.rows[index],
        input: {
          externalId: ids[index],
          outcome: outcome.name,
          value: outcome.levels?.[value] ?? value,
          ...rest,
        },
      }));
  });
  return inFileOrder(rows, problems, "response");
}
