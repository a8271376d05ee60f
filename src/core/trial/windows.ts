// A tracked outcome with a window is analysed only in the subjects who were followed for all of it. Who they are
// depends on the order of arrival alone, and never on the arm.

import { enrolledBefore, type Outcome } from "../outcomes/outcomes.ts";
import type { Experiment } from "./experiment.ts";
import type { TrialFacts } from "./records.ts";
import type { Waited } from "./waited.ts";

export const windowName = (outcome: number): string => `window ${outcome}`;
export const windowMs = (hours: number): number => Math.round(hours * 3_600_000);

/** Where the windows of one outcome stand. */
export interface Windows extends Required<Waited> {
  outcome: string;
  /** The three counts leave out whoever enrolled before the outcome was added. */
  completeCount: number;
  openCount: number;
  cutShortCount: number;
}

type Facts = Pick<TrialFacts, "status" | "subjectCount" | "waited"> & { settings: { outcomes: Outcome[] } };

/** One entry for each outcome that has a window. Closing a trial cuts short the windows that are open. */
export function windowsOf(trial: Facts): Windows[] {
  const { settings, status, subjectCount, waited } = trial;
  return settings.outcomes.flatMap((outcome, index) => {
    if (!outcome.windowHours) return [];
    const { through = 0, cutShort = [] } = waited?.[windowName(index)] ?? {};
    const earlier = enrolledBefore(outcome);
    const size = (from: number, to: number): number => Math.max(0, to - Math.max(from - 1, earlier));
    const interrupted = cutShort.reduce((sum, { from, to }) => sum + size(from, to), 0);
    const unfinished = size(through + 1, subjectCount);
    const openCount = status === "CLOSED" ? 0 : unfinished;
    const counts = {
      completeCount: size(1, through) - interrupted,
      openCount,
      cutShortCount: interrupted + unfinished - openCount,
    };
    return { outcome: outcome.name, through, cutShort, ...counts };
  });
}

export function isCutShort(waited: Waited | undefined, sequence: number): boolean {
  return waited?.cutShort?.some(({ from, to }) => sequence >= from && sequence <= to) ?? false;
}

/** Whether the subject has been followed for as long as the outcome asks. Without a window, everybody has. */
export function isFollowed(windows: Windows | undefined, sequence: number): boolean {
  return !windows || (sequence <= windows.through && !isCutShort(windows, sequence));
}

/** Whether an event at this time, in milliseconds since 1970, is too late to count. */
export function isAfterWindow({ windowHours }: Outcome, enrolledAt: Date | undefined, time: number): boolean {
  return !!windowHours && time > Number(enrolledAt) + windowMs(windowHours);
}

/** Marks those who lack a value only because their window is incomplete, so that they are not taken for dropouts. */
export function markUnfollowed(experiment: Experiment, isExcluded: (position: number) => boolean): void {
  for (const [index, own] of experiment.observations.entries()) {
    if (!experiment.outcomes[index].windowHours) continue;
    own.unfollowed = Uint8Array.from(own.values, (value, at) =>
      Number(Number.isNaN(value) && !isExcluded(at)),
    );
  }
}
