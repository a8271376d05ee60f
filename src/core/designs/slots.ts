import type { Streams } from "../math/random.ts";
import { slotsOf, slotsPerArm } from "./arms.ts";
import { impossible } from "./draws.ts";
import type { Saveable, StateReader, StateWriter } from "./saved-state.ts";
import type { Assignment, SlotHolding } from "./types.ts";

/** A slot that somebody has taken. It remembers its latest holder, who may come back while it is free. */
interface Slot {
  position: number;
  arm: number;
  isFree: boolean;
  /** The holder's encoded covariates, under a design that matches on them. */
  row: number[] | null;
}

export interface SlottedBlock {
  first: number;
  size: number;
  /** Null while it has had only erased members. */
  stratum: string | null;
  used: Slot[];
}

export function holdersOf({ used }: SlottedBlock): Slot[] {
  return used.filter(({ isFree }) => !isFree);
}

/**
 * The blocks of a trial that recruits to a target. Any of them can open again, so none is forgotten. No choice here
 * depends on which arm a slot has, which is why null draws may shuffle a block's arms among its slots.
 */
export class Slots implements SlotHolding, Saveable {
  target: number | null = null;
  opened = 0;
  /** The blocks of which more than one slot has been taken. */
  sharedCount = 0;
  readonly #ratio: readonly number[];
  readonly #isStratified: boolean;
  readonly #blocks = new Map<number, SlottedBlock>();
  readonly #unfilled = new Set<SlottedBlock>();
  readonly #byHolder = new Map<number, [SlottedBlock, Slot]>();
  #latest: SlottedBlock | undefined;

  constructor(ratio: readonly number[], isStratified: boolean) {
    this.#ratio = ratio;
    this.#isStratified = isStratified;
  }

  /** Whether the places that are left outnumber the free slots. */
  get needsMore(): boolean {
    return this.opened < (this.target ?? 0);
  }

  /** The blocks that can take an entrant, in one stratum or in all, oldest first. */
  withRoom(stratum?: string): SlottedBlock[] {
    return [...this.#unfilled]
      .filter(
        (block) => (stratum === undefined || (block.stratum ?? stratum) === stratum) && this.#hasRoom(block),
      )
      .sort((left, right) => left.first - right.first);
  }

  /** Shortens a new block that would pass the target, since the arms are in their ratio only when it is full. */
  fitted(size: number): number {
    if (this.target === null) return size;
    const least = slotsOf(this.#ratio);
    const needed = this.target - this.opened;
    return Math.max(least, Math.min(size, needed - (needed % least)));
  }

  /** By arm, in a block that exists or in one of the least size that is about to open. */
  freeSlots(first: number): number[] {
    const block = this.#blocks.get(first);
    const free = block ? slotsPerArm(this.#ratio, block.size) : [...this.#ratio];
    for (const { arm } of block ? holdersOf(block) : []) free[arm]--;
    return free;
  }

  /** Draws one of the arm's free slots, and adds who left it, if anybody did. */
  drawSlot(streams: Streams, position: number, { arm, block }: Assignment): Assignment {
    const left = this.#blocks.get(block)?.used.filter((slot) => slot.isFree && slot.arm === arm) ?? [];
    if (left.length === 0) return { arm, block };
    const drawn = left.at(streams(position + 1, "slot").below(this.freeSlots(block)[arm]));
    return { arm, block, replaces: drawn?.position };
  }

  /** `size` is that of a block that the entrant opens. An erased one has no stratum, and leaves its slot at once. */
  take(
    { position, stratum, row }: Pick<Slot, "position" | "row"> & Pick<SlottedBlock, "stratum">,
    place: Assignment,
    size: number,
  ): void {
    const { arm, replaces } = place;
    const opened: SlottedBlock = { first: position, size, stratum, used: [] };
    const block = place.block === position ? opened : this.#blocks.get(place.block);
    if (!block) throw impossible(position, place, "there is no such block");
    const ofArm = block.used.filter((slot) => slot.arm === arm);
    const isAvailable =
      replaces === undefined
        ? ofArm.length < slotsPerArm(this.#ratio, block.size)[arm]
        : ofArm.some((slot) => slot.position === replaces && slot.isFree);
    if (!isAvailable) throw impossible(position, place, "that slot is not free");

    const slot = { position, arm, row, isFree: stratum === null };
    block.used = [...block.used.filter((other) => other.position !== replaces), slot];
    block.stratum ??= stratum;
    if (replaces === undefined && block.used.length === 2) this.sharedCount++;
    if (replaces !== undefined) this.#byHolder.delete(replaces);
    if (block === opened) this.#add(block);
    this.#byHolder.set(position, [block, slot]);
    this.#file(block);
  }

  setFree(position: number, isFree: boolean): void {
    const [block, slot] = this.#byHolder.get(position) ?? [];
    if (!block || !slot) return;
    slot.isFree = isFree;
    this.#file(block);
  }

  mayReturn(position: number): boolean {
    const [block] = this.#byHolder.get(position) ?? [];
    return block !== undefined && this.#hasRoom(block);
  }

  /** A subject who turns out to be of another stratum no longer counts in the distance to its block. */
  correct(position: number, row: number[] | null, stratum: string): void {
    const [block, slot] = this.#byHolder.get(position) ?? [];
    if (slot) slot.row = block?.stratum === stratum ? row : null;
  }

  save(writer: StateWriter): void {
    writer.numbers([this.target ?? 0, this.sharedCount, this.#blocks.size]);
    for (const { first, size, stratum, used } of this.#blocks.values()) {
      writer.numbers([first, size, used.length]);
      writer.text(JSON.stringify(stratum));
      for (const { position, arm, isFree, row } of used)
        writer.numbers([position, arm, Number(isFree), row?.length ?? 0, ...(row ?? [])]);
    }
  }

  load(reader: StateReader): void {
    this.target = reader.number() || null;
    this.sharedCount = reader.number();
    for (let left = reader.number(); left > 0; left--) {
      const [first, size, length] = reader.numbers(3);
      const stratum = JSON.parse(reader.text());
      const used = Array.from({ length }, (): Slot => {
        const [position, arm, isFree, width] = reader.numbers(4);
        return { position, arm, isFree: isFree === 1, row: width > 0 ? [...reader.numbers(width)] : null };
      });
      const block = { first, size, stratum, used };
      this.#add(block);
      this.#file(block);
      for (const slot of used) this.#byHolder.set(slot.position, [block, slot]);
    }
  }

  /** A target that is no multiple of the ratio leaves slots over. All are kept in one block, so no arm is far short. */
  #hasRoom(block: SlottedBlock): boolean {
    const isShort = block === this.#latest && !this.#isStratified;
    const surplus = isShort ? Math.max(0, this.opened - (this.target ?? 0)) : 0;
    return holdersOf(block).length < block.size - surplus;
  }

  #add(block: SlottedBlock): void {
    this.#blocks.set(block.first, block);
    this.#latest = block;
    this.opened += block.size;
  }

  #file(block: SlottedBlock): void {
    if (holdersOf(block).length < block.size) this.#unfilled.add(block);
    else this.#unfilled.delete(block);
  }
}
