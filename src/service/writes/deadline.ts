// A trial's deadline says when to look for waits that have ended. It is no part of the state: looking early is harmless.

import type { TrialEvent } from "../../core/trial/events.ts";
import { waitedThrough } from "../../core/trial/waited.ts";
import { type Wait, waitsOf } from "../../core/trial/waits.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { firstArrivalAfter, subjectsBetween } from "../../db/queries/subjects.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";

/** Looks are spaced by this share of a wait, up to a limit, so that one event covers many subjects of a busy trial. */
const PAUSE_SHARE = 0.02;
const LONGEST_PAUSE_MS = 300_000;
/** Any more are left to the next look, which is then due at once. */
const MOST_ROWS = 5_000;

export interface Due {
  ends: { wait: Wait; through: number }[];
  /** The rows that those ends need. */
  subjects: SubjectRow[];
  deadline: Date | null;
}

export function isOverdue({ deadline }: Pick<TrialRow, "deadline">): boolean {
  return deadline !== null && deadline.getTime() <= Date.now();
}

export async function findDue(db: Database, trial: TrialRow): Promise<Due> {
  const now = Date.now();
  const due: Due = { ends: [], subjects: [], deadline: null };
  for (const wait of waitsOf(trial)) {
    const before = waitedThrough(trial, wait.name);
    const next = await firstArrivalAfter(db, trial, before, new Date(now - wait.ms));
    let through = next ? next.sequence - 1 : trial.subjectCount;
    if (next) {
      const pause = Math.min(PAUSE_SHARE * wait.ms, LONGEST_PAUSE_MS);
      due.deadline = earlier(due.deadline, Math.max(next.enrolledAt.getTime() + wait.ms, now + pause));
    }
    if (wait.onEnd && through > before + MOST_ROWS) {
      through = before + MOST_ROWS;
      due.deadline = new Date(now);
    }
    if (wait.onEnd && through > before)
      due.subjects.push(...(await subjectsBetween(db, trial.id, before + 1, through)));
    due.ends.push({ wait, through });
  }
  return due;
}

/** The deadline once the trial has taken this event. An amendment may have added a wait, or shortened one. */
export function deadlineAfter(trial: TrialRow, { type }: TrialEvent, now: Date): Date | null {
  const waits = waitsOf(trial);
  if (waits.length === 0) return null;
  if (type === "TRIAL_AMENDED") return now;
  if (type !== "SUBJECT_ENROLLED") return trial.deadline;
  return earlier(trial.deadline, now.getTime() + Math.min(...waits.map(({ ms }) => ms)));
}

function earlier(deadline: Date | null, time: number): Date {
  return deadline && deadline.getTime() <= time ? deadline : new Date(time);
}
