import { FlymatchError, Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import type { KeyRow } from "../db/tables.ts";
import { randomSecret } from "./hashes.ts";
import { parseOrigins } from "./origins.ts";
import { optionalText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import type { Caller, Commands, Results } from "./writes/requests.ts";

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
export function admit(draft: Draft, { keyHash, origin }: Caller): KeyRow {
  const key = draft.findKey(keyHash);
  if (!key || key.revokedAt !== null) throw invalidKey();
  const { allowedOrigins } = draft.trial;
  if (origin !== null && allowedOrigins !== null && !allowedOrigins.includes(origin)) {
    throw new FlymatchError("FORBIDDEN", "This page's origin is not among the trial's allowedOrigins.");
  }
  return key;
}

export function createKey(draft: Draft, { hash, role, label }: Commands["createKey"]): Results["createKey"] {
  const problems = new Problems();
  const text = optionalText(label, WRITE_LIMITS.nameLength, problems, "label") ?? null;
  problems.throwIfAny();
  const id = crypto.randomUUID();
  const key = { id, trialId: draft.trial.id, hash, role, label: text, createdAt: draft.now, revokedAt: null };
  draft.append({ type: "KEY_CREATED", keyId: id, role, keyHash: hash });
  draft.saveKey(key);
  return key;
}

export function revokeKey(draft: Draft, { hash }: Commands["revokeKey"]): Results["revokeKey"] {
  const key = draft.findKey(hash);
  if (!key) throw keyNotFound();
  if (key.revokedAt !== null) return key;
  const revoked = { ...key, revokedAt: draft.now };
  draft.append({ type: "KEY_REVOKED", keyId: key.id, role: key.role });
  draft.saveKey(revoked);
  return revoked;
}

export function setOrigins(draft: Draft, { origins }: Commands["setOrigins"]): Results["setOrigins"] {
  const problems = new Problems();
  const allowedOrigins = parseOrigins(origins, problems);
  problems.throwIfAny();
  const previousOrigins = draft.trial.allowedOrigins;
  if (JSON.stringify(allowedOrigins) !== JSON.stringify(previousOrigins)) {
    draft.append({ type: "ORIGINS_CHANGED", allowedOrigins, previousOrigins });
    draft.trial.allowedOrigins = allowedOrigins;
  }
  return draft.copyTrial();
}
