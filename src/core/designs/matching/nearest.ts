import type { Moments } from "../../math/moments.ts";
import { type Member, type Reservoir, rowsOf } from "./reservoir.ts";

/** The largest distance that counts as equal to this one. Otherwise rounding, and so a change of units, would settle ties. */
export function withTolerance(distance: number): number {
  return distance * (1 + 1e-9) + 1e-24;
}

/** The distance from the entrant to the row that starts at `start`. */
type DistanceTo = (chunk: ArrayLike<number>, start: number) => number;

/**
 * Keeps the smallest distance of a search, and every block tied for it. The distance to a block is the mean of
 * the distances to its members. Both designs' distances are sums of squares, so that mean is never less than the
 * distance to the block's centre, and a search needs the members only of blocks whose centre is near.
 */
export class Nearest {
  distance = Number.POSITIVE_INFINITY;
  /** A search may give up on a block once the distance to its centre passes this. */
  bound = Number.POSITIVE_INFINITY;
  readonly #reservoir: Reservoir;
  readonly #distanceTo: DistanceTo;
  readonly #blocks: number[] = [];
  readonly #distances: number[] = [];

  constructor(reservoir: Reservoir, distanceTo: DistanceTo) {
    this.#reservoir = reservoir;
    this.#distanceTo = distanceTo;
  }

  /** For the block at this index of the reservoir, if its centre is within the bound. */
  consider(index: number, centreDistance: number): void {
    const { first, members, alike } = this.#reservoir.blocks[index];
    const distance = alike || members === null ? centreDistance : this.#meanDistance(members);
    if (distance < this.distance) {
      this.distance = distance;
      this.bound = withTolerance(distance);
    }
    this.#blocks.push(first);
    this.#distances.push(distance);
  }

  /** The nearest blocks, each by its first member's position. */
  tied(): number[] {
    return this.#blocks.filter((_, at) => this.#distances[at] <= this.bound);
  }

  #meanDistance(members: readonly Member[]): number {
    const rows = rowsOf(members);
    return rows.reduce((sum, row) => sum + this.#distanceTo(row, 0), 0) / rows.length;
  }
}

/**
 * Sorts columns by their expected share of the distance from the entrant to a random subject, largest first.
 * A search that sums in this order rules out most subjects within a few columns.
 */
export function largestShareFirst(
  columns: number[],
  row: Float64Array,
  moments: Moments,
  weights?: readonly number[],
): number[] {
  const expected = new Array<number>(row.length).fill(0);
  for (const column of columns) {
    const standardized = (row[column] - moments.mean(column)) / moments.standardDeviation(column);
    expected[column] = (weights?.[column] ?? 1) * (1 + standardized * standardized);
  }
  return columns.sort((first, second) => expected[second] - expected[first]);
}
