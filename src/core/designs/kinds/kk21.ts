import { quantile } from "../../math/arrays.ts";
import type { Moments } from "../../math/moments.ts";
import type { Random } from "../../math/random.ts";
import type { Observation } from "../../outcomes/outcomes.ts";
import { counted } from "../../text/numbers.ts";
import { STREAM_OPERATIONS } from "../draws.ts";
import { type AllocatorSetup, type DesignRules, type MethodsInput, settingOf } from "../kind.ts";
import type { Matcher, Search } from "../matching/matching-allocator.ts";
import { type Matching, matchingDesign } from "../matching/matching-design.ts";
import type { Pool } from "../matching/pool.ts";
import { type Regression, regressionOn } from "../matching/regression.ts";
import type { Reservoir } from "../matching/reservoir.ts";
import { CURVE_TERMS, ResponseMoments } from "../matching/response-moments.ts";
import { WeightedDistance } from "../matching/weighted-distance.ts";
import type { StateReader, StateWriter } from "../saved-state.ts";
import type { Design } from "../types.ts";

/** What sets one weighted design apart from the other: how it scores the covariates. */
interface Weighting extends Pick<Matching, "label" | "about" | "defaults"> {
  /** Each column's importance to the response. */
  score(regression: Regression): number[];
  /** Whether each arm's mean is taken off the responses first. */
  adjustsForArms(design: Design): boolean;
  /** Ends the report's "The weights were learned by". */
  learnedBy(design: MethodsInput["design"]): string;
}

export function weightedDesign(weighting: Weighting): DesignRules {
  return matchingDesign({
    ...weighting,
    defaults: { thresholdResamples: 500, weightModel: "LINEAR", ...weighting.defaults },
    isWeighted: true,
    matcher: (setup, pool) => new Kk21(pool, setup, weighting),
    simulationCost({ design, size, columns, numbers, searches, reservoir }) {
      const terms = columns + (design.weightModel === "SPLINE" ? CURVE_TERMS * numbers : 0);
      const weights = 20_000 + 20 * terms ** 2 + terms ** 3 / 4;
      const threshold = settingOf(design, "thresholdResamples") * (50 + 4 * columns);
      return size * terms ** 2 + searches * (weights + threshold + reservoir * (2 + columns));
    },
    distance: ({ design, outcome }) =>
      `The distance was a weighted sum of the covariates' standardized squared differences, and the threshold was its ${design.lambda} quantile over ${counted(design.thresholdResamples ?? 0, "random pair")} of subjects. The weights were equal until enough values of ${outcome.name} had been recorded, and were then learned from those values, by ${weighting.learnedBy(design)}${design.weightModel === "SPLINE" ? ", with cubic splines for numeric covariates" : ""}.`,
  });
}

/** Kapelner and Krieger (2021): a distance weighted by what the responses so far say of each covariate. */
class Kk21 implements Matcher {
  #operations = 0;
  readonly #pool: Pool;
  readonly #setup: AllocatorSetup;
  readonly #weighting: Weighting;
  readonly #responses: ResponseMoments;
  readonly #resampledPairs: Int32Array;
  readonly #resampledDistances: Float64Array;
  #lastThreshold = Number.POSITIVE_INFINITY;
  #scored: { moments: Moments; count: number; scores: number[] } | null = null;

  constructor(pool: Pool, setup: AllocatorSetup, weighting: Weighting) {
    this.#pool = pool;
    this.#setup = setup;
    this.#weighting = weighting;
    this.#responses = new ResponseMoments(pool, setup);
    const resamples = settingOf(setup.design, "thresholdResamples");
    this.#resampledPairs = new Int32Array(2 * resamples);
    this.#resampledDistances = new Float64Array(resamples);
  }

  get operations(): number {
    return this.#operations + this.#responses.operations;
  }

  get #spread(): Moments {
    return this.#pool.moments({ correlations: false });
  }

  search(row: Float64Array, reservoir: Reservoir, position: number): Search {
    const weights = this.#columnWeights();
    const distance = new WeightedDistance(this.#pool, row, this.#spread, weights);
    const nearest = distance.nearestIn(reservoir);
    const threshold = this.#threshold(distance, this.#setup.streams(position + 1, "threshold"));
    this.#operations += STREAM_OPERATIONS + distance.operations;
    return { nearest, threshold, weights: this.#perCovariate(weights) };
  }

  setResponse(position: number, observation: Observation | null): void {
    this.#responses.set(position, observation);
  }

  weights(): number[] {
    return this.#perCovariate(this.#columnWeights());
  }

  save(writer: StateWriter): void {
    this.#responses.save(writer);
  }

  load(reader: StateReader): void {
    this.#responses.load(reader);
  }

  /** The λ quantile of the distance between two random subjects of the pool, which the entrant may be in. */
  #threshold(distance: WeightedDistance, random: Random): number {
    const { size } = this.#pool.rows;
    const pairs = this.#resampledPairs;
    for (let at = 0; at < pairs.length; at += 2) {
      const first = random.below(size);
      const other = random.below(size - 1);
      pairs[at] = first;
      pairs[at + 1] = other + +(other >= first);
    }
    this.#operations += 15 * pairs.length;

    // Only the closest pairs matter, and the last threshold says about how close. It changes the work, not the result.
    const lambda = settingOf(this.#setup.design, "lambda");
    const thresholdResamples = this.#resampledDistances.length;
    let close = distance.withinPairs(pairs, this.#resampledDistances, 1.5 * this.#lastThreshold);
    if (close.length <= (thresholdResamples - 1) * lambda + 1) {
      close = distance.withinPairs(pairs, this.#resampledDistances, Number.POSITIVE_INFINITY);
    }
    this.#lastThreshold = quantile(close, lambda, thresholdResamples);
    return this.#lastThreshold;
  }

  /** α in the paper: 0 for a constant column, and equal for the others until the responses can tell them apart. */
  #columnWeights(): number[] {
    const varying = this.#spread.varyingColumns();
    const weights = new Array<number>(this.#pool.width).fill(0);
    const scores = this.#responses.count >= 2 * (varying.length + 2) ? this.#scores() : weights;
    const total = varying.reduce((sum, column) => sum + scores[column], 0);
    for (const column of varying) weights[column] = total > 0 ? scores[column] / total : 1 / varying.length;
    return weights;
  }

  #scores(): number[] {
    const moments = this.#responses.moments();
    if (this.#scored?.moments !== moments || this.#scored.count !== moments.count) {
      const { adjustsForArms, score } = this.#weighting;
      const regression = regressionOn(moments, this.#responses.layout, adjustsForArms(this.#setup.design));
      const scores = regression === null ? new Array(this.#pool.width).fill(0) : score(regression);
      this.#scored = { moments, count: moments.count, scores };
      this.#operations += 2_000 + 20 * moments.width ** 2 + Math.floor(moments.width ** 3 / 4);
    }
    return this.#scored.scores;
  }

  #perCovariate(columnWeights: readonly number[]): number[] {
    const { columns } = this.#setup.encoding;
    const weights = new Array<number>(columns[columns.length - 1].covariate + 1).fill(0);
    for (let column = 0; column < columns.length; column++) {
      weights[columns[column].covariate] += columnWeights[column];
    }
    return weights.some((weight) => weight > 0) ? weights : weights.fill(1 / weights.length);
  }
}
