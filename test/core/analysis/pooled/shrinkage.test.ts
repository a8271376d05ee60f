import { describe, expect, it } from "vitest";
import { Shrinkage } from "../../../../src/core/analysis/estimators/pooled/shrinkage.ts";
import { finish } from "../../../../src/core/math/work.ts";

const SUBJECTS = 100;

/** Tunes independent lines, whose unpenalized estimates have these z scores, until nothing moves. */
function settle(scores) {
  const groups = scores.map((_, start) => ({ family: "line", start, end: start + 1, parents: [] }));
  const shrinkage = new Shrinkage(groups, scores.length, SUBJECTS);
  const shares = () => shrinkage.priorVariances.map((variance) => variance / (variance + 1 / SUBJECTS));
  for (let round = 0; round < 40; round++) {
    const coefficients = shares().map((share, term) => (share * scores[term]) / Math.sqrt(SUBJECTS));
    const variances = shares().map((share) => share / SUBJECTS);
    finish(shrinkage.update(coefficients, variances, 1));
  }
  return { shares: shares(), spent: shrinkage.spent };
}

describe("shrinkage", () => {
  it("keeps little of noise and nearly all of a plain signal", () => {
    expect(settle([0.5]).shares[0]).toBeLessThan(0.3);
    expect(settle([20]).shares[0]).toBeGreaterThan(0.99);
  });

  it("judges a doubtful term by the rest of its family", () => {
    expect(settle([2, ...Array(19).fill(0.5)]).shares[0]).toBeLessThan(0.2);
    expect(settle([2, ...Array(19).fill(4)]).shares[0]).toBeGreaterThan(0.8);
  });

  it("lets one strong term escape the shrinkage of many useless ones", () => {
    expect(settle([12, ...Array(19).fill(0.5)]).shares[0]).toBeGreaterThan(0.98);
  });

  it.each([1, 2, 3, 6])("counts the degrees of freedom that tuning spends at z = %d", (score) => {
    const shrunken = (at) => at * settle([at]).shares[0];
    const slope = (shrunken(score + 1e-4) - shrunken(score - 1e-4)) / 2e-4;
    const { shares, spent } = settle([score]);
    expect(shares[0] + spent).toBeCloseTo(slope, 6);
  });
});
