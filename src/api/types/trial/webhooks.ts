import { unblinds, WEBHOOK_EVENTS } from "../../../core/trial/webhooks.ts";
import { listJobs } from "../../../db/queries/jobs.ts";
import { listWebhooks } from "../../../db/queries/webhooks.ts";
import type { JobRow, WebhookRow } from "../../../db/tables.ts";
import { dueTime, statusOf } from "../../../service/jobs/run.ts";
import type { Message } from "../../../service/webhooks/causes.ts";
import {
  createWebhook,
  deleteWebhook,
  MOST_WEBHOOKS,
  testWebhook,
} from "../../../service/webhooks/manage.ts";
import { Mutation, objectType, optional, required, withDefault } from "../../declare.ts";
import { JobStatusEnum } from "./jobs.ts";
import { TrialType } from "./trial.ts";

const RECENT = 20;

const Delivery = objectType<JobRow & Message>("Delivery", "One message to a webhook.").withFields({
  id: required("ID", "Its `webhook-id` header, the same in every attempt."),
  type: required(
    "String",
    `One of ${Object.keys(WEBHOOK_EVENTS).join(", ")}.`,
    ({ payload }) => payload.type,
  ),
  at: required("DateTime", "When its cause was stored.", ({ payload }) => new Date(payload.timestamp)),
  status: required(JobStatusEnum, "DONE once the receiver has answered with 2xx.", statusOf),
  error: optional("String", "Why the last attempt failed."),
  nextAttemptAt: optional("DateTime", "Null unless it is waiting.", (job) =>
    statusOf(job) === "WAITING" ? dueTime(job) : null,
  ),
});

const Webhook = objectType<WebhookRow>("Webhook", "A receiver of a trial's news.").withFields({
  id: required("ID", "For testing or deleting it."),
  url: required("String", "It may hold a secret."),
  blinded: required("Boolean", "It is told of no verdict and no harm."),
  deliveries: required(
    [Delivery],
    `The last ${RECENT}, the latest first. Reading one of a verdict or of harm is recorded as an unblinding.`,
    async ({ id, trialId }, _, { call }) => {
      const recent = (await listJobs(call.reader.db, trialId, "WEBHOOK"))
        .map((job) => ({ ...job, ...(job.state as Message) }))
        .filter(({ webhookId }) => webhookId === id)
        .sort((first, second) => second.payload.timestamp.localeCompare(first.payload.timestamp))
        .slice(0, RECENT);
      if (recent.some(({ payload }) => unblinds(payload.type))) await call.unblind(trialId, "results");
      return recent;
    },
  ),
});

const NewWebhook = objectType<WebhookRow>("NewWebhook", "A webhook that has just been made.").withFields({
  id: required("ID", "For testing or deleting it."),
  secret: required("String", "Verifies its messages. Shown once."),
});

TrialType.withFields({
  webhooks: optional([Webhook], "Oldest first. For managers and the admin.", ({ id }, _, { call }) =>
    listWebhooks(call.reader.db, id),
  ),
});

const trialId = required("ID", "The trial's id or slug.");
const id = required("ID", "The webhook's id.");

Mutation.withFields({
  createWebhook: required(
    NewWebhook,
    `Signed as Standard Webhooks says. Payloads name the trial and the kind of event, and hold no person's data and no result. A trial can have ${MOST_WEBHOOKS}.`,
    {
      trialId,
      url: required("String", "A private address is refused unless the server's operator allows it."),
      blinded: withDefault(false, optional("Boolean", "Leaves out verdicts and harm.")),
    },
    (_, { trialId, url, blinded }, { call }) => createWebhook(call.host, trialId, url, blinded ?? false),
  ),
  deleteWebhook: required(
    "Boolean",
    "Its waiting deliveries go with it. False if the trial has no such webhook.",
    { trialId, id },
    (_, { trialId, id }, { call }) => deleteWebhook(call.host, trialId, id),
  ),
  testWebhook: required(
    "ID",
    "Queues a test message in place of the last one, and returns its id.",
    { trialId, id },
    async (_, { trialId, id }, { call }) => {
      const messageId = await testWebhook(call.host, trialId, id);
      await call.announceChange(trialId);
      return messageId;
    },
  ),
});
