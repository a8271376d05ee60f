import { isAccepted } from "../../analysis/randomization/p-value.ts";
import type { Estimator } from "../../analysis/types.ts";
import { slotsOf } from "../../designs/arms.ts";
import { isMatching } from "../../designs/table.ts";
import { streamsFrom } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { blockMembers, type Experiment } from "../../trial/experiment.ts";
import { covers, runTrial, tryAnalysis } from "./run-trial.ts";
import type { Scenario } from "./scenario.ts";
import { drawDescribed, drawFromPilot, withChange } from "./subjects.ts";
import { type Measured, meanOf, type Replications, rateOf, record, type Tally } from "./tally.ts";
import type { EstimatorPerformance, PerformanceFigures } from "./types.ts";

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

/**
 * The share of arms that an investigator gets right by always guessing the arm that is furthest behind its planned
 * share: the convergence strategy of Blackwell and Hodges (1957). Between arms that are level, the guess is random.
 */
export function guessRate(assigned: Uint8Array, ratio: readonly number[]): number {
  const slots = slotsOf(ratio);
  // In whole numbers, so that ties are exact.
  const behind = ratio.map(() => 0);
  let right = 0;
  for (const arm of assigned) {
    for (const [other, part] of ratio.entries()) behind[other] += part;
    const most = Math.max(...behind);
    if (behind[arm] === most) right += 1 / behind.filter((amount) => amount === most).length;
    behind[arm] -= slots;
  }
  return right / assigned.length;
}

/** The largest distance of an arm's share from the planned one. */
export function armImbalance(assigned: Uint8Array, ratio: readonly number[]): number {
  const slots = slotsOf(ratio);
  const excess = ratio.map((part) => -part * assigned.length);
  for (const arm of assigned) excess[arm] += slots;
  return Math.max(...excess.map(Math.abs)) / (slots * assigned.length);
}

/** The share of subjects who were matched with at least one other. */
function matchedShare(experiment: Experiment): number {
  if (!isMatching(experiment.design.kind)) return 0;
  const members = blockMembers(experiment);
  return experiment.blocks.filter((block) => members[block] > 1).length / members.length;
}
