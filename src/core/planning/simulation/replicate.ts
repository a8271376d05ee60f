import { isAccepted } from "../../analysis/randomization/p-value.ts";
import type { Estimator, Experiment } from "../../analysis/types.ts";
import { streamsFrom } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { withChange } from "./effect.ts";
import { drawDescribed, drawFromPilot } from "./population.ts";
import { armImbalance, guessRate, matchedShare } from "./predictability.ts";
import { runTrial } from "./run-trial.ts";
import type { Scenario } from "./scenario.ts";
import { type Measured, meanOf, rateOf, record, type Tally } from "./tally.ts";
import { covers, tryAnalysis } from "./try-analysis.ts";
import type { EstimatorPerformance, PerformanceFigures } from "./types.ts";

/** Replications `first` to `first + count − 1`. Each depends only on the seed and its own number. */
export interface Replications {
  first: number;
  count: number;
}

/** Designs given the same seed see the same subjects, which sharpens comparisons between them. */
export function* replicate(scenario: Scenario, { first, count }: Replications): Work<Tally> {
  const { design, population, size, effect, change = { scale: 1, shift: effect } } = scenario;
  const streams = streamsFrom(scenario.seed);
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const random = streams(replication, "cohort");
    const subjects =
      "responses" in population
        ? drawFromPilot(population, size, random)
        : drawDescribed(population, size, random);
    yield 40_000 + 50 * subjects.values.length;
    // Drawn rather than built on the scenario's seed, which may be long and would be hashed again each time.
    const seed = `${replication}:${random.bits()}:${random.bits()}`;
    const cohort = withChange(subjects, change, 1, random);
    const experiment = yield* runTrial({ definition: scenario, cohort, seed });
    record(tally, "guessRate", guessRate(experiment.assigned, design.ratio));
    record(tally, "armImbalance", armImbalance(experiment.assigned, design.ratio));
    record(tally, "matchedShare", matchedShare(experiment));
    for (const estimator of scenario.estimators) yield* judge(experiment, estimator, scenario, seed, tally);
  }
  return tally;
}

function* judge(
  experiment: Experiment,
  estimator: Estimator,
  { effect, level, draws }: Scenario,
  seed: string,
  tally: Tally,
): Work<void> {
  const note = (figure: keyof PerformanceFigures, outcome: number | boolean): void =>
    record(tally, `${estimator} ${figure}`, outcome);
  const analysis = yield* tryAnalysis(experiment, estimator, seed);
  const wald = analysis?.wald({ level });
  note("waldRejectionRate", wald !== undefined && !isAccepted(wald.pValue, level));
  if (draws > 0) {
    const test = analysis && (yield* analysis.randomization({ draws }));
    note("randomizationRejectionRate", test !== null && !isAccepted(test.pValue, level));
  }
  if (analysis === null || wald === undefined) return;
  note("bias", analysis.estimate - effect);
  note("meanSquaredError", (analysis.estimate - effect) ** 2);
  note("waldCoverage", covers(wald.interval, effect));
  yield 50_000;
}

/** Null when the estimator was undefined in every replication. */
export function performanceOf(tally: Tally, estimator: Estimator): EstimatorPerformance | null {
  const totals = (figure: keyof PerformanceFigures) => tally[`${estimator} ${figure}`];
  if (totals("bias") === undefined) return null;
  const randomization = totals("randomizationRejectionRate");
  const figures = (part: "value" | "error"): PerformanceFigures => ({
    bias: meanOf(totals("bias"))[part],
    meanSquaredError: meanOf(totals("meanSquaredError"))[part],
    waldRejectionRate: rateOf(totals("waldRejectionRate"))[part],
    waldCoverage: rateOf(totals("waldCoverage"))[part],
    randomizationRejectionRate: randomization ? rateOf(randomization)[part] : null,
  });
  const failures = totals("waldRejectionRate").count - totals("bias").count;
  return { estimator, ...figures("value"), failures, monteCarloError: figures("error") };
}

/** By the randomization test where it was run, and otherwise by the Wald test. */
export function powerOf(tally: Tally, estimator: Estimator): Measured {
  return rateOf(tally[`${estimator} randomizationRejectionRate`] ?? tally[`${estimator} waldRejectionRate`]);
}
