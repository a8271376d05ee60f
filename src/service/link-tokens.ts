// The study link acts as a PARTICIPANT key that nobody holds. Each participant gets a token, which is that key
// narrowed to one subject. Nothing is stored of a token: it is checked by making it again.

import { FlymatchError } from "../core/errors.ts";
import { externalIdKey } from "../core/trial/ids.ts";
import type { StudyLink } from "../core/trial/study-link.ts";
import type { KeyRow } from "../db/tables.ts";
import { sha256Hex, sign } from "./hashes.ts";
import type { Draft } from "./writes/draft.ts";

/** How a call came by the study link: with a participant's token, or from the link's own form. */
export interface LinkUse {
  token?: string;
}

const TOKEN = /^fmt_([0-9a-f-]{36})_([\w-]{2,1024})_[0-9a-f]{32}$/;
const SIGNATURE_LENGTH = 32;
const OPEN_TO_TOKENS = ["getTrial", "peek", "respond", "track", "finish"];

/** Whom a token claims to name. Undefined if the text is no token. */
export function readToken(token: string | undefined): { trialId: string; externalId: string } | undefined {
  const [, trialId, encoded] = TOKEN.exec(token ?? "") ?? [];
  const externalId = encoded && externalIdKey(Buffer.from(encoded, "base64url").toString());
  return externalId ? { trialId, externalId } : undefined;
}

/**
 * The tokens that name this id. Each signature covers a sequence number, so it dies with an erasure even if the id
 * enrolls again. A person has several enrollments if an alias merged them, and number 0 if only shown an arm.
 */
export function tokensOf(draft: Draft, externalId: string): string[] {
  const id = externalIdKey(externalId) ?? "";
  const named = `fmt_${draft.trial.id}_${Buffer.from(id).toString("base64url")}`;
  const sequences = draft.sequencesOf(id);
  return (sequences.length > 0 ? sequences : [0]).map(
    (sequence) => `${named}_${sign(linkOf(draft).secret, `${named}:${sequence}`).slice(0, SIGNATURE_LENGTH)}`,
  );
}

function linkOf({ trial }: Draft): StudyLink {
  if (trial.settings.studyLink) return trial.settings.studyLink;
  throw new FlymatchError("UNAUTHENTICATED", "The token is not valid. The trial has no study link.");
}

/**
 * The key that the call acts as, which has the trial's own id. This runs in the command's transaction, so an erasure
 * or a removal takes hold at once.
 */
export function keyOfLink(draft: Draft, { token }: LinkUse): KeyRow {
  linkOf(draft);
  // Comparing hashes tells a timing attack nothing about the signature.
  const isIssued = (given: string): boolean =>
    tokensOf(draft, readToken(given)?.externalId ?? "").some((own) => sha256Hex(own) === sha256Hex(given));
  if (token !== undefined && !isIssued(token))
    throw new FlymatchError("UNAUTHENTICATED", "The token is not valid.");
  const { id, createdAt } = draft.trial;
  return {
    id,
    trialId: id,
    hash: "",
    role: "PARTICIPANT",
    label: null,
    createdAt,
    revokedAt: null,
    accountId: null,
    site: null,
  };
}

/** The refusal does not depend on whether another id is enrolled. */
export function checkTokenReach(token: string, command: string, named: { externalId: string }[]): void {
  const own = readToken(token)?.externalId;
  if (!OPEN_TO_TOKENS.includes(command) || named.some(({ externalId }) => externalIdKey(externalId) !== own))
    throw new FlymatchError(
      "FORBIDDEN",
      "A study link's token can only record and track, for its own subject.",
    );
}
