// A file's phases: the stretches of enrollment that each had their own ratio of the arms.
import { lowestTerms, slotsOf } from "../../core/designs/arms.ts";
import { TRIAL_LIMITS } from "../../core/limits.ts";
import { chiSquareTail } from "../../core/math/distributions.ts";
import { quote } from "../../core/text/names.ts";
import { pass, refusal, say, setting } from "../messages.ts";
import { type Column, type Table, wordsOf } from "../table/table.ts";
import { countLabels, labelKey, lacksValue } from "../table/values.ts";
import type { FileWarning } from "./study.ts";

/** The arms' names, and each row's arm as an index into them. */
interface Arms {
  arms: string[];
  assigned: number[];
}

/** Each phase's ratio, and each row's phase from 1. Without `given` ratios, they are inferred from the rows. */
export function readPhases(
  table: Table,
  column: Column,
  arms: Arms,
  given: number[][] | undefined,
  blocks?: readonly (string | null)[],
  /** One row for each subject or cluster that was randomized. */
  units: Iterable<number> = column.cells.keys(),
): { ratios: number[][]; numbers: number[] } {
  for (const [index, cell] of column.cells.entries())
    if (lacksValue(column, cell)) table.report(column, index, "The phase is missing.");
  table.problems.throwIfAny();
  // Numbers that the ratios cover stand for themselves, so that a phase may be empty.
  const numbers = column.cells.map(Number);
  if (given && numbers.every((own) => Number.isInteger(own) && own >= 1 && own <= given.length))
    return { ratios: given, numbers };

  const labels = [...countLabels(column.cells).values()].map(({ text }) => text);
  if (labels.every((label) => Number.isFinite(Number(label)))) labels.sort((one, other) => +one - +other);
  const has = `Column ${quote(column.name)} has ${labels.length} different values`;
  if (labels.length > TRIAL_LIMITS.phases)
    throw refusal`${has}, and a trial has at most ${TRIAL_LIMITS.phases} phases.`;
  if (given && given.length !== labels.length)
    throw refusal`${has}, but ${setting("phases")} has ${given.length} ratios. Give one for each phase.`;
  const places = new Map(labels.map((label, at) => [labelKey(label), at + 1]));
  const ordered = column.cells.map((cell) => places.get(labelKey(cell)) ?? 0);
  const rows = Map.groupBy(units, (row) => ordered[row]);
  const ratios = given ?? labels.map((_, at) => inferRatio(arms, rows.get(at + 1) ?? [], blocks));
  const each = labels
    .map(
      (label, at) =>
        `${at + 1}${label === `${at + 1}` ? "" : ` (${quote(label)})`} at ${ratios[at].join(":")}`,
    )
    .join(", ");
  const advice = given
    ? ""
    : say` These are the simplest ratios that fit. To check the counts against those planned, ${pass("phases")}.`;
  table.note`The phases are ${each}, for ${arms.arms.map(quote).join(" : ")}.${advice}`;
  return { ratios, numbers: ordered };
}

function countsOf({ arms, assigned }: Arms, rows: readonly number[]): number[] {
  const counts = arms.map(() => 0);
  for (const row of rows) counts[assigned[row]]++;
  return counts;
}

/** Pearson's statistic, for counts against a ratio. */
function misfit(counts: number[], ratio: number[]): number {
  const perSlot = slotsOf(counts) / slotsOf(ratio);
  return ratio.reduce(
    (sum, part, arm) => sum + (part && (counts[arm] - part * perSlot) ** 2 / (part * perSlot)),
    0,
  );
}

/** The least p-value of the counts: for the blocks' own ratio or an equal one, and for each further guess. */
const PLAUSIBLE = { first: 0.02, guess: 0.2 };
/** People plan in simple fractions and round percentages, so those are tried first. */
const TOTALS = [3, 4, 5, 10, 20, 100, ...Array.from({ length: 94 }, (_, at) => 6 + at)];

/** That of the fullest blocks, or else the simplest one, if the counts could well have come from it. */
function inferRatio(arms: Arms, rows: number[], blocks: readonly (string | null)[] = []): number[] {
  const counts = countsOf(arms, rows);
  const open = counts.filter(Boolean).length;
  let fullest: number[] = counts.map((count) => Number(count > 0));
  for (const [label, members] of Map.groupBy(rows, (row) => blocks[row]))
    if (label) fullest = countsOf(arms, members).map((count, arm) => Math.max(count, fullest[arm]));
  const rounded = TOTALS.map((total) =>
    counts.map((count) => count && Math.max(1, Math.round((total * count) / rows.length))),
  );
  const candidates = [fullest, ...rounded]
    .map(lowestTerms)
    .filter((own) => slotsOf(own) <= TRIAL_LIMITS.ratioSum);
  const fits = (ratio: number[], at: number): boolean =>
    open < 2 ||
    chiSquareTail(misfit(counts, ratio), open - 1) > (at === 0 ? PLAUSIBLE.first : PLAUSIBLE.guess);
  return candidates.find(fits) ?? candidates[candidates.length - 1];
}

export type PhaseLike = (FileWarning & { name: string }) | null;

const PHASE_WORD = /^(phase|stage|period|epoch|wave|ramp|rampup|rollout|cohort|batch|split|allocation)$/;
const FALSE_ALARM_RATE = 0.001;

/** A spare column that is named like a phase, and between whose values the arms' shares differ. */
export function possiblePhase(table: Table, spare: Column[], arms: Arms): PhaseLike {
  const totals = countsOf(arms, [...table.rows.keys()]);
  const found = spare.find(({ name, cells }) => {
    if (!wordsOf(name).some((word) => PHASE_WORD.test(word))) return false;
    const groups = [...Map.groupBy(cells.keys(), (row) => cells[row]).values()];
    const statistic = groups.reduce((sum, rows) => sum + misfit(countsOf(arms, rows), totals), 0);
    const freedom = (groups.length - 1) * (totals.length - 1);
    return (
      freedom > 0 &&
      groups.length <= TRIAL_LIMITS.phases &&
      chiSquareTail(statistic, freedom) < FALSE_ALARM_RATE
    );
  });
  if (!found) return null;
  const message = say`The arms' shares differ with ${quote(found.name)}. If the ratio was changed during the
    trial, ${pass("phase", found.name)}, or a change over time will pass for an effect.`;
  return { code: "POSSIBLE_PHASES", message, name: found.name };
}

export const SHARES_DRIFT = say`The shares drift over the rows. If the ratio was changed, give each row's phase in
  a column, and name that with ${setting("phase")}.`;
