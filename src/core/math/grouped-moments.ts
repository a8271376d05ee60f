import { Moments } from "./moments.ts";

/**
 * The moments of a growing list of rows, any of which may change. Subtracting a mistyped 1e12 would leave its
 * rounding error behind, so nothing is subtracted. Rows are summed in groups, and groups into the total.
 * A change sums the rows of one group again.
 *
 * Rows are summed only when the total is read, and always in the same order, so its bits depend on the rows
 * alone: not on what they once were, nor on when it was read.
 */
export class GroupedMoments {
  length = 0;
  operations = 0;
  readonly #width: number;
  readonly #groupSize: number;
  readonly #rowAt: (index: number) => ArrayLike<number> | null;
  /** Each group's sum so far, and the index of its next row. Here and below, undefined is out of date. */
  #groups: ({ moments: Moments; next: number } | undefined)[] = [];
  /** Kept apart from the last group, so that a new row costs just one more merge. */
  #fullGroups: Moments | undefined;
  #total: Moments | undefined;

  /** `rowAt` gives null for a row that does not count. */
  constructor(width: number, groupSize: number, rowAt: (index: number) => ArrayLike<number> | null) {
    this.#width = width;
    this.#groupSize = groupSize;
    this.#rowAt = rowAt;
  }

  /** Lengthens the list by one row, and gives its index. */
  append(): number {
    this.#outdateSumsOver(this.length++);
    return this.length - 1;
  }

  markChanged(index: number): void {
    this.#groups[this.#groupOf(index)] = undefined;
    this.#outdateSumsOver(index);
  }

  markAllChanged(): void {
    this.#groups = [];
    this.#fullGroups = undefined;
    this.#total = undefined;
  }

  /** While no row changes, this is the same object with the same count. */
  total(): Moments {
    const full = this.#groupOf(this.length);
    if (full === 0) return this.#group(0);
    this.#fullGroups ??= this.#merge(Array.from({ length: full }, (_, group) => this.#group(group)));
    this.#total ??= this.#merge([this.#fullGroups, this.#group(full)]);
    return this.#total;
  }

  #groupOf(index: number): number {
    return Math.floor(index / this.#groupSize);
  }

  #outdateSumsOver(index: number): void {
    this.#total = undefined;
    if (this.#groupOf(index) !== this.#groupOf(this.length)) this.#fullGroups = undefined;
  }

  #group(group: number): Moments {
    const first = group * this.#groupSize;
    const end = Math.min(this.length, first + this.#groupSize);
    this.#groups[group] ??= { moments: new Moments(this.#width), next: first };
    const sum = this.#groups[group];
    this.#charge(end - sum.next);
    for (; sum.next < end; sum.next++) {
      const row = this.#rowAt(sum.next);
      if (row !== null) sum.moments.add(row);
    }
    return sum.moments;
  }

  #merge(parts: readonly Moments[]): Moments {
    const merged = new Moments(this.#width);
    for (const part of parts) merged.merge(part);
    this.#charge(parts.length);
    return merged;
  }

  #charge(updates: number): void {
    this.operations += updates * this.#width * (10 + this.#width);
  }
}
