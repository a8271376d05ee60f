import { describe, it } from "vitest";
import { DESIGN_KINDS } from "../../../../src/core/designs/types.ts";
import { resultsOf, runTrial, withResponses } from "../support.ts";
import { expectSame, pooled, surfaceTrial } from "./support.ts";

const LOCATIONS = new Set(["estimate", "lower", "upper"]);

/** The results that a change of the effect's unit and origin should give. */
function moved(results, unit, origin) {
  const change = ([key, value]) => {
    if (typeof value !== "number") return [key, value && moved(value, unit, origin)];
    if (key === "standardError") return [key, value * unit];
    return [key, LOCATIONS.has(key) ? value * unit + origin : value];
  };
  return Object.fromEntries(Object.entries(results).map(change));
}

const withValues = (trial, change) => ({
  ...trial,
  values: trial.values.map((value, at) => change(value, at % trial.covariates.length)),
});

describe.each(DESIGN_KINDS)("POOLED under %s", (kind) => {
  const trial = runTrial({ kind, size: 40, seed: kind, dropout: 0.1 });
  const results = resultsOf(pooled(trial));

  it("moves by what is added to every treated response", () => {
    const shifted = withResponses(trial, (response, treated) => response + 1000 * treated);
    expectSame(moved(resultsOf(pooled(shifted), 1000), 1, -1000), results);
  });

  it.each([1e-40, 1e40])("follows the response's unit (%d), and ignores its origin", (unit) => {
    const rescaled = withResponses(trial, (response) => unit * (response - 500));
    expectSame(moved(resultsOf(pooled(rescaled)), 1 / unit, 0), results);
  });

  it("ignores covariates' units, origins and directions, and the order of levels", () => {
    const changes = [
      (age) => 7 - 1e6 * age,
      (smoker) => 1 - smoker,
      (site) => (site + 1) % 3,
      (score) => score / -3,
    ];
    const changed = withValues(trial, (value, covariate) => changes[covariate](value));
    const cutpoints = [[7], null, null, [-0.5 / 3, 0.5 / 3]];
    changed.covariates = trial.covariates.map((covariate, at) => ({
      ...covariate,
      cutpoints: cutpoints[at],
    }));
    expectSame(resultsOf(pooled(changed)), results);
  });
});

describe("POOLED's terms", () => {
  const respond = (x, noise) => Math.exp(x[0]) + x[0] * x[1] + noise;

  it("ignore the unit of a rating scale whose missing values are imputed at one of its points", () => {
    const rating = (position) => (position % 6 === 5 ? null : position % 6);
    const trial = surfaceTrial({
      size: 48,
      width: 2,
      respond,
      covariates: (x, position) => [...x, rating(position)],
    });
    expectSame(resultsOf(pooled(withValues(trial, (value) => 0.7 - value / 3))), resultsOf(pooled(trial)));
  });

  it("ignore the order of the covariates", () => {
    const forwards = surfaceTrial({ size: 50, width: 3, respond });
    const backwards = surfaceTrial({ size: 50, width: 3, respond, covariates: (x) => x.toReversed() });
    expectSame(resultsOf(pooled(backwards)), resultsOf(pooled(forwards)));
  });
});
