import { type Bounds, burnInBlocks } from "../bounds.ts";

/**
 * Says which entrants open a block without a search. A burn-in too long for the reservoir pauses when that is
 * full, and goes on whenever a match makes room. So later entrants too have many blocks to choose from.
 */
export class BurnIn {
  /** Entrants who have arrived during the burn-in. */
  count = 0;
  readonly #unbroken: number;
  readonly #total: number;
  readonly #pauseAt: number;

  constructor(burnIn: number, refills: number, slots: number, bounds: Bounds) {
    this.#unbroken = Math.min(burnIn, bounds.burnIn);
    this.#total = burnIn + refills;
    this.#pauseAt = burnInBlocks(bounds, slots);
  }

  /** Whether it applies to the next entrant. */
  applies(openBlocks: number): boolean {
    return this.count < this.#unbroken || (this.count < this.#total && openBlocks < this.#pauseAt);
  }
}
