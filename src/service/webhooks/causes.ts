// What webhooks are told of. Each message is a job, stored in the transaction of its cause.

import type { KeptResult } from "../../core/analysis/history.ts";
import type { Outcome } from "../../core/outcomes/outcomes.ts";
import type { TrialEvent } from "../../core/trial/events.ts";
import { unblinds, type WebhookEvent } from "../../core/trial/webhooks.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { type JobRequest, requestJobs } from "../../db/queries/jobs.ts";
import { listWebhooks, setStanding } from "../../db/queries/webhooks.ts";
import type { TrialRow } from "../../db/tables.ts";
import { verdictWords } from "../../present/results.ts";

/** A delivery's state. It is fixed with its cause, so that every attempt sends the same. */
export interface Message {
  id: string;
  webhookId: string;
  payload: { type: WebhookEvent; timestamp: string; data: object };
}

export function messageJob(webhookId: string, trial: TrialRow, type: WebhookEvent, at: Date): JobRequest {
  const id = `msg_${crypto.randomUUID()}`;
  const data = { trialId: trial.id, slug: trial.slug, name: trial.settings.name, status: trial.status };
  const state: Message = { id, webhookId, payload: { type, timestamp: at.toISOString(), data } };
  return { kind: "WEBHOOK", key: `${webhookId} ${type} ${id}`, runAt: at, state };
}

/** What an event that left the trial like this is news of. */
export function newsOf(event: TrialEvent, trial: TrialRow): WebhookEvent[] {
  if (event.type === "LOOK_REACHED") return ["trial.look_reached"];
  if (event.type === "STATUS_CHANGED")
    return event.metTarget ? ["trial.target_reached", "trial.status_changed"] : ["trial.status_changed"];
  const { recruitment, clusterCovariates, plannedSize } = trial.settings;
  if (event.type !== "SUBJECT_ENROLLED" || recruitment) return [];
  const isLast = clusterCovariates
    ? event.firstMember === event.sequence && trial.clusterCount === plannedSize
    : trial.subjectCount === plannedSize;
  return isLast ? ["trial.target_reached"] : [];
}

/** All that holds in these results and is worth telling, each under a name that stays the same while it holds. */
export function findingsIn(rows: KeptResult[], outcomes: Outcome[]): Map<string, WebhookEvent> {
  const found = new Map<string, WebhookEvent>();
  for (const { outcome: name, arm, versus, measure, verdict, interim, warnings } of rows) {
    if (warnings.includes("UNLIKELY_ASSIGNMENT")) found.set("split", "trial.unlikely_split");
    const outcome = outcomes.find((each) => each.name === name);
    if (!outcome || !measure || !verdict) continue;
    const comparison = JSON.stringify([name, arm, versus]);
    if (outcome === outcomes[0] && !(interim && verdict === "NOT_ESTABLISHED"))
      found.set(`${verdict} ${comparison}`, "trial.verdict");
    if (verdictWords(outcome, { measure }, verdict).tone === "worse")
      found.set(`harm ${comparison}`, "trial.harm");
  }
  return found;
}

/** Tells each webhook of what did not hold last time. One message for each kind, since their number would tell more. */
export async function announceFindings(db: Database, trial: TrialRow, rows: KeptResult[]): Promise<void> {
  const found = findingsIn(rows, trial.settings.outcomes);
  const webhooks = await listWebhooks(db, trial.id);
  if (webhooks.length === 0) return;
  const requests = webhooks.flatMap(({ id, standing, blinded }) => {
    const news = new Set([...found].filter(([name]) => !standing.includes(name)).map(([, type]) => type));
    const allowed = [...news].filter((type) => !(blinded && unblinds(type)));
    return allowed.map((type) => messageJob(id, trial, type, new Date()));
  });
  await setStanding(db, webhooks, [...found.keys()]);
  if (requests.length > 0) await db.execute(requestJobs(trial.id, requests));
}
