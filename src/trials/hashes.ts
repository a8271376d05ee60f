import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import type { StoredEvent } from "../db/stored-events.ts";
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
    const message = JSON.stringify([previousHash, version, at.getTime(), keyId, withPersonalDigest(data)]);
    return bytesToHex(hash(message));
  };
}

/** The personal part of an event is salted and enters the hash as its digest, so the chain does not depend on keeping it. */
function withPersonalDigest(data: StoredEvent): unknown {
  if (!(data instanceof Object && "personal" in data)) return data;
  return { ...data, personal: sha256Hex(JSON.stringify(data.personal)) };
}
