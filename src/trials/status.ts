import type { TrialStatus } from "../db/records.ts";
import { FlymatchError } from "../errors.ts";
import type { Commands, Results } from "./commands.ts";
import type { Draft } from "./draft.ts";

export function setStatus(draft: Draft, { status }: Commands["setStatus"]): Results["setStatus"] {
  const { trial } = draft;
  if (status === trial.status) return draft.copyTrial();
  if (trial.status === "CLOSED") throw new FlymatchError("CONFLICT", "The trial is CLOSED, which is final.");
  if (trial.subjectCount === trial.settings.maxSize && status !== "CLOSED") {
    throw new FlymatchError(
      "CONFLICT",
      "The trial has reached its maxSize, so it can only be closed, unless amendTrial raises that.",
    );
  }
  changeStatus(draft, status);
  return draft.copyTrial();
}

export function changeStatus(draft: Draft, status: TrialStatus, reason?: string): void {
  draft.append({ type: "STATUS_CHANGED", status, previousStatus: draft.trial.status, reason });
  draft.trial.status = status;
}

export function refuseIfClosed({ trial }: Draft): void {
  if (trial.status === "CLOSED") {
    throw new FlymatchError("TRIAL_NOT_OPEN", "The trial is CLOSED, so its data can no longer change.");
  }
}
