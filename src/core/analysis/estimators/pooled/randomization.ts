import { enforceLimit } from "../../../limits.ts";
import type { Work } from "../../../math/work.ts";
import type { NullDraws } from "../../randomization/draws/null-draws.ts";
import { type NullStatistics, searchedTest } from "../../randomization/searched-test.ts";
import { type BlindResiduals, studentizedTest } from "../../randomization/studentized/index.ts";
import { isBalancedPair } from "../../sample/sample.ts";
import type { Interval, RandomizationTest } from "../../types.ts";
import type { Fit } from "../fit.ts";
import { isLarge, largeStatistics } from "./large-statistics.ts";
import type { Hypothesis } from "./null-statistics.ts";
import type { Problem } from "./problem.ts";
import { costPerDraw, tunedStatistics } from "./tuned-statistics.ts";
import { rowValues, targetOf, tune } from "./tuning.ts";

/** An interval tests about 20 null effects, each at no more than this cost. The default draws always fit. */
const MOST_OPERATIONS_PER_NULL = 1.5e9;

type Estimate = Pick<Fit, "estimate" | "standardError">;

export function* pooledTest(
  problem: Problem,
  fit: Estimate,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const { sample, unit } = problem;
  if (!isBalancedPair(sample)) {
    const residuals = yield* blindResiduals(problem, fit.estimate, nullEffect);
    return yield* studentizedTest(sample, fit, residuals, true, draws, nullEffect);
  }

  const large = isLarge(problem);
  const statisticsOf = large ? yield* largeStatistics(problem, draws) : tunedStatistics(problem, draws);
  function* at(effect: number): Work<NullStatistics & { unit: number }> {
    const { length, ...hypothesis } = hypothesisOf(problem, effect);
    if (length === 0) return { observed: 0, drawn: new Float64Array(draws.count), tolerance: 0, unit: 0 };
    return { ...(yield* statisticsOf(hypothesis)), unit: 2 * length };
  }
  const far = (): Work<NullStatistics> => statisticsOf({ arm: 1, response: 0 });
  const searchable = { ...fit, at, far, noiseless: unit === 0, resolution: sample.resolution };
  const test = yield* searchedTest(searchable, draws, nullEffect);
  return {
    ...test,
    *interval(level): Work<Interval> {
      if (!large) {
        const allowed = Math.floor(MOST_OPERATIONS_PER_NULL / costPerDraw(problem, draws));
        const what = "draws for a POOLED interval with this many subjects and covariates";
        enforceLimit("pooledIntervalDraws", what, draws.count, allowed, "Use fewer draws.");
      }
      return yield* test.interval(level);
    },
  };
}

/** `length` is that of the responses less the null effect, and 0 if nothing is left of them. */
function hypothesisOf(
  { differenceInMeans, unit, sample }: Problem,
  nullEffect: number,
): Hypothesis & { length: number } {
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
