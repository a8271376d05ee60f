// What a trial does when somebody opens its study link, and when they finish.

import { FlymatchError } from "../../core/errors.ts";
import type { Input } from "../../core/trial/decide.ts";
import { tokensOf } from "../link-tokens.ts";
import type { Draft } from "./draft.ts";

/** How much of a refused value the log keeps. */
const LONGEST_KEPT = 500;

type Refusal = "full" | "paused" | "closed" | "ineligible";

/** Both are null for a newcomer who has yet to send the form. */
interface Visited {
  arrival: { armUrl: string; token: string } | null;
  turnedAway: Refusal | null;
}

/** Where the study link sends somebody. */
export async function visit(
  draft: Draft,
  { mayEnroll, ...input }: Input<"evaluate"> & { mayEnroll: boolean },
): Promise<Visited> {
  const { status, settings } = draft.trial;
  const armUrls = settings.studyLink?.armUrls ?? [];
  const refuse = (turnedAway: Refusal | null): Visited => ({ arrival: null, turnedAway });
  // Nobody may be assigned to an arm that has no page.
  const isReady = armUrls.length === settings.arms.length;
  const found = await (mayEnroll && isReady ? draft.run("evaluate", input) : draft.run("peek", input));
  if (!found) return refuse(isReady ? null : "paused");
  if (found.reason === "INELIGIBLE" || found.reason === "OUTSIDE_TRAFFIC") return refuse("ineligible");
  if (found.reason === "NOT_ENROLLING")
    return refuse(status === "PAUSED" ? "paused" : status === "CLOSED" ? "closed" : "full");
  const armUrl = armUrls[found.arm];
  return armUrl
    ? { arrival: { armUrl, token: tokensOf(draft, input.externalId)[0] }, turnedAway: null }
    : refuse("paused");
}

type Sent = Input<"track">["items"][number];

/**
 * Stores each outcome on its own. A refused one is logged and not thrown, so the participant is still paid and the
 * researcher can mend it. Somebody with an override is only testing, and nothing is stored.
 */
export async function finish(
  draft: Draft,
  { externalId, items }: { externalId: string; items: Sent[] },
): Promise<{ isTest: boolean; refusals: (string | undefined)[] }> {
  const isTest = (await draft.run("peek", { externalId }))?.reason === "OVERRIDE";
  const subject = isTest || draft.trial.status === "CLOSED" ? null : draft.findSubject(externalId);
  const refusals = [];
  for (const item of items) {
    const refusal = await store(draft, item, isTest);
    refusals.push(refusal);
    if (!refusal || !subject) continue;
    const { outcome, value, exposure, censored } = item;
    const sent = JSON.stringify({ [String(outcome)]: value, exposure, censored }).slice(0, LONGEST_KEPT);
    const reason = `Sent ${sent.toWellFormed()}. ${refusal}`;
    draft.append({ type: "VALUE_REFUSED", sequence: subject.sequence, reason });
  }
  return { isTest, refusals };
}

/** Gives the reason if the value is refused. */
async function store(draft: Draft, item: Sent, dryRun: boolean): Promise<string | undefined> {
  const isTracked = draft.trial.settings.outcomes.some(
    ({ name, tracked }) => tracked && name === item.outcome,
  );
  try {
    const [receipt] = await draft.run(isTracked ? "track" : "respond", {
      items: [item],
      listName: null,
      dryRun,
    });
    return receipt.valueDiffers ? "The subject sent another value before, which stands." : undefined;
  } catch (error) {
    if (!(error instanceof FlymatchError)) throw error;
    // Somebody who was shown an arm without being enrolled is not found, though the value is good.
    return error.code === "NOT_FOUND" ? undefined : (error.details.fields?.[0].message ?? error.message);
  }
}
