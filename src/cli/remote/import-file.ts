import { Problems } from "../../errors.ts";
import { requireRole } from "../../tables/columns.ts";
import { fileError, throwIfAny } from "../../tables/file-problems.ts";
import { readIds, requireIdColumn } from "../../tables/ids.ts";
import { readResponses } from "../../tables/responses.ts";
import { selectRows, type Table } from "../../tables/table.ts";
import { checkAll, type Item, type Send, storeAll } from "./batches.ts";
import type { RemoteTrial } from "./connect.ts";

export interface ImportOptions {
  id?: string;
  response?: string;
  dryRun?: boolean;
}

export interface ImportedFile {
  responseCount: number;
  /** Null after a dry run. */
  newCount: number | null;
  /** Rows skipped because they hold no response. */
  blankCount: number;
}

const RECORD = `mutation ($trialId: ID!, $responses: [ResponseInput!]!, $dryRun: Boolean) {
  results: recordResponses(trialId: $trialId, responses: $responses, dryRun: $dryRun) { created }
}`;

/** Records the file's responses, and only once all of them are known to be acceptable. */
export async function importFile(
  { client, trialId }: RemoteTrial,
  table: Table,
  options: ImportOptions,
): Promise<ImportedFile> {
  const items = readItems(table, options);
  const send: Send<{ created: boolean }> = async (responses, dryRun) =>
    (await client.request<{ results: { created: boolean }[] }>(RECORD, { trialId, responses, dryRun }))
      .results;

  const problems = new Problems();
  await checkAll(items, send, problems);
  throwIfAny(table.file, problems.fields);

  const receipts = options.dryRun ? null : await storeAll(items, send);
  return {
    responseCount: items.length,
    newCount: receipts?.filter(({ created }) => created).length ?? null,
    blankCount: table.rows.length - items.length,
  };
}

/** Rows without a response need no valid id: survey exports list those who were screened out, too. */
function readItems(table: Table, options: ImportOptions): Item[] {
  const response = requireRole(table, "response", options.response);
  const id = requireIdColumn(table, options.id);
  if (id === response) {
    throw fileError(table.file, "The id and the response must be different columns.");
  }
  const problems = new Problems();
  const values = readResponses(table, response, problems);
  const positions = [...values.keys()].filter((position) => values[position] !== null);
  const answered = selectRows(table, positions);
  const ids = readIds(answered, requireIdColumn(answered, id.name), problems);
  throwIfAny(table.file, problems.fields);
  if (positions.length === 0)
    throw fileError(table.file, `Column ${JSON.stringify(response.name)} holds no response.`);
  return answered.rows.map((row, index) => ({
    row,
    input: { externalId: ids[index], value: values[positions[index]] },
  }));
}
