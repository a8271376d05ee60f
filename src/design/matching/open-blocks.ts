import { slotsOf } from "../arms.ts";
import { growToFit } from "./grow.ts";
import type { Pool } from "./pool.ts";
import { Reservoir } from "./reservoir.ts";

/**
 * Who is in which block, and which blocks can take an entrant. A block is known by its first member's position,
 * even after that member has withdrawn. A trial may hold 200,000 of them, so they are arrays and not objects.
 */
export class OpenBlocks {
  /** Members of open blocks who have not withdrawn. */
  subjectCount = 0;
  readonly #pool: Pool;
  readonly #ratio: readonly number[];
  readonly #byStratum = new Map<string, Reservoir>();
  /** By block. Undefined unless it is open. */
  readonly #reservoirs: (Reservoir | undefined)[] = [];
  #indexInReservoir = new Int32Array(0);
  /** By subject: one more than its block, or 0 once it has withdrawn. */
  #blockOf = new Int32Array(0);
  /** By subject: the next to join its block, or 0. */
  #nextMember = new Int32Array(0);

  constructor(pool: Pool, ratio: readonly number[]) {
    this.#pool = pool;
    this.#ratio = ratio;
  }

  /** Undefined when the stratum has no open block. */
  inStratum(stratum: string): Reservoir | undefined {
    const reservoir = this.#byStratum.get(stratum);
    return reservoir?.blocks.length ? reservoir : undefined;
  }

  /** Undefined unless the block is open. */
  reservoirOf(block: number): Reservoir | undefined {
    return this.#reservoirs[block];
  }

  /** By arm, in an open block or in one that is about to open. */
  freeSlots(block: number): number[] {
    const free = [...this.#ratio];
    if (this.reservoirOf(block) === undefined) return free;
    for (const holder of this.#slotHolders(block)) free[this.#pool.armOf(holder)]--;
    return free;
  }

  /** Puts a subject of the pool in an open block, or in a new one if `block` is its own position. */
  add(position: number, block: number, stratum: string): void {
    this.#indexInReservoir = growToFit(this.#indexInReservoir, position);
    this.#blockOf = growToFit(this.#blockOf, position);
    this.#nextMember = growToFit(this.#nextMember, position);
    // Without gaps, the engine keeps the array compact.
    while (this.#reservoirs.length <= position) this.#reservoirs.push(undefined);

    if (block === position) this.#open(block, stratum);
    else this.#nextMember[Math.max(...this.#slotHolders(block))] = position;
    this.#blockOf[position] = block + 1;
    this.subjectCount++;
    this.#update(block);
  }

  /** The subject's slot stays taken. */
  withdraw(position: number): void {
    const block = this.#blockOf[position] - 1;
    if (this.reservoirOf(block) === undefined) return;
    this.#blockOf[position] = 0;
    this.subjectCount--;
    this.#update(block);
  }

  #open(block: number, stratum: string): void {
    const reservoir =
      this.#byStratum.get(stratum) ?? new Reservoir(this.#pool, (first) => this.#members(first));
    this.#byStratum.set(stratum, reservoir);
    this.#reservoirs[block] = reservoir;
    this.#indexInReservoir[block] = reservoir.add(block);
  }

  /** Moves an open block's centre, or closes the block if it is full or nobody is left in it. */
  #update(block: number): void {
    const reservoir = this.#reservoirs[block] as Reservoir;
    const index = this.#indexInReservoir[block];
    const present = this.#members(block).length;
    if (present > 0 && slotsOf(this.freeSlots(block)) > 0) {
      reservoir.placeCentre(index);
      return;
    }
    this.#indexInReservoir[reservoir.blocks[reservoir.blocks.length - 1]] = index;
    reservoir.remove(index);
    this.#reservoirs[block] = undefined;
    this.subjectCount -= present;
  }

  #members(block: number): number[] {
    return this.#slotHolders(block).filter((holder) => this.#blockOf[holder] > 0);
  }

  /** Everyone who has joined the block, withdrawn or not. */
  #slotHolders(block: number): number[] {
    const holders = [block];
    for (let next = this.#nextMember[block]; next > 0; next = this.#nextMember[next]) holders.push(next);
    return holders;
  }
}
