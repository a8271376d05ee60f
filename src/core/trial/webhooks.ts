/** What a webhook tells of, by the `type` of its payload. */
export const WEBHOOK_EVENTS = {
  "trial.status_changed": "Status changed",
  "trial.target_reached": "Target reached",
  "trial.look_reached": "Look reached",
  "trial.unlikely_split": "Unlikely split",
  "trial.verdict": "Verdict",
  "trial.harm": "Harm",
  "webhook.test": "Test",
};
export type WebhookEvent = keyof typeof WEBHOOK_EVENTS;

/** That these happened at all says something of the effect. */
export function unblinds(type: WebhookEvent): boolean {
  return type === "trial.verdict" || type === "trial.harm";
}
