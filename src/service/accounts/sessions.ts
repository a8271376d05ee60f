import { FlymatchError } from "../../core/errors.ts";
import { withConnection } from "../../db/connection/connection.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { type Account, findBySession, listRoles } from "../../db/queries/accounts.ts";
import type { KeyRow } from "../../db/tables.ts";
import type { Host, Variables } from "../host.ts";

/** A person who has signed in. */
export interface SignedIn {
  kind: "person";
  sessionId: string;
  account: Account;
  /** Their roles, by trial. */
  keys: Map<string, KeyRow>;
  /** When these were read. */
  readAt: number;
}

export const COOKIE_PREFIX = "flymatch";

export function hasSessionCookie(cookies: string | null | undefined): boolean {
  return cookies?.includes(`${COOKIE_PREFIX}.session_token=`) ?? false;
}

/** What the sign-in page calls the OpenID Connect provider. Null if there is none. */
export function institutionOf({ OIDC_ISSUER, OIDC_CLIENT_ID, OIDC_NAME }: Variables): string | null {
  return OIDC_ISSUER && OIDC_CLIENT_ID ? OIDC_NAME || "your institution" : null;
}

/** How long one request relies on what it has read of a person. A write to a trial checks their role again in any case. */
const FRESH_MS = 400;

export function signedOut(): FlymatchError {
  return new FlymatchError("UNAUTHENTICATED", "You are signed out. Sign in again.");
}

export async function readSession(db: Database, sessionId: string): Promise<SignedIn> {
  const account = await findBySession(db, sessionId);
  if (!account) throw signedOut();
  const roles = await listRoles(db, account.id);
  const keys = new Map(roles.map((key) => [key.trialId as string, key]));
  return { kind: "person", sessionId, account, keys, readAt: Date.now() };
}

/** A subscription, or a request that arrives slowly, must not outlast the session or a role. */
export async function confirmSession(host: Host, person: SignedIn): Promise<void> {
  if (Date.now() - person.readAt < FRESH_MS) return;
  Object.assign(person, await withConnection(host.database, (db) => readSession(db, person.sessionId)));
}
