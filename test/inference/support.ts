import { createAllocator } from "../../src/design/allocator.ts";
import { defineCovariates } from "../../src/design/covariates.ts";
import { defineDesign } from "../../src/design/settings.ts";
import { Problems } from "../../src/errors.ts";
import { analyzeExperiment } from "../../src/inference/analyze.ts";
import { nullDraws } from "../../src/inference/randomization/draws/null-draws.ts";
import { drawProducts } from "../../src/inference/randomization/draws/products.ts";
import { experimentFromRows } from "../../src/inference/experiment/from-rows.ts";
import { sampleOf } from "../../src/inference/sample/sample.ts";
import { streamsFrom } from "../../src/math/random.ts";
import { finish } from "../../src/math/work.ts";

export const CLASSICAL = ["DIFFERENCE_IN_MEANS", "OLS"];
export const SEED = "test";

export const randomFrom = (seed) => streamsFrom(String(seed))(0, "test");
export const analyze = (experiment, estimator, seed = SEED) =>
  finish(analyzeExperiment(experiment, { estimator, seed }));
export const codesOf = (analysis) => finish(analysis.warnings()).map(({ code }) => code);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("Nothing was thrown.");
}

/** Null where the data are too few. */
export function analyzeIfPossible(experiment, estimator) {
  try {
    return analyze(experiment, estimator);
  } catch (error) {
    if (error.code === "INSUFFICIENT_DATA") return null;
    throw error;
  }
}

export const MIXED_COVARIATES = [
  { name: "age", cutpoints: [0] },
  { name: "smoker", type: "BOOLEAN" },
  { name: "site", type: "CATEGORICAL", levels: ["a", "b", "c"] },
  { name: "score", required: false, cutpoints: [-0.5, 0.5] },
];

function randomValue({ type, required }, random) {
  if (!required && random.uniform() < 0.2) return Number.NaN;
  if (type === "NUMERIC") return random.normal();
  return type === "BOOLEAN" ? random.below(2) : Math.floor(3 * random.uniform() ** 3);
}

/** A trial allocated by the real design, with an effect of 1. */
export function runTrial({
  kind,
  size,
  seed = 1,
  inputs = MIXED_COVARIATES,
  dropout = 0,
  binary = false,
  plannedSize = 8,
}) {
  const problems = new Problems();
  const covariates = defineCovariates(inputs, problems);
  const matching = kind.startsWith("KK") ? { burnIn: Math.ceil(size / 3), lambda: 0.2 } : {};
  const design = defineDesign({ kind, ...matching }, { covariates, plannedSize }, problems);
  problems.throwIfAny();
  const allocator = createAllocator(design, covariates, String(seed));
  const random = randomFrom(seed);
  const trial = {
    design,
    covariates,
    values: new Float64Array(size * covariates.length),
    treated: new Uint8Array(size),
    responses: new Float64Array(size).fill(Number.NaN),
    partners: new Int32Array(size).fill(-1),
  };
  for (let position = 0; position < size; position++) {
    const values = covariates.map((covariate) => randomValue(covariate, random));
    const { treated, partner } = allocator.enroll(values);
    trial.values.set(values, position * values.length);
    trial.treated[position] = Number(treated);
    if (partner !== null) [trial.partners[position], trial.partners[partner]] = [partner, position];
    if (random.uniform() < dropout) continue;
    const response = (values[0] || 0) + Number(treated) + random.normal();
    trial.responses[position] = binary ? Number(response > 1) : response;
    allocator.setResponse(position, trial.responses[position]);
  }
  return trial;
}

/** Pairs are [treated, control] responses. A subject is a response, or [response, x]. */
export function trialOf({ kind, pairs = [], treated = [], control = [], plannedSize }) {
  let arrivals = 0;
  const subject = (given, inTreatment, pair = null) => {
    const [response, x = Math.sin(++arrivals)] = [given].flat();
    return { covariates: { x }, treated: inTreatment, response, pair };
  };
  return experimentFromRows({
    design: { kind: kind ?? (pairs.length > 0 ? "KK14" : "BERNOULLI") },
    covariates: [{ name: "x", cutpoints: [0] }],
    plannedSize,
    subjects: [
      ...pairs.flatMap(([first, second], pair) => [
        subject(first, true, `p${pair}`),
        subject(second, false, `p${pair}`),
      ]),
      ...treated.map((given) => subject(given, true)),
      ...control.map((given) => subject(given, false)),
    ],
  });
}

export function withResponses(experiment, change) {
  return {
    ...experiment,
    responses: experiment.responses.map((response, position) =>
      change(response, experiment.treated[position]),
    ),
  };
}

/** The null draws written out, as each subject's arm by position. Those without a response keep their own. */
export function drawnAssignments(experiment, count, seed = SEED) {
  const sample = finish(sampleOf(experiment));
  const draws = finish(nullDraws(sample, count, streamsFrom(seed)));
  const identity = {
    count: sample.size,
    width: sample.size,
    cost: 1,
    read(row, out) {
      out.fill(0)[row] = 1;
    },
  };
  const assignments = draws.batches.flatMap((batch) => {
    const signs = finish(drawProducts(sample, batch, identity));
    return Array.from({ length: batch.count }, (_, draw) => {
      const arms = Array.from(experiment.treated);
      for (const [row, position] of sample.positions.entries())
        arms[position] = (signs[row * batch.count + draw] + 1) / 2;
      return arms;
    });
  });
  return { assignments, exhaustive: draws.exhaustive };
}

/** Everything that an analysis can report. */
export function resultsOf(analysis, nullEffect = 0) {
  const test = finish(analysis.randomization({ nullEffect, draws: 199 }));
  return {
    estimate: analysis.estimate,
    wald: analysis.wald({ nullEffect }),
    z: analysis.wald({ nullEffect, smallSample: false }),
    randomization: { pValue: test.pValue, interval: finish(test.interval()) },
    bootstrap: finish(analysis.bootstrap({ resamples: 99 })),
    anytime: analysis.anytimeInterval(),
  };
}
