import { RowTable } from "./row-table.ts";

/** The holder of a slot. It has no row once it has withdrawn, or otherwise stopped counting in the distance. */
export interface Member {
  position: number;
  arm: number;
  row: number[] | null;
}

export interface OpenBlock {
  /** Its first member's position, by which it is known even after that member has withdrawn. */
  readonly first: number;
  readonly firstArm: number;
  reservoir: Reservoir;
  /** Its place in the reservoir. */
  index: number;
  /** Most blocks have one member, whose row is their centre. To save memory, those need no list. */
  members: Member[] | null;
  /** Whether all its members have the same row. Then the centre is that row. */
  alike: boolean;
}

/** The rows that count in the distance to a block with these members. */
export function rowsOf(members: readonly Member[]): number[][] {
  return members.map(({ row }) => row).filter((row) => row !== null);
}

/** The open blocks of one stratum, in no particular order, laid out for searching. */
export class Reservoir {
  readonly stratum: string;
  readonly blocks: OpenBlock[] = [];
  /** For each block, the mean of its members' rows. */
  readonly centres: RowTable;

  constructor(stratum: string, width: number) {
    this.stratum = stratum;
    this.centres = new RowTable(width);
  }

  /** Of those of these blocks that have a member to measure a distance to. Undefined if none has. */
  static of(blocks: { first: number; members: Member[] }[], width: number): Reservoir | undefined {
    const reservoir = new Reservoir("", width);
    for (const { first, members } of blocks) {
      const rows = rowsOf(members);
      if (rows.length === 0) continue;
      const block = { first, firstArm: members[0].arm, reservoir, index: 0, members, alike: true };
      reservoir.add(block, rows[0]);
      reservoir.placeCentre(block, rows);
    }
    return reservoir.blocks.length > 0 ? reservoir : undefined;
  }

  add(block: OpenBlock, centre: ArrayLike<number>): void {
    block.reservoir = this;
    block.index = this.blocks.push(block) - 1;
    this.centres.push(centre);
  }

  /** The last block takes the removed one's place. */
  remove({ index }: OpenBlock): void {
    const last = this.blocks.length - 1;
    this.blocks[index] = this.blocks[last];
    this.blocks[index].index = index;
    this.blocks.pop();
    this.centres.set(index, this.centres.row(last));
    this.centres.truncate(last);
  }

  /** Averages afresh, and from one member, so that neither a withdrawal nor a far origin leaves rounding error. */
  placeCentre(block: OpenBlock, rows: readonly number[][]): void {
    const centre = this.centres.row(block.index);
    block.alike = true;
    for (let column = 0; column < centre.length; column++) {
      const origin = rows[0][column];
      let sum = 0;
      for (let at = 1; at < rows.length; at++) {
        const gap = rows[at][column] - origin;
        block.alike &&= gap === 0;
        sum += gap;
      }
      centre[column] = origin + sum / rows.length;
    }
  }
}
