import { scaleOf } from "../core/analysis/measures/scale.ts";
import type { Interval, Measure } from "../core/analysis/types.ts";
import type { OutcomeType } from "../core/outcomes/outcomes.ts";
import { effectText, intervalText, NOTHING, number } from "../core/text/numbers.ts";

/** What is measured: enough to name an effect and to write it. */
export interface Quantity {
  measure: Measure;
  type: OutcomeType;
}

const RATIO_NAMES: Partial<Record<OutcomeType, string>> = { BINARY: "risk ratio", RATE: "rate ratio" };

const NAMES: Record<Measure, string> = {
  DIFFERENCE: "difference",
  RATIO: "ratio of means",
  ODDS_RATIO: "odds ratio",
  WIN_PROBABILITY: "win probability",
  HAZARD_RATIO: "hazard ratio",
};

export const MEASURE_EXPLANATIONS: Record<Measure, string> = {
  DIFFERENCE: "One arm's mean less the other's.",
  RATIO: "One arm's mean over the other's, shown as a lift: a ratio of 1.12 is +12%.",
  ODDS_RATIO: "The odds of a yes in one arm over those in the other. 1 is no effect.",
  WIN_PROBABILITY:
    "The chance that a subject of one arm scores higher than one of the other, with ties counting half. 0.5 is no effect.",
  HAZARD_RATIO: "How much faster the event comes in one arm than in the other. 1 is no effect.",
};

export function measureName({ measure, type }: Quantity): string {
  return (measure === "RATIO" ? RATIO_NAMES[type] : undefined) ?? NAMES[measure];
}

export function effectName(quantity: Quantity): string {
  return quantity.measure === "RATIO" ? `lift (${measureName(quantity)})` : measureName(quantity);
}

/** The effect as people quote it: a lift in percent, a difference of proportions in points, or else itself. */
export function shownEffect(quantity: Quantity, effect: number, interval: Interval): string {
  const { show, suffix, signed } = displayOf(quantity);
  const text = effectText(show(effect), mapped(interval, show), [show(scaleOf(quantity.measure).noEffect)]);
  return `${signed && show(effect) > 0 ? "+" : ""}${text}${suffix}`;
}

/** The interval in the same terms. No end is rounded onto no effect, or onto `nullEffect`. */
export function shownInterval(quantity: Quantity, interval: Interval, nullEffect?: number): string {
  const { show, suffix } = displayOf(quantity);
  const { noEffect } = scaleOf(quantity.measure);
  return intervalText(mapped(interval, show), [noEffect, nullEffect ?? noEffect].map(show), suffix);
}

/** An arm's mean: a percentage for a BINARY outcome. */
export function shownMean(type: OutcomeType, mean: number | null): string {
  if (mean === null) return NOTHING;
  return type === "BINARY" ? `${number(100 * mean)}%` : number(mean);
}

function displayOf({ measure, type }: Quantity): {
  show(value: number): number;
  suffix: string;
  signed: boolean;
} {
  if (measure === "RATIO") return { show: (ratio) => 100 * (ratio - 1), suffix: "%", signed: true };
  const inPoints = measure === "DIFFERENCE" && type === "BINARY";
  if (inPoints) return { show: (difference) => 100 * difference, suffix: " points", signed: true };
  return { show: (value) => value, suffix: "", signed: measure === "DIFFERENCE" };
}

function mapped({ lower, upper }: Interval, show: (value: number) => number): Interval {
  return { lower: lower === null ? null : show(lower), upper: upper === null ? null : show(upper) };
}
