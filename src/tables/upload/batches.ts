import { ApiError } from "../../client/client.ts";
import type { Problems } from "../../errors.ts";
import { WRITE_LIMITS } from "../../trials/limits.ts";
import { place } from "../file-problems.ts";
import type { RemoteTrial } from "./remote-trial.ts";

/** A row of a file as one element of a batch mutation. */
export interface Item<Input> {
  row: number;
  input: Input;
}

/** Sends the inputs, or with `dryRun` only has them checked. Gives one result per input. */
export type Send<Input, Result> = (inputs: Input[], dryRun: boolean) => Promise<Result[]>;

/** Well inside the server's limit on a request body, also at three bytes a character. */
const BATCH_CHARACTERS = 2_000_000;

export function inBatches<Element>(items: readonly Element[]): Element[][] {
  const batches: Element[][] = [];
  let characters = Number.POSITIVE_INFINITY;
  for (const item of items) {
    if (characters > BATCH_CHARACTERS || batches.at(-1)?.length === WRITE_LIMITS.batch) {
      batches.push([]);
      characters = 0;
    }
    batches[batches.length - 1].push(item);
    characters += JSON.stringify(item).length;
  }
  return batches;
}

/** Has the server check every batch. Rows that it refuses become problems, and have no result. */
export async function checkAll<Input extends { externalId: string }, Result>(
  items: readonly Item<Input>[],
  send: Send<Input, Result>,
  problems: Problems,
  { startProgress }: RemoteTrial,
): Promise<Map<Item<Input>, Result>> {
  const results = new Map<Item<Input>, Result>();
  const progress = startProgress?.("Rows checked", items.length);
  async function check(batch: Item<Input>[]): Promise<void> {
    try {
      const answers = await send(
        batch.map(({ input }) => input),
        true,
      );
      for (const [index, item] of batch.entries()) results.set(item, answers[index]);
    } catch (error) {
      const refused = new Set<Item<Input>>();
      for (const { path, message } of error instanceof ApiError ? error.fields : []) {
        const item = batch[Number(path.split(".")[1])];
        if (!item) throw error;
        refused.add(item);
        problems.add(`${place(item.row)}, id ${JSON.stringify(item.input.externalId)}`, message);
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

export async function storeAll<Input, Result>(
  items: readonly Item<Input>[],
  send: Send<Input, Result>,
  { startProgress }: RemoteTrial,
): Promise<Result[]> {
  const results: Result[] = [];
  const progress = startProgress?.("Rows stored", items.length);
  for (const batch of inBatches(items)) {
    const answers = await send(
      batch.map(({ input }) => input),
      false,
    ).catch((cause: Error) => {
      const state = `Stopped at row ${batch[0].row}, with ${results.length} of ${items.length} rows confirmed.`;
      throw new Error(`${cause.message} ${state} Sending the file again is safe, and continues from there.`, {
        cause,
      });
    });
    results.push(...answers);
    progress?.update(results.length);
  }
  progress?.finish();
  return results;
}
