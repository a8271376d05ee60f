import { slotsOf } from "../arms.ts";
import type { Pool } from "./pool.ts";
import { RowTable } from "./row-table.ts";

/** A block that can take an entrant. */
export interface OpenBlock {
  /** The position of its first member, which names it even after that member has withdrawn. */
  readonly first: number;
  readonly reservoir: Reservoir;
  /** Slots left, by arm. */
  readonly free: number[];
  /** The positions of those who have not withdrawn. */
  members: number[];
  /** Whether all members have the same row, as a single one does. Then the centre is that row. */
  membersAlike: boolean;
  /** Its place in its reservoir. */
  index: number;
}

/** The open blocks of one stratum, in no particular order. */
export interface Reservoir {
  readonly blocks: OpenBlock[];
  /** For each block, the mean of its members' rows. */
  readonly centres: RowTable;
}

/** The reservoirs of all strata. */
export class Reservoirs {
  /** Members of open blocks. */
  subjectCount = 0;
  readonly #pool: Pool;
  readonly #ratio: readonly number[];
  readonly #byStratum = new Map<string, Reservoir>();
  /** Open blocks, under each member's position and under their first. */
  readonly #byPosition = new Map<number, OpenBlock>();
  readonly #centre: Float64Array;

  constructor(pool: Pool, ratio: readonly number[]) {
    this.#pool = pool;
    this.#ratio = ratio;
    this.#centre = new Float64Array(pool.width);
  }

  /** Undefined when the stratum has no open block. */
  of(stratum: string): Reservoir | undefined {
    const reservoir = this.#byStratum.get(stratum);
    return reservoir?.blocks.length ? reservoir : undefined;
  }

  /** The open block with this first member, if there is one. */
  block(first: number): OpenBlock | undefined {
    const block = this.#byPosition.get(first);
    return block?.first === first ? block : undefined;
  }

  /** Starts a block, for the subject at `first` to join. */
  open(first: number, stratum: string): OpenBlock {
    const reservoir = this.#byStratum.get(stratum) ?? { blocks: [], centres: new RowTable(this.#pool.width) };
    this.#byStratum.set(stratum, reservoir);
    const index = reservoir.blocks.length;
    const block = { first, reservoir, free: [...this.#ratio], members: [], membersAlike: true, index };
    reservoir.blocks.push(block);
    reservoir.centres.push(this.#centre);
    return block;
  }

  join(block: OpenBlock, position: number, arm: number): void {
    block.free[arm]--;
    this.#byPosition.set(position, block);
    this.#setMembers(block, block.members.concat(position));
  }

  /** The subject's slot stays taken. */
  withdraw(position: number): void {
    const block = this.#byPosition.get(position);
    if (block === undefined) return;
    if (position !== block.first) this.#byPosition.delete(position);
    this.#setMembers(
      block,
      block.members.filter((member) => member !== position),
    );
  }

  #setMembers(block: OpenBlock, members: number[]): void {
    this.subjectCount += members.length - block.members.length;
    block.members = members;
    if (members.length === 0 || slotsOf(block.free) === 0) this.#close(block);
    else this.#placeCentre(block);
  }

  #close({ first, members, index, reservoir: { blocks, centres } }: OpenBlock): void {
    blocks[index] = blocks[blocks.length - 1];
    blocks[index].index = index;
    blocks.pop();
    centres.remove(index);
    this.#byPosition.delete(first);
    for (const member of members) this.#byPosition.delete(member);
    this.subjectCount -= members.length;
  }

  /** Averages afresh, and from one member, so that neither a withdrawal nor a far origin leaves rounding error. */
  #placeCentre(block: OpenBlock): void {
    const { rows } = this.#pool;
    const indices = block.members.map((member) => this.#pool.indexOf(member));
    block.membersAlike = true;
    for (let column = 0; column < rows.width; column++) {
      const origin = rows.value(indices[0], column);
      let sum = 0;
      for (let at = 1; at < indices.length; at++) {
        const gap = rows.value(indices[at], column) - origin;
        if (gap !== 0) block.membersAlike = false;
        sum += gap;
      }
      this.#centre[column] = origin + sum / indices.length;
    }
    block.reservoir.centres.set(block.index, this.#centre);
  }
}
