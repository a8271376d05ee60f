// What the bounds on the allocator cost in precision.
// The same subjects are allocated with and without the bounds. At this size one trial's estimated variance is
// within about 1% of the true one, so a few trials do what hundreds of estimates would.

import { analyzeExperiment } from "../src/core/analysis/analyze.ts";
import { slotsOf } from "../src/core/designs/arms.ts";
import { NO_BOUNDS } from "../src/core/designs/bounds.ts";
import { Moments } from "../src/core/math/moments.ts";
import { streamsFrom } from "../src/core/math/random.ts";
import { finish } from "../src/core/math/work.ts";
import {
  runTrial,
  type SimulatedTrial,
  simulatedDefinition,
} from "../src/core/planning/simulation/run-trial.ts";
import { type Cohort, withEffect } from "../src/core/planning/simulation/subjects.ts";
import type { DefinitionInput } from "../src/core/trial/definition.ts";
import { type BenchmarkRow, count, type Report } from "./report.ts";

interface Case extends Pick<DefinitionInput, "ratio" | "design"> {
  name: string;
  covariates: number;
  /** The response, apart from standard normal noise. */
  signal(x: Float64Array): number;
  /** As a share of the trial. */
  longestDelay?: number;
}

const linear = (x: Float64Array): number => x.reduce((sum, value, at) => sum + value / Math.sqrt(at + 1), 0);
const CASES: Case[] = [
  { name: "10 covariates", covariates: 10, signal: linear },
  {
    name: "The same, with responses up to half the trial late",
    covariates: 10,
    signal: linear,
    longestDelay: 0.5,
  },
  {
    name: "3 covariates, with a curve and a product",
    covariates: 3,
    signal: (x) => linear(x) + x[0] ** 2 + x[1] * x[2],
  },
  {
    name: "5 covariates, three arms, 16 strata",
    covariates: 5,
    signal: linear,
    ratio: [1, 1, 1],
    design: { strata: ["x3", "x4"] },
  },
];
const ESTIMATORS = ["DIFFERENCE_IN_MEANS", "POOLED"] as const;
const SIZE = 50_000;
const TRIALS = 3;

function drawCohort({ covariates, signal }: Case, trial: number): Cohort {
  const random = streamsFrom("precision")(trial, "subjects");
  const values = Float64Array.from({ length: SIZE * covariates }, () => random.normal());
  const responses = Float64Array.from(
    { length: SIZE },
    (_, at) => signal(values.subarray(at * covariates, (at + 1) * covariates)) + random.normal(),
  );
  return withEffect({ values, responses }, 1);
}

function variances(trial: SimulatedTrial): number[] {
  const experiment = finish(runTrial(trial));
  return ESTIMATORS.map(
    (estimator) => finish(analyzeExperiment(experiment, { estimator })).wald().standardError ** 2,
  );
}

export function precisionBenchmarks(): Report {
  return { rows: CASES.flatMap(precisionOf), facts: {} };
}

function precisionOf(studied: Case): BenchmarkRow[] {
  const { name, ratio, design } = studied;
  const covariates = Array.from({ length: studied.covariates }, (_, at) => ({
    name: `x${at}`,
    cutpoints: [-0.67, 0, 0.67],
  }));
  const definition = simulatedDefinition({ covariates, ratio, design, plannedSize: SIZE });
  const burnIn = Math.ceil((70 * SIZE) / (100 * slotsOf(definition.design.ratio)));
  const unbounded = { ...definition, design: { ...definition.design, burnIn, refills: 0 } };
  const ratios = new Moments(ESTIMATORS.length, { correlations: false });
  for (let trial = 0; trial < TRIALS; trial++) {
    const longestDelay = Math.floor(SIZE * (studied.longestDelay ?? 0));
    const same = { cohort: drawCohort(studied, trial), seed: `precision ${trial}`, longestDelay };
    const bounded = variances({ ...same, definition });
    const without = variances({ ...same, definition: unbounded, bounds: NO_BOUNDS });
    ratios.add(without.map((variance, at) => variance / bounded[at]));
  }
  return ESTIMATORS.map((estimator, at) => ({
    work: `Precision of ${estimator} at ${count(SIZE)} subjects: ${name}`,
    against: "no bounds",
    measured: `${ratios.mean(at).toFixed(3)} ± ${(ratios.standardDeviation(at) / Math.sqrt(TRIALS)).toFixed(3)}`,
    ratio: ratios.mean(at),
    target: "≥ 0.98",
    met: ratios.mean(at) >= 0.98,
  }));
}
