// How time enters a trial's state. A wait runs for a fixed time from each subject's enrollment, so it ends for subjects
// in order of arrival, and one event can say how far it has got. Nothing else in the state depends on a clock.

import type { Decision } from "./commands/shared.ts";
import { HOLD, settleSlot } from "./commands/slots.ts";
import { dueLook, missingForLook } from "./due-look.ts";
import type { Subject, TrialFacts } from "./records.ts";
import type { LiveState } from "./state.ts";
import { waitedThrough } from "./waited.ts";
import { windowMs, windowName } from "./windows.ts";

export interface Wait {
  /** Stored in the log. */
  name: string;
  ms: number;
  /** Gives further events for the subjects whose wait has just ended. Without it, their rows need not be read. */
  onEnd?(state: LiveState, subjects: Subject[]): Decision;
}

/** Time stands still in a closed trial. */
export function waitsOf({ settings, status }: TrialFacts): Wait[] {
  if (status === "CLOSED") return [];
  const waits: Wait[] = settings.outcomes.flatMap(({ windowHours }, outcome) =>
    windowHours ? { name: windowName(outcome), ms: windowMs(windowHours) } : [],
  );
  const { recruitment } = settings;
  if (recruitment)
    waits.push({ name: HOLD, ms: Math.round(recruitment.holdMinutes * 60_000), onEnd: endHolds });
  return waits;
}

function* endHolds(state: LiveState, subjects: Subject[]): Decision {
  for (const { sequence, responseExcluded } of subjects)
    if (!responseExcluded) yield* settleSlot(state, sequence);
}

/** Ends a wait for the subjects up to `through`. The caller has found that they are due. */
export function* endWait(state: LiveState, wait: Wait, through: number): Decision {
  const before = waitedThrough(state.trial, wait.name);
  if (through <= before) return;
  // The primary outcome's windows end in steps that stop at each look, however late the clock is read.
  const untilLook = wait.name === windowName(0) ? missingForLook(state.trial) : Infinity;
  yield { type: "WAIT_ENDED", wait: wait.name, through: Math.min(through, before + untilLook) };
  if (before + untilLook <= through) {
    yield* dueLook(state.trial);
    yield* endWait(state, wait, through);
  }
  if (!wait.onEnd) return;
  const subjects = Array.from({ length: through - before }, (_, at) => state.subjects.at(before + at + 1));
  yield* wait.onEnd(state, subjects);
}

/** Ends every wait that is due, in a state that holds all of its subjects. */
export function* passTime(state: LiveState, now: Date): Decision {
  for (const wait of waitsOf(state.trial)) {
    const isDue = (sequence: number): boolean =>
      sequence <= state.trial.subjectCount &&
      Number(state.subjects.at(sequence).enrolledAt) + wait.ms <= now.getTime();
    let through = waitedThrough(state.trial, wait.name);
    while (isDue(through + 1)) through++;
    yield* endWait(state, wait, through);
  }
}

/** Ends every open window early. Events do not count while one arm is served, so these subjects would have less time. */
export function* cutWindowsShort(trial: TrialFacts): Decision {
  for (const [index, { windowHours }] of trial.settings.outcomes.entries()) {
    const wait = windowName(index);
    if (windowHours && trial.status !== "CLOSED" && waitedThrough(trial, wait) < trial.subjectCount)
      yield { type: "WAIT_ENDED", wait, through: trial.subjectCount, cutShort: true };
  }
}
