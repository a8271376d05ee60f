import { type BooleanSpelling, BYTE_ORDER_MARK, csvText } from "../../files/csv-text.ts";
import { type Client, VIEWER } from "../client.ts";
import { logSheet } from "./log.ts";
import { matchesSheet } from "./matches.ts";
import { resultsSheet } from "./results.ts";
import type { Sheet } from "./sheet.ts";
import { subjectsSheet } from "./subjects.ts";

export const EXPORTS = {
  subjects: subjectsSheet,
  matches: matchesSheet,
  log: logSheet,
  results: resultsSheet,
};
export type ExportKind = keyof typeof EXPORTS;

/** Blinded if the client's key is a MONITOR's. */
export async function openExport(client: Client, trialId: string, kind: ExportKind): Promise<Sheet> {
  const { viewer } = await client.request(VIEWER, { trialId });
  return EXPORTS[kind](client, trialId, viewer.role === "MONITOR");
}

/** A piece of CSV text per page. The header waits for the first page, so a refused export writes nothing. */
export async function* sheetCsv(
  { columns, pages }: Sheet,
  booleans?: BooleanSpelling,
): AsyncGenerator<string> {
  let header = BYTE_ORDER_MARK + csvText([columns]);
  for await (const rows of pages) {
    yield header + csvText(rows, booleans);
    header = "";
  }
}

export async function* exportCsv(
  client: Client,
  trialId: string,
  kind: ExportKind,
  booleans?: BooleanSpelling,
): AsyncGenerator<string> {
  yield* sheetCsv(await openExport(client, trialId, kind), booleans);
}
