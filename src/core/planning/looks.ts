// What planned looks cost in size, and what stopping at them saves.

import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { badInput } from "../errors.ts";
import { boundariesOf, crossingChances, solve } from "../math/boundaries.ts";
import { criticalValue } from "../math/distributions.ts";
import { type Looks, sizeOfLook } from "../trial/looks.ts";
import type { Target } from "./power.ts";
import type { Plan } from "./types.ts";

/** Sizes are found for a single look. This turns its power into that of the planned looks at the same size, and back. */
export interface Sequential extends Looks {
  /** What a single look must have for the planned ones to have the power that was asked for. */
  singlePower: number;
  powerWith(singlePower: number): number;
  figuresAt(size: number): Required<Pick<Plan, "looks" | "expectedSize">>;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Information is a share of the subjects to enroll, so with dropout the last look comes at less than 1. */
export function sequentialOf(looks: Looks, { level, power, dropout }: Target): Sequential {
  const responding = 1 - dropout;
  const interim = looks.information.slice(0, -1);
  if (interim.some((share) => share >= responding)) {
    const message = `With this dropout, a look at ${interim.at(-1)} of the planned size would not come before the end.`;
    throw badInput([{ path: "looks.information", message }]);
  }
  const stages = [
    ...interim.map((information) => ({ information })),
    { information: responding, last: true },
  ];
  const boundaries = boundariesOf(stages, looks.spending, 1 - level);
  const chancesAt = (drift: number): number[] => crossingChances(stages, boundaries, drift);
  const critical = criticalValue(level, null);
  const drift = solve((value) => sum(chancesAt(value)) - power, 0, critical + 6);
  return {
    ...looks,
    singlePower: normalCdf(drift, critical, 1),
    powerWith: (single) => Math.min(1, sum(chancesAt(Math.min(20, normalQuantile(single, critical, 1))))),
    figuresAt(size) {
      const chances = chancesAt(drift);
      const saved = sum(stages.map(({ information }, at) => chances[at] * (1 - information / responding)));
      return {
        expectedSize: Math.round(size * (1 - saved)),
        looks: stages.map(({ information }, at) => ({
          information,
          size: sizeOfLook(information, size),
          z: boundaries[at],
          power: sum(chances.slice(0, at + 1)),
        })),
      };
    },
  };
}
