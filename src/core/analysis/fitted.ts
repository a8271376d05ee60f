import { FlymatchError } from "../errors.ts";
import type { Work } from "../math/work.ts";
import type { Experiment } from "../trial/experiment.ts";
import { armPredictable } from "./diagnostics/arm-predictors.ts";
import { clusteringOf } from "./diagnostics/clustering.ts";
import { areFew } from "./diagnostics/response-shape.ts";
import type { Fit } from "./estimators/fit.ts";
import { estimatorKind } from "./estimators/index.ts";
import type { ScoreTest } from "./intervals/score.ts";
import { MEASURE_KINDS, scoredOf, scoresOf } from "./measures/index.ts";
import { adjustedTest } from "./measures/score-test.ts";
import { membersOf } from "./sample/clusters.ts";
import { measuredOf, type Within } from "./sample/measured.ts";
import { effectiveSize } from "./sample/phases.ts";
import { layoutOf, type Sample, sampleOf } from "./sample/sample.ts";
import type { Clustering, Comparison, Estimator } from "./types.ts";

/** What is estimated, from whom, and how. */
export interface Question {
  /** As `unitsOf` gives it. */
  experiment: Experiment;
  comparison: Comparison;
  estimator: Estimator;
  /** Only for a subgroup. */
  within?: Within;
}

/** An estimator's fit with its rows, which take memory for every subject. */
export interface Fitted {
  sample: Sample;
  fit: Fit;
}

/** The few numbers that the estimate and its Wald and anytime intervals need, on the scale of the scores. */
export interface Figures
  extends Pick<Fit, "estimate" | "standardError" | "degreesOfFreedom" | "largeSampleError"> {
  subjectsUsed: number;
  clustering: Clustering | null;
  comparedSize: number;
  effectiveSize: number;
  phasesUsed: number[] | null;
  adjustments: number[];
  largestResponse: number;
  /** Few events, or few subjects on one side, can give a standard error that is far too small. */
  isErrorUnsteady: boolean;
  fewEvents: boolean;
  /** Stands in for Wald's test where that cannot be trusted. */
  scoreTest: ScoreTest | null;
}

export function* fitQuestion({ experiment, comparison, estimator, within }: Question): Work<Fitted> {
  const scores = yield* scoresOf(measuredOf(experiment, comparison, within));
  const sample = yield* sampleOf(yield* layoutOf(experiment, comparison, scores), scores);
  try {
    return { sample, fit: yield* estimatorKind(estimator).fit(sample) };
  } catch (error) {
    // A covariate that copies the arm leaves a regression without an estimate, and the error should name it.
    const cause = isLackOfData(error) ? yield* armPredictable(sample) : null;
    if (cause === null) throw error;
    throw new FlymatchError("INSUFFICIENT_DATA", `This estimator has no estimate. ${cause.message}`);
  }
}

const LEAST_ON_A_SIDE = 5;

function smallerSide({ armCounts, comparison: { contrast } }: Sample): number {
  const sizeOf = (sign: number): number =>
    armCounts.reduce((sum, count, arm) => sum + (Math.sign(contrast[arm]) === sign ? count : 0), 0);
  return Math.min(sizeOf(1), sizeOf(-1));
}

export function isLackOfData(error: unknown): error is FlymatchError {
  return error instanceof FlymatchError && error.code === "INSUFFICIENT_DATA";
}

export function* figuresOf({ sample, fit }: Fitted, within?: Within): Work<Figures> {
  const { estimate, standardError, largeSampleError } = fit;
  const { experiment, comparison, comparedSize, responses } = sample;
  let largestResponse = 0;
  for (let row = 0; row < comparedSize; row++)
    largestResponse = Math.max(largestResponse, Math.abs(responses[row]));
  const scored = yield* scoredOf(sample, measuredOf(experiment, comparison, within));
  const { mostFreedom, plainTest } = MEASURE_KINDS[comparison.measure];
  const most = mostFreedom ? yield* mostFreedom(scored) : Infinity;
  const plain = yield* plainTest(scored);
  const clusters = experiment.members && clusteringOf(membersOf(scored.measured));
  const fewEvents = areFew(scored.events);
  return {
    // Arms with equal means would otherwise differ in the last digits of their sums.
    estimate: Math.abs(estimate) <= 1e-13 * largestResponse ? 0 : estimate,
    standardError,
    degreesOfFreedom: Math.min(fit.degreesOfFreedom, most),
    largeSampleError,
    subjectsUsed: clusters?.members ?? fit.subjectsUsed ?? comparedSize,
    clustering: clusters
      ? { clustersUsed: clusters.clustersUsed, intraclassCorrelation: clusters.intraclassCorrelation }
      : null,
    comparedSize,
    // Clusters that keep growing add information without adding rows, so each counts for what its members are worth.
    effectiveSize:
      effectiveSize(experiment, comparison, sample.positions.subarray(0, comparedSize)) *
      (clusters ? clusters.worth / comparedSize : 1),
    phasesUsed: experiment.phases ? sample.phases.map((phase) => phase + 1) : null,
    adjustments: fit.adjustments(),
    largestResponse,
    isErrorUnsteady: fewEvents || smallerSide(sample) < LEAST_ON_A_SIDE,
    fewEvents,
    scoreTest: plain && (yield* adjustedTest(plain, fit, scored)),
  };
}
