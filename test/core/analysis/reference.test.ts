import { describe, expect, it } from "vitest";
import { analyzeExperiment } from "../../../src/core/analysis/analyze.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { finish } from "../../../src/core/math/work.ts";
import trials from "../../fixtures/finished-trials.json" with { type: "json" };

const within1e8 = (value) => expect.closeTo(value, 8);

function rowsOf({ design, x, treated, y, pair }) {
  return {
    design: { kind: design },
    covariates: x[0].map((_, column) => ({ name: `x${column}` })),
    subjects: x.map((values, position) => ({
      covariates: Object.fromEntries(values.map((value, column) => [`x${column}`, value])),
      treated: treated[position] === 1,
      response: y[position],
      pair: pair[position] === 0 ? null : String(pair[position]),
    })),
  };
}

function waldLike({ standardError, pValue, lower, upper, degreesOfFreedom }) {
  return {
    standardError: within1e8(standardError),
    degreesOfFreedom: degreesOfFreedom === undefined ? null : within1e8(degreesOfFreedom),
    pValue: within1e8(pValue),
    interval: { lower: within1e8(lower), upper: within1e8(upper) },
  };
}

describe.each(trials)("the finished trial $name", (trial) => {
  it.each(["DIFFERENCE_IN_MEANS", "OLS"])("gives R's results for %s", (estimator) => {
    const expected = trial.expected[estimator];
    const analysis = finish(analyzeExperiment(experimentFromRows(rowsOf(trial)), { estimator }));

    expect(analysis.estimate).toEqual(within1e8(expected.estimate));
    expect(analysis.wald({ smallSample: false })).toEqual(waldLike(expected.wald));
    expect(analysis.wald()).toEqual(waldLike(expected.waldSmallSample));
    expect(finish(analysis.warnings()).some(({ code }) => code === "RESERVOIR_UNUSABLE")).toBe(
      expected.uses === "PAIRS",
    );
    if (expected.exhaustive) {
      expect(finish(analysis.randomization())).toMatchObject({
        exhaustive: true,
        draws: expected.exhaustive.assignments,
        pValue: within1e8(expected.exhaustive.pValue),
      });
    }
  });
});
