import { quote } from "../design/text.ts";
import type { Problems } from "../errors.ts";
import { parseExternalId } from "../trials/external-id.ts";
import { place } from "./file-problems.ts";
import type { Column, Table } from "./table.ts";

/** Ids are text: 007 and 7 are two people. Reports repeats, and ids that a spreadsheet has turned into numbers. */
export function checkIds(table: Table, column: Column, problems: Problems): void {
  const firstRows = new Map<string, number>();
  const asFloats = column.cells.every((cell) => /^\d+[.,]0$/.test(cell));
  column.cells.forEach((cell, index) => {
    const path = place(table.rows[index], column.name);
    const id = cell.normalize("NFC");
    const first = firstRows.get(id);
    if (asFloats || /^\d([.,]\d+)?E\+\d+$/i.test(id)) {
      problems.add(path, `${quote(id)} is an id that was rewritten as a number. Save the column as text.`);
    } else if (first !== undefined) {
      problems.add(path, `${quote(id)} is also in row ${first}. Keep one row per participant.`);
    } else if (id !== "") {
      firstRows.set(id, table.rows[index]);
    }
  });
}

/** Ids for the server, which also refuses stand-ins, since only it knows whether one is already enrolled. */
export function readIds(table: Table, column: Column, problems: Problems): string[] {
  checkIds(table, column, problems);
  return column.cells.map((cell, index) =>
    parseExternalId(cell, problems, place(table.rows[index], column.name)),
  );
}
