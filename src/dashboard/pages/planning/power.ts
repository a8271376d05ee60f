import { count } from "../../../wording/numbers.ts";
import type { Tally } from "./simulate-power.ts";

export const TARGET_POWER = 0.8;

const Z_95 = 1.959964;

export interface Power {
  size: number;
  power: number;
  lower: number;
  upper: number;
}

/** With Wilson's 95% interval for the Monte Carlo error, which keeps a width at 0% and 100%. */
export function powerOf({ size, rejections, trials }: Pick<Tally, "size" | "rejections" | "trials">): Power {
  const power = rejections / trials;
  const extra = Z_95 ** 2 / trials;
  const centre = (power + extra / 2) / (1 + extra);
  const reach = Math.sqrt(extra * power * (1 - power) + extra ** 2 / 4) / (1 + extra);
  return {
    size,
    power,
    lower: rejections === 0 ? 0 : centre - reach,
    upper: rejections === trials ? 1 : centre + reach,
  };
}

/**
 * The size from which a line through the points stays at the target or above. Zero if it is there from
 * the start, and infinite if it ends below. The sizes ascend.
 */
function crossing(curve: Power[], line: "power" | "lower" | "upper"): number {
  const last = curve.findLastIndex((point) => point[line] < TARGET_POWER);
  if (last === -1) return 0;
  if (last === curve.length - 1) return Infinity;
  const [below, above] = [curve[last], curve[last + 1]];
  const share = (TARGET_POWER - below[line]) / (above[line] - below[line]);
  return below.size + share * (above.size - below.size);
}

/** Where a curve gets to the target, and where the ends of its error bars do. Nothing is extrapolated. */
export function sizeNeeded(curve: Power[]): string {
  const [least, best, most] = (["upper", "power", "lower"] as const).map((line) => crossing(curve, line));
  function spell(size: number): string {
    if (size === 0) return `at most ${count(curve[0].size)}`;
    if (size === Infinity) return `over ${count(curve[curve.length - 1].size)}`;
    return count(Number(size.toPrecision(2)));
  }
  if (least === most) return spell(best);
  const about = best > 0 && best < Infinity ? "about" : "probably";
  return `${about} ${spell(best)} (${spell(least)} to ${spell(most)})`;
}
