import { analyzeExperiment } from "../../../src/core/analysis/analyze.ts";
import { defineComparison } from "../../../src/core/analysis/comparison.ts";
import { drawProducts, nullDraws } from "../../../src/core/analysis/randomization/null-draws.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { layoutOf, sampleOf } from "../../../src/core/analysis/sample/sample.ts";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import { Problems } from "../../../src/core/errors.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { finish } from "../../../src/core/math/work.ts";
import { defineTrial } from "../../../src/core/trial/definition.ts";
import { emptyExperiment } from "../../../src/core/trial/experiment.ts";

export const CLASSICAL = ["DIFFERENCE_IN_MEANS", "OLS"];
export const SEED = "test";

export const randomFrom = (seed) => streamsFrom(String(seed))(0, "test");
export const analyze = (experiment, estimator, seed = SEED) =>
  finish(analyzeExperiment(experiment, { estimator, seed }));
export const compare = (experiment, estimator, comparison) =>
  finish(analyzeExperiment(experiment, { estimator, seed: SEED, comparison }));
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

/** A trial allocated by the real design. Each arm adds 1 more than the one before it. */
export function runTrial({
  kind,
  size,
  seed = 1,
  inputs = MIXED_COVARIATES,
  dropout = 0,
  binary = false,
  plannedSize = 8,
  ...arms
}) {
  const problems = new Problems();
  const matching = kind.startsWith("KK") ? { burnIn: Math.ceil(size / 3), lambda: 0.2 } : {};
  const design = { kind, ...matching, ...arms.design };
  const definition = defineTrial({ ...arms, covariates: inputs, design, plannedSize }, problems);
  problems.throwIfAny();
  const allocator = createAllocator(definition, String(seed));
  const random = randomFrom(seed);
  const trial = emptyExperiment(definition, size);
  for (let position = 0; position < size; position++) {
    const values = definition.covariates.map((covariate) => randomValue(covariate, random));
    const { arm, block } = allocator.enroll(values);
    trial.values.set(values, position * values.length);
    trial.assigned[position] = arm;
    trial.blocks[position] = block;
    if (random.uniform() < dropout) continue;
    const response = (values[0] || 0) + arm + random.normal();
    const value = binary ? Number(response > 1) : response;
    responsesOf(trial)[position] = value;
    allocator.setResponse(position, { value, exposure: null, censored: null });
  }
  return trial;
}

export const responsesOf = (experiment) => experiment.observations[0].values;

/** The position of the other member of each subject's pair, or −1. */
export const partnersOf = ({ design, blocks }) =>
  blocks.map((block, position) =>
    design.kind.startsWith("KK") ? blocks.findIndex((other, at) => other === block && at !== position) : -1,
  );

export function sampleFrom(experiment, comparison) {
  const layout = finish(
    layoutOf(experiment, defineComparison(experiment, comparison), responsesOf(experiment)),
  );
  return finish(sampleOf(layout, responsesOf(experiment)));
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

/** Two arms without covariates. A subject is a response, or its fields. */
export function twoArms(outcome, control, treatment) {
  const rows = (given, treated) =>
    given.map((row) => ({ treated, ...(row?.response === undefined ? { response: row } : row) }));
  const subjects = [...rows(control, false), ...rows(treatment, true)];
  return experimentFromRows({
    design: { kind: "BERNOULLI" },
    covariates: [],
    outcome: { name: "y", ...outcome },
    subjects,
  });
}

export function withResponses(experiment, change) {
  const values = responsesOf(experiment).map((response, position) =>
    change(response, experiment.assigned[position], position),
  );
  return { ...experiment, observations: [{ ...experiment.observations[0], values }] };
}

/** The null draws written out, as each subject's arm by position. Those without a response keep their own. */
export function drawnAssignments(experiment, count, seed = SEED, comparison = null) {
  const sample = sampleFrom(experiment, comparison);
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
      const arms = Array.from(experiment.assigned);
      for (const [row, position] of sample.positions.subarray(0, sample.comparedSize).entries()) {
        const group = sample.comparison.groups.find((own) => own.includes(arms[position]));
        arms[position] = group[(signs[row * batch.count + draw] + 1) / 2];
      }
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
