import type { Pool } from "./pool.ts";
import { RowTable } from "./row-table.ts";

/** The open blocks of one stratum, in no particular order, laid out for searching. */
export class Reservoir {
  /** Each block is known by its first member's position. */
  readonly blocks: number[] = [];
  /** For each block, the mean of its members' rows. */
  readonly centres: RowTable;
  /** For each block, whether all its members have the same row, as a single one does. Then the centre is that row. */
  readonly membersAlike: boolean[] = [];
  /** The positions of a block's members who have not withdrawn. */
  readonly membersOf: (block: number) => number[];
  readonly #pool: Pool;

  constructor(pool: Pool, membersOf: (block: number) => number[]) {
    this.centres = new RowTable(pool.width);
    this.membersOf = membersOf;
    this.#pool = pool;
  }

  /** Gives the block's index. It has no centre until `placeCentre`. */
  add(block: number): number {
    this.centres.push([]);
    this.membersAlike.push(true);
    return this.blocks.push(block) - 1;
  }

  /** The last block takes the removed one's index. */
  remove(index: number): void {
    const last = this.blocks.length - 1;
    this.blocks[index] = this.blocks[last];
    this.membersAlike[index] = this.membersAlike[last];
    this.blocks.pop();
    this.membersAlike.pop();
    this.centres.remove(index);
  }

  /** Averages afresh, and from one member, so that neither a withdrawal nor a far origin leaves rounding error. */
  placeCentre(index: number): void {
    const { rows } = this.#pool;
    const members = this.membersOf(this.blocks[index]).map((member) => this.#pool.indexOf(member));
    const chunk = this.centres.chunkOf(index);
    const start = this.centres.startOf(index);
    let alike = true;
    for (let column = 0; column < rows.width; column++) {
      const origin = rows.value(members[0], column);
      let sum = 0;
      for (let at = 1; at < members.length; at++) {
        const gap = rows.value(members[at], column) - origin;
        alike &&= gap === 0;
        sum += gap;
      }
      chunk[start + column] = origin + sum / members.length;
    }
    this.membersAlike[index] = alike;
  }
}
