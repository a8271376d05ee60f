import { dot } from "../../../math/dot.ts";
import { inRanges, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { NullDraws } from "../../randomization/draws/null-draws.ts";
import { drawProducts } from "../../randomization/draws/products.ts";
import { TIE_TOLERANCE } from "../../randomization/p-value.ts";
import type { NullStatistics } from "../../randomization/searched-test.ts";
import { type Hypothesis, ROUNDING, type StatisticsOf } from "./null-statistics.ts";
import { actualProducts, type Problem } from "./problem.ts";
import { Ridge } from "./ridge.ts";
import { targetOf } from "./tuning.ts";

const FEWEST_SUBJECTS = 2000;
/** Leaving every term unshrunk then adds at most 4% to the statistic's variance. */
const SUBJECTS_PER_TERM = 25;
/**
 * Enough of a penalty to keep dependent terms apart, and too little to shrink anything. One wild value squeezes
 * the rest of its standardized column, whose coefficient must then be in the thousands.
 */
const PRIOR_VARIANCE = 1e8;

export function isLarge({ sample, terms }: Problem): boolean {
  return sample.size >= Math.max(FEWEST_SUBJECTS, SUBJECTS_PER_TERM * terms);
}

/**
 * With many subjects for each term, tuning and the statistic's denominator no longer matter. Fixed penalties
 * make the residuals linear in the null effect, so that two sums for each draw serve every hypothesis.
 */
export function* largeStatistics(problem: Problem, draws: NullDraws): Work<StatisticsOf> {
  const { sample, rows, terms } = problem;
  const size = sample.comparedSize;
  const ridge = new Ridge(problem, terms);
  const priorVariances = new Float64Array(terms).fill(Infinity);
  for (const { start, end } of problem.model.groups) priorVariances.fill(PRIOR_VARIANCE, start, end);
  yield* ridge.factor(priorVariances);
  const ofArm = ridge.residualOf(targetOf(problem, 1, 0));
  const ofResponse = ridge.residualOf(targetOf(problem, 0, 1));
  yield 2 * terms * terms;

  const values = new Float64Array(rows.width);
  const residualRows: Rows = {
    count: size,
    width: 2,
    cost: rows.cost + 4 * rows.width,
    read(row, out): void {
      rows.read(row, values);
      out[0] = dot(values, ofArm);
      out[1] = dot(values, ofResponse);
    },
  };
  const signs = actualProducts(problem);
  const actual = { arm: dot(signs, ofArm), response: dot(signs, ofResponse) };
  const armSums = new Float64Array(draws.count);
  const responseSums = new Float64Array(draws.count);
  for (const batch of draws.batches) {
    const sums = yield* drawProducts(sample, batch, residualRows);
    armSums.set(sums.subarray(0, batch.count), batch.first);
    responseSums.set(sums.subarray(batch.count), batch.first);
  }
  return linearStatistics(actual, armSums, responseSums, size);
}

function linearStatistics(
  actual: Hypothesis,
  armSums: Float64Array,
  responseSums: Float64Array,
  size: number,
): StatisticsOf {
  const tolerance = ((TIE_TOLERANCE / Math.sqrt(size) + ROUNDING) * size) / actual.arm;
  return function* ({ arm, response }: Hypothesis): Work<NullStatistics> {
    const drawn = new Float64Array(armSums.length);
    yield* inRanges(drawn.length, 6, (start, end) => {
      for (let draw = start; draw < end; draw++) {
        drawn[draw] = (arm * armSums[draw] + response * responseSums[draw]) / actual.arm;
      }
    });
    return { observed: arm + (response * actual.response) / actual.arm, drawn, tolerance };
  };
}
