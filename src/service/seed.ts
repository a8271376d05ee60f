// The seed keys every random stream and event hash, so nothing that is shown may lead back to it.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { keyedHash } from "../core/math/keyed-hash.ts";
import type { Role } from "../db/records.ts";
import type { TrialRow } from "../db/tables.ts";
import { sha256Hex } from "./hashes.ts";

/**
 * The SHA-256 of the key that HMAC really uses. That key is the seed, unless the seed is longer than 64 bytes:
 * HMAC then uses the seed's SHA-256, which must therefore stay as secret as the seed.
 */
export function seedCommitment(seed: string): string {
  const bytes = utf8ToBytes(seed);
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
  if (hashMask === null || role === null || role === "ANALYST") return hash;
  return bytesToHex(keyedHash(hashMask)(hash));
}
