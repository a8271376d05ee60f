import { graphql } from "../../client/graphql.ts";
import { readTrial } from "../../client/read-trial.ts";
import { OUTCOME } from "../../client/trial-definition.ts";
import { Problems } from "../../errors.ts";
import { fileError, throwIfAny } from "../file-problems.ts";
import { readEventRows, readResponseRows, type ValueOptions } from "../imported-values.ts";
import type { Table } from "../table.ts";
import { checkAll, type Item, type Send, storeAll } from "./batches.ts";
import type { RemoteTrial } from "./remote-trial.ts";

export interface ImportOptions extends ValueOptions {
  tracked?: boolean;
  dryRun?: boolean;
}

export interface ImportedFile {
  /** A row counts once for each outcome that it holds. With --tracked, they are events. */
  responseCount: number;
  /** Null after a dry run. */
  newCount: number | null;
  /** Rows skipped because they hold no response. */
  blankCount: number;
}

const OUTCOMES = graphql("query ($trialId: ID!) { trial(id: $trialId) { outcomes { ...outcome } } }", [
  OUTCOME,
]);
const RECORD = graphql(`mutation ($trialId: ID!, $responses: [ResponseInput!]!, $dryRun: Boolean) {
  recordResponses(trialId: $trialId, responses: $responses, dryRun: $dryRun) { created }
}`);
const TRACK = graphql(`mutation ($trialId: ID!, $events: [TrackedEventInput!]!, $dryRun: Boolean) {
  trackEvents(trialId: $trialId, events: $events, dryRun: $dryRun) { created }
}`);

/** Records the file's responses or events, and only once all of them are known to be acceptable. */
export async function importFile(
  remote: RemoteTrial,
  table: Table,
  options: ImportOptions,
): Promise<ImportedFile> {
  const { client, trialId } = remote;
  const { outcomes } = await readTrial(client, OUTCOMES, { trialId });
  if (options.tracked) {
    return store(
      remote,
      table,
      readEventRows(table, outcomes, options),
      options,
      async (events, dryRun) => (await client.request(TRACK, { trialId, events, dryRun })).trackEvents,
    );
  }
  if (options.eventId !== undefined || options.count)
    throw fileError(table.file, "--event-id and --count go with --tracked.");
  return store(
    remote,
    table,
    readResponseRows(table, outcomes, options),
    options,
    async (responses, dryRun) =>
      (await client.request(RECORD, { trialId, responses, dryRun })).recordResponses,
  );
}

async function store<Input extends { externalId: string }>(
  remote: RemoteTrial,
  table: Table,
  items: Item<Input>[],
  { dryRun }: ImportOptions,
  send: Send<Input, { created: boolean }>,
): Promise<ImportedFile> {
  const problems = new Problems();
  await checkAll(items, send, problems, remote);
  throwIfAny(table.file, problems.fields);

  const receipts = dryRun ? null : await storeAll(items, send, remote);
  return {
    responseCount: items.length,
    newCount: receipts?.filter(({ created }) => created).length ?? null,
    blankCount: table.rows.length - new Set(items.map(({ row }) => row)).size,
  };
}
