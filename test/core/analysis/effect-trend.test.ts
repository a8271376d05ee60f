import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { effectTrendPValue } from "../../../src/core/analysis/diagnostics/effect-trend.ts";
import { twoSidedTail } from "../../../src/core/math/distributions.ts";
import { finish } from "../../../src/core/math/work.ts";
import { partnersOf, responsesOf, runTrial, sampleFrom, sum, trialOf, withResponses } from "./support.ts";

const pValueOf = (trial) => finish(effectTrendPValue(sampleFrom(trial)));
const onCovariate = (effects, covariateOf) =>
  trialOf({
    pairs: effects.map((effect, pair) => [
      [effect, covariateOf(pair)],
      [0, covariateOf(pair)],
    ]),
  });

/** By matrices, with HC3 as the sum of the squared changes in the slope when each pair is left out. */
function slopePValue(points) {
  const regress = (rows) => {
    const design = new Matrix(rows.map(([x]) => [1, x]));
    const bread = inverse(design.transpose().mmul(design));
    const [intercept, slope] = bread
      .mmul(design.transpose())
      .mmul(Matrix.columnVector(rows.map(([, y]) => y)))
      .to1DArray();
    const noise = sum(rows.map(([x, y]) => (y - intercept - slope * x) ** 2)) / (rows.length - 2);
    return { slope, variance: noise * bread.get(1, 1) };
  };
  const { slope, variance } = regress(points);
  const robust = sum(points.map((_, out) => (regress(points.toSpliced(out, 1)).slope - slope) ** 2));
  return twoSidedTail(slope / Math.sqrt(Math.max(variance, robust)), points.length - 2);
}

describe("the test for an effect that varies", () => {
  it.each([1, 2, 3, 4, 5, 6])("agrees with refitting, in trial %i", (seed) => {
    const inputs = [{ name: "a" }, { name: "b" }];
    const trial = runTrial({ kind: "KK21_STEPWISE", size: 80, seed, inputs, dropout: 0.1 });
    const { values, assigned: treated } = trial;
    const partners = partnersOf(trial);
    const responses = responsesOf(trial).map((response, at) => response + treated[at] * values[2 * at + 1]);
    const pairs = [...partners.entries()].filter(
      ([one, other]) => treated[one] && other >= 0 && !Number.isNaN(responses[one] + responses[other]),
    );
    const byColumn = [0, 1].map((column) =>
      slopePValue(
        pairs.map(([one, other]) => [
          values[2 * one + column] + values[2 * other + column],
          responses[one] - responses[other],
        ]),
      ),
    );
    const expected = Math.min(1, 2 * Math.min(...byColumn));
    expect(pValueOf(withResponses(trial, (_, __, at) => responses[at])) / expected).toBeCloseTo(1, 7);
    const shifted = withResponses(
      withResponses(trial, (_, __, at) => responses[at]),
      (response, arm) => 1e4 + 30 * response + 500 * arm,
    );
    expect(pValueOf(shifted) / expected).toBeCloseTo(1, 7);
  });

  it("finds nothing in rounding, a constant covariate, a level with one pair, or too few pairs", () => {
    const waves = Array.from({ length: 20 }, (_, pair) => Math.cos(pair));
    expect(
      pValueOf(
        onCovariate(
          waves.map((_, pair) => 1 + Number.EPSILON * (pair >> 3)),
          (pair) => pair,
        ),
      ),
    ).toBe(1);
    expect(pValueOf(onCovariate(waves, () => 3))).toBe(1);
    expect(pValueOf(onCovariate([100, ...waves], (pair) => Number(pair === 0)))).toBe(1);
    expect(pValueOf(onCovariate(waves.slice(0, 9), (pair) => waves[pair]))).toBe(1);
  });
});
