import type { Input } from "../../core/trial/decide.ts";
import { tokenOf } from "../link-tokens.ts";
import type { Draft } from "./draft.ts";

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
    ? { arrival: { armUrl, token: tokenOf(draft, input.externalId) }, turnedAway: null }
    : refuse("paused");
}
