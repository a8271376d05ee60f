import type { Random } from "./random.ts";

/** Outcomes this much rarer than the likeliest are beyond the resolution of one uniform number. */
const NEGLIGIBLE = 1e-13;

/** How many marked items are among `taken`, drawn without replacement from `size`. */
export class Hypergeometric {
  readonly #size: number;
  readonly #taken: number;
  /** By number marked: the sum of all probabilities relative to the mode's, which need no factorials. */
  readonly #totals = new Map<number, number>();

  constructor(size: number, taken: number) {
    this.#size = size;
    this.#taken = taken;
  }

  draw(marked: number, random: Random): number {
    let total = this.#totals.get(marked);
    if (total === undefined) {
      total = this.#walk(marked, Infinity).total;
      this.#totals.set(marked, total);
    }
    return this.#walk(marked, total * random.uniform()).count;
  }

  /** Adds up outcomes from the mode outwards, until their total reaches the target. */
  #walk(marked: number, target: number): { count: number; total: number } {
    const taken = this.#taken;
    const mode = Math.floor(((taken + 1) * (marked + 1)) / (this.#size + 2));
    const spare = this.#size - marked - taken;
    let [count, total, up, down] = [mode, 1, 1, 1];
    for (let above = mode, below = mode; total < target && up + down > NEGLIGIBLE; above++, below--) {
      up *= ((marked - above) * (taken - above)) / ((above + 1) * (spare + above + 1));
      total += up;
      if (up > 0) count = above + 1;
      if (total >= target) break;
      down *= (below * (spare + below)) / ((marked - below + 1) * (taken - below + 1));
      total += down;
      if (down > 0) count = below - 1;
    }
    return { count, total };
  }
}
