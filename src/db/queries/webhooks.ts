import { and, eq, inArray, like, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { jobs, type WebhookRow, webhooks } from "../tables.ts";

/** In a query of `trials`. */
export const WEBHOOK_IDS = sql`(select json_agg(webhooks.id) from webhooks where trial_id = trials.id)`;

/** Oldest first. */
export function listWebhooks(db: Database, trialId: string): Promise<WebhookRow[]> {
  return db.select().from(webhooks).where(eq(webhooks.trialId, trialId)).orderBy(webhooks.createdAt);
}

export async function insertWebhook(db: Database, row: typeof webhooks.$inferInsert): Promise<WebhookRow> {
  return (await db.insert(webhooks).values(row).returning())[0];
}

export async function setStanding(db: Database, told: WebhookRow[], standing: string[]): Promise<void> {
  const ids = told.map(({ id }) => id);
  await db.update(webhooks).set({ standing }).where(inArray(webhooks.id, ids));
}

export async function dropWebhook(db: Database, { id, trialId }: WebhookRow): Promise<void> {
  await db.delete(webhooks).where(eq(webhooks.id, id));
  await dropDeliveries(db, trialId, id);
}

/** A delivery's key begins with its webhook's id and its type. */
export async function dropDeliveries(db: Database, trialId: string, keyStart: string): Promise<void> {
  const isDelivery = and(eq(jobs.trialId, trialId), eq(jobs.kind, "WEBHOOK"));
  await db.delete(jobs).where(and(isDelivery, like(jobs.key, `${keyStart} %`)));
}
