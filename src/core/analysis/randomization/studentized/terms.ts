import { forEachRow, type Rows } from "../../../math/rows.ts";
import { done, forEachIndex, type Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import { drawProducts, type NullDraws } from "../null-draws.ts";
import { SideFit } from "./side-fit.ts";

/** What a model that never saw the compared arms leaves, for each compared row. */
export interface BlindResiduals {
  /** Of the response, less the estimate where treated. */
  response: Float64Array;
  /** Of being treated. Under another null effect, a multiple of this is added to the response's. */
  arm: Float64Array;
}

/**
 * The numbers that are kept for each assignment: the effect that it estimates from the response's residuals, and from
 * the arm's; then the first estimate's variance, their covariance, and the second's variance. Its statistic at any null
 * effect follows from these.
 */
export const TERMS = 5;

/** Arms that are compared with each other. */
interface Group {
  products: Rows;
  /** The products' sums over all rows, and over the treated rows less the others. */
  totals: Float64Array;
  actual: Float64Array;
  /** Null if each side has outcomes of its own for the variance, which allow for the blur already. */
  blur: number | null;
}

/**
 * The terms of the actual assignment, and of every draw. An assignment splits each group into a treated and an untreated
 * side, and each side gets its own small regression. That needs only the side's sums of products, which are half the
 * group's totals plus or minus half the draw's signed sums. So the rows are read once for a whole batch of draws.
 */
export function* studentizedTerms(
  sample: Sample,
  residuals: BlindResiduals,
  modifiers: Rows | null,
  draws: NullDraws,
): Work<{ actual: Float64Array; drawn: Float64Array }> {
  const { comparedSize, comparison, treated } = sample;
  const slopes = modifiers?.width ?? 0;
  const both = [residuals.response, residuals.arm];
  // Where the ratio changed, no one weight for a side's variance suits all phases, so each block has its own.
  const sides = sample.phases.length > 1 ? [-1, 1] : [0];
  const outcomes = [
    ...both.map((values) => (row: number) => values[row]),
    ...sides.flatMap((side) => both.map((values) => withinBlocks(sample, values, side))),
  ];

  const groups: Group[] = [];
  for (const arms of comparison.groups) {
    const products = productRows(sample, arms, modifiers, outcomes);
    const [totals, actual] = [new Float64Array(products.width), new Float64Array(products.width)];
    yield* forEachRow(products, 3 * products.width, (values, row) => {
      for (let at = 0; at < values.length; at++) {
        totals[at] += values[at];
        actual[at] += treated[row] ? values[at] : -values[at];
      }
    });
    groups.push({ products, totals, actual, blur: sides.length > 1 ? null : blurOf(sample, arms) });
  }
  // The covariance of the modifiers' means.
  const spread = new Float64Array(slopes * slopes).map((_, at) => {
    const product = SideFit.indexOf(1 + Math.floor(at / slopes), 1 + (at % slopes));
    return groups.reduce((sum, { totals }) => sum + totals[product] / comparedSize ** 2, 0);
  });

  const drawn = new Float64Array(TERMS * draws.count);
  for (const batch of draws.batches) {
    const sumsOf = ({ products }: Group): Work<Float64Array> => drawProducts(sample, batch, products);
    drawn.set(yield* termsOf(batch.count, groups, spread, sumsOf), TERMS * batch.first);
  }
  return { actual: yield* termsOf(1, groups, spread, (group) => done(group.actual)), drawn };
}

/** The products of each two of [1, modifiers, outcomes], which are 0 outside the group's arms. */
function productRows(
  sample: Sample,
  arms: number[],
  modifiers: Rows | null,
  outcomes: ((row: number) => number)[],
): Rows {
  const first = 1 + (modifiers?.width ?? 0);
  const values = new Float64Array(first + outcomes.length).fill(1);
  const slopes = values.subarray(1);
  const width = SideFit.indexOf(values.length, 0);
  return {
    count: sample.comparedSize,
    width,
    cost: (modifiers?.cost ?? 0) + 2 * width,
    read(row, out): void {
      if (!arms.includes(sample.arms[row])) {
        out.fill(0, 0, width);
        return;
      }
      modifiers?.read(row, slopes);
      for (let at = 0; at < outcomes.length; at++) values[first + at] = outcomes[at](row);
      for (let left = 0, at = 0; left < values.length; left++) {
        for (let right = 0; right <= left; right++) out[at++] = values[left] * values[right];
      }
    },
  };
}

/** Averages the groups' estimates and adds up their variances, for `count` assignments at once. */
function* termsOf(
  count: number,
  groups: Group[],
  spread: Float64Array,
  signedSumsOf: (group: Group) => Work<Float64Array>,
): Work<Float64Array> {
  const slopes = Math.sqrt(spread.length) | 0;
  const terms = new Float64Array(TERMS * count);
  // For each assignment and each of the two residuals, the treated side's slopes less the other's.
  const gaps = new Float64Array(2 * slopes * count);
  const fit = new SideFit(1 + slopes, groups[0].blur === null ? 6 : 4);
  for (const group of groups) {
    const { totals, blur } = group;
    const signed = yield* signedSumsOf(group);
    yield* forEachIndex(count, 4 * totals.length * (slopes + 3), (draw) => {
      for (let sign = -1; sign <= 1; sign += 2) {
        fit.solve((at) => (totals[at] + sign * signed[at * count + draw]) / 2);
        const share = sign / groups.length;
        for (let outcome = 0; outcome < 2; outcome++) {
          terms[TERMS * draw + outcome] += share * fit.coefficient(0, outcome);
          for (let slope = 0; slope < slopes; slope++)
            gaps[(2 * draw + outcome) * slopes + slope] += share * fit.coefficient(1 + slope, outcome);
        }
        // The variances come from the later outcomes, which are the same residuals taken within blocks.
        const [response, arm] = blur === null && sign > 0 ? [4, 5] : [2, 3];
        const size = fit.size / totals[0];
        const ofSide = blur === null ? (1 - size) ** -2 : varianceWeight(size, blur);
        const weight = share ** 2 * ofSide * fit.interceptVariance;
        terms[TERMS * draw + 2] += weight * fit.residualCovariance(response, response);
        terms[TERMS * draw + 3] += weight * fit.residualCovariance(arm, response);
        terms[TERMS * draw + 4] += weight * fit.residualCovariance(arm, arm);
      }
    });
  }
  // Where the sides' slopes differ, the average effect also depends on the mean modifiers of those who enrolled.
  yield* forEachIndex(count, 8 * spread.length + 1, (draw) => {
    const [response, arm] = [2 * draw * slopes, (2 * draw + 1) * slopes];
    for (let left = 0; left < slopes; left++) {
      for (let right = 0; right < slopes; right++) {
        const covariance = spread[left * slopes + right];
        terms[TERMS * draw + 2] += covariance * gaps[response + left] * gaps[response + right];
        terms[TERMS * draw + 3] += covariance * gaps[response + left] * gaps[arm + right];
        terms[TERMS * draw + 4] += covariance * gaps[arm + left] * gaps[arm + right];
      }
    }
  });
  return terms;
}

/**
 * Welch's variance adds up each side's variance over its size. But taking residuals within blocks mixes each side's
 * noise into the other's, so that the two variances look more alike than they are, by the share `blur`. These weights
 * undo that: the smaller side's variance counts for more, and the larger's for less. `share` is the side's share of
 * the rows. When the mixing is complete, as in pairs, nothing can be undone and both weights are 1.
 */
function varianceWeight(share: number, blur: number): number {
  if (blur > 0.99) return 1;
  return Math.max(0, Math.min(1, share + (1 - 2 * share) / (1 - blur))) / (1 - share);
}

/**
 * A null draw only moves arms within a block, so what a full block's members have in common cannot change its estimate.
 * This takes the block's mean off each value, and only part of it where the block has free slots. It then rescales the
 * values so that their squares sum to the variance of the estimate over all draws. With a `side` of 1 or −1, each
 * value also gets the weight that it would have there, treated or not.
 */
function withinBlocks(sample: Sample, values: Float64Array, side: number): (row: number) => number {
  let [block, start, end, total, scale] = [-sample.pairCount - 1, 0, 0, 0, 1];
  let shape = shapeOf(sample, block);
  // Rows are read in order, and start again from 0 for each pass.
  return (row) => {
    if (row < start) [block, start, end] = [-sample.pairCount - 1, 0, 0];
    while (row >= end) {
      shape = shapeOf(sample, ++block);
      [start, end, total] = [end, end + shape.size, 0];
      for (let member = start; member < end; member++) total += values[member];
      if (side !== 0) scale = scaleOnSide(shape, side);
    }
    return scale * (shape.own * values[row] - shape.shared * total);
  };
}

/** A subject moves the estimate by the other side's share of its block: at 19:1, a treated one 19 times as far. */
function scaleOnSide({ size, slots, treated, shared }: Shape, side: number): number {
  const share = side > 0 ? treated / slots : 1 - treated / slots;
  if (share === 0 || share === 1) return 0;
  return (1 - share) * Math.sqrt(varianceWeight(share, ((size - 1) * shared ** 2 * slots) / (slots - 1)));
}

/**
 * A block's mean holds the noise of both arms, so taking it off mixes some of the other arm's noise into each value.
 * This is the share of the difference between the arms' variances that is lost in that way, among the group's rows.
 */
function blurOf(sample: Sample, group: readonly number[]): number {
  const rows = group.reduce((sum, arm) => sum + sample.armCounts[arm], 0);
  let blur = 0;
  for (let block = -sample.pairCount, start = 0; block < sample.runs.sizes.length; block++) {
    const { size, slots, shared } = shapeOf(sample, block);
    if (size > 1 && group.includes(sample.arms[start])) {
      // What all the rows have in common goes into each arm's mean, and blurs nothing.
      blur += ((size * (size - 1) * shared ** 2 * slots) / (slots - 1)) * (1 - size / rows);
    }
    start += size;
  }
  return blur / rows;
}

type Shape = Record<"size" | "slots" | "treated" | "own" | "shared", number>;

/**
 * The pairs are numbered below 0, and the runs from 0. A value within its block is `own` times itself, less
 * `shared` times the block's total.
 */
function shapeOf({ runs }: Sample, block: number): Shape {
  const size = block < 0 ? 2 : runs.sizes[block];
  const slots = block < 0 ? 2 : runs.slots[block];
  const own = slots > 1 ? Math.sqrt(slots / (slots - 1)) : 0;
  const free = slots > 1 ? Math.sqrt((slots - size) / (slots - 1)) : 0;
  return { size, slots, treated: block < 0 ? 1 : runs.treated[block], own, shared: (own - free) / size };
}
