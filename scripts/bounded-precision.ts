// What the bounds on the allocator cost in precision: `npx node scripts/bounded-precision.ts [--subjects n] [--trials n]`.
// The same subjects are allocated with and without the bounds. At this size one trial's estimated variance is
// within about 1% of the true one, so a few trials do what hundreds of estimates would.
import { parseArgs } from "node:util";
import { slotsOf } from "../src/design/arms.ts";
import { NO_BOUNDS } from "../src/design/bounds.ts";
import type { DefinitionInput } from "../src/design/definition.ts";
import { analyzeExperiment } from "../src/inference/analyze.ts";
import { Moments } from "../src/math/moments.ts";
import { streamsFrom } from "../src/math/random.ts";
import { finish } from "../src/math/work.ts";
import { type Cohort, withEffect } from "../src/simulation/cohort.ts";
import { runTrial, type SimulatedTrial, simulatedDefinition } from "../src/simulation/run-trial.ts";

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

const { values: flags } = parseArgs({
  options: { subjects: { type: "string", default: "50000" }, trials: { type: "string", default: "3" } },
});
const [size, trials] = [Number(flags.subjects), Number(flags.trials)];

function drawCohort({ covariates, signal }: Case, trial: number): Cohort {
  const random = streamsFrom("precision")(trial, "subjects");
  const values = Float64Array.from({ length: size * covariates }, () => random.normal());
  const responses = Float64Array.from(
    { length: size },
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

console.log("| Trial | Plain difference | POOLED |\n| --- | --- | --- |");
for (const studied of CASES) {
  const { name, ratio, design } = studied;
  const covariates = Array.from({ length: studied.covariates }, (_, at) => ({
    name: `x${at}`,
    cutpoints: [-0.67, 0, 0.67],
  }));
  const definition = simulatedDefinition({ covariates, ratio, design, plannedSize: size });
  const burnIn = Math.ceil((70 * size) / (100 * slotsOf(definition.design.ratio)));
  const unbounded = { ...definition, design: { ...definition.design, burnIn, refills: 0 } };
  const ratios = new Moments(ESTIMATORS.length, { correlations: false });
  for (let trial = 0; trial < trials; trial++) {
    const longestDelay = Math.floor(size * (studied.longestDelay ?? 0));
    const same = { cohort: drawCohort(studied, trial), seed: `precision ${trial}`, longestDelay };
    const bounded = variances({ ...same, definition });
    const without = variances({ ...same, definition: unbounded, bounds: NO_BOUNDS });
    ratios.add(without.map((variance, at) => variance / bounded[at]));
  }
  const cells = ESTIMATORS.map(
    (_, at) =>
      `${ratios.mean(at).toFixed(3)} ± ${(ratios.standardDeviation(at) / Math.sqrt(trials)).toFixed(3)}`,
  );
  console.log(`| ${name} | ${cells.join(" | ")} |`);
}
