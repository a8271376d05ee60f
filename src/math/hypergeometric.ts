import type { Random } from "./random.ts";

/** Outcomes this much rarer than the likeliest are beyond the resolution of one uniform number. */
const NEGLIGIBLE = 1e-13;

/** How many of `taken` items, drawn without replacement from `size`, are among the `marked` ones. */
export function hypergeometric(size: number, marked: number, taken: number, random: Random): number {
  const mode = Math.floor(((taken + 1) * (marked + 1)) / (size + 2));
  const spare = size - marked - taken;
  // Probabilities relative to the mode's need no factorials: walk once for their total, and again to invert.
  let total = 0;
  const walkTo = (target: number): number => {
    total = 1;
    let found = mode;
    for (let count = mode, weight = 1; total < target && weight > NEGLIGIBLE; count++) {
      weight *= ((marked - count) * (taken - count)) / ((count + 1) * (spare + count + 1));
      total += weight;
      if (weight > 0) found = count + 1;
    }
    for (let count = mode, weight = 1; total < target && weight > NEGLIGIBLE; count--) {
      weight *= (count * (spare + count)) / ((marked - count + 1) * (taken - count + 1));
      total += weight;
      if (weight > 0) found = count - 1;
    }
    return found;
  };
  walkTo(Infinity);
  return walkTo(total * random.uniform());
}
