// Whether a result is interim, from a trial that ended early, or final.

import { count, counted } from "../text/numbers.ts";
import type { Experiment } from "../trial/experiment.ts";
import { isShortOfPlan } from "../trial/looks.ts";
import type { Windows } from "../trial/windows.ts";
import { hasLastLook, type LookProgress, looksText } from "./looks.ts";
import { unitsOf } from "./sample/clusters.ts";
import type { Warning } from "./types.ts";

const OPEN = "TRIAL_OPEN";
const EARLY = "ENDED_EARLY";
const LOOKS = "PLANNED_LOOKS";
const ONE_LOOK =
  "Tests and intervals assume one look at the end; stopping on what they show now inflates false positives. Only the anytime interval allows for that.";

/** A closing run of subjects without a response is taken for dropout unless it is less likely than this. */
const UNLIKELY = 0.001;

/** How far a trial has come. */
export interface Progress {
  status: string;
  /** More than the experiment has, if a file's rows were filtered. */
  subjectCount: number;
  /** The size that it set out to reach. */
  targetSize: number | null;
  isWithdrawn(position: number): boolean;
  windows?: readonly Windows[] | null;
  looks?: LookProgress;
}

/** Warns that this outcome's result is interim, that the trial ended early, or that windows leave subjects out. */
export function progressWarnings(
  { experiment, progress }: { experiment: Experiment; progress?: Progress | null },
  outcome: string,
): Warning[] {
  if (!progress) return [];
  const windows = progress.windows?.find((own) => own.outcome === outcome);
  const ends = endWarnings(experiment, progress, outcome, windows);
  const looks = looksAt({ experiment, progress }, outcome);
  return [...(looks ? [lookWarning(looks, ends)] : ends), ...windowWarnings(windows)];
}

/** Planned looks are for the primary outcome alone. */
export function looksAt(
  { experiment, progress }: { experiment: Experiment; progress?: Progress | null },
  outcome: string,
): LookProgress | undefined {
  return progress?.looks && outcome === experiment.outcomes[0].name ? progress.looks : undefined;
}

/** `ends` are the warnings that the outcome would have without looks. */
function lookWarning(looks: LookProgress, ends: Warning[]): Warning {
  const message = `${looksText(looks)} Only the repeated interval allows for the looks.`;
  if (!hasLastLook(looks)) return { code: looks.isClosed ? EARLY : OPEN, message };
  const wasCutOff = ends[0]?.code === EARLY && (looks.reached.at(-1)?.analysed ?? 0) < looks.fullSize;
  if (!wasCutOff) return { code: LOOKS, message };
  const caution =
    "Closing cut off the latest responses, so it holds only if the results had no part in that.";
  return { code: EARLY, message: `${message} ${caution}` };
}

function windowWarnings(windows: Windows | undefined): Warning[] {
  const { openCount = 0, cutShortCount = 0 } = windows ?? {};
  const parts = [
    openCount > 0 && `${counted(openCount, "subject")} whose window is still open`,
    cutShortCount > 0 &&
      `${counted(cutShortCount, "subject")} whose window was cut short by serving an arm or closing the trial`,
  ].filter(Boolean);
  if (parts.length === 0) return [];
  const message = `Only those who were followed for the whole window are analysed. That leaves out ${parts.join(" and ")}, whatever their arm. They are not dropouts.`;
  return [{ code: "INCOMPLETE_WINDOWS", message }];
}

function endWarnings(
  experiment: Experiment,
  progress: Progress,
  outcome: string,
  windows: Windows | undefined,
): Warning[] {
  const { status, subjectCount, targetSize } = progress;
  if (status === "OPEN" || status === "PAUSED") {
    return [{ code: OPEN, message: `The trial is still open. ${ONE_LOOK}` }];
  }
  if (windows?.openCount) return [{ code: OPEN, message: `Not every window has ended. ${ONE_LOOK}` }];
  const pending =
    status === "COMPLETE" && (!windows || experiment.clusters) && pendingData(experiment, progress, outcome);
  if (pending) {
    const cause = `Enrollment is complete, but ${pending} may still come.`;
    return [{ code: OPEN, message: `${cause} ${ONE_LOOK} If no more will come, close the trial.` }];
  }
  if (targetSize === null) return [];
  // A cluster trial's plan counts clusters, and one is cut off if none of its members has responded.
  const [units, noun] = [unitsOf(experiment), experiment.clusters ? "cluster" : "subject"];
  const enrolled = experiment.clusters ? units.assigned.length : subjectCount;
  const ofUnits = experiment.clusters ? { ...progress, isWithdrawn: () => false } : progress;
  const cutOff = status === "CLOSED" ? cutOffCount(units, ofUnits) : 0;
  const reached = enrolled - Math.max(cutOff, ((windows?.cutShortCount ?? 0) * enrolled) / subjectCount || 0);
  if (!isShortOfPlan(reached, targetSize)) return [];
  const size = `${reached < enrolled ? "responses from no more than " : ""}${count(Math.round(reached))} of the ${counted(targetSize, noun)} planned`;
  const message = `The trial ended with ${size}. Tests and intervals that assume one look overstate the evidence if the results had any part in stopping, so the verdict stays with the anytime interval.`;
  return [{ code: EARLY, message }];
}

/** What can still come for an outcome of a full trial, in words. A tracked one without a window takes events until it is closed. */
function pendingData(experiment: Experiment, progress: Progress, name: string): string | null {
  const outcome = experiment.outcomes.findIndex((each) => each.name === name);
  if (experiment.clusters) return "more members";
  if (experiment.outcomes[outcome].tracked) return "tracked events";
  const { total } = awaited(experiment, progress, outcome);
  return total > 0 ? counted(total, "response") : null;
}

/** How many subjects have neither a value nor withdrawn, and how many of them are the latest to enroll, in a run. */
function awaited(
  { outcomes, observations }: Experiment,
  { isWithdrawn }: Progress,
  outcome: number,
): { total: number; run: number } {
  const { values } = observations[outcome];
  const counts = { total: 0, run: 0 };
  // A tracked outcome lacks a value only for those who came before it, and none is expected of them.
  if (outcomes[outcome].tracked) return counts;
  for (let position = 0; position < values.length; position++) {
    const isAwaited = Number.isNaN(values[position]) && !isWithdrawn(position);
    counts.total += Number(isAwaited);
    counts.run = isAwaited ? counts.run + 1 : 0;
  }
  return counts;
}

/** The primary responses that the end cut off: most of them all, or the latest in a longer run than dropout explains. */
function cutOffCount(experiment: Experiment, progress: Progress): number {
  const { total, run } = awaited(experiment, progress, 0);
  const size = experiment.assigned.length;
  if (2 * total > size) return total;
  const dropout = (total - run + 2) / (size - run + 4);
  return dropout ** run < UNLIKELY ? run : 0;
}

export function isInterim(warnings: readonly Pick<Warning, "code">[]): boolean {
  return warnings.some(({ code }) => code === OPEN);
}

/** Whether a warning only says how far the trial has come, and finds no fault. */
export function isRoutine({ code }: Pick<Warning, "code">): boolean {
  return code === OPEN || code === LOOKS;
}

/** Whether no test that assumes one look holds. Only the anytime interval, or a planned look's, can establish an effect. */
export function restsOnAnytime(warnings: readonly Pick<Warning, "code">[]): boolean {
  return warnings.some(({ code }) => code === OPEN || code === EARLY || code === LOOKS);
}
