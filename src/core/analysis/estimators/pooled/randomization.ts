import { enforceLimit } from "../../../limits.ts";
import { combinedColumns, dot } from "../../../math/rows.ts";
import { forEachIndex, inRanges, type Work } from "../../../math/work.ts";
import { type DrawBatch, drawProducts, type NullDraws } from "../../randomization/null-draws.ts";
import { type NullStatistics, TIE_TOLERANCE } from "../../randomization/p-value.ts";
import { type Estimate, searchedTest } from "../../randomization/searched-test.ts";
import { studentizedTest } from "../../randomization/studentized/index.ts";
import type { BlindResiduals } from "../../randomization/studentized/terms.ts";
import { blindClusters } from "../../sample/clusters.ts";
import { isBalancedPair } from "../../sample/sample.ts";
import type { Interval, RandomizationTest } from "../../types.ts";
import { type Problem, problemsOf } from "./problem.ts";
import { Ridge, rowValues, targetOf, tune } from "./tuning.ts";

/** A trial is large with this many subjects, and this many for each term. */
const LARGE_SIZE = 2000;
/** Leaving every term unshrunk then adds at most 4% to the statistic's variance. */
const SUBJECTS_PER_TERM = 25;
/**
 * For a large trial: enough of a penalty to keep dependent terms apart, and too little to shrink anything. One wild
 * value squeezes the rest of its standardized column, whose coefficient must then be in the thousands.
 */
const PRIOR_VARIANCE = 1e8;
/** An interval tests about 20 null effects, each at no more than this cost. The default draws always fit. */
const MOST_OPERATIONS_PER_NULL = 1.5e9;
/** The draws' products are kept between null effects up to this many (14 MB), and otherwise made again. */
const MOST_KEPT_PRODUCTS = 1_800_000;
/** An assignment of which the model leaves less than this share has no statistic. */
const SMALLEST_SHARE = 1e-12;
/** The rounding in a statistic whose target has length 1, even when the fit leaves nothing of it. */
const ROUNDING = 1e-13;

/** The responses less a null effect are `length` times this unit combination of the problem's last two columns. */
interface Hypothesis {
  arm: number;
  response: number;
  /** 0 if the null effect leaves nothing of the responses. */
  length: number;
}

/** The same draws, for any hypothesis. The statistics estimate the signs' coefficient, which is half the effect. */
type StatisticsOf = (hypothesis: Hypothesis) => Work<NullStatistics>;

/** The model is fitted without the arms, to the responses less the null effect. Each draw is set against its residuals. */
export function* pooledTest(
  problem: Problem,
  fit: Estimate,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const { sample, rows, terms, unit } = problem;
  if (!isBalancedPair(sample)) {
    const [blind] = sample.experiment.members ? yield* problemsOf([blindClusters(sample)]) : [problem];
    const residuals = yield* blindResiduals(blind, fit.estimate, nullEffect);
    return yield* studentizedTest(blind.sample, fit, residuals, true, draws, nullEffect);
  }

  const isLarge = sample.size >= Math.max(LARGE_SIZE, SUBJECTS_PER_TERM * terms);
  const keeps = draws.count * rows.width <= MOST_KEPT_PRODUCTS;
  const statisticsOf = isLarge
    ? yield* largeStatistics(problem, draws)
    : tunedStatistics(problem, draws, keeps);
  function* at(effect: number): Work<NullStatistics> {
    const hypothesis = hypothesisOf(problem, effect);
    if (hypothesis.length > 0) return yield* statisticsOf(hypothesis);
    return { observed: 0, drawn: new Float64Array(draws.count), tolerance: 0, unit: 0 };
  }
  const far = (): Work<NullStatistics> => statisticsOf({ arm: 1, response: 0, length: 1 });
  const searchable = { ...fit, at, far, noiseless: unit === 0, resolution: sample.resolution };
  const test = yield* searchedTest(searchable, draws, nullEffect);
  if (isLarge) return test;
  return {
    ...test,
    *interval(level): Work<Interval> {
      const costPerDraw = rows.width * (rows.width / 2 + (keeps ? 0 : rows.count / 6));
      const allowed = Math.floor(MOST_OPERATIONS_PER_NULL / costPerDraw);
      const what = "draws for a POOLED interval with this many subjects and covariates";
      enforceLimit("pooledIntervalDraws", what, draws.count, allowed, "Use fewer draws.");
      return yield* test.interval(level);
    },
  };
}

function hypothesisOf({ differenceInMeans, unit, sample }: Problem, nullEffect: number): Hypothesis {
  const arm = differenceInMeans / 2 - nullEffect / 2;
  if (unit === 0 && Math.abs(arm) <= 4 * sample.resolution) return { arm: 0, response: 1, length: 0 };
  const length = Math.hypot(arm, unit);
  return { arm: arm / length, response: unit / length, length };
}

