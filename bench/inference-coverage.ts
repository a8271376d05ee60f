import { parseArgs } from "node:util";
import type { DesignKind } from "../src/design/types.ts";
import { FlymatchError } from "../src/errors.ts";
import { analyzeExperiment } from "../src/inference/analyze.ts";
import type { Analysis, Estimator, Experiment, Interval } from "../src/inference/types.ts";
import type { Random } from "../src/math/random.ts";
import { finish } from "../src/math/work.ts";
import { firstSubjects } from "../src/simulation/studies/looks.ts";
import { allocatedTrial, type Population } from "./inference-trials.ts";

type Respond = Population["respond"];
type Scenario = Population & { effect: number };

const linear: Respond = (x, treated, random) => x[0] + x[1] + Number(treated) + random.normal();
const logNormal = (x: number[], random: Random): number => Math.exp(x[0] / 2 + random.normal());
const converts =
  (lift: number): Respond =>
  (x, treated, random) =>
    Number(random.uniform() < (x[0] > 0 ? 0.17 : 0.03) + lift * Number(treated));
const scenario = (size: number, effect: number, respond: Respond, covariates = 2): Scenario => ({
  size,
  effect,
  respond,
  covariates,
});

const FINISHED: Record<string, Scenario> = {
  linear: scenario(50, 1, linear),
  quadratic: scenario(50, 1, (x, treated, random) => linear(x, treated, random) + (x[0] + 1) ** 2),
  dropout: scenario(50, 1, (x, treated, random) =>
    random.uniform() < 0.3 ? Number.NaN : linear(x, treated, random),
  ),
  "20-covariates": scenario(60, 1, linear, 20),
  // The mean of the log-normal is exp(1.25 / 2), and treatment adds half to each response.
  skewed: scenario(
    200,
    Math.exp(0.625) / 2,
    (x, treated, random) => logNormal(x, random) * (treated ? 1.5 : 1),
  ),
  binary: scenario(500, 0.05, converts(0.05)),
};

const WATCHED: Record<string, Scenario> = {
  normal: scenario(1000, 0, (x, _, random) => linear(x, false, random)),
  binary: scenario(1000, 0, converts(0)),
  skewed: scenario(1000, 0, (x, _, random) => logNormal(x, random)),
};

const ESTIMATORS: Estimator[] = ["DIFFERENCE_IN_MEANS", "OLS"];

const holds = ({ lower, upper }: Interval, effect: number): boolean =>
  (lower ?? -Infinity) <= effect && effect <= (upper ?? Infinity);

function analyzed(trial: Experiment, estimator: Estimator, seed: string): Analysis | null {
  try {
    return finish(analyzeExperiment(trial, { estimator, seed }));
  } catch (error) {
    if (error instanceof FlymatchError && error.code === "INSUFFICIENT_DATA") return null;
    throw error;
  }
}

type Measure = (
  trial: Experiment,
  estimator: Estimator,
  effect: number,
  seed: string,
) => Record<string, number> | null;

/** Whether each 95% interval holds the truth. The randomization interval is not told what that is. */
const atTheEnd: Measure = (trial, estimator, effect, seed) => {
  const analysis = analyzed(trial, estimator, seed);
  if (analysis === null) return null;
  const test = finish(analysis.randomization({ nullEffect: analysis.estimate, draws: 199 }));
  return {
    wald: Number(holds(analysis.wald().interval, effect)),
    randomization: Number(holds(finish(test.interval()), effect)),
    bootstrap: Number(holds(finish(analysis.bootstrap({ resamples: 199 })).interval, effect)),
    bias: analysis.estimate - effect,
  };
};

/** Whether an interval ever leaves out the truth, when looked at after every tenth response. */
const atEveryLook: Measure = (trial, estimator, effect, seed) => {
  const missed = { anytime: 0, wald: 0 };
  for (let size = 10; size <= trial.treated.length; size += 10) {
    const analysis = analyzed(firstSubjects(trial, size), estimator, seed);
    if (analysis === null) continue;
    if (!holds(analysis.anytimeInterval(), effect)) missed.anytime = 1;
    if (!missed.wald && !holds(analysis.wald().interval, effect)) missed.wald = 1;
  }
  return missed;
};

const { values: options } = parseArgs({
  options: {
    replications: { type: "string", default: "2000" },
    designs: { type: "string", default: "BERNOULLI,KK21_STEPWISE" },
    anytime: { type: "boolean", default: false },
  },
});
const [scenarios, measure] = options.anytime ? [WATCHED, atEveryLook] : [FINISHED, atTheEnd];

for (const [name, population] of Object.entries(scenarios)) {
  for (const kind of options.designs.split(",") as DesignKind[]) {
    const results = ESTIMATORS.map((): Record<string, number>[] => []);
    for (let replication = 0; replication < Number(options.replications); replication++) {
      const seed = `${name} ${replication}`;
      const trial = allocatedTrial(kind, population, seed);
      for (const [index, estimator] of ESTIMATORS.entries()) {
        const result = measure(trial, estimator, population.effect, seed);
        if (result !== null) results[index].push(result);
      }
    }
    for (const [index, rows] of results.entries()) {
      const means = Object.keys(rows[0] ?? {}).map(
        (key) => `${key} ${(rows.reduce((sum, row) => sum + row[key], 0) / rows.length).toFixed(4)}`,
      );
      console.log(
        [name, `n = ${population.size}`, kind, ESTIMATORS[index], `${rows.length} trials`, ...means].join(
          "\t",
        ),
      );
    }
  }
}
