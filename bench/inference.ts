import { analyzeExperiment } from "../src/core/analysis/analyze.ts";
import { ESTIMATORS, type Estimator, type RandomizationTest } from "../src/core/analysis/types.ts";
import { streamsFrom } from "../src/core/math/random.ts";
import { finish, type Work } from "../src/core/math/work.ts";
import type { Experiment } from "../src/core/trial/experiment.ts";
import { measure, medianTimes } from "./inference-measure.ts";
import { refittedTest } from "./inference-refit.ts";
import { atMost, type BenchmarkRow } from "./report.ts";
import { shapedTrial } from "./shaped-trial.ts";

function trialOf(size: number): Experiment {
  return shapedTrial({
    size,
    covariates: 10,
    respond: (x, arm, random) => x[0] + x[1] ** 2 + arm / 10 + random.normal(),
  });
}

/** The fit is part of the work. */
function* test(trial: Experiment, estimator: Estimator, draws?: number): Work<RandomizationTest> {
  const analysis = yield* analyzeExperiment(trial, { estimator });
  return yield* analysis.randomization({ draws });
}

function againstRefitting(): BenchmarkRow {
  const draws = 9999;
  const trial = trialOf(1000);
  const pValues = [0, 0];
  const [fast] = medianTimes(21, [
    () => {
      const result = finish(test(trial, "OLS", draws));
      finish(result.interval());
      pValues[0] = result.pValue;
    },
  ]);
  const [plain] = medianTimes(1, [
    () => {
      pValues[1] = refittedTest(trial, draws, streamsFrom("bench")(0, "refit")).pValue;
    },
  ]);
  // Four standard errors of the difference between two independent sets of draws.
  if (Math.abs(pValues[0] - pValues[1]) > 4 * Math.sqrt(0.5 / draws)) {
    throw new Error(`The two tests disagree: p = ${pValues.join(" and ")}.`);
  }
  return {
    work: "OLS randomization test with interval, n = 1,000, 10 covariates, 9,999 draws",
    against: "the test alone, refitting each draw with ml-matrix",
    measured: `${fast.toFixed(1)} ms against ${plain.toFixed(0)} ms`,
    ratio: plain / fast,
    target: "≥ 50× faster",
    met: plain / fast >= 50,
  };
}

function growth(estimator: Estimator, trials: Experiment[]): BenchmarkRow[] {
  // The small trial is repeated, so that both timings are long enough to meet the same disturbances.
  const repeats = [1, 10];
  const times = medianTimes(
    7,
    trials.map((trial, index) => () => {
      for (let repeat = 0; repeat < repeats[index]; repeat++) finish(test(trial, estimator));
    }),
  ).map((time, index) => time / repeats[index]);
  const memory = trials.map((trial) => measure(test(trial, estimator)).megabytes);
  const row = (what: string, figures: number[], unit: string): BenchmarkRow =>
    atMost(`${estimator} test at n = 100,000, 10 covariates: ${what}`, "n = 10,000", figures, 12, unit);
  return [row("time", times, "ms"), row("memory", memory, "MB")];
}

/** Processor time and live memory, in this process, under stepwise matching. */
export function inferenceBenchmarks(): BenchmarkRow[] {
  const trials = [100_000, 10_000].map(trialOf);
  return [againstRefitting(), ...ESTIMATORS.flatMap((estimator) => growth(estimator, trials))];
}
