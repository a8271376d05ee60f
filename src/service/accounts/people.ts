// Inviting and removing people. `actor` is the person who does it, or null for the admin.

import { checked, FlymatchError } from "../../core/errors.ts";
import { WRITE_LIMITS } from "../../core/limits.ts";
import { checkText } from "../../core/text/checks.ts";
import type { Database } from "../../db/connection/drivers.ts";
import {
  type Account,
  deleteAccount,
  findAccount,
  insertAccount,
  listRoles,
  updateAccount,
} from "../../db/queries/accounts.ts";
import { isId } from "../../db/queries/trials.ts";
import type { KeyRow } from "../../db/tables.ts";
import { randomSecret, sha256Hex } from "../hashes.ts";
import type { SignedIn } from "./sessions.ts";

const INVITATION_MS = 7 * 24 * 60 * 60_000;
const EMAIL_LENGTH = 254;
/** No wider than what better-auth takes at sign-in. */
const EMAIL = /^([\w'+-]+\.)*[\w'+-]*[\w+-]@([a-z\d][a-z\d-]*\.)+[a-z]{2,}$/;

export interface Invitation {
  person: Account;
  /** The link without its origin. The token is in the fragment, which no server or proxy logs. */
  path: string;
  expiresAt: Date;
}

export function plainEmail(email: string): string {
  return email.trim().toLowerCase();
}

function isEmail(text: string): boolean {
  return text.length <= EMAIL_LENGTH && EMAIL.test(text);
}

export async function requireAccount(db: Database, idOrEmail: string): Promise<Account> {
  const name = plainEmail(idOrEmail);
  const account = isId(name) || isEmail(name) ? await findAccount(db, name) : undefined;
  if (account) return account;
  throw new FlymatchError(
    "NOT_FOUND",
    "Nobody has this id or address. An organizer or the admin can invite them.",
  );
}

/** Whoever holds a person's link can sign in as them, so it must open nothing that the organizer does not have. */
async function checkReach(db: Database, actor: SignedIn | null, account: Account): Promise<void> {
  if (!actor) return;
  const roles = await listRoles(db, account.id);
  const isManaged = roles.every(({ trialId }) => actor.keys.get(trialId as string)?.role === "MANAGER");
  if (isManaged && !account.organizer) return;
  const who = account.organizer ? "is an organizer" : "has a role in a trial that you do not manage";
  throw new FlymatchError("FORBIDDEN", `This person ${who}, so this needs the admin key.`);
}

/** For a known address, the new link replaces any earlier one, and the name stays. */
export async function invite(
  db: Database,
  actor: SignedIn | null,
  input: { email: string; name?: string | null },
): Promise<Invitation> {
  const email = plainEmail(input.email);
  const name = input.name?.trim() ?? "";
  const isNew = !isEmail(email) || !(await findAccount(db, email));
  checked((problems) => {
    if (!isEmail(email)) problems.add("email", "Must be an email address, such as name@example.org.");
    if (isNew) checkText(name, WRITE_LIMITS.nameLength, problems, "name");
  });
  if (isNew) await insertAccount(db, { email, name });
  const account = await requireAccount(db, email);
  await checkReach(db, actor, account);
  const token = randomSecret();
  const expiresAt = new Date(Date.now() + INVITATION_MS);
  const changes = { invitationHash: sha256Hex(token), invitationExpiresAt: expiresAt };
  await updateAccount(db, account.id, changes);
  return { person: { ...account, ...changes }, path: `/#/invitation/${token}`, expiresAt };
}

/** Locks the person out, and gives the roles that are still to be ended in their trials' logs. */
export async function remove(
  db: Database,
  actor: SignedIn | null,
  idOrEmail: string,
): Promise<{ id: string; roles: KeyRow[] }> {
  const account = await requireAccount(db, idOrEmail);
  await checkReach(db, actor, account);
  await deleteAccount(db, account.id);
  return { id: account.id, roles: await listRoles(db, account.id) };
}
