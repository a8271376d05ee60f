// The seed keys every random stream and event hash, so nothing that is shown may lead back to it.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { keyedHash } from "../core/math/keyed-hash.ts";
import type { Role } from "../core/trial/records.ts";
import type { EventRow, TrialRow } from "../db/tables.ts";

const encoder = new TextEncoder();

export function sha256Hex(text: string): string {
  return bytesToHex(sha256(encoder.encode(text)));
}

/** A hash of the text that only a holder of the secret can make. */
export function sign(secret: string, text: string): string {
  return bytesToHex(keyedHash(secret)(text));
}

/** 256 random bits. */
export function randomSecret(): string {
  return bytesToHex(randomBytes(32));
}

type Unhashed = Omit<EventRow, "hash" | "trialId">;
export type EventHasher = (previousHash: string, event: Unhashed) => string;

/**
 * Chains each event to the one before, so that an edit shows even where it would change no assignment.
 * Keyed by the seed: otherwise a blinded reader could try both arms against an event's hash.
 */
export function eventHasher(seed: string): EventHasher {
  const hash = keyedHash(seed);
  return (previousHash, event) =>
    bytesToHex(hash(JSON.stringify([previousHash, event.version, ...hashedParts(event)])));
}

/**
 * The digest of what an erasure would remove: an enrollment's personal part, or the whole of any later event about
 * the subject. Each holds a random salt, so the digest confirms no guess. Undefined for an event without a salt.
 */
export function erasableDigest({ at, keyId, data }: Unhashed): string | undefined {
  if (data?.type === "EVENT_ERASED") return data.digest;
  if (!(data instanceof Object && "personal" in data)) return undefined;
  if (data.type !== "SUBJECT_ASSIGNED") return sha256Hex(JSON.stringify([at.getTime(), keyId, data]));
  return typeof data.personal === "string" ? data.personal : sha256Hex(JSON.stringify(data.personal));
}

/** What can be erased enters the hash as its digest, so the chain does not depend on keeping it. */
function hashedParts(event: Unhashed): unknown[] {
  const { at, keyId, data } = event;
  const digest = erasableDigest(event);
  if (digest === undefined) return [at.getTime(), keyId, data];
  return data.type === "SUBJECT_ASSIGNED" ? [at.getTime(), keyId, { ...data, personal: digest }] : [digest];
}

/**
 * The SHA-256 of the key that HMAC really uses. That key is the seed, unless the seed is longer than 64 bytes:
 * HMAC then uses the seed's SHA-256, which must therefore stay as secret as the seed.
 */
export function seedCommitment(seed: string): string {
  const bytes = encoder.encode(seed);
  return bytesToHex(sha256(bytes.length > sha256.blockLen ? sha256(bytes) : bytes));
}

/** Never show `settings.seedHash` itself: release 0.1.0 stored the plain SHA-256 there for long seeds too. */
export function publicSeedHash({ seed, settings }: TrialRow): string {
  return settings.seedHash === sha256Hex(seed) ? seedCommitment(seed) : settings.seedHash;
}

export function seedIsCommitted(trial: TrialRow): boolean {
  return publicSeedHash(trial) === seedCommitment(trial.seed);
}

/**
 * A hash made from the seed, as a role may see it; the admin is null. Any such hash can confirm a guess at a
 * seed that a person chose, so roles that may not list the arms get it hashed again under a random secret.
 * Equal hashes stay equal, so those roles can still pin the log.
 */
export function hashShownTo(role: Role | null, { hashMask }: TrialRow, hash: string): string {
  if (hashMask === null || role === null || role === "ANALYST" || role === "MANAGER") return hash;
  return sign(hashMask, hash);
}
