import { count } from "../../text/format.ts";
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

/** Where a curve gets to the target, as far as the Monte Carlo error lets one say. Its sizes ascend. */
export function sizeNeeded(curve: Power[]): string {
  const short = curve.findLast(({ upper }) => upper < TARGET_POWER);
  const enough = curve.find(({ size, lower }) => lower >= TARGET_POWER && size > (short?.size ?? 0));
  if (short && enough) return `between ${count(short.size)} and ${count(enough.size)}`;
  if (enough) return `${count(enough.size)} or fewer`;
  return short ? `more than ${count(short.size)}` : "too close to tell";
}
