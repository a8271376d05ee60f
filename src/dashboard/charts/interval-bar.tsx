import type { VNode } from "preact";
import { scaleOf } from "../../core/analysis/measures/index.ts";
import type { Interval, Measure } from "../../core/analysis/types.ts";
import type { Tone } from "../../present/results.ts";

/** The furthest that any of these lies from no effect. Bars that share it can be compared by eye. */
export function reachOf(measure: Measure, effects: (Interval & { estimate: number })[]): number {
  const distances = effects
    .flatMap(({ lower, upper, estimate }) => [lower ?? estimate, upper ?? estimate])
    .map((end) => Math.abs(scaleOf(measure).toScale(end)));
  return Math.max(0, ...distances.filter(Number.isFinite)) || 1;
}

interface BarProps {
  measure: Measure;
  estimate: number;
  interval: Interval;
  reach: number;
  tone: Tone;
}

/** The percentage of the width from no effect to the reach, which leaves a margin for an end without a limit. */
const HALF_WIDTH = 46;

/** An interval against no effect, which is in the middle. Ratios are on a logarithmic scale. Its text stands beside it. */
export function IntervalBar({ measure, estimate, interval: { lower, upper }, reach, tone }: BarProps): VNode {
  const place = (effect: number): number =>
    Math.max(0, Math.min(100, 50 + (HALF_WIDTH * scaleOf(measure).toScale(effect)) / reach));
  const [from, to] = [lower === null ? 0 : place(lower), upper === null ? 100 : place(upper)];
  return (
    <svg class={`interval-bar ${tone}`} aria-hidden="true">
      <line
        class={lower === null || upper === null ? "span unbounded" : "span"}
        x1={`${from}%`}
        x2={`${to}%`}
        y1="50%"
        y2="50%"
      />
      <line class="no-effect" x1="50%" x2="50%" y1="0" y2="100%" />
      <circle cx={`${place(estimate)}%`} cy="50%" r="5" />
    </svg>
  );
}
