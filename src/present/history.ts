// Stored results, forecasts and jobs, in words.

import type { Forecast } from "../core/analysis/forecast.ts";
import type { KeptResult } from "../core/analysis/history.ts";
import { isInterim } from "../core/analysis/progress.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { count, counted, NOTHING, number } from "../core/text/numbers.ts";
import type { JobName, JobStatus } from "../core/trial/jobs.ts";
import { shownEffect, shownInterval } from "./measures.ts";
import { verdictWords } from "./results.ts";
import { sharedLevelText } from "./summary.ts";

type Described = Pick<Outcome, "name" | "type" | "higherIsBetter">;

/** Writes an instant for the reader: a browser and a terminal do that differently. */
type Clock = (iso: string) => string;

export const PAST_HEADER = ["Outcome", "Arm", "Effect", "Interval", "Verdict"];

/** An estimate is never shown without the interval that its verdict rests on. */
export function pastCells(outcomes: readonly Described[], row: KeptResult): string[] {
  const { measure, estimate, interval, level } = row;
  const outcome = outcomes.find(({ name }) => name === row.outcome);
  const names = [row.outcome, row.arm];
  if (!outcome || !measure || estimate === null) return [...names, NOTHING, NOTHING, "No result"];
  const quantity = { measure, type: outcome.type };
  const { verdict } = verdictWords(outcome, quantity, row.verdict);
  if (!interval || !level) return [...names, NOTHING, NOTHING, verdict];
  const kind = `${sharedLevelText(level)}${row.anytime ? ", anytime" : ""}`;
  const shown = `${shownInterval(quantity, interval)} (${kind})`;
  return [...names, shownEffect(quantity, estimate, interval), shown, verdict];
}

/** Only the warnings' codes are stored. */
export function pastWarnings(rows: readonly KeptResult[]): string[] {
  const codes = new Set(rows.flatMap(({ warnings }) => warnings).filter((code) => !isInterim([{ code }])));
  return codes.size > 0
    ? [`They came with warnings, which a full analysis explains: ${[...codes].join(", ")}.`]
    : [];
}

const SPANS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

export function ageText(iso: string, now = Date.now()): string {
  const age = now - Date.parse(iso);
  const span = SPANS.find(([, ms]) => age >= ms);
  return span ? `${counted(Math.floor(age / span[1]), span[0])} ago` : "less than a minute ago";
}

export const NO_PRECISION =
  "That margin has no forecast: it needs stored results with a bounded anytime interval, and a size that a trial can have.";

/** `goal` begins the sentence, as in "The planned size". */
export function forecastText(
  goal: string,
  { subjectCount, reached, subjectsPerDay, at }: Omit<Forecast, "at"> & { at: string | null },
  clock: Clock,
): string {
  const takes = `${goal} takes about ${counted(subjectCount, "subject")}`;
  if (reached) return `${goal} needs no more subjects.`;
  if (subjectsPerDay === null) return `${takes}. There is no date, as too few are arriving.`;
  const perDay =
    subjectsPerDay < 100 ? number(Number(subjectsPerDay.toPrecision(2))) : count(Math.round(subjectsPerDay));
  return `${takes}. At ${perDay} a day, that is ${at ? `around ${clock(at)}` : "more than ten years away"}.`;
}

interface JobFacts {
  kind: JobName;
  status: JobStatus;
  done: number | null;
  total: number | null;
  error: string | null;
  nextStepAt: string | null;
  updatedAt: string;
}

const JOB_NAMES: Partial<Record<JobName, string>> = { RESULTS: "Storing results" };

export function jobWords(job: JobFacts, clock: Clock): [name: string, state: string] {
  const { done, total, error, nextStepAt, updatedAt } = job;
  const state = {
    WAITING: `Next step at ${clock(nextStepAt ?? updatedAt)}.`,
    RUNNING: "Running.",
    DONE: `Done ${ageText(updatedAt)}.`,
    FAILED: `Failed ${ageText(updatedAt)}.`,
  }[job.status];
  const progress =
    done !== null && total !== null && done < total && `${count(done)} of ${count(total)} so far.`;
  const words = [state, progress, error && `The last attempt failed: ${error}`];
  return [JOB_NAMES[job.kind] ?? job.kind, words.filter(Boolean).join(" ")];
}
