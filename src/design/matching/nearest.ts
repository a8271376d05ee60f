/** The largest distance that counts as equal to this one. Otherwise rounding, and so a change of units, would settle ties. */
export function withTolerance(distance: number): number {
  return distance * (1 + 1e-9) + 1e-24;
}

/** Keeps the smallest distance of a search, and everyone tied for it. */
export class Nearest {
  distance = Number.POSITIVE_INFINITY;
  /** A search may give up on a subject once its distance passes this. */
  bound = Number.POSITIVE_INFINITY;
  readonly #positions: number[] = [];
  readonly #distances: number[] = [];

  /** For a subject within the bound. */
  offer(position: number, distance: number): void {
    if (distance < this.distance) {
      this.distance = distance;
      this.bound = withTolerance(distance);
    }
    this.#positions.push(position);
    this.#distances.push(distance);
  }

  tied(): number[] {
    return this.#positions.filter((_, offer) => this.#distances[offer] <= this.bound);
  }
}
