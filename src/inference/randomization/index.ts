import { badInput } from "../../errors.ts";
import type { Streams } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { checkArguments, DEFAULT_LEVEL } from "../arguments.ts";
import { badComparison } from "../comparison.ts";
import { fitEstimator } from "../estimators/index.ts";
import type { Fitted } from "../fitted.ts";
import { type Measured, nullScoresOf } from "../measures/scores.ts";
import { layoutOf } from "../sample/layout.ts";
import { isConstant, type Sample, sampleOf } from "../sample/sample.ts";
import type { Comparison, Estimator, Interval, RandomizationTest } from "../types.ts";
import { nullDraws } from "./draws/null-draws.ts";
import { isAccepted } from "./p-value.ts";

interface Tested extends Fitted {
  estimator: Estimator;
  measured(): Measured;
}

/** Only there does "the arm adds this much to every response" say what each subject would have shown. */
export function hasRandomizationInterval({ arm, measure, outcome }: Comparison): boolean {
  return arm !== null && measure === "DIFFERENCE" && outcome.type !== "RATE";
}

/** `nullEffect` is on the scale of the scores, where 0 is no effect. */
export function* randomizationOf(
  { sample, fit, estimator, measured }: Tested,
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
    const test = yield* fit.randomization(yield* nullDraws(sample, draws, streams), nullEffect);
    return { ...test, interval: (level = DEFAULT_LEVEL) => checkedInterval(test, sample, nullEffect, level) };
  }

  const limit = `For the ${comparison.measure} of a ${comparison.outcome.type} outcome, the randomization test is only of no effect`;
  if (nullEffect !== 0) throw badInput([{ path: "nullEffect", message: `${limit}. Use the Wald test.` }]);
  const scores = yield* nullScoresOf(measured());
  const blind = yield* sampleOf(yield* layoutOf(experiment, comparison, scores), scores);
  const blindFit = yield* fitEstimator(blind, estimator);
  return {
    ...(yield* blindFit.randomization(yield* nullDraws(blind, draws, streams), 0)),
    interval(): never {
      throw badInput([
        { path: "interval", message: `${limit}, and has no interval. Use the Wald interval.` },
      ]);
    },
  };
}

/** A test can accept a null effect apart from the range around the estimate. The interval must still hold it. */
function* checkedInterval(
  test: RandomizationTest,
  sample: Sample,
  nullEffect: number,
  level: number,
): Work<Interval> {
  checkArguments({ level });
  if (isConstant(sample)) return { lower: null, upper: null };
  const { lower, upper } = yield* test.interval(level);
  if (!isAccepted(test.pValue, level)) return { lower, upper };
  return {
    lower: lower === null ? null : Math.min(lower, nullEffect),
    upper: upper === null ? null : Math.max(upper, nullEffect),
  };
}
