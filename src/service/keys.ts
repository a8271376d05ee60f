import { badInput, checked, FlymatchError } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { optionalText } from "../core/text/checks.ts";
import type { Role } from "../core/trial/records.ts";
import { defineSite, type Site } from "../core/trial/sites.ts";
import type { AccountRow, KeyRow, TrialRow } from "../db/tables.ts";
import { randomSecret } from "./hashes.ts";
import { keyOfLink, type LinkUse } from "./link-tokens.ts";
import type { Draft } from "./writes/draft.ts";

/** The holder of a key. The admin is null. */
export interface Caller {
  keyHash: string;
  /** Of a browser page on another site. */
  origin: string | null;
  /** The key serves every trial. */
  shared?: true;
  /** Set for a call by the study link, which has no stored key. */
  link?: LinkUse;
}

const SECRET = /^fm_([0-9a-f]{8})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{12})_[0-9a-f]{64}$/;

/** A key names its trial, so that it can be checked over that trial's open connection. */
export function newKeySecret(trialId: string | null): string {
  return `fm_${trialId?.replaceAll("-", "") ?? "all"}_${randomSecret()}`;
}

export function isSharedKey(secret: string): boolean {
  return /^fm_all_[0-9a-f]{64}$/.test(secret);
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
  checkOrigin(draft.trial, origin);
  return key;
}

export function checkOrigin({ allowedOrigins }: TrialRow, origin: string | null): void {
  if (origin !== null && allowedOrigins !== null && !allowedOrigins.includes(origin)) {
    throw new FlymatchError("FORBIDDEN", "This page's origin is not among the trial's allowedOrigins.");
  }
}

type KeyInput = Pick<KeyRow, "hash" | "role" | "label">;

export function newKey(trialId: string | null, { hash, role, label }: KeyInput, createdAt: Date): KeyRow {
  const text = checked((problems) => optionalText(label, WRITE_LIMITS.nameLength, problems, "label")) ?? null;
  if (trialId === null && role !== "PARTICIPANT" && role !== "RECRUITER") {
    const message =
      "A key for every trial must be a PARTICIPANT or RECRUITER key. Name a trial for any other.";
    throw badInput([{ path: "role", message }]);
  }
  return {
    id: crypto.randomUUID(),
    trialId,
    hash,
    role,
    label: text,
    createdAt,
    revokedAt: null,
    accountId: null,
    site: null,
  };
}

type Limited = { role: Role; site?: Site | null };

function siteOf({ trial }: Draft, { role, site }: Limited): Site | null {
  return site ? defineSite(trial.settings, role, site) : null;
}

export function createKey(draft: Draft, input: KeyInput & Limited): KeyRow {
  return issue(draft, { ...newKey(draft.trial.id, input, draft.now), site: siteOf(draft, input) });
}

export function issue(draft: Draft, key: KeyRow): KeyRow {
  const { accountId, label } = key;
  const holder = accountId === null || label === null ? undefined : { accountId, label };
  draft.append({
    type: "KEY_CREATED",
    keyId: key.id,
    role: key.role,
    keyHash: key.hash,
    ...(holder && { holder }),
    ...(key.site && { site: key.site }),
  });
  return draft.saveKey(key);
}

export function revokeKey(draft: Draft, { hash }: { hash: string }): KeyRow {
  const key = draft.keys.get(hash);
  if (!key) throw keyNotFound();
  if (key.revokedAt !== null) return key;
  draft.append({ type: "KEY_REVOKED", keyId: key.id, role: key.role });
  return draft.saveKey({ ...key, revokedAt: draft.now });
}

type Holder = Pick<AccountRow, "id" | "name" | "email">;

/** A person's role in a trial is a key that nobody can send: its hash is of no known secret. */
export function keyOfPerson(
  trialId: string,
  { id, name, email }: Holder,
  role: Role,
  createdAt: Date,
): KeyRow {
  const key = newKey(trialId, { hash: randomSecret(), role, label: null }, createdAt);
  return { ...key, accountId: id, label: `${name} (${email})` };
}

/** Replaces the person's role, if they have another or another site. */
export function setRole(draft: Draft, input: Limited & { holder: Holder }): KeyRow {
  const { holder, role } = input;
  const site = siteOf(draft, input);
  if (role === "PARTICIPANT")
    throw badInput([{ path: "role", message: "PARTICIPANT is for a web page's key, not for a person." }]);
  const earlier = [...draft.keys.values()].find(
    (key) => key.accountId === holder.id && key.revokedAt === null,
  );
  if (earlier?.role === role && JSON.stringify(earlier.site) === JSON.stringify(site)) return earlier;
  if (earlier) revokeKey(draft, earlier);
  return issue(draft, { ...keyOfPerson(draft.trial.id, holder, role, draft.now), site });
}
