import { badInput } from "../../errors.ts";
import { criticalValue } from "../../math/distributions.ts";
import type { Streams } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { hasPlainMean } from "../../outcomes/outcomes.ts";
import { badComparison, checkArguments, DEFAULT_LEVEL } from "../arguments.ts";
import { estimatorKind } from "../estimators/index.ts";
import type { Fitted } from "../fitted.ts";
import { MEASURE_KINDS } from "../measures/index.ts";
import { IDENTITY } from "../measures/means.ts";
import { nullDraws } from "../randomization/null-draws.ts";
import { isAccepted } from "../randomization/p-value.ts";
import type { Measured } from "../sample/measured.ts";
import { isConstant, layoutOf, sampleOf } from "../sample/sample.ts";
import type { Comparison, Estimator, Interval, RandomizationTest } from "../types.ts";
import { type ScoreTest, scoreInterval, scorePValue, spanOf } from "./score.ts";

interface Tested extends Fitted {
  estimator: Estimator;
  measured(): Measured;
  scoreTest: ScoreTest | null;
}

/**
 * The interval tests effects of the form "the arm adds this much to every response". Only for a difference in plain
 * means does that tell what each subject would have shown in the other arm.
 */
export function hasRandomizationInterval({ arm, measure, outcome }: Comparison): boolean {
  return arm !== null && MEASURE_KINDS[measure].link === IDENTITY && hasPlainMean(outcome.type);
}

/** `nullEffect` is on the scale of the scores, where 0 is no effect. */
export function* randomizationOf(
  { sample, fit, estimator, measured, scoreTest }: Tested,
  nullEffect: number,
  draws: number,
  streams: Streams,
): Work<RandomizationTest> {
  const { experiment, comparison } = sample;
  if (comparison.arm === null) {
    const message = "Only two arms, or a factor's main effect, have a randomization test. Use the Wald test.";
    throw badComparison("contrast", message);
  }
  if (hasRandomizationInterval(comparison)) {
    const shifted = yield* fit.randomization(yield* nullDraws(sample, draws, streams), nullEffect);
    const test = scoreTest ? withScoreTest(shifted, scoreTest, nullEffect) : shifted;
    return {
      ...test,
      *interval(level = DEFAULT_LEVEL): Work<Interval> {
        checkArguments({ level });
        if (!scoreTest && isConstant(sample)) return { lower: null, upper: null };
        const interval = yield* test.interval(level);
        // A test can accept a null effect apart from the range around the estimate. The interval must still hold it.
        const tested = { lower: nullEffect, upper: nullEffect };
        return isAccepted(test.pValue, level) ? spanOf(interval, tested) : interval;
      },
    };
  }

  const limit = `For the ${comparison.measure} of a ${comparison.outcome.type} outcome, the randomization test is only of no effect`;
  if (nullEffect !== 0) throw badInput([{ path: "nullEffect", message: `${limit}. Use the Wald test.` }]);
  const scores = yield* MEASURE_KINDS[comparison.measure].nullScores(measured());
  const blind = yield* sampleOf(yield* layoutOf(experiment, comparison, scores), scores);
  const blindFit = yield* estimatorKind(estimator).fit(blind);
  return {
    ...(yield* blindFit.randomization(yield* nullDraws(blind, draws, streams), 0)),
    interval(): never {
      throw badInput([
        { path: "interval", message: `${limit}, and has no interval. Use the Wald interval.` },
      ]);
    },
  };
}

/**
 * The test of an effect other than 0 supposes that it adds the same to everybody, which cannot be so for events or for
 * rare purchases. There an effect is rejected only if the score test rejects it too. The test of no effect is exact.
 */
function withScoreTest(test: RandomizationTest, scoreTest: ScoreTest, nullEffect: number): RandomizationTest {
  return {
    ...test,
    pValue: nullEffect === 0 ? test.pValue : Math.max(test.pValue, scorePValue(scoreTest, nullEffect)),
    *interval(level = DEFAULT_LEVEL): Work<Interval> {
      const own = yield* test.interval(level);
      const score = scoreInterval(scoreTest, criticalValue(level, scoreTest.degreesOfFreedom), nullEffect);
      const { lower, upper } = spanOf(own, score);
      // Where only the exact test rejects no effect, its own end stands on that side.
      return {
        lower: (own.lower ?? 0) > 0 && (lower ?? 0) <= 0 ? own.lower : lower,
        upper: (own.upper ?? 0) < 0 && (upper ?? 0) >= 0 ? own.upper : upper,
      };
    },
  };
}
