import { describe, expect, it } from "vitest";
import { estimatorKind } from "../../../src/core/analysis/estimators/index.ts";
import {
  linearizedReplicates,
  refittedReplicates,
} from "../../../src/core/analysis/estimators/resampling.ts";
import { bootstrap } from "../../../src/core/analysis/intervals/bootstrap.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { finish } from "../../../src/core/math/work.ts";
import { plainEstimate, plainParts } from "./plain.ts";
import { analyze, CLASSICAL, MIXED_COVARIATES, responsesOf, runTrial, sampleFrom, sum } from "./support.ts";

const streams = streamsFrom("resampling");
const trial = runTrial({
  kind: "KK21_STEPWISE",
  size: 160,
  dropout: 0.2,
  inputs: MIXED_COVARIATES.slice(0, 3),
});
const sample = sampleFrom(trial);

/** Each resample as the rows drawn, repeats included. */
function drawnRows(resamples) {
  const drawn = [];
  finish(
    refittedReplicates(sample, resamples, streams, function* (counts) {
      drawn.push([...counts].flatMap((count, row) => Array(count).fill(row)));
      yield 1;
      return 0;
    }),
  );
  return drawn;
}

describe("the bootstrap", () => {
  it("resamples whole pairs, and the others within their arm", () => {
    for (const rows of drawnRows(20)) {
      const paired = rows.filter((row) => row < 2 * sample.pairCount);
      expect([rows.length, paired.length]).toEqual([sample.size, 2 * sample.pairCount]);
      expect(paired.filter((row) => row % 2 === 1)).toEqual(
        paired.filter((row) => row % 2 === 0).map((row) => row + 1),
      );
      expect(sum(rows.map((row) => sample.treated[row]))).toBe(sample.treatedCount);
      expect(new Set(rows).size).toBeLessThan(0.8 * sample.size);
    }
  });

  it.each(CLASSICAL)("refits %s as a plain fit of each resample does", (estimator) => {
    const plain = drawnRows(40).map((rows) => {
      const pairs = rows
        .filter((row) => row < 2 * sample.pairCount && row % 2 === 0)
        .map((row) => [sample.positions[row], sample.positions[row + 1]]);
      const reservoir = rows.filter((row) => row >= 2 * sample.pairCount).map((row) => sample.positions[row]);
      const parts = plainParts(trial, estimator, trial.assigned, responsesOf(trial), { pairs, reservoir });
      return plainEstimate(parts, ["pairs", "reservoir"]);
    });
    const replicates = finish(finish(estimatorKind(estimator).fit(sample)).replicates(40, streams));
    expect([...replicates]).toEqual(plain.map((estimate) => expect.closeTo(estimate, 9)));
  });

  it("sums the influence of the same resamples when it is linearized", () => {
    const influence = sample.responses.map((response) => response + 1);
    const plain = drawnRows(10).map((rows) => 7 + sum(rows.map((row) => influence[row])) - sum(influence));
    const replicates = finish(linearizedReplicates(sample, 10, streams, 7, influence));
    expect([...replicates]).toEqual(plain.map((estimate) => expect.closeTo(estimate, 9)));
  });

  it("has about Wald's standard error when a matched trial is too large to refit", () => {
    const analysis = analyze(runTrial({ kind: "KK21_NAIVE", size: 2500, dropout: 0.3 }), "OLS");
    expect(finish(analysis.bootstrap()).standardError / analysis.wald().standardError).toBeCloseTo(1, 1);
  });

  it("stretches the percentiles as t stretches the normal, and drops resamples without an estimate", () => {
    const replicates = function* () {
      yield 1;
      return Float64Array.from({ length: 200 }, (_, index) => (index === 0 ? Number.NaN : 200 - index));
    };
    const fit = { estimate: 100, standardError: 1, degreesOfFreedom: 10, replicates };
    // The 5th and 195th of 1 to 199, and the two-sided 5% points of t on 10 degrees of freedom and the normal.
    const reach = (95 * 2.228139) / 1.959964;
    expect(finish(bootstrap(fit, 0.95, 200, streams))).toEqual({
      resamples: 199,
      standardError: expect.closeTo(Math.sqrt((199 * 200) / 12), 9),
      interval: { lower: expect.closeTo(100 - reach, 3), upper: expect.closeTo(100 + reach, 3) },
    });
  });
});
