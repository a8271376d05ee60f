import { slotsOf } from "../arms.ts";
import type { Saveable, StateReader, StateWriter } from "../saved-state.ts";
import { type Member, type OpenBlock, Reservoir, rowsOf } from "./reservoir.ts";

/** The blocks that can take an entrant, and who is in them. A block that closes is forgotten. */
export class OpenBlocks implements Saveable {
  count = 0;
  /** Members who count in the distance to their block. */
  subjectCount = 0;
  /** How many times a block has gained its second member. */
  matchCount = 0;
  readonly #width: number;
  readonly #ratio: readonly number[];
  readonly #limit: number;
  readonly #byStratum = new Map<string, Reservoir>();
  /** For everyone who holds a slot, by position and in that order. */
  #blockOf = new Map<number, OpenBlock>();

  /** When more than `limit` subjects hold slots, the oldest block closes unfilled. */
  constructor(width: number, ratio: readonly number[], limit: number) {
    this.#width = width;
    this.#ratio = ratio;
    this.#limit = limit;
  }

  /** Undefined when the stratum has no open block. */
  inStratum(stratum: string): Reservoir | undefined {
    return this.#byStratum.get(stratum);
  }

  /** Undefined unless the block is open. */
  find(first: number): OpenBlock | undefined {
    const block = this.#blockOf.get(first);
    return block?.first === first ? block : undefined;
  }

  /** By arm, in an open block or in one that is about to open. */
  freeSlots(first: number): number[] {
    const free = [...this.#ratio];
    const block = this.find(first);
    for (const { arm } of block ? this.#membersOf(block) : []) free[arm]--;
    return free;
  }

  open(position: number, arm: number, row: Float64Array, stratum: string): void {
    this.#blockOf.set(position, this.#newBlock(position, arm, row, stratum));
    this.#closeOldest();
  }

  join(block: OpenBlock, position: number, arm: number, row: Float64Array | null): void {
    const members = [...this.#membersOf(block), { position, arm, row: row && Array.from(row) }];
    if (members.length === 2) this.matchCount++;
    this.#blockOf.set(position, block);
    this.#setMembers(block, members);
    this.#closeOldest();
  }

  /** The subject's slot stays taken. */
  withdraw(position: number): void {
    const block = this.#blockOf.get(position);
    if (block) this.#setRow(block, position, null);
  }

  /** A subject who turns out to be of another stratum takes its block along, or withdraws if it shares the block. */
  correct(position: number, row: Float64Array, stratum: string): void {
    const block = this.#blockOf.get(position);
    if (!block) return;
    if (block.reservoir.stratum !== stratum && this.#membersOf(block).length === 1) {
      this.#leaveReservoir(block);
      this.#reservoirOf(stratum).add(block, row);
    }
    this.#setRow(block, position, block.reservoir.stratum === stratum ? Array.from(row) : null);
  }

  save(writer: StateWriter): void {
    writer.numbers([this.matchCount, this.count]);
    for (const block of [...this.#byStratum.values()].flatMap(({ blocks }) => blocks)) {
      const members = this.#membersOf(block);
      writer.text(block.reservoir.stratum);
      writer.number(members.length);
      for (const { position, arm, row } of members) {
        writer.numbers([position, arm, Number(row !== null), ...(row ?? [])]);
      }
    }
  }

  load(reader: StateReader): void {
    this.matchCount = reader.number();
    const holders: [number, OpenBlock][] = [];
    for (let left = reader.number(); left > 0; left--) {
      const stratum = reader.text();
      const members = Array.from({ length: reader.number() }, (): Member => {
        const [position, arm, hasRow] = reader.numbers(3);
        return { position, arm, row: hasRow ? Array.from(reader.numbers(this.#width)) : null };
      });
      const block = this.#newBlock(members[0].position, members[0].arm, [], stratum);
      this.#setMembers(block, members);
      for (const { position } of members) holders.push([position, block]);
    }
    this.#blockOf = new Map(holders.sort(([first], [second]) => first - second));
  }

  #newBlock(first: number, firstArm: number, row: ArrayLike<number>, stratum: string): OpenBlock {
    const reservoir = this.#reservoirOf(stratum);
    const block = { first, firstArm, reservoir, index: 0, members: null, alike: true };
    reservoir.add(block, row);
    this.count++;
    this.subjectCount++;
    return block;
  }

  #reservoirOf(stratum: string): Reservoir {
    const reservoir = this.#byStratum.get(stratum) ?? new Reservoir(stratum, this.#width);
    this.#byStratum.set(stratum, reservoir);
    return reservoir;
  }

  #membersOf({ members, first, firstArm, reservoir, index }: OpenBlock): Member[] {
    return members ?? [{ position: first, arm: firstArm, row: Array.from(reservoir.centres.row(index)) }];
  }

  /** A member who has stopped counting does not start again. */
  #setRow(block: OpenBlock, position: number, row: number[] | null): void {
    const changed = (member: Member): Member =>
      member.position === position && member.row !== null ? { ...member, row } : member;
    this.#setMembers(block, this.#membersOf(block).map(changed));
  }

  /** Moves the block's centre, or closes the block if it is full or nobody is left in it. */
  #setMembers(block: OpenBlock, members: Member[]): void {
    const rows = rowsOf(members);
    this.subjectCount += rows.length - (block.members ? rowsOf(block.members).length : 1);
    block.members = members;
    if (rows.length === 0 || members.length === slotsOf(this.#ratio)) {
      this.#close(block);
    } else {
      block.reservoir.placeCentre(block, rows);
      if (members.length === 1) block.members = null;
    }
  }

  #closeOldest(): void {
    if (this.#blockOf.size <= this.#limit) return;
    const [oldest] = this.#blockOf.values();
    this.#close(oldest);
  }

  #close(block: OpenBlock): void {
    const members = this.#membersOf(block);
    for (const { position } of members) this.#blockOf.delete(position);
    this.count--;
    this.subjectCount -= rowsOf(members).length;
    this.#leaveReservoir(block);
  }

  #leaveReservoir(block: OpenBlock): void {
    block.reservoir.remove(block);
    if (block.reservoir.blocks.length === 0) this.#byStratum.delete(block.reservoir.stratum);
  }
}
