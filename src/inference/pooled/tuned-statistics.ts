import { inRanges } from "../../math/rows.ts";
import { signedSums } from "../../math/signed-sums.ts";
import type { Work } from "../../math/work.ts";
import type { DrawBatch, NullDraws } from "../draws/null-draws.ts";
import { TIE_TOLERANCE } from "../p-value.ts";
import { pairDifferences, reservoirRows } from "../sample-parts.ts";
import { dot } from "./dot.ts";
import { type Hypothesis, type NullStatistics, ROUNDING, type StatisticsOf } from "./null-statistics.ts";
import { type Problem, weightOf } from "./problem.ts";
import { type TunedModel, targetOf, tune } from "./tuning.ts";

/** The draws' sums are kept between hypotheses up to this many (11 MB), and otherwise made again. */
const MOST_KEPT_SUMS = 1_400_000;
/** An assignment of which the model leaves less than this share has no statistic. */
const SMALLEST_SHARE = 1e-12;

/** The products of a batch's signs with every column, at `[column * count + draw]`; null for an empty part. */
interface BatchSums {
  pairs: Float64Array | null;
  reservoir: Float64Array;
}

/**
 * Fits and tunes the model afresh for each hypothesis, without the arms. With e its residuals, P its residual
 * maker and s a draw's signs, the statistic is s′e / √(s′Ps), on the scale of the actual assignment's.
 */
export function tunedStatistics(problem: Problem, draws: NullDraws): StatisticsOf {
  const { sample, rows } = problem;
  const kept = new Map<DrawBatch, BatchSums>();
  const keeps = keepsSums(problem, draws);

  function* sumsOf(batch: DrawBatch): Work<BatchSums> {
    const { count } = batch;
    const sums = kept.get(batch) ?? {
      pairs:
        sample.pairCount > 0 ? yield* signedSums(pairDifferences(sample, rows), batch.pairs(), count) : null,
      reservoir: yield* signedSums(reservoirRows(sample, rows), batch.reservoir(), count),
    };
    if (keeps) kept.set(batch, sums);
    return sums;
  }

  return function* ({ arm, response }: Hypothesis): Work<NullStatistics> {
    const model = yield* tune(problem, problem.terms, targetOf(problem, arm, response));
    const reservoirWeight = weightOf("reservoir", model.pairRatio);
    const squares = 2 * sample.pairCount + reservoirWeight * (sample.size - 2 * sample.pairCount);
    const products = actualProducts(problem, model);
    const numerator = dot(products, model.residual);
    const information = Math.max(SMALLEST_SHARE * squares, squares - model.ridge.whiten(products));

    const drawn = new Float64Array(draws.count);
    for (const batch of draws.batches) {
      const { pairs, reservoir } = yield* sumsOf(batch);
      yield* inRanges(batch.count, rows.width * (rows.width / 2 + 8), (start, end) => {
        for (let draw = start; draw < end; draw++) {
          for (let column = 0, at = draw; column < products.length; column++, at += batch.count) {
            products[column] = reservoirWeight * reservoir[at] + (pairs === null ? 0 : pairs[at]);
          }
          const sum = dot(products, model.residual);
          const left = squares - model.ridge.whiten(products);
          drawn[batch.first + draw] =
            left > SMALLEST_SHARE * squares ? sum / Math.sqrt(left * information) : Number.NaN;
        }
      });
    }
    const tolerance =
      TIE_TOLERANCE * Math.sqrt(model.noise / information) + (ROUNDING * squares) / information;
    return { observed: numerator / information, drawn, tolerance };
  };
}

/** Rough operations for each hypothesis after the first. */
export function tunedCost(problem: Problem, draws: NullDraws): number {
  const { width, count } = problem.rows;
  return draws.count * width * (width / 2 + (keepsSums(problem, draws) ? 0 : count / 6));
}

function keepsSums({ sample, rows }: Problem, draws: NullDraws): boolean {
  return draws.count * rows.width * (sample.pairCount > 0 ? 2 : 1) <= MOST_KEPT_SUMS;
}

/** The weighted products of the actual signs with every column. */
function actualProducts({ rows, terms, meanSign }: Problem, model: TunedModel): Float64Array {
  const products = new Float64Array(rows.width);
  for (const { stratum, weight } of model.strata) {
    for (let column = 0; column < rows.width; column++) {
      products[column] +=
        weight * (stratum.products[terms * rows.width + column] + meanSign * stratum.products[column]);
    }
  }
  return products;
}
