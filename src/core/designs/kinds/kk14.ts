import fQuantile from "@stdlib/stats-base-dists-f-quantile";
import { Sweep } from "../../math/sweep.ts";
import { type DesignRules, settingOf } from "../kind.ts";
import type { Matcher, Search } from "../matching/matching-allocator.ts";
import { matchingDesign } from "../matching/matching-design.ts";
import { largestShareFirst, Nearest } from "../matching/nearest.ts";
import type { Pool } from "../matching/pool.ts";
import type { Reservoir } from "../matching/reservoir.ts";

export const KK14: DesignRules = matchingDesign({
  label: "Matching, unweighted",
  about: "Matches on the fly by Mahalanobis distance. Needs no responses while the trial runs.",
  defaults: {},
  isWeighted: false,
  matcher: ({ design }, pool) => new Kk14(pool, settingOf(design, "lambda")),
  simulationCost({ columns, searches, reservoir }) {
    const factoring = 30_000 + 20 * columns ** 2 + columns ** 3 / 4;
    return searches * (factoring + reservoir * columns * (8 + columns / 2));
  },
  distance: ({ design }) =>
    `The distance was Mahalanobis's, and the threshold was the ${design.lambda} quantile of its F distribution.`,
});

/** Kapelner and Krieger (2014): a scaled Mahalanobis distance, against a quantile of the F distribution. */
class Kk14 implements Matcher {
  operations = 0;
  readonly #pool: Pool;
  readonly #lambda: number;

  constructor(pool: Pool, lambda: number) {
    this.#pool = pool;
    this.#lambda = lambda;
  }

  search(row: Float64Array, reservoir: Reservoir): Search {
    const moments = this.#pool.moments({ correlations: true });
    const varying = largestShareFirst(moments.varyingColumns(), row, moments);
    const sweep = new Sweep(varying.length, (a, b) => moments.correlation(varying[a], varying[b]));
    const columns = varying.filter((_, at) => sweep.enter(at));
    const perDeviation = columns.map((column) => 1 / moments.standardDeviation(column));

    // Equation 4, with t subjects and p the rank. At rank 0 everyone is identical, and so matches.
    const subjects = moments.count;
    const rank = columns.length;
    const scale = rank === 0 ? 0 : (subjects - rank) / (2 * rank * (subjects - 1));
    const threshold = rank === 0 ? 0 : rememberedFQuantile(this.#lambda, rank, subjects - rank);

    const coordinates = new Float64Array(rank);
    const distanceTo = (
      chunk: ArrayLike<number>,
      start: number,
      bound = Number.POSITIVE_INFINITY,
    ): number => {
      let distance = 0;
      let step = 0;
      for (; step < rank && distance <= bound; step++) {
        const difference = (chunk[start + columns[step]] - row[columns[step]]) * perDeviation[step];
        coordinates[step] = sweep.coordinate(step, difference, coordinates);
        distance += scale * coordinates[step] * coordinates[step];
      }
      this.operations += step * (10 + (step >> 1));
      return distance;
    };

    const nearest = new Nearest(reservoir, distanceTo);
    const { centres } = reservoir;
    for (let index = 0; index < centres.size; index++) {
      const distance = distanceTo(centres.chunkOf(index), centres.startOf(index), nearest.bound);
      if (distance <= nearest.bound) nearest.consider(index, distance);
    }
    this.operations += 10_000 + 10 * varying.length ** 2 + Math.floor(varying.length ** 3 / 6);
    return { nearest, threshold, weights: null };
  }
}

const REMEMBERED_QUANTILES = 2_000;
const quantiles = new Map<string, number>();

/** A simulation asks for the same few quantiles in every replication, and each takes an iteration to find. */
function rememberedFQuantile(probability: number, numerator: number, denominator: number): number {
  const key = `${probability} ${numerator} ${denominator}`;
  let value = quantiles.get(key);
  if (value === undefined) {
    if (quantiles.size >= REMEMBERED_QUANTILES) quantiles.clear();
    value = fQuantile(probability, numerator, denominator);
    quantiles.set(key, value);
  }
  return value;
}
