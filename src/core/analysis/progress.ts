import { count, counted } from "../text/numbers.ts";
import type { Warning } from "./types.ts";

const OPEN = "TRIAL_OPEN";
const EARLY = "ENDED_EARLY";
const ONE_LOOK =
  "Tests and intervals assume one look at the end; stopping on what they show now inflates false positives. Only the anytime interval allows for that.";

/** A closing run of subjects without a response is taken for dropout unless it is less likely than this. */
const UNLIKELY = 0.001;

/** How far a trial has come. */
export interface Progress {
  status: string;
  subjectCount: number;
  /** The size that it set out to reach. */
  targetSize: number | null;
  /** Whether the subject has neither a value of the outcome nor withdrawn. */
  isAwaited(position: number, outcome: number): boolean;
}

/** The one rule for whether an outcome's result is interim, from a trial that ended early, or final. */
export function progressWarnings(progress: Progress, outcome: number): Warning[] {
  const { status, subjectCount, targetSize } = progress;
  if (status === "OPEN" || status === "PAUSED") {
    return [{ code: OPEN, message: `The trial is still open. ${ONE_LOOK}` }];
  }
  const awaited = status === "COMPLETE" ? awaitedCount(progress, outcome) : 0;
  if (awaited > 0) {
    const cause = `Enrollment is complete, but ${counted(awaited, "response")} may still come.`;
    return [{ code: OPEN, message: `${cause} ${ONE_LOOK} If no more will come, close the trial.` }];
  }
  if (targetSize === null) return [];
  const reached = subjectCount - cutOffCount(progress);
  if (!isShortOfPlan(reached, targetSize)) return [];
  const size = `${reached < subjectCount ? "responses from no more than " : ""}${count(reached)} of the ${counted(targetSize, "subject")} planned`;
  const message = `The trial ended with ${size}. Tests and intervals that assume one look overstate the evidence if the results had any part in stopping, so the verdict stays with the anytime interval.`;
  return [{ code: EARLY, message }];
}

function awaitedCount({ subjectCount, isAwaited }: Progress, outcome: number): number {
  let awaited = 0;
  for (let position = 0; position < subjectCount; position++) awaited += Number(isAwaited(position, outcome));
  return awaited;
}

/** The primary responses that the end cut off: most of them all, or the latest in a longer run than dropout explains. */
function cutOffCount(progress: Progress): number {
  const { subjectCount, isAwaited } = progress;
  const awaited = awaitedCount(progress, 0);
  if (2 * awaited > subjectCount) return awaited;
  let run = 0;
  while (run < awaited && isAwaited(subjectCount - 1 - run, 0)) run++;
  const dropout = (awaited - run + 2) / (subjectCount - run + 4);
  return dropout ** run < UNLIKELY ? run : 0;
}

export function isInterim(warnings: readonly Pick<Warning, "code">[]): boolean {
  return warnings.some(({ code }) => code === OPEN);
}

/** Whether only the anytime interval can establish an effect. */
export function restsOnAnytime(warnings: readonly Pick<Warning, "code">[]): boolean {
  return warnings.some(({ code }) => code === OPEN || code === EARLY);
}

/** Choosing where to stop within the last 2% of a plan adds little to the error rate. */
const NEARLY_ALL = 0.98;

/** Whether a trial that ends at this size is too far from its plan for the intervals that assume one look. */
export function isShortOfPlan(size: number, plannedSize: number): boolean {
  return size < NEARLY_ALL * plannedSize;
}
