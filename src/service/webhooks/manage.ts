import { randomBytes } from "@noble/hashes/utils.js";
import { badInput, FlymatchError } from "../../core/errors.ts";
import { enforceLimit } from "../../core/limits.ts";
import { withConnection } from "../../db/connection/connection.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { withTrialLocked } from "../../db/queries/batches.ts";
import { requestJobs } from "../../db/queries/jobs.ts";
import { findTrial, isId } from "../../db/queries/trials.ts";
import { dropDeliveries, dropWebhook, insertWebhook, listWebhooks } from "../../db/queries/webhooks.ts";
import type { TrialRow, WebhookRow } from "../../db/tables.ts";
import { trialNotFound } from "../failures.ts";
import type { Host } from "../host.ts";
import { base64, SECRET_PREFIX } from "../jobs/webhook.ts";
import { allowsPrivate, urlProblem } from "./addresses.ts";
import { type Message, messageJob } from "./causes.ts";

export const MOST_WEBHOOKS = 10;

export function createWebhook(
  host: Host,
  trialId: string,
  url: string,
  blinded: boolean,
): Promise<WebhookRow> {
  const message = urlProblem(url, allowsPrivate(host.variables));
  if (message) throw badInput([{ path: "url", message }]);
  return withWebhooks(host, trialId, (db, _, webhooks) => {
    enforceLimit("webhooks", "webhooks in a trial", webhooks.length + 1, MOST_WEBHOOKS, "Delete one first.");
    const secret = SECRET_PREFIX + base64(randomBytes(32));
    return insertWebhook(db, { trialId, url: new URL(url).href, secret, blinded });
  });
}

export function deleteWebhook(host: Host, trialId: string, id: string): Promise<boolean> {
  return withWebhooks(host, trialId, async (db, _, webhooks) => {
    const webhook = webhooks.find((each) => each.id === id);
    if (webhook) await dropWebhook(db, webhook);
    return webhook !== undefined;
  });
}

/** Returns the message's id. It replaces the last test, so that tests neither pile up nor crowd out real deliveries. */
export function testWebhook(host: Host, trialId: string, id: string): Promise<string> {
  return withWebhooks(host, trialId, async (db, trial, webhooks) => {
    if (!webhooks.some((each) => each.id === id))
      throw new FlymatchError("NOT_FOUND", "The trial has no webhook with this id.");
    const job = messageJob(id, trial, "webhook.test", new Date());
    await dropDeliveries(db, trialId, `${id} webhook.test`);
    await db.execute(requestJobs(trialId, [job]));
    return (job.state as Message).id;
  });
}

function withWebhooks<Value>(
  host: Host,
  trialId: string,
  change: (db: Database, trial: TrialRow, webhooks: WebhookRow[]) => Promise<Value>,
): Promise<Value> {
  if (!isId(trialId)) throw trialNotFound();
  return withConnection(host.database, (db) =>
    withTrialLocked(db, trialId, async () => {
      const trial = await findTrial(db, trialId);
      if (!trial) throw trialNotFound();
      return change(db, trial, await listWebhooks(db, trialId));
    }),
  );
}
