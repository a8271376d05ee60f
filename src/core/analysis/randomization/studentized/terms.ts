import { forEachRow, inRanges, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import type { NullDraws } from "../draws/null-draws.ts";
import { drawProducts } from "../draws/products.ts";
import { SideFit } from "./side-fit.ts";
import { blurOf, withinBlocks } from "./within-blocks.ts";

/** What a model that never saw the compared arms leaves, for each compared row. */
export interface BlindResiduals {
  /** Of the response, less the estimate where treated. */
  response: Float64Array;
  /** Of being treated. Under another null effect, a multiple of this is added to the response's. */
  arm: Float64Array;
}

/** Numbers per assignment: its estimate on each of the two residuals, then their variances and covariance. */
export const TERMS = 5;

/** The terms of the actual assignment, and of every draw. */
export function* studentizedTerms(
  sample: Sample,
  residuals: BlindResiduals,
  modifiers: Rows | null,
  draws: NullDraws,
): Work<{ actual: Float64Array; drawn: Float64Array }> {
  const { comparedSize, comparison, treated } = sample;
  const slopes = modifiers?.width ?? 0;
  const both = [residuals.response, residuals.arm];
  const outcomes = [
    ...both.map((values) => (row: number) => values[row]),
    ...both.map((values) => withinBlocks(sample, values)),
  ];

  const groups = [];
  for (const arms of comparison.groups) {
    const rows = productRows(sample, arms, modifiers, outcomes);
    const [totals, actual] = [new Float64Array(rows.width), new Float64Array(rows.width)];
    yield* forEachRow(rows, 3 * rows.width, (values, row) => {
      for (let at = 0; at < values.length; at++) {
        totals[at] += values[at];
        actual[at] += treated[row] ? values[at] : -values[at];
      }
    });
    groups.push({ rows, totals, actual, blur: blurOf(sample, arms) });
  }
  const spread = new Float64Array(slopes * slopes);
  for (let at = 0; at < spread.length; at++) {
    const [row, column] = [1 + Math.floor(at / slopes), 1 + (at % slopes)];
    for (const { totals } of groups) spread[at] += totals[SideFit.indexOf(row, column)] / comparedSize ** 2;
  }

  const actual = new Assignments(1, slopes, groups.length);
  for (const group of groups) yield* actual.add(group, group.actual);
  const drawn = new Float64Array(TERMS * draws.count);
  for (const batch of draws.batches) {
    const assignments = new Assignments(batch.count, slopes, groups.length);
    for (const group of groups) yield* assignments.add(group, yield* drawProducts(sample, batch, group.rows));
    drawn.set(yield* assignments.finish(spread), TERMS * batch.first);
  }
  return { actual: yield* actual.finish(spread), drawn };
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

/** Averages the groups' estimates and adds up their variances, for several assignments at once. */
class Assignments {
  readonly #count: number;
  readonly #slopes: number;
  readonly #groups: number;
  readonly #terms: Float64Array;
  /** For each assignment and residual, the treated side's slopes less the other's. */
  readonly #slopeGaps: Float64Array;

  constructor(count: number, slopes: number, groups: number) {
    this.#count = count;
    this.#slopes = slopes;
    this.#groups = groups;
    this.#terms = new Float64Array(TERMS * count);
    this.#slopeGaps = new Float64Array(2 * slopes * count);
  }

  /** `signed` has each assignment's sums of the group's products, treated less untreated. */
  add({ totals, blur }: { totals: Float64Array; blur: number }, signed: Float64Array): Work<void> {
    const [count, slopes, groups, terms, gaps] = [
      this.#count,
      this.#slopes,
      this.#groups,
      this.#terms,
      this.#slopeGaps,
    ];
    const fit = new SideFit(1 + slopes, 4);
    return inRanges(count, 4 * totals.length * (slopes + 3), (start, end) => {
      for (let draw = start; draw < end; draw++) {
        for (let sign = -1; sign <= 1; sign += 2) {
          fit.solve((at) => (totals[at] + sign * signed[at * count + draw]) / 2);
          const weight = (varianceWeight(fit.size / totals[0], blur) * fit.interceptVariance) / groups ** 2;
          for (let outcome = 0; outcome < 2; outcome++) {
            terms[TERMS * draw + outcome] += (sign * fit.coefficient(0, outcome)) / groups;
            for (let slope = 0; slope < slopes; slope++) {
              gaps[(2 * draw + outcome) * slopes + slope] +=
                (sign * fit.coefficient(1 + slope, outcome)) / groups;
            }
          }
          terms[TERMS * draw + 2] += weight * fit.residualCovariance(2, 2);
          terms[TERMS * draw + 3] += weight * fit.residualCovariance(3, 2);
          terms[TERMS * draw + 4] += weight * fit.residualCovariance(3, 3);
        }
      }
    });
  }

  /** Where slopes differ, the average effect also depends on who enrolled. `spread` is the variance of their mean. */
  *finish(spread: Float64Array): Work<Float64Array> {
    const [slopes, terms, gaps] = [this.#slopes, this.#terms, this.#slopeGaps];
    yield* inRanges(this.#count, 8 * spread.length + 1, (start, end) => {
      for (let draw = start; draw < end; draw++) {
        const [response, arm] = [2 * draw * slopes, (2 * draw + 1) * slopes];
        for (let left = 0; left < slopes; left++) {
          for (let right = 0; right < slopes; right++) {
            const covariance = spread[left * slopes + right];
            terms[TERMS * draw + 2] += covariance * gaps[response + left] * gaps[response + right];
            terms[TERMS * draw + 3] += covariance * gaps[response + left] * gaps[arm + right];
            terms[TERMS * draw + 4] += covariance * gaps[arm + left] * gaps[arm + right];
          }
        }
      }
    });
    return terms;
  }
}

/**
 * Welch's variance counts each side's once. Where blocks have blurred the sides together, the smaller side's must
 * count for more and the larger's for less, to give the same sum. `share` is the side's share of the rows.
 */
function varianceWeight(share: number, blur: number): number {
  if (blur > 0.99) return 1;
  return Math.max(0, Math.min(1, share + (1 - 2 * share) / (1 - blur))) / (1 - share);
}
