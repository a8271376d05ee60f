// A checkpoint saves reading the whole log after an eviction. It is only a cache: without it, the log gives the same state.
import { bytesToHex } from "@noble/hashes/utils.js";
import type { CheckpointRow, TrialRow } from "../db/tables.ts";
import { type Allocator, createAllocator, resumeAllocator, saveAllocator } from "../design/allocator.ts";
import { stateBytes } from "../design/bounds.ts";
import { keyedHash } from "../math/keyed-hash.ts";

/** The log since the checkpoint is then about seven pages, at 10 covariates. */
export const EVENTS_PER_CHECKPOINT = 6_000;
/** Larger checkpoints are rarer, which keeps them a small part of what is written. */
const BYTES_PER_EVENT = 200;
/** Storing a checkpoint takes several copies of it in memory. */
const MOST_BYTES = 8_000_000;

/** The version at which the checkpoint after this one is due. */
export function nextCheckpointAt({ version, state }: CheckpointRow): number {
  return version + Math.max(EVENTS_PER_CHECKPOINT, state.length / BYTES_PER_EVENT);
}

/** False for a very wide matching trial, and for a large one of version 1, whose state has no bound. */
export function fitsCheckpoint({ settings, subjectCount, reservoirSize }: TrialRow): boolean {
  return stateBytes(settings, subjectCount, reservoirSize) <= MOST_BYTES;
}

/** The allocator must be as of the trial's version. It is read before this first waits. */
export async function createCheckpoint(trial: TrialRow, allocator: Allocator): Promise<CheckpointRow> {
  const { id: trialId, version, logHash } = trial;
  const state = await transform(saveAllocator(allocator), new CompressionStream("deflate"));
  const unsigned = { trialId, version, logHash, state };
  return { ...unsigned, signature: await signatureOf(unsigned, trial.seed) };
}

/** Undefined if the checkpoint is damaged, or in the format of another release. */
export async function openCheckpoint(trial: TrialRow, row: CheckpointRow): Promise<Allocator | undefined> {
  if (row.signature !== (await signatureOf(row, trial.seed))) return undefined;
  const saved = await transform(row.state, new DecompressionStream("deflate"));
  try {
    return resumeAllocator(createAllocator(trial.settings, trial.seed), saved);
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
