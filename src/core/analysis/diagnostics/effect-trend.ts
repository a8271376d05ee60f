import { twoSidedTail } from "../../math/distributions.ts";
import { forEachRow } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { covariateRows, pairRows } from "../sample/regression-rows.ts";
import type { Sample } from "../sample/sample.ts";

const LEAST_PAIRS = 10;
const ROUNDING = 1e-9;

/**
 * The p-value for "the effect is the same at every value of the covariates", or 1 where the pairs cannot tell.
 * Each pair's own estimate of the effect is regressed on one column at a time, with Bonferroni's correction.
 */
export function* effectTrendPValue(sample: Sample): Work<number> {
  const count = sample.pairCount;
  if (count < LEAST_PAIRS) return 1;
  const effects = centredEffects(sample);
  const effectSquares = effects.reduce((sum, effect) => sum + effect * effect, 0);
  if (Math.sqrt(effectSquares / count) <= 10 * sample.resolution) return 1;
  const rows = pairRows(sample, yield* covariateRows(sample), 1);
  const { width } = rows;

  const [means, squares, slopes, robust] = Array.from({ length: 4 }, () => new Float64Array(width));
  yield* forEachRow(rows, 6 * width, (values, pair) => {
    for (let column = 0; column < width; column++) {
      means[column] += values[column] / count;
      squares[column] += values[column] * values[column];
      slopes[column] += values[column] * effects[pair];
    }
  });
  for (let column = 0; column < width; column++) {
    squares[column] -= count * means[column] ** 2;
    slopes[column] /= squares[column];
  }

  // Pairs far from the centre are matched less well and so vary more, which calls for the HC3 variance.
  yield* forEachRow(rows, 15 * width, (values, pair) => {
    for (let column = 0; column < width; column++) {
      const deviation = values[column] - means[column];
      const slack = 1 - 1 / count - (deviation * deviation) / squares[column];
      const influence = (deviation * (effects[pair] - slopes[column] * deviation)) / squares[column] / slack;
      robust[column] += slack > ROUNDING ? influence * influence : Number.POSITIVE_INFINITY;
    }
  });

  let smallest = 1;
  for (let column = 0; column < width; column++) {
    if (squares[column] <= ROUNDING * count) continue;
    // HC3 alone is too small where the few pairs of a rare level happen to agree.
    const usual = (effectSquares / squares[column] - slopes[column] ** 2) / (count - 2);
    const statistic = slopes[column] / Math.sqrt(Math.max(usual, robust[column]));
    smallest = Math.min(smallest, width * twoSidedTail(statistic, count - 2));
  }
  return smallest;
}

/** Treated less control within each pair, less the mean of that. */
function centredEffects({ pairCount, responses, treated }: Sample): Float64Array {
  const effects = new Float64Array(pairCount).map(
    (_, pair) => (responses[2 * pair] - responses[2 * pair + 1]) * (treated[2 * pair] ? 1 : -1),
  );
  const mean = effects.reduce((sum, effect) => sum + effect, 0) / pairCount;
  return effects.map((effect) => effect - mean);
}
