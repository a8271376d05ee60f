import { WEBHOOK_EVENTS, type WebhookEvent } from "../core/trial/webhooks.ts";
import type { TrialOf } from "./client.ts";
import { graphql } from "./graphql.ts";

export const WEBHOOKS = graphql(`query Webhooks($trialId: ID!) { trial(id: $trialId) {
  webhooks { id url blinded deliveries { id type at status error nextAttemptAt } } } }`);
export const CREATE_WEBHOOK =
  graphql(`mutation CreateWebhook($trialId: ID!, $url: String!, $blinded: Boolean) {
  createWebhook(trialId: $trialId, url: $url, blinded: $blinded) { id secret } }`);
export const DELETE_WEBHOOK = graphql(`mutation DeleteWebhook($trialId: ID!, $id: ID!) {
  deleteWebhook(trialId: $trialId, id: $id) }`);
export const TEST_WEBHOOK = graphql(`mutation TestWebhook($trialId: ID!, $id: ID!) {
  testWebhook(trialId: $trialId, id: $id) }`);

export type Webhook = NonNullable<TrialOf<typeof WEBHOOKS>["webhooks"]>[number];
export type Delivery = Webhook["deliveries"][number];

/** Without the rest of the URL, where a secret would be. */
export function receiverName({ url, id }: Webhook): string {
  return `${new URL(url).host} (${id.slice(0, 8)})`;
}

export function eventName({ type }: Delivery): string {
  return WEBHOOK_EVENTS[type as WebhookEvent] ?? type;
}

export function deliveryState(
  { status, error, nextAttemptAt }: Delivery,
  clock: (iso: string) => string,
): string {
  if (status === "DONE") return "Delivered";
  if (status === "FAILED") return `Given up. ${error}`;
  return error && nextAttemptAt ? `${error} Next attempt: ${clock(nextAttemptAt)}` : "Sending";
}
