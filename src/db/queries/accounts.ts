import { and, eq, getTableColumns, gt, inArray, isNotNull, isNull, lt, type SQL, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import {
  type AccountRow,
  accounts,
  apiKeys,
  credentials,
  type KeyRow,
  sessions,
  signInAttempts,
  signInStates,
} from "../tables.ts";
import { inTransaction } from "./batches.ts";
import { isId } from "./trials.ts";

/** `provider` is null until the person has accepted an invitation. */
export type Account = AccountRow & { provider: string | null };

export function listAccounts(db: Database, which?: SQL): Promise<Account[]> {
  return db
    .select({ ...getTableColumns(accounts), provider: credentials.providerId })
    .from(accounts)
    .leftJoin(credentials, eq(credentials.userId, accounts.id))
    .where(which)
    .orderBy(accounts.name, accounts.email);
}

export async function findAccount(db: Database, idOrEmail: string): Promise<Account | undefined> {
  return (await listAccounts(db, eq(isId(idOrEmail) ? accounts.id : accounts.email, idOrEmail)))[0];
}

function isInvitedBy(hash: string): SQL | undefined {
  return and(eq(accounts.invitationHash, hash), gt(accounts.invitationExpiresAt, new Date()));
}

export async function findInvited(db: Database, hash: string): Promise<Account | undefined> {
  return (await listAccounts(db, isInvitedBy(hash)))[0];
}

export async function findBySession(db: Database, sessionId: string): Promise<Account | undefined> {
  const isOpen = and(eq(sessions.id, sessionId), gt(sessions.expiresAt, new Date()));
  const holder = db.select({ id: sessions.userId }).from(sessions).where(isOpen);
  return (await listAccounts(db, inArray(accounts.id, holder)))[0];
}

/** The present roles of one person, or of everybody. */
export function listRoles(db: Database, accountId?: string): Promise<KeyRow[]> {
  const isWanted = accountId === undefined ? isNotNull(apiKeys.accountId) : eq(apiKeys.accountId, accountId);
  return db
    .select()
    .from(apiKeys)
    .where(and(isWanted, isNull(apiKeys.revokedAt)))
    .orderBy(apiKeys.createdAt, apiKeys.id);
}

/** Does nothing if the address is taken. */
export async function insertAccount(db: Database, account: typeof accounts.$inferInsert): Promise<void> {
  await db.insert(accounts).values(account).onConflictDoNothing();
}

export async function updateAccount(db: Database, id: string, changes: Partial<AccountRow>): Promise<void> {
  await db.update(accounts).set(changes).where(eq(accounts.id, id));
}

/** Takes the person's sessions, credentials and invitation with it. */
export async function deleteAccount(db: Database, id: string): Promise<void> {
  await db.delete(accounts).where(eq(accounts.id, id));
}

/**
 * Spends an invitation on a way to sign in, which replaces the person's earlier one and ends their sessions. False if
 * the invitation is not valid, or if another person has that identity; it is then not spent.
 */
export function spendInvitation(
  db: Database,
  hash: string,
  credential: Pick<typeof credentials.$inferInsert, "providerId" | "accountId" | "password">,
): Promise<boolean> {
  return inTransaction(db, async () => {
    const [account] = await db.select().from(accounts).where(isInvitedBy(hash)).for("update");
    const [taken] = await db
      .select()
      .from(credentials)
      .where(eq(credentials.accountId, credential.accountId));
    if (!account || (taken && taken.userId !== account.id)) return false;
    await updateAccount(db, account.id, { invitationHash: null, invitationExpiresAt: null });
    await db.delete(sessions).where(eq(sessions.userId, account.id));
    await db.delete(credentials).where(eq(credentials.userId, account.id));
    await db.insert(credentials).values({ ...credential, userId: account.id });
    return true;
  });
}

export async function deleteExpired(db: Database): Promise<void> {
  for (const table of [signInAttempts, signInStates, sessions])
    await db.delete(table).where(lt(table.expiresAt, new Date()));
}

/** One statement counts and reads, so attempts that arrive together on several servers each get their own number. */
export async function countAttempt(
  db: Database,
  hash: string,
  expiresAt: Date,
): Promise<typeof signInAttempts.$inferSelect> {
  const [row] = await db
    .insert(signInAttempts)
    .values({ hash, count: 1, expiresAt })
    .onConflictDoUpdate({ target: signInAttempts.hash, set: { count: sql`${signInAttempts.count} + 1` } })
    .returning();
  return row;
}

export async function uncountAttempts(db: Database, hashes: string[]): Promise<void> {
  await db
    .update(signInAttempts)
    .set({ count: sql`${signInAttempts.count} - 1` })
    .where(inArray(signInAttempts.hash, hashes));
}
