import { inRanges } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Fit } from "../../estimators/fit.ts";
import type { Sample } from "../../sample/sample.ts";
import type { RandomizationTest } from "../../types.ts";
import type { NullDraws } from "../draws/null-draws.ts";
import { TIE_TOLERANCE } from "../p-value.ts";
import { type NullStatistics, searchedTest } from "../searched-test.ts";
import { modifiersOf } from "./modifiers.ts";
import { type BlindResiduals, studentizedTerms, TERMS } from "./terms.ts";

export type { BlindResiduals };

/** Of the squared estimate. It keeps a statistic finite where the arms leave no variance at all. */
const LEAST_VARIANCE = 1e-10;

/**
 * The randomization test of an estimate over its own standard error (Zhao and Ding, 2021). Like any such test it
 * is exact for "the same effect on everybody". Unlike the others it also holds, in large samples, for "this effect
 * on average", whatever the arms' sizes and variances.
 *
 * With `separateSlopes`, each draw adjusts each arm for a few covariates on its own, as Lin's estimator does.
 */
export function* studentizedTest(
  sample: Sample,
  { estimate, standardError }: Pick<Fit, "estimate" | "standardError">,
  residuals: BlindResiduals,
  separateSlopes: boolean,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const { resolution } = sample;
  const noiseless = residuals.response.every((residual) => Math.abs(residual) <= 16 * resolution);
  if (noiseless) residuals.response.fill(0);
  const modifiers = separateSlopes ? yield* modifiersOf(sample, nullEffect) : null;
  const { actual, drawn } = yield* studentizedTerms(sample, residuals, modifiers, draws);

  function* statisticsOf(response: number, arm: number): Work<NullStatistics> {
    const statistics = new Float64Array(draws.count);
    yield* inRanges(draws.count, 20, (start, end) => {
      for (let draw = start; draw < end; draw++)
        statistics[draw] = statisticOf(drawn, TERMS * draw, response, arm);
    });
    const observed = statisticOf(actual, 0, response, arm) || 0;
    // Rounding in a variance near 0 grows with the cube of the statistic.
    return { observed, drawn: statistics, tolerance: TIE_TOLERANCE + 1e-14 * Math.abs(observed) ** 3 };
  }
  const searchable = {
    *at(effect: number): Work<NullStatistics & { unit: number }> {
      const shift = noiseless && Math.abs(estimate - effect) <= 16 * resolution ? 0 : estimate - effect;
      const unit = errorOf(actual, 0, 1, shift) / Math.abs(actual[1]);
      return { ...(yield* statisticsOf(1, shift)), unit: Number.isFinite(unit) ? unit : 0 };
    },
    far: () => statisticsOf(0, 1),
  };
  return yield* searchedTest(
    { ...searchable, estimate, standardError, noiseless, resolution },
    draws,
    nullEffect,
  );
}

/** For residuals that are these multiples of the response's and the arm's. */
function statisticOf(terms: Float64Array, at: number, response: number, arm: number): number {
  const error = errorOf(terms, at, response, arm);
  return error === 0 ? 0 : (response * terms[at] + arm * terms[at + 1]) / error;
}

function errorOf(terms: Float64Array, at: number, response: number, arm: number): number {
  const estimate = response * terms[at] + arm * terms[at + 1];
  const variance =
    response * (response * terms[at + 2] + 2 * arm * terms[at + 3]) + arm * arm * terms[at + 4];
  return Math.sqrt(Math.max(0, variance) + LEAST_VARIANCE * estimate * estimate);
}
