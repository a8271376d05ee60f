import { wrap } from "ml-matrix";
import { crossProducts, type Products, productsByGroup } from "../../../math/cross-products.ts";
import { type Rows, withColumns } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import {
  type ArmColumns,
  armColumns,
  covariateRows,
  withArmColumns,
  withinStrata,
} from "../../sample/regression-rows.ts";
import { contrastOf, type Layout, type Sample } from "../../sample/sample.ts";
import { basisOf, type Group } from "./basis.ts";

/** Rows that may have a variance of their own. */
export type Portion = Products;

/** How a sample's responses become a column: less their arm's centre, over `unit`. */
interface Standardized {
  sample: Sample;
  /** The plain estimate. */
  differenceInMeans: number;
  /** The arms' means, less any interaction between factors. Their contrast is the plain estimate. */
  centres: number[];
  /** The responses' root mean square about the centres; 0 if that is only rounding. */
  unit: number;
}

/** Everything that a fit needs, in memory that does not grow with the trial. */
export interface Problem extends Standardized {
  model: ModelRows;
  /** The model's columns, then the response's. */
  rows: Rows;
  /** The number of columns before the signs, which is also the signs' column. */
  terms: number;
  /** Of all columns with each other, over all rows. */
  products: Float64Array;
  /**
   * The same products in parts, none of them empty: pairs' differences, pairs' sums, each arm of the reservoir, and
   * the other arms. A difference and a sum are uncorrelated even if the pair shares something the model misses.
   */
  portions: Portion[];
}

/**
 * The samples have the same rows and differ in their responses, so one pass over the rows serves them all. With
 * `counts`, each row enters that many times, and there is one portion.
 */
export function* problemsOf(samples: Sample[], counts?: Int32Array): Work<Problem[]> {
  const model = yield* modelRowsOf(samples[0]);
  const responses: Standardized[] = [];
  for (const sample of samples) {
    responses.push(standardize(sample));
    yield 6 * sample.size;
  }
  const together = yield* withResponses(model, responses);
  const shared = counts
    ? [{ count: together.count, products: yield* crossProducts(together, counts) }]
    : yield* portionsOf(samples[0], together);

  const problems: Problem[] = [];
  for (const [index, response] of responses.entries()) {
    const rows = responses.length === 1 ? together : yield* withResponses(model, [response]);
    const columns = [...Array(model.width).keys(), model.width + index];
    const select = (all: Float64Array): Float64Array =>
      new Float64Array(wrap(all, { rows: together.width }).selection(columns, columns).to1DArray());
    const products = new Float64Array(rows.width ** 2);
    const portions: Portion[] = [];
    for (const portion of shared) {
      const own = responses.length === 1 ? portion.products : select(portion.products);
      for (let at = 0; at < products.length; at++) products[at] += own[at];
      portions.push({ count: portion.count, products: own });
      yield products.length;
    }
    problems.push({ ...response, model, rows, terms: model.width - 1, products, portions });
  }
  return problems;
}

function withResponses(model: ModelRows, responses: Standardized[]): Work<Rows> {
  const { width } = model;
  const rows = withColumns(model, responses.length, (out, row) => {
    for (let at = 0; at < responses.length; at++) {
      const { sample, centres, unit } = responses[at];
      out[width + at] = unit === 0 ? 0 : (sample.responses[row] - centres[sample.arms[row]]) / unit;
    }
  });
  return withinStrata(responses[0].sample, rows);
}

function* portionsOf({ arms, pairCount, comparison }: Layout, rows: Rows): Work<Portion[]> {
  const { width } = rows;
  const sums = new Float64Array(width);
  // A pair's two rows become its difference and then its sum, over √2 so that together they keep the rows' products.
  const read: Rows["read"] = (row, out) => {
    if (row >= 2 * pairCount) return rows.read(row, out);
    if (row % 2 === 1) return out.set(sums);
    rows.read(row, out);
    rows.read(row + 1, sums);
    for (let column = 0; column < width; column++) {
      const earlier = out[column];
      const later = sums[column];
      out[column] = (earlier - later) * Math.SQRT1_2;
      sums[column] = (earlier + later) * Math.SQRT1_2;
    }
  };
  const compared = comparison.groups.flat();
  const ofArm = comparison.contrast.map(
    (weight, arm) => 2 + (weight === 0 ? compared.length : compared.indexOf(arm)),
  );
  const portionOf = (row: number): number => (row < 2 * pairCount ? row % 2 : ofArm[arms[row]]);
  const portions = yield* productsByGroup({ ...rows, read }, 1 + Math.max(...ofArm), portionOf);
  return portions.filter(({ count }) => count > 0);
}

/** The sum of squares of a combination of the columns, from their products. */
export function sumOfSquares(products: Float64Array, combination: Float64Array): number {
  const width = combination.length;
  let total = 0;
  for (let row = 0; row < width; row++) {
    let earlier = 0;
    for (let column = 0; column < row; column++)
      earlier += products[row * width + column] * combination[column];
    total += combination[row] * (2 * earlier + products[row * width + row] * combination[row]);
  }
  return Math.max(0, total);
}

