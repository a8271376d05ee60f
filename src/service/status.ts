import { FlymatchError, Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import type { TrialStatus } from "../core/trial/records.ts";
import type { TrialRow } from "../db/tables.ts";
import { optionalText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import type { Commands, Results } from "./writes/requests.ts";

const FULL = "maxSize reached";

export function setStatus(draft: Draft, { status, ...input }: Commands["setStatus"]): Results["setStatus"] {
  const { trial } = draft;
  const problems = new Problems();
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();
  if (status === trial.status) return draft.copyTrial();
  if (trial.status === "CLOSED") throw new FlymatchError("CONFLICT", "The trial is CLOSED, which is final.");
  if (placesLeft(trial) === 0 && status !== "CLOSED") {
    throw new FlymatchError(
      "CONFLICT",
      "The trial has reached its maxSize, so it can only be closed, unless amendTrial raises that.",
    );
  }
  changeStatus(draft, status, reason);
  return draft.copyTrial();
}

/** How many more subjects `maxSize` allows. Null without one. */
export function placesLeft(trial: TrialRow, maxSize = trial.settings.maxSize): number | null {
  return maxSize === null ? null : maxSize - trial.subjectCount + trial.freedPlaces;
}

export function completeAsFull(draft: Draft): void {
  changeStatus(draft, "COMPLETE", FULL);
}

/** A trial that ended only because it was full goes back to what it was, so a paused one stays paused. */
export function resumeWithRoom(draft: Draft, reason: string): void {
  const { previousStatus, statusReason } = draft.precedents;
  if (draft.trial.status === "COMPLETE" && statusReason === FULL && previousStatus)
    changeStatus(draft, previousStatus, reason);
}

function changeStatus(draft: Draft, status: TrialStatus, reason?: string): void {
  draft.append({ type: "STATUS_CHANGED", status, previousStatus: draft.trial.status, reason });
  draft.trial.status = status;
}

export function refuseIfClosed({ trial }: Draft): void {
  if (trial.status === "CLOSED") {
    throw new FlymatchError("TRIAL_NOT_OPEN", "The trial is CLOSED, so its data can no longer change.");
  }
}
