import { dot } from "../../../math/dot.ts";
import { inRanges } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { DrawBatch, NullDraws } from "../../randomization/draws/null-draws.ts";
import { drawProducts } from "../../randomization/draws/products.ts";
import { TIE_TOLERANCE } from "../../randomization/p-value.ts";
import type { NullStatistics } from "../../randomization/searched-test.ts";
import { type Hypothesis, ROUNDING, type StatisticsOf } from "./null-statistics.ts";
import { actualProducts, type Problem } from "./problem.ts";
import { targetOf, tune } from "./tuning.ts";

/** The draws' products are kept between hypotheses up to this many (14 MB), and otherwise made again. */
const MOST_KEPT_PRODUCTS = 1_800_000;
/** An assignment of which the model leaves less than this share has no statistic. */
const SMALLEST_SHARE = 1e-12;

/**
 * Fits and tunes the model afresh for each hypothesis, without the arms. With e its residuals, P its residual
 * maker and s a draw's signs, the statistic is s′e / √(s′Ps), on the scale of the actual assignment's.
 */
export function tunedStatistics(problem: Problem, draws: NullDraws): StatisticsOf {
  const { sample, rows } = problem;
  const size = sample.comparedSize;
  const kept = new Map<DrawBatch, Float64Array>();

  return function* ({ arm, response }: Hypothesis): Work<NullStatistics> {
    const { ridge, residual, noise } = yield* tune(problem, problem.terms, targetOf(problem, arm, response));
    const products = actualProducts(problem);
    const numerator = dot(products, residual);
    const information = Math.max(SMALLEST_SHARE * size, size - ridge.whiten(products));

    const drawn = new Float64Array(draws.count);
    for (const batch of draws.batches) {
      const all = kept.get(batch) ?? (yield* drawProducts(sample, batch, rows));
      if (keepsProducts(problem, draws)) kept.set(batch, all);
      yield* inRanges(batch.count, rows.width * (rows.width / 2 + 4), (start, end) => {
        for (let draw = start; draw < end; draw++) {
          for (let column = 0; column < products.length; column++)
            products[column] = all[column * batch.count + draw];
          const sum = dot(products, residual);
          const left = size - ridge.whiten(products);
          drawn[batch.first + draw] =
            left > SMALLEST_SHARE * size ? sum / Math.sqrt(left * information) : Number.NaN;
        }
      });
    }
    const tolerance = TIE_TOLERANCE * Math.sqrt(noise / information) + (ROUNDING * size) / information;
    return { observed: numerator / information, drawn, tolerance };
  };
}

/** Rough operations for each draw and hypothesis after the first. */
export function costPerDraw(problem: Problem, draws: NullDraws): number {
  const { width, count } = problem.rows;
  return width * (width / 2 + (keepsProducts(problem, draws) ? 0 : count / 6));
}

function keepsProducts({ rows }: Problem, draws: NullDraws): boolean {
  return draws.count * rows.width <= MOST_KEPT_PRODUCTS;
}
