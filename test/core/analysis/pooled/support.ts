import { expect } from "vitest";
import { experimentFromRows } from "../../../../src/core/analysis/sample/from-rows.ts";
import { finish } from "../../../../src/core/math/work.ts";
import { analyze, randomFrom } from "../support.ts";

export const pooled = (experiment) => analyze(experiment, "POOLED");

export const pValueAt = (analysis, nullEffect, draws = 199) =>
  finish(analysis.randomization({ nullEffect, draws })).pValue;

export const intervalOf = (analysis, level = 0.95, draws = 199) =>
  finish(finish(analysis.randomization({ nullEffect: analysis.estimate, draws })).interval(level));

/** Alternating arms, with numeric covariates. `respond` gives the response without the effect, which is 1. */
export function surfaceTrial({ size, width, respond, seed = 1, covariates = (values) => values }) {
  const random = randomFrom(seed);
  const subjects = Array.from({ length: size }, (_, position) => {
    const values = Array.from({ length: width }, () => random.normal());
    const treated = position % 2 === 0;
    return {
      covariates: Object.fromEntries(covariates(values, position).map((value, at) => [`x${at}`, value])),
      treated,
      response: respond(values, random.normal()) + Number(treated),
    };
  });
  const declared = Object.keys(subjects[0].covariates).map((name) => ({ name, required: false }));
  return experimentFromRows({ design: { kind: "BERNOULLI" }, covariates: declared, subjects });
}

/** Every number in two results agrees to eight places, or to eight digits if it is larger than 1. */
export function expectSame(actual, expected, path = "") {
  if (typeof expected === "number") {
    expect(Math.abs(actual - expected), path).toBeLessThanOrEqual(1e-8 * Math.max(1, Math.abs(expected)));
  } else if (expected === null) expect(actual, path).toBeNull();
  else for (const key of Object.keys(expected)) expectSame(actual[key], expected[key], `${path}.${key}`);
}

export function expectFinite(result, path = "") {
  if (typeof result === "number") expect(Number.isFinite(result), path).toBe(true);
  else for (const [key, value] of Object.entries(result ?? {})) expectFinite(value, `${path}.${key}`);
}
