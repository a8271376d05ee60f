import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import type { EventRow } from "../db/tables.ts";
import { keyedHash } from "../math/keyed-hash.ts";

const encoder = new TextEncoder();

export function sha256Hex(text: string): string {
  return bytesToHex(sha256(encoder.encode(text)));
}

/** 256 random bits. */
export function randomSecret(): string {
  return bytesToHex(randomBytes(32));
}

export type EventHasher = (previousHash: string, event: Omit<EventRow, "hash" | "trialId">) => string;

/**
 * Chains each event to the one before, so that an edit shows even where it would change no assignment.
 * Keyed by the seed: otherwise a blinded reader could try both arms against an event's hash.
 */
export function eventHasher(seed: string): EventHasher {
  const hash = keyedHash(seed);
  return (previousHash, { version, at, keyId, data }) => {
    const message = JSON.stringify([previousHash, version, at.getTime(), keyId, data]);
    return bytesToHex(hash(message));
  };
}
