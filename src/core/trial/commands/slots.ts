// Freeing slots and giving them back, in a trial that recruits to a target.

import { FlymatchError, type Problems } from "../../errors.ts";
import { count } from "../../text/numbers.ts";
import { defineRecruitment, type Recruitment } from "../definition.ts";
import type { TrialEvent } from "../events.ts";
import { type Subject, slotsLeft, type TrialFacts } from "../records.ts";
import type { LiveState, TrialState } from "../state.ts";
import { waitedThrough } from "../waited.ts";
import type { Decision } from "./shared.ts";

/** The name of the wait for a primary response. */
export const HOLD = "hold";

export function hasMetTarget({ settings: { recruitment }, responseCount }: TrialFacts): boolean {
  return recruitment != null && responseCount >= recruitment.target;
}

/** A command's events, and then what follows for the slots of the subjects whom they name, and for the trial. */
export function* withSlotsSettled<Answer>(
  state: LiveState,
  decision: Iterator<TrialEvent, Answer>,
): Decision<Answer> {
  const named = new Set<number>();
  let step = decision.next();
  for (; !step.done; step = decision.next()) {
    if ("sequence" in step.value) named.add(step.value.sequence);
    yield step.value;
  }
  for (const sequence of named) yield* settleSlot(state, sequence);
  const { status, settings } = state.trial;
  if (hasMetTarget(state.trial) && (status === "OPEN" || status === "PAUSED")) {
    const change = { status: "COMPLETE", previousStatus: status, reason: "target met" } as const;
    yield { type: "STATUS_CHANGED", ...change, metTarget: settings.recruitment?.target };
  }
  return step.value;
}

export function* settleSlot(state: LiveState, sequence: number): Decision {
  if (!state.trial.settings.recruitment) return;
  const subject = state.subjects.at(sequence);
  if (!subject.responseExcluded && !hasClaim(state, subject)) yield { type: "SLOT_FREED", sequence };
  else if (subject.vacated && mayCount(state, subject))
    yield { type: "SLOT_REGAINED", sequence, response: state.subjects.observation(sequence, 0) };
}

/** Whether a subject who has been left out can count again. A design without blocks needs only room in the total. */
export function mayCount(state: TrialState, subject: Subject): boolean {
  const room = slotsLeft(state.trial);
  if (room === null) return true;
  return (
    room > 0 && hasClaim(state, subject) && (state.allocator?.slots?.mayReturn(subject.sequence - 1) ?? true)
  );
}

/** A subject has a claim to a slot once it has responded, even if it withdrew since, and until then while its hold lasts. */
function hasClaim({ trial, subjects }: TrialState, { sequence, withdrawn }: Subject): boolean {
  return subjects.observation(sequence, 0) !== null || (!withdrawn && sequence > waitedThrough(trial, HOLD));
}

export function refuseIfFull(trial: TrialFacts, newcomers: number): void {
  const room = slotsLeft(trial);
  if (room === null || newcomers <= room) return;
  const state = hasMetTarget(trial) ? "has met its target" : "is full for now: every slot is held or filled";
  const message =
    room > 0 ? `The trial's target leaves room for ${room} more, not ${newcomers}.` : `The trial ${state}.`;
  throw new FlymatchError("TRIAL_FULL", message);
}

/** What an amendment leaves of the target and the hold. If neither changes, it is the object that the trial has. */
export function amendedRecruitment(
  { trial, allocator }: TrialState,
  given: Recruitment | null | undefined,
  problems: Problems,
): Recruitment | null | undefined {
  const { recruitment: before, design, ratioChanges } = trial.settings;
  const wanted = defineRecruitment(given, problems);
  if (given === null && before) problems.add("recruitment", "A target can be changed, but not removed.");
  if (!wanted || (wanted.target === before?.target && wanted.holdMinutes === before.holdMinutes))
    return before;
  if (!before && (trial.subjectCount > 0 || ratioChanges)) {
    const when = "before the first subject enrolls, and before any change of ratio";
    const instead = "After a pilot, create a new trial with a target. To stop at a size, use maxSize.";
    problems.add("recruitment", `A target can be added only ${when}. ${instead}`);
  }
  if (trial.settings.clusterCovariates)
    problems.add("recruitment", "A cluster trial cannot refill its places.");
  if (before && wanted.target < before.target) {
    // Only full blocks give each arm its share. With strata, no more than the total is promised.
    const opened = design.strata ? 0 : (allocator?.slots?.opened ?? 0);
    const least = Math.min(before.target, Math.max(opened, trial.subjectCount - trial.freedSlots));
    const why = "the slots that are taken, or in blocks that have begun. To stop sooner, complete the trial";
    if (wanted.target < least)
      problems.add("recruitment.target", `Must be at least ${count(least)}, ${why}.`);
  }
  return wanted;
}
