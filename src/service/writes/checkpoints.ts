// A checkpoint saves reading the whole log after an eviction. It is only a cache: without it, the log gives the same state.
import { bytesToHex } from "@noble/hashes/utils.js";
import {
  type Allocator,
  createAllocator,
  resumeAllocator,
  saveAllocator,
} from "../../core/designs/allocator.ts";
import { keyedHash } from "../../core/math/keyed-hash.ts";
import type { CheckpointRow, TrialRow } from "../../db/tables.ts";

/** The log since the checkpoint is then about seven pages, at 10 covariates. */
export const EVENTS_PER_CHECKPOINT = 6_000;
/** Larger checkpoints are rarer, which keeps them a small part of what is written. */
const BYTES_PER_EVENT = 200;
/** A trial that is called seldom reads its checkpoint and the events since for each call, so it saves sooner. */
export const EVENTS_PER_IDLE_CHECKPOINT = 20;
const BYTES_PER_IDLE_EVENT = 10 * BYTES_PER_EVENT;
/** Storing a checkpoint takes several copies of it in memory. */
export const MOST_BYTES = 8_000_000;

/** How many events to wait for after a checkpoint of this size. */
export function checkpointInterval(bytes: number, { idle }: { idle: boolean }): number {
  return idle
    ? Math.max(EVENTS_PER_IDLE_CHECKPOINT, bytes / BYTES_PER_IDLE_EVENT)
    : Math.max(EVENTS_PER_CHECKPOINT, bytes / BYTES_PER_EVENT);
}

/**
 * The allocator must be as of the trial's version. It is read before this first waits. Undefined if its state is too
 * large, as with very many covariates, or in a large trial of version 1, whose state has no bound.
 */
export async function createCheckpoint(
  trial: Pick<TrialRow, "id" | "seed" | "version" | "logHash">,
  allocator: Allocator,
): Promise<CheckpointRow | undefined> {
  const { id: trialId, version, logHash } = trial;
  const saved = unlessRefused(() => saveAllocator(allocator, MOST_BYTES));
  if (!saved) return undefined;
  const unsigned = {
    trialId,
    version,
    logHash,
    state: await transform(saved, new CompressionStream("deflate")),
  };
  return { ...unsigned, signature: await signatureOf(unsigned, trial.seed) };
}

/** Undefined if the checkpoint is damaged, or in the format of another release. */
export async function openCheckpoint(trial: TrialRow, row: CheckpointRow): Promise<Allocator | undefined> {
  if (row.signature !== (await signatureOf(row, trial.seed))) return undefined;
  const saved = await transform(row.state, new DecompressionStream("deflate"));
  return unlessRefused(() => resumeAllocator(createAllocator(trial.settings, trial.seed), saved));
}

function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

async function signatureOf(row: Omit<CheckpointRow, "signature">, seed: string): Promise<string> {
  const digest = bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", row.state)));
  return bytesToHex(keyedHash(seed)(`checkpoint:${row.trialId}:${row.version}:${row.logHash}:${digest}`));
}

async function transform(
  bytes: Uint8Array<ArrayBuffer>,
  stream: CompressionStream | DecompressionStream,
): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(stream)).arrayBuffer());
}
