import { checked, FlymatchError } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { optionalText } from "../core/text/checks.ts";
import type { KeyRow } from "../db/tables.ts";
import { randomSecret } from "./hashes.ts";
import { keyOfLink, type LinkUse } from "./link-tokens.ts";
import type { Draft } from "./writes/draft.ts";

/** The holder of one of the trial's keys. The admin is null. */
export interface Caller {
  keyHash: string;
  /** Of a browser page on another site. */
  origin: string | null;
  /** Set for a call by the study link, which has no stored key. */
  link?: LinkUse;
}

const SECRET = /^fm_([0-9a-f]{8})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{12})_[0-9a-f]{64}$/;

/** A key names its trial, so that it can be checked over that trial's open connection. */
export function newKeySecret(trialId: string): string {
  return `fm_${trialId.replaceAll("-", "")}_${randomSecret()}`;
}

export function trialOfKey(secret: string): string | undefined {
  return SECRET.exec(secret)?.slice(1).join("-");
}

export function invalidKey(): FlymatchError {
  return new FlymatchError("UNAUTHENTICATED", "The key is not valid. It may have been revoked.");
}

export function keyNotFound(): FlymatchError {
  return new FlymatchError("NOT_FOUND", "No key has this id.");
}

/** Runs in the same transaction as the command, so a revocation takes hold at once on every server. */
export function admit(draft: Draft, { keyHash, origin, link }: Caller): KeyRow {
  const key = link ? keyOfLink(draft, link) : draft.keys.get(keyHash);
  if (!key || key.revokedAt !== null) throw invalidKey();
  const { allowedOrigins } = draft.trial;
  if (origin !== null && allowedOrigins !== null && !allowedOrigins.includes(origin)) {
    throw new FlymatchError("FORBIDDEN", "This page's origin is not among the trial's allowedOrigins.");
  }
  return key;
}

export function createKey(
  draft: Draft,
  { hash, role, label }: Pick<KeyRow, "hash" | "role" | "label">,
): KeyRow {
  const text = checked((problems) => optionalText(label, WRITE_LIMITS.nameLength, problems, "label")) ?? null;
  const id = crypto.randomUUID();
  const key = { id, trialId: draft.trial.id, hash, role, label: text, createdAt: draft.now, revokedAt: null };
  draft.append({ type: "KEY_CREATED", keyId: id, role, keyHash: hash });
  return draft.saveKey(key);
}

export function revokeKey(draft: Draft, { hash }: { hash: string }): KeyRow {
  const key = draft.keys.get(hash);
  if (!key) throw keyNotFound();
  if (key.revokedAt !== null) return key;
  draft.append({ type: "KEY_REVOKED", keyId: key.id, role: key.role });
  return draft.saveKey({ ...key, revokedAt: draft.now });
}
