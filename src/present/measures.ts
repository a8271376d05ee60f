import { MEASURE_KINDS, scaleOf } from "../core/analysis/measures/index.ts";
import type { Display, MeasureWords } from "../core/analysis/measures/kind.ts";
import type { Interval, Measure, MeasureSettings } from "../core/analysis/types.ts";
import { kindOf, type OutcomeType } from "../core/outcomes/outcomes.ts";
import { effectText, intervalText, NOTHING, number } from "../core/text/numbers.ts";

/** What is measured: enough to name an effect and to write it. */
export interface Quantity extends MeasureSettings {
  measure: Measure;
  type: OutcomeType;
}

export function measureWords(measure: Measure): MeasureWords {
  return MEASURE_KINDS[measure].words;
}

export function measureName(quantity: Quantity): string {
  return measureWords(quantity.measure).name(quantity);
}

export function effectName(quantity: Quantity): string {
  const { name } = displayOf(quantity);
  return name ? `${name} (${measureName(quantity)})` : measureName(quantity);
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

/** An arm's mean: a percentage for a yes or no. */
export function shownMean(type: OutcomeType, mean: number | null): string {
  if (mean === null) return NOTHING;
  return kindOf(type).values === "yesNo" ? `${number(100 * mean)}%` : number(mean);
}

type Shown = Display & { show(effect: number): number; suffix: string };

export function displayOf({ measure, type }: Quantity): Shown {
  const display = measureWords(measure).display?.(type) ?? {};
  const origin = display.signed ? scaleOf(measure).noEffect : 0;
  return { suffix: "", ...display, show: (effect) => (display.factor ?? 1) * (effect - origin) };
}

function mapped({ lower, upper }: Interval, show: (value: number) => number): Interval {
  return { lower: lower === null ? null : show(lower), upper: upper === null ? null : show(upper) };
}