/** The penalties are tuned for the null effect that is tested, and then kept for the others of its interval. */
function* blindResiduals(problem: Problem, estimate: number, nullEffect: number): Work<BlindResiduals> {
  const { differenceInMeans, unit, model, sample } = problem;
  const { arm, response } = hypothesisOf(problem, nullEffect);
  const { ridge } = yield* tune(problem, model.blindTerms, targetOf(problem, arm, response));
  function* residualsOf(ofSigns: number, ofResponse: number): Work<Float64Array> {
    const values = yield* rowValues(problem, ridge.residualOf(targetOf(problem, ofSigns, ofResponse)));
    return values.subarray(0, sample.comparedSize);
  }
  return {
    arm: yield* residualsOf(0.5, 0),
    response: yield* residualsOf((differenceInMeans - estimate) / 2, unit),
  };
}

/**
 * Fits and tunes the model afresh for each hypothesis. With e its residuals, P its residual maker and s a draw's
 * signs, the statistic is s′e / √(s′Ps), on the scale of the actual assignment's.
 */
function tunedStatistics(problem: Problem, draws: NullDraws, keepsProducts: boolean): StatisticsOf {
  const { sample, rows } = problem;
  const size = sample.comparedSize;
  const kept = new Map<DrawBatch, Float64Array>();

  return function* ({ arm, response, length }): Work<NullStatistics> {
    const { ridge, residual, noise } = yield* tune(problem, problem.terms, targetOf(problem, arm, response));
    const products = actualProducts(problem);
    const numerator = dot(products, residual);
    const information = Math.max(SMALLEST_SHARE * size, size - ridge.whiten(products));

    const drawn = new Float64Array(draws.count);
    for (const batch of draws.batches) {
      const all = kept.get(batch) ?? (yield* drawProducts(sample, batch, rows));
      if (keepsProducts) kept.set(batch, all);
      yield* forEachIndex(batch.count, rows.width * (rows.width / 2 + 4), (draw) => {
        for (let column = 0; column < products.length; column++)
          products[column] = all[column * batch.count + draw];
        const sum = dot(products, residual);
        const left = size - ridge.whiten(products);
        drawn[batch.first + draw] =
          left > SMALLEST_SHARE * size ? sum / Math.sqrt(left * information) : Number.NaN;
      });
    }
    const tolerance = TIE_TOLERANCE * Math.sqrt(noise / information) + (ROUNDING * size) / information;
    return { observed: numerator / information, drawn, tolerance, unit: 2 * length };
  };
}

/**
 * With many subjects for each term, tuning and the statistic's denominator no longer matter. Fixed penalties
 * make the residuals linear in the null effect, so that two sums for each draw serve every hypothesis.
 */
function* largeStatistics(problem: Problem, draws: NullDraws): Work<StatisticsOf> {
  const { sample, rows, terms } = problem;
  const size = sample.comparedSize;
  const ridge = new Ridge(problem, terms);
  const priorVariances = new Float64Array(terms).fill(Infinity);
  for (const { start, end } of problem.model.groups) priorVariances.fill(PRIOR_VARIANCE, start, end);
  yield* ridge.factor(priorVariances);
  const residuals = [targetOf(problem, 1, 0), targetOf(problem, 0, 1)].map((own) => ridge.residualOf(own));
  yield 2 * terms * terms;

  const [information, numerator] = residuals.map((residual) => dot(actualProducts(problem), residual));
  const [ofArm, ofResponse] = [new Float64Array(draws.count), new Float64Array(draws.count)];
  for (const batch of draws.batches) {
    const sums = yield* drawProducts(sample, batch, combinedColumns(rows, residuals));
    ofArm.set(sums.subarray(0, batch.count), batch.first);
    ofResponse.set(sums.subarray(batch.count), batch.first);
  }
  const tolerance = ((TIE_TOLERANCE / Math.sqrt(size) + ROUNDING) * size) / information;
  return function* ({ arm, response, length }): Work<NullStatistics> {
    const drawn = new Float64Array(draws.count);
    yield* inRanges(draws.count, 6, (start, end) => {
      for (let draw = start; draw < end; draw++)
        drawn[draw] = (arm * ofArm[draw] + response * ofResponse[draw]) / information;
    });
    return { observed: arm + (response * numerator) / information, drawn, tolerance, unit: 2 * length };
  };
}

/** The products of the actual signs with every column. */
function actualProducts({ products, rows, terms, model }: Problem): Float64Array {
  const centred = products.subarray(terms * rows.width, (terms + 1) * rows.width);
  return centred.map((product, column) => product + model.meanSign * products[column]);
}
