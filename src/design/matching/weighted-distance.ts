import type { Moments } from "../../math/moments.ts";
import { Nearest } from "./nearest.ts";
import { CHUNK_SLOTS, type Pool, placeOf } from "./pool.ts";
import { tellingFirst } from "./telling-first.ts";

/** Columns summed before a search first looks at its bound: a branch costs as much as several of them. */
const LEADING = 4;

/** Equation 3 of the paper on standardized columns, Σ α (x − x′)² / s², as it stands for one entrant. */
export class WeightedDistance {
  operations = 0;
  readonly #pool: Pool;
  /** These three have an entry per weighted column: where it starts in a chunk, √α / s, and the entrant's value. */
  readonly #starts: number[] = [];
  readonly #factors: number[] = [];
  readonly #entrant: number[] = [];

  constructor(pool: Pool, entrant: Float64Array, spread: Moments, weights: readonly number[]) {
    this.#pool = pool;
    const weighted = spread.varyingColumns().filter((column) => weights[column] > 0);
    for (const column of tellingFirst(weighted, entrant, spread, weights)) {
      this.#starts.push(column * CHUNK_SLOTS);
      this.#factors.push(Math.sqrt(weights[column]) / spread.standardDeviation(column));
      this.#entrant.push(entrant[column]);
    }
  }

  between(firstPosition: number, secondPosition: number): number {
    const first = this.#pool.slotOf(firstPosition);
    const second = this.#pool.slotOf(secondPosition);
    const firstChunk = this.#pool.chunkOf(first);
    const secondChunk = this.#pool.chunkOf(second);
    const firstPlace = placeOf(first);
    const secondPlace = placeOf(second);
    const starts = this.#starts;
    const factors = this.#factors;
    let distance = 0;
    for (let term = 0; term < starts.length; term++) {
      const start = starts[term];
      const gap = (firstChunk[start + firstPlace] - secondChunk[start + secondPlace]) * factors[term];
      distance += gap * gap;
    }
    return distance;
  }

  nearestInReservoir(): Nearest {
    const nearest = new Nearest();
    for (let slot = 0; slot < this.#pool.reservoirSize; slot += CHUNK_SLOTS) this.#searchChunk(slot, nearest);
    return nearest;
  }

  #searchChunk(firstSlot: number, nearest: Nearest): void {
    const chunk = this.#pool.chunkOf(firstSlot);
    const places = Math.min(CHUNK_SLOTS, this.#pool.reservoirSize - firstSlot);
    const starts = this.#starts;
    const factors = this.#factors;
    const entrant = this.#entrant;
    const [startA = 0, startB = 0, startC = 0, startD = 0] = starts;
    const [factorA = 0, factorB = 0, factorC = 0, factorD = 0] = factors;
    const [entrantA = 0, entrantB = 0, entrantC = 0, entrantD = 0] = entrant;
    let { bound } = nearest;
    let terms = LEADING * places;
    for (let place = 0; place < places; place++) {
      const gapA = (chunk[startA + place] - entrantA) * factorA;
      const gapB = (chunk[startB + place] - entrantB) * factorB;
      const gapC = (chunk[startC + place] - entrantC) * factorC;
      const gapD = (chunk[startD + place] - entrantD) * factorD;
      let distance = gapA * gapA + gapB * gapB + gapC * gapC + gapD * gapD;
      if (distance > bound) continue;
      for (let term = LEADING; term < starts.length && distance <= bound; term++, terms++) {
        const gap = (chunk[starts[term] + place] - entrant[term]) * factors[term];
        distance += gap * gap;
      }
      if (distance > bound) continue;
      nearest.offer(this.#pool.positionAt(firstSlot + place), distance);
      bound = nearest.bound;
    }
    this.operations += 2 * terms;
  }
}