function standardize(sample: Sample): Standardized {
  const { size, arms, responses, resolution, armMeans, comparison } = sample;
  const differenceInMeans = contrastOf(sample, armMeans);
  const centres = [...armMeans];
  // An interaction stays in the response, since the test's model may not know of it.
  for (const [versus, arm] of comparison.groups.length > 1 ? comparison.groups : []) {
    centres[versus] = (armMeans[versus] + armMeans[arm] - differenceInMeans) / 2;
    centres[arm] = centres[versus] + differenceInMeans;
  }
  let largest = 0;
  for (let row = 0; row < size; row++)
    largest = Math.max(largest, Math.abs(responses[row] - centres[arms[row]]));
  if (largest <= 4 * resolution) return { sample, differenceInMeans, centres, unit: 0 };
  let squares = 0;
  for (let row = 0; row < size; row++) squares += ((responses[row] - centres[arms[row]]) / largest) ** 2;
  return { sample, differenceInMeans, centres, unit: largest * Math.sqrt(squares / size) };
}

/** Time grows with the cube of the width, so a trial with very many columns keeps one common slope. */
const MOST_SLOPES = 128;

/** One arm's own slopes: each line times the arm's indicator, standardized. */
interface OwnSlopes {
  compared: boolean;
  start: number;
  /** The standardized indicator, by arm. */
  multiples: number[];
}

/**
 * The columns that do not depend on the responses, in this order: the basis, the arm columns that no draw changes,
 * the own slopes of arms that are not compared and then of those that are, the other arm columns, and last the
 * comparison's signs, centred.
 */
interface ModelRows extends Rows {
  groups: Group[];
  basisWidth: number;
  /** The first columns, which know nothing of who is in which of the compared arms. */
  blindTerms: number;
  lineCount: number;
  armColumns: ArmColumns;
  ownSlopes: OwnSlopes[];
  meanSign: number;
}

function* modelRowsOf(layout: Layout): Work<ModelRows> {
  const { size, arms, armCounts, doses } = layout;
  const covariates = yield* covariateRows(layout);
  // Curves in the clusters' totals would only bend to fit the largest of them.
  const basis = yield* basisOf(covariates, { linesOnly: layout.experiment.members !== undefined });
  const lineCount = covariates.width;
  const columns = armColumns(layout);
  const { signs, fixed, others } = columns;
  // Under strata, each arm's own slopes turn about the mean covariates of the stratum, where the arms are compared.
  const common = withArmColumns(layout, yield* withinStrata(layout, basis, { toZero: true }), fixed);
  const groups = [...basis.groups];
  const lines = groups.filter(({ end }) => end <= 1 + lineCount);
  const ownSlopes = armsWithOwnSlopes(layout, lineCount).map((arm, at): OwnSlopes => {
    const compared = layout.comparison.contrast[arm] !== 0;
    const start = common.width + at * lineCount;
    const family = compared ? "slope" : "otherSlope";
    for (const line of lines)
      groups.push({ family, start: start + line.start - 1, end: start + line.end - 1, parents: [line] });
    const share = armCounts[arm] / size;
    const multiples = armCounts.map(
      (_, other) => (Number(other === arm) - share) / Math.sqrt(share * (1 - share)),
    );
    return { compared, start, multiples };
  });
  const firstOther = common.width + ownSlopes.length * lineCount;
  const terms = firstOther + others.length;
  const meanSign = signs.reduce((sum, sign, arm) => sum + sign * armCounts[arm], 0) / size;
  const rows = withColumns(common, terms + 1 - common.width, (out, row) => {
    // Centring within strata takes the intercept to 0 too.
    out[0] = 1;
    for (const { start, multiples } of ownSlopes) {
      for (let line = 0; line < lineCount; line++) out[start + line] = out[1 + line] * multiples[arms[row]];
    }
    for (let at = 0; at < others.length; at++) out[firstOther + at] = others[at][arms[row]];
    out[terms] = doses ? 2 * doses[row] : signs[arms[row]] - meanSign;
  });
  return {
    ...rows,
    groups,
    basisWidth: basis.width,
    blindTerms: common.width + ownSlopes.filter(({ compared }) => !compared).length * lineCount,
    lineCount,
    armColumns: columns,
    ownSlopes,
    meanSign,
  };
}

/**
 * Between equal arms, one common slope is as good as separate ones. Between unequal arms it follows the larger, while
 * the error comes from the smaller. An arm that is not compared should not pull the slope its own way either.
 */
function armsWithOwnSlopes({ unequal, comparison, armCounts }: Layout, lineCount: number): number[] {
  const room = Math.floor(MOST_SLOPES / Math.max(1, lineCount));
  const bySize = comparison.groups.flat().sort((left, right) => armCounts[left] - armCounts[right]);
  const compared = unequal ? bySize.slice(0, -1).slice(0, room) : [];
  const others = [...armCounts.keys()].filter((arm) => comparison.contrast[arm] === 0 && armCounts[arm] > 0);
  return [...others.slice(0, room - compared.length), ...compared];
}
