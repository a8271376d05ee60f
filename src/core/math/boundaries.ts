// Group-sequential boundaries, by Lan and DeMets's spending and Armitage's recursion. The score statistic is a Brownian
// motion in the information, and the density of the paths that have not yet crossed is carried from look to look.

import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { normalDeviate, twoSidedTail } from "./distributions.ts";

/** How much of a two-sided `alpha` may have been spent by a share of the information. Each side gets half. */
export const SPENDINGS = {
  OBRIEN_FLEMING: {
    label: "O'Brien-Fleming",
    about: "Early looks need strong evidence, and the last needs little more than a single look would.",
    spent: (alpha: number, share: number) =>
      2 * twoSidedTail(normalDeviate(alpha / 2) / Math.sqrt(share), null),
  },
  POCOCK: {
    label: "Pocock",
    about: "Every look needs about the same evidence. It stops sooner, and needs a larger planned size.",
    spent: (alpha: number, share: number) => alpha * Math.log1p((Math.E - 1) * share),
  },
};
export type Spending = keyof typeof SPENDINGS;
export const SPENDING_NAMES = Object.keys(SPENDINGS) as Spending[];

/** The last look spends all that is left, whether it falls short of the planned information or overruns it. */
export interface Stage {
  information: number;
  last?: boolean;
}

/** Beyond this a level cannot be told from 1. */
const LARGEST_Z = 8;
/** Closer looks are taken to be this share of the information apart, which keeps the grid small and errs on the safe side. */
const SMALLEST_STEP = 0.002;
const POINTS_PER_DEVIATION = 10;

/** The value of |z| that establishes an effect at each look. None depends on a later look. */
export function boundariesOf(stages: readonly Stage[], spending: Spending, alpha: number): number[] {
  const boundaries: number[] = [];
  let before = 0;
  walk(stages, 0, (at, chanceAbove) => {
    const { information, last } = stages[at];
    const spent = Math.max(before, last ? alpha : SPENDINGS[spending].spent(alpha, Math.min(1, information)));
    const share = spent - before;
    before = spent;
    const [low, high] = [spent, share].map((chance) => Math.min(LARGEST_Z, normalDeviate(chance)));
    boundaries.push(share > 0 ? solve((z) => share - 2 * chanceAbove(z), low, high) : LARGEST_Z);
    return boundaries[at];
  });
  return boundaries;
}

/** The chance of first crossing upward at each look. `drift` is the mean of z at the last. */
export function crossingChances(stages: readonly Stage[], boundaries: number[], drift: number): number[] {
  const chances: number[] = [];
  walk(stages, drift / Math.sqrt(stages[stages.length - 1].information), (at, chanceAbove) => {
    chances.push(chanceAbove(boundaries[at]));
    return boundaries[at];
  });
  return chances;
}

/** Where a rising function passes 0, by bisection. */
export function solve(rising: (value: number) => number, low: number, high: number): number {
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (rising(middle) < 0) low = middle;
    else high = middle;
  }
  return high;
}

/** At each look, `boundaryAt` is told the chance of getting there and exceeding any z, and answers with the boundary. */
function walk(
  stages: readonly Stage[],
  slope: number,
  boundaryAt: (at: number, chanceAbove: (z: number) => number) => number,
): void {
  let time = 0;
  const steps = stages.map(({ information }) => {
    const step = Math.max(information - time, SMALLEST_STEP * time);
    time += step;
    return { time, shift: slope * step, deviation: Math.sqrt(step) };
  });
  let paths = [{ score: 0, mass: 1 }];
  for (const [at, { time, shift, deviation }] of steps.entries()) {
    const sum = (term: (mean: number) => number): number =>
      paths.reduce((total, { score, mass }) => total + mass * term(score + shift), 0);
    const root = Math.sqrt(time);
    const edge = root * boundaryAt(at, (z) => sum((mean) => normalCdf(mean, z * root, deviation)));
    if (at + 1 === steps.length) return;
    // Simpson's rule, on a grid that is fine enough for the step to this look and for the one from it.
    const panels =
      2 * Math.ceil((POINTS_PER_DEVIATION * edge) / Math.min(deviation, steps[at + 1].deviation));
    const width = (2 * edge) / panels;
    paths = Array.from({ length: panels + 1 }, (_, point) => {
      const score = point * width - edge;
      const weight = (point % panels === 0 ? 1 : 2 + 2 * (point % 2)) * (width / 3);
      const density = sum((mean) => Math.exp(-(((score - mean) / deviation) ** 2) / 2));
      return { score, mass: (weight * density) / (deviation * Math.sqrt(2 * Math.PI)) };
    });
  }
}
