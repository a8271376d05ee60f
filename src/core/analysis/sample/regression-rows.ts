import { Encoding } from "../../covariates/covariates.ts";
import { forEachRow, GroupMeans, type Rows, withColumns } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { covariatesAt, type Experiment } from "../../trial/experiment.ts";
import { clusterRows, type Responders, respondersOf } from "./clusters.ts";
import type { Layout } from "./sample.ts";

export interface CovariateRows extends Rows {
  /** What each column encodes. */
  columns: Encoding["columns"];
}

/** A fit and several checks each ask for the rows of one layout. */
const known = new WeakMap<Int32Array, { experiment: Experiment; rows: CovariateRows }>();

/** The covariates that an estimator adjusts for. A cluster's are made from those of its members. */
export function* covariateRows(layout: Layout): Work<CovariateRows> {
  const responders = respondersOf(layout);
  const { experiment, positions, size } = responders;
  const last = known.get(positions);
  const own =
    last?.experiment === experiment && last.rows.count === size
      ? last.rows
      : yield* standardizedRows(responders);
  known.set(positions, { experiment, rows: own });
  if (!layout.experiment.members) return own;
  const { kept, ...rows } = yield* clusterRows(layout, responders, own);
  return { ...rows, columns: kept.map((column) => own.columns[column]) };
}

/**
 * The subjects' encoded covariates, without constant columns. A missing value becomes the column's mean, and
 * each column then has mean 0 and mean square 1.
 */
function* standardizedRows({ experiment, positions, size }: Responders): Work<CovariateRows> {
  const encoding = new Encoding(experiment.covariates);
  const { width } = encoding;
  const own = new Float64Array(experiment.covariates.length);
  // Where each covariate takes one column, that column is the covariate itself.
  const isPlain = width === own.length;
  const rowsAt = (subjects: Int32Array): Rows => ({
    count: subjects.length,
    width,
    cost: 4 * width + 10,
    read(row, out): void {
      covariatesAt(experiment, subjects[row], isPlain ? out : own);
      if (!isPlain) encoding.encode(own, 0, out, 0);
    },
  });
  const encoded = rowsAt(positions.subarray(0, size));
  const population = experiment.averagedOver ? rowsAt(experiment.averagedOver) : encoded;

  // Measuring from the first value seen keeps a constant column at exactly 0, and a large origin harmless.
  const origins = new Float64Array(width).fill(Number.NaN);
  const counts = new Float64Array(width);
  const means = new Float64Array(width);
  const squares = new Float64Array(width);
  yield* forEachRow(population, 8 * width, (values) => {
    for (let column = 0; column < width; column++) {
      if (Number.isNaN(values[column])) continue;
      if (counts[column]++ === 0) origins[column] = values[column];
      const value = values[column] - origins[column];
      const step = value - means[column];
      means[column] += step / counts[column];
      squares[column] += step * (value - means[column]);
    }
  });

  const kept = encoding.columns.map((_, column) => column).filter((column) => squares[column] > 0);
  const factors = squares.map((sum) => Math.sqrt(population.count) / Math.sqrt(sum));
  const values = new Float64Array(width);
  return {
    count: size,
    width: kept.length,
    cost: encoded.cost + 4 * kept.length,
    columns: kept.map((column) => encoding.columns[column]),
    read(row, out): void {
      encoded.read(row, values);
      for (let index = 0; index < kept.length; index++) {
        const column = kept[index];
        const value = values[column] - origins[column] - means[column];
        out[index] = Number.isNaN(value) ? 0 : value * factors[column];
      }
    },
  };
}

/** Columns that give each arm its own mean in a regression with an intercept. Each holds a value for every arm. */
export interface ArmColumns {
  /** Its coefficient is half the contrast. Between two arms, or a factor's levels, it is −1 and 1. */
  signs: number[];
  /** These tell the groups and the other arms apart, so no null draw changes them. */
  fixed: number[][];
  /** The differences among the compared arms that the contrast is blind to, such as interactions. */
  others: number[][];
}

