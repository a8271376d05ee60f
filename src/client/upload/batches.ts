import { WRITE_LIMITS } from "../../core/limits.ts";
import { count } from "../../core/text/numbers.ts";
import type { Message, Problem } from "../../files/messages.ts";
import type { FileOptions } from "../../files/settings.ts";
import type { Row } from "../../files/upload/parts.ts";
import { ApiError, type Client } from "../client.ts";
import { hasCode } from "../transport.ts";

/** How long each attempt at a batch waits for its answer. */
export const UPLOAD_TIMEOUT_MS = 30_000;

export type UploadOptions = FileOptions & { dryRun?: boolean };

export interface Progress {
  update(done: number): void;
  finish(): void;
}

/** A trial on a server, and how to tell the user how far an upload is. */
export interface RemoteTrial {
  client: Client;
  trialId: string;
  startProgress?(label: string, total: number): Progress;
}

/** Sends the inputs, or with `dryRun` only has them checked. Gives one result per input. */
export type Send<Input, Result> = (inputs: Input[], dryRun: boolean) => Promise<Result[]>;

/** Well inside the server's limit on a request body, also at three bytes a character. */
const BATCH_CHARACTERS = 2_000_000;
/** After these errors nothing of a batch is stored. After any other, it may be. */
const REFUSALS = [
  "BAD_USER_INPUT",
  "CONFLICT",
  "NOT_FOUND",
  "TRIAL_NOT_OPEN",
  "TRIAL_FULL",
  "INELIGIBLE",
  "LIMIT_EXCEEDED",
  "UNAUTHENTICATED",
  "FORBIDDEN",
];

export function inBatches<Element>(
  items: readonly Element[],
  most: number = WRITE_LIMITS.batch,
): Element[][] {
  const batches: Element[][] = [];
  let characters = Number.POSITIVE_INFINITY;
  for (const item of items) {
    if (characters > BATCH_CHARACTERS || batches.at(-1)?.length === most) {
      batches.push([]);
      characters = 0;
    }
    batches[batches.length - 1].push(item);
    characters += JSON.stringify(item).length;
  }
  return batches;
}

function inputsOf<Input>(rows: Row<Input>[]): Input[] {
  return rows.map(({ input }) => input);
}

/** What is wrong with a row, or with the person in it. */
export function problemOf({ row, input }: Row<{ externalId: string }>, message: Message): Problem {
  return { row, place: `id ${JSON.stringify(input.externalId)}`, message };
}

/** Has the server check every batch. Rows that it refuses have no result. */
export async function checkAll<Input, Result>(
  items: readonly Row<Input>[],
  send: Send<Input, Result>,
  refuse: (item: Row<Input>, message: string, error: unknown) => void,
  { startProgress }: RemoteTrial,
): Promise<Map<Row<Input>, Result>> {
  const results = new Map<Row<Input>, Result>();
  const progress = startProgress?.("Rows checked", items.length);
  async function check(batch: Row<Input>[]): Promise<void> {
    try {
      const answers = await send(inputsOf(batch), true);
      for (const [index, item] of batch.entries()) results.set(item, answers[index]);
    } catch (error) {
      const refused = new Set<Row<Input>>();
      for (const { path, message } of error instanceof ApiError ? error.fields : []) {
        const item = batch[Number(path.split(".")[1])];
        if (!item) throw error;
        refused.add(item);
        refuse(item, message, error);
      }
      if (refused.size === 0) throw error;
      // The server names one kind of fault at a time.
      if (refused.size < batch.length) await check(batch.filter((item) => !refused.has(item)));
    }
  }
  let done = 0;
  for (const batch of inBatches(items)) {
    await check(batch);
    done += batch.length;
    progress?.update(done);
  }
  progress?.finish();
  return results;
}

/** An upload that ended early. Its `cause` says why. */
export class UploadStopped extends Error {
  /** What is stored, in sentences. */
  readonly state: string;

  constructor(state: string, cause: Error) {
    super(`${cause.message} ${state} Sending the file again is safe, and stores the rest.`, { cause });
    this.state = state;
  }
}

/**
 * Sends every batch, and counts the rows that `isNew`. The server's receipts cannot give that count: if an answer is
 * lost and the batch is sent again, they call its rows repeats.
 */
export async function storeAll<Input, Result>(
  items: readonly Row<Input>[],
  send: Send<Input, Result>,
  isNew: (item: Row<Input>) => boolean,
  what: string,
  { startProgress }: RemoteTrial,
): Promise<Result[]> {
  const results: Result[] = [];
  const total = items.filter(isNew).length;
  const progress = startProgress?.(`New ${what} stored`, total);
  let stored = 0;
  try {
    for (const batch of inBatches(items)) {
      const fresh = batch.filter(isNew);
      const answers = await send(inputsOf(batch), false).catch((cause: Error) => {
        const doubt =
          hasCode(cause, ...REFUSALS) || fresh.length === 0
            ? ""
            : ` The next ${count(fresh.length)}, from row ${fresh[0].row}, got no answer and may be stored too.`;
        throw new UploadStopped(`Stored ${count(stored)} of ${count(total)} new ${what}.${doubt}`, cause);
      });
      results.push(...answers);
      stored += fresh.length;
      progress?.update(stored);
    }
  } finally {
    progress?.finish();
  }
  return results;
}
