import { hasEqualShares, slotsOf } from "../../../designs/arms.ts";
import { derivedRows, forEachRow, type Rows } from "../../../math/rows.ts";
import { inRanges, type Work } from "../../../math/work.ts";
import { phaseAt } from "../../../trial/experiment.ts";
import { plannedParts } from "../../sample/phases.ts";
import { covariateRows, withinStrata } from "../../sample/regression-rows.ts";
import { comparedOnly, type Sample } from "../../sample/sample.ts";
import type { RandomizationTest } from "../../types.ts";
import type { NullDraws } from "../null-draws.ts";
import { type NullStatistics, TIE_TOLERANCE } from "../p-value.ts";
import { type Estimate, searchedTest } from "../searched-test.ts";
import { type BlindResiduals, studentizedTerms, TERMS } from "./terms.ts";

/** This share of the squared estimate is added to its variance, so that a perfect fit still has a finite statistic. */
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
  { estimate, standardError }: Estimate,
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
        statistics[draw] = statisticAt(drawn, TERMS * draw, response, arm);
    });
    const observed = statisticAt(actual, 0, response, arm) || 0;
    // Rounding in a variance near 0 grows with the cube of the statistic.
    const tolerance = TIE_TOLERANCE + 1e-14 * Math.abs(observed) ** 3;
    const unit = errorAt(actual, 0, response, arm) / Math.abs(actual[1]);
    return { observed, drawn: statistics, tolerance, unit: Number.isFinite(unit) ? unit : 0 };
  }
  const at = (effect: number): Work<NullStatistics> =>
    statisticsOf(1, noiseless && Math.abs(estimate - effect) <= 16 * resolution ? 0 : estimate - effect);
  const far = (): Work<NullStatistics> => statisticsOf(0, 1);
  return yield* searchedTest({ at, far, estimate, standardError, noiseless, resolution }, draws, nullEffect);
}

/** For residuals that are these multiples of the response's and the arm's. */
function statisticAt(terms: Float64Array, at: number, response: number, arm: number): number {
  const error = errorAt(terms, at, response, arm);
  return error === 0 ? 0 : (response * terms[at] + arm * terms[at + 1]) / error;
}

function errorAt(terms: Float64Array, at: number, response: number, arm: number): number {
  const estimate = response * terms[at] + arm * terms[at + 1];
  const variance =
    response * (response * terms[at + 2] + 2 * arm * terms[at + 3]) + arm * arm * terms[at + 4];
  return Math.sqrt(Math.max(0, variance) + LEAST_VARIANCE * estimate * estimate);
}

/** Every draw needs the product of each two modifiers, once for each group of arms, so they are rationed. */
const MOST_MODIFIERS = 8;
const MOST_WITH_FACTORS = 4;
const SUBJECTS_PER_SLOPE = 8;

/**
 * The covariate columns whose slopes may differ by arm: those most correlated with the responses under the null.
 * Neither they nor their number may depend on which draw is the actual one.
 */
function* modifiersOf(sample: Sample, nullEffect: number): Work<Rows> {
  const { experiment, responses, doses = sample.treated, comparison, comparedSize, armCounts } = sample;
  const covariates = yield* withinStrata(sample, yield* covariateRows(comparedOnly(sample)));
  const products = new Float64Array(covariates.width);
  yield* forEachRow(covariates, 2 * covariates.width, (values, row) => {
    const response = responses[row] - nullEffect * doses[row];
    for (let column = 0; column < products.length; column++) products[column] += values[column] * response;
  });

  const planned = plannedParts(experiment, comparison, sample.phases);
  const asPlanned = !sample.unequal || !planned.every(hasEqualShares);
  const byPhase = asPlanned ? planned : [comparison.groups.flat().map((arm) => armCounts[arm])];
  const sizes = byPhase.map(() => 0);
  for (let row = 0; row < comparedSize; row++)
    sizes[asPlanned ? sample.phases.indexOf(phaseAt(experiment, sample.positions[row])) : 0]++;
  const smallest = byPhase.reduce(
    (sum, parts, at) => sum + (sizes[at] * Math.min(...parts)) / slotsOf(parts),
    0,
  );
  const most = comparison.groups.length > 1 ? MOST_WITH_FACTORS : MOST_MODIFIERS;
  const chosen = [...products.keys()]
    .sort((left, right) => Math.abs(products[right]) - Math.abs(products[left]))
    .slice(0, Math.min(most, Math.floor(smallest / SUBJECTS_PER_SLOPE)));

  return derivedRows(covariates, chosen.length, (values, out) => {
    for (let at = 0; at < chosen.length; at++) out[at] = values[chosen[at]];
  });
}