export function armColumns({ comparison: { contrast, groups }, armCounts }: Layout): ArmColumns {
  const uncompared = [...contrast.keys()].filter((arm) => contrast[arm] === 0 && armCounts[arm] > 0);
  const cells = [...groups.slice(1), ...uncompared.map((arm) => [arm])];
  // Each group's own mean stands for its first arm, and the signs for one more arm.
  const [base, ...rest] = groups.flatMap((group) => group.slice(1));
  return {
    signs: signsOf(contrast),
    fixed: cells.map((cell) => contrast.map((_, arm) => Number(cell.includes(arm)))),
    others: rest.map((own) =>
      contrast.map((_, arm) => (arm === own ? 1 : arm === base ? -contrast[own] / contrast[base] : 0)),
    ),
  };
}

export function signsOf(contrast: readonly number[]): number[] {
  const squares = contrast.reduce((sum, weight) => sum + weight * weight, 0);
  return contrast.map((weight) => (2 * weight) / squares);
}

/** Each row's covariates, followed by its arm's value in each of these columns. */
export function withArmColumns({ size, arms }: Layout, covariates: Rows | null, columns: number[][]): Rows {
  const first = covariates?.width ?? 0;
  return {
    count: size,
    width: first + columns.length,
    cost: (covariates?.cost ?? 0) + columns.length,
    read(row, out): void {
      covariates?.read(row, out);
      for (let at = 0; at < columns.length; at++) out[first + at] = columns[at][arms[row]];
    },
  };
}

/** One row per pair: the earlier member's plus `sign` times the later one's, all times `scale`. */
export function pairRows(layout: Layout, rows: Rows, sign: number, scale = 1): Rows {
  const { width } = rows;
  const later = new Float64Array(width);
  return {
    count: layout.pairCount,
    width,
    cost: 2 * (rows.cost + width),
    read(pair, out): void {
      rows.read(2 * pair, out);
      rows.read(2 * pair + 1, later);
      for (let column = 0; column < width; column++) {
        out[column] = (out[column] + sign * later[column]) * scale;
      }
    },
  };
}

/** The compared rows that are in no pair. */
export function reservoirRows(layout: Layout, rows: Rows): Rows {
  const first = 2 * layout.pairCount;
  const read: Rows["read"] = first === 0 ? rows.read : (row, out) => rows.read(first + row, out);
  return { count: layout.comparedSize - first, width: rows.width, cost: rows.cost, read };
}

export interface CentredRows extends Rows {
  /** The degrees of freedom that the strata took. */
  absorbed: number;
}

/**
 * Moves each cell's rows so that their mean is that of their whole group of arms, or 0. By the Frisch-Waugh theorem, a
 * regression on these rows is then one with a term for each stratum. Where they are only some of the sample's rows,
 * `rowOf` says which.
 */
export function* withinStrata(
  { comparison, positions, arms, cells }: Layout,
  rows: Rows,
  { toZero = false, rowOf = (at: number): number => at } = {},
): Work<CentredRows> {
  if (cells === null) return { ...rows, absorbed: 0 };
  const { width } = rows;
  const groupOf = comparison.contrast.map(
    (_, arm) => comparison.groups.find((group) => group.includes(arm))?.[0] ?? arm,
  );
  const [ofCells, ofGroups] = [cells.count, groupOf.length].map((count) => new GroupMeans(count, width));
  yield* forEachRow(rows, 6 * width, (values, at) => {
    ofCells.add(cells.of(positions[rowOf(at)]), values);
    ofGroups.add(groupOf[arms[rowOf(at)]], values);
  });
  if (toZero) ofGroups.means.fill(0);
  const moved = withColumns(rows, 0, (out, at) => {
    const row = rowOf(at);
    const cell = cells.of(positions[row]) * width;
    const group = groupOf[arms[row]] * width;
    for (let column = 0; column < width; column++)
      out[column] = out[column] - ofCells.means[cell + column] + ofGroups.means[group + column];
  });
  return { ...moved, absorbed: ofCells.filled - ofGroups.filled };
}
