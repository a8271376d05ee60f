import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { isAccepted } from "../../core/analysis/randomization/p-value.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { runTrial, tryAnalysis } from "../../core/planning/simulation/run-trial.ts";
import { selectSubjects, withEffect } from "../../core/planning/simulation/subjects.ts";
import {
  type Measured,
  meanOf,
  type Replications,
  rateOf,
  record,
  type Tally,
} from "../../core/planning/simulation/tally.ts";
import { drawPaperSubjects, PAPER_DRAWS, paperTrial } from "./model.ts";

const SIZE = 100;
const EFFECT = 1;
const POSITIONS = Array.from({ length: SIZE }, (_, position) => position);

export interface TimeTrend {
  /** The lowest and highest share treated at one position. */
  shareTreated: { lowest: number; highest: number };
  /** Positions at which a z test rejects a share of one half, at 5% with Bonferroni's correction. */
  positionsRejected: number;
  /** The fitted change in the probability of treatment from the first subject to the last. */
  trend: Measured;
  /** The share treated after the burn-in, less the share during it. */
  changeAfterBurnIn: Measured;
  /** Of the combined OLS estimate. */
  bias: Measured;
  /** How often its randomization test rejects the true effect at 5%. */
  rejectionRate: Measured;
  agrees: boolean;
}

/** The paper's section 3.3: subjects arrive in order of their untreated response, under the stepwise design. */
export function countTrend(baseSeed: string, { first, count }: Replications): Tally {
  const definition = paperTrial("KK21_STEPWISE", SIZE);
  const burnIn = definition.design.burnIn ?? 0;
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${baseSeed} trend ${replication}`;
    const drawn = drawPaperSubjects(
      { betas: "varied", correlation: 0.75 },
      SIZE,
      streamsFrom(seed)(0, "cohort"),
    );
    const bySeverity = POSITIONS.toSorted((one, other) => drawn.responses[one] - drawn.responses[other]);
    const cohort = withEffect(selectSubjects(drawn, bySeverity), EFFECT);
    const experiment = finish(runTrial({ definition, cohort, seed }));

    // Arms within a trial are dependent, so each trial gives one number and the errors come from their spread.
    let trend = 0;
    let change = 0;
    for (const [position, arm] of experiment.assigned.entries()) {
      record(tally, `position ${position}`, arm);
      trend += (arm * (position - (SIZE - 1) / 2) * 12) / (SIZE * (SIZE + 1));
      change += position < burnIn ? -arm / burnIn : arm / (SIZE - burnIn);
    }
    record(tally, "trend", trend);
    record(tally, "change", change);

    const analysis = finish(tryAnalysis(experiment, "OLS", seed));
    if (analysis === null) continue;
    const { pValue } = finish(analysis.randomization({ nullEffect: EFFECT, draws: PAPER_DRAWS }));
    record(tally, "bias", analysis.estimate - EFFECT);
    record(tally, "rejected", !isAccepted(pValue, 0.95));
  }
  return tally;
}

export function summarizeTrend(tally: Tally): TimeTrend {
  const shares = POSITIONS.map((position) => rateOf(tally[`position ${position}`]).value);
  const rejectedAt = (level: number): number => {
    const critical = (normalQuantile(1 - level / 2 / SIZE, 0, 1) * 0.5) / Math.sqrt(tally.trend.count);
    return shares.filter((share) => Math.abs(share - 0.5) > critical).length;
  };
  const trend = meanOf(tally.trend);
  const changeAfterBurnIn = meanOf(tally.change);
  const nearZero = ({ value, error }: Measured): boolean => Math.abs(value) <= 3.5 * error;
  return {
    shareTreated: { lowest: Math.min(...shares), highest: Math.max(...shares) },
    positionsRejected: rejectedAt(0.05),
    trend,
    changeAfterBurnIn,
    bias: meanOf(tally.bias),
    rejectionRate: rateOf(tally.rejected),
    // At 5% one correct run in twenty would fail, so the verdict is as strict as 3.5 standard errors are elsewhere.
    agrees: rejectedAt(0.0005) === 0 && nearZero(trend) && nearZero(changeAfterBurnIn),
  };
}
