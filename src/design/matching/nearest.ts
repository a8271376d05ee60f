import type { Pool } from "./pool.ts";
import type { Reservoir } from "./reservoir.ts";

/** The largest distance that counts as equal to this one. Otherwise rounding, and so a change of units, would settle ties. */
export function withTolerance(distance: number): number {
  return distance * (1 + 1e-9) + 1e-24;
}

/** The distance from the entrant to the row that starts at `start`. */
type DistanceTo = (chunk: Float64Array, start: number) => number;

/**
 * Keeps the smallest distance of a search, and every block tied for it. The distance to a block is the mean of
 * the distances to its members. Both designs' distances are sums of squares, so that mean is never less than the
 * distance to the block's centre, and a search needs the members only of blocks whose centre is near.
 */
export class Nearest {
  distance = Number.POSITIVE_INFINITY;
  /** A search may give up on a block once the distance to its centre passes this. */
  bound = Number.POSITIVE_INFINITY;
  readonly #pool: Pool;
  readonly #reservoir: Reservoir;
  readonly #distanceTo: DistanceTo;
  readonly #blocks: number[] = [];
  readonly #distances: number[] = [];

  constructor(pool: Pool, reservoir: Reservoir, distanceTo: DistanceTo) {
    this.#pool = pool;
    this.#reservoir = reservoir;
    this.#distanceTo = distanceTo;
  }

  /** For the block at this index of the reservoir, if its centre is within the bound. */
  consider(index: number, centreDistance: number): void {
    const block = this.#reservoir.blocks[index];
    const distance = this.#reservoir.membersAlike[index] ? centreDistance : this.#meanDistance(block);
    if (distance < this.distance) {
      this.distance = distance;
      this.bound = withTolerance(distance);
    }
    this.#blocks.push(block);
    this.#distances.push(distance);
  }

  /** The nearest blocks, each by its first member's position. */
  tied(): number[] {
    return this.#blocks.filter((_, at) => this.#distances[at] <= this.bound);
  }

  #meanDistance(block: number): number {
    const members = this.#reservoir.membersOf(block);
    const { rows } = this.#pool;
    let sum = 0;
    for (const member of members) {
      const index = this.#pool.indexOf(member);
      sum += this.#distanceTo(rows.chunkOf(index), rows.startOf(index));
    }
    return sum / members.length;
  }
}
