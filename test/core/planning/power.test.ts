import { describe, expect, it } from "vitest";
import { powerAt, sizeFor } from "../../../src/core/planning/power.ts";

const usual = { rates: null, skewness: 0, ratio: [1, 1], dropout: 0, level: 0.95, power: 0.8, draws: 0 };
const means = (effect, rest = {}) => ({ ...usual, effect, deviations: [1, 1], ...rest });
const rates = (first, second, rest = {}) => ({
  ...usual,
  effect: second - first,
  rates: [first, second],
  deviations: [first, second].map((rate) => Math.sqrt(rate * (1 - rate))),
  ...rest,
});

describe("the closed form", () => {
  it.each([
    [means(2), 3, 0.462608128648],
    [means(0.5), 20, 0.337708365563],
    [means(-0.05, { level: 0.99 }), 5000, 0.469612462914],
    [rates(0.05, 0.1), 300, 0.643057737068],
  ])("has the power of R's power.t.test and power.prop.test (%#)", (target, perArm, power) => {
    expect(powerAt(target, 2 * perArm)).toBeCloseTo(power, 8);
  });

  it.each([
    [means(0.5), 63.7657637248],
    [means(2, { level: 0.99, power: 0.9 }), 9.25152791429],
    [means(0.02), 39245.3590605],
    [means(1, { level: 0.975, power: 0.95 }), 31.503180162],
    [rates(0.05, 0.1), 434.432022439],
    [rates(0.5, 0.75, { power: 0.9 }), 76.7069284518],
    [rates(0.02, 0.021), 315205.906752],
    [rates(0.3, 0.2, { level: 0.99 }), 436.519569633],
  ])("rounds up their size per arm (%#)", (target, perArm) => {
    expect(sizeFor(target)).toBe(2 * Math.ceil(perArm));
  });

  it("enrolls enough for those who drop out", () => {
    expect(sizeFor(means(0.5, { dropout: 0.2 }))).toBe(2 * Math.ceil(63.7657637248 / 0.8));
  });

  it("sizes unequal arms for the smallest that is compared with the first", () => {
    // (1.959964 + 0.841621)² × (1/2 + 1/1) / 0.02² in each of 6 slots, and about one more for the t test.
    const perSlot = sizeFor(means(0.02, { ratio: [2, 3, 1] })) / 6;
    expect(perSlot - 29433.3).toBeGreaterThan(0);
    expect(perSlot - 29433.3).toBeLessThan(2);
  });

  it("asks for more when a randomization test has few draws", () => {
    const sizes = [0, 9999, 199, 19].map((draws) => sizeFor(means(0.1, { draws })));
    expect(sizes).toEqual([...new Set(sizes)].sort((first, second) => first - second));
    expect(sizes[1] / sizes[0]).toBeLessThan(1.002);
  });
});
