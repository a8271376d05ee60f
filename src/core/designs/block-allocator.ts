import type { CovariateValues } from "../covariates/covariates.ts";
import { sharesOf, slotsOf, slotsPerArm } from "./arms.ts";
import { drawArm, impossible, STREAM_OPERATIONS, UNSEARCHED, UnmatchedAllocator } from "./draws.ts";
import type { AllocatorSetup } from "./kind.ts";
import type { StateReader, StateWriter } from "./saved-state.ts";
import { Slots } from "./slots.ts";
import { type StratumOf, stratumFinder } from "./strata.ts";
import type { Allocation, Allocator, Assignment } from "./types.ts";

interface Block {
  first: number;
  size: number;
  stratum: string;
  /** Slots left, by arm. */
  free: number[];
}

/** The stratum of a block whose members have all been erased. No entrant is in it. */
const UNKNOWN = "unknown";

/**
 * BCRD and permuted blocks: each stratum fills one block at a time, and an entrant takes a free slot at random.
 * A correction moves nobody to another stratum.
 */
export class BlockAllocator extends UnmatchedAllocator implements Allocator {
  readonly slots: Slots;
  readonly #setup: AllocatorSetup;
  readonly #stratumOf: StratumOf;
  readonly #sizeOf: (first: number) => number;
  #ratio: readonly number[];
  /** By first member, oldest first. */
  readonly #open = new Map<number, Block>();
  readonly #openByStratum = new Map<string, Block>();

  /** `sizeOf` gives the size of a block that opens at a position, for the first phase's ratio. */
  constructor(setup: AllocatorSetup, sizeOf: (first: number) => number) {
    super();
    this.#setup = setup;
    this.#stratumOf = stratumFinder(setup.design.strata, setup.covariates);
    this.#sizeOf = sizeOf;
    this.#ratio = setup.ratio;
    this.slots = new Slots(setup.ratio, setup.design.strata !== null);
  }

  enroll(values: CovariateValues): Allocation {
    const stratum = this.#stratumOf(values);
    const { streams } = this.#setup;
    const block = this.#blockFor(stratum);
    const probabilities = sharesOf(block.free);
    const arm = drawArm(streams, this.subjectCount, probabilities);
    const assignment = this.slots.drawSlot(streams, this.subjectCount, { arm, block: block.first });
    this.operations += STREAM_OPERATIONS;
    if (this.slots.target === null) this.#record(stratum, block, arm);
    else this.restore(values, assignment);
    return { ...assignment, blockSize: block.size, probabilities, ...UNSEARCHED };
  }

  restore(values: CovariateValues | null, assignment: Assignment): void {
    if (this.slots.target !== null) {
      const entrant = { position: this.subjectCount, stratum: values && this.#stratumOf(values), row: null };
      this.slots.take(entrant, assignment, this.#newBlock().size);
      this.subjectCount++;
      return;
    }
    const stratified = this.#setup.design.strata !== null;
    const stratum = values === null && stratified ? UNKNOWN : this.#stratumOf(values ?? []);
    const recorded = this.#open.get(assignment.block);
    const trusted = stratum === UNKNOWN || recorded?.stratum === UNKNOWN ? recorded : undefined;
    const block = this.#openByStratum.get(stratum) ?? trusted ?? this.#newBlock();
    if (assignment.block !== block.first) {
      throw impossible(this.subjectCount, assignment, `its block is ${block.first}`);
    }
    if (!(block.free[assignment.arm] > 0)) {
      throw impossible(this.subjectCount, assignment, "the block has no free slot for that arm");
    }
    this.#record(stratum, block, assignment.arm);
  }

  startPhase(ratio: readonly number[]): void {
    this.#ratio = ratio;
    for (const block of this.#open.values()) this.#close(block);
  }

  correctCovariates(): void {}

  save(writer: StateWriter): void {
    writer.list(this.#ratio);
    writer.numbers([this.subjectCount, this.#open.size]);
    for (const { first, size, stratum, free } of this.#open.values()) {
      writer.numbers([first, size, ...free]);
      writer.text(stratum);
    }
    this.slots.save(writer);
  }

  load(reader: StateReader): void {
    this.#ratio = reader.list();
    this.subjectCount = reader.number();
    for (let left = reader.number(); left > 0; left--) {
      const [first, size, ...free] = reader.numbers(2 + this.#ratio.length);
      this.#keepOpen({ first, size, free, stratum: reader.text() });
    }
    this.slots.load(reader);
  }

  /** Under a target, several blocks of a stratum can be open, and the oldest is filled first. */
  #blockFor(stratum: string): Block {
    const [oldest] = this.slots.withRoom(stratum);
    if (!oldest) return this.#openByStratum.get(stratum) ?? this.#newBlock();
    return { ...oldest, stratum, free: this.slots.freeSlots(oldest.first) };
  }

  #newBlock(): Block {
    // In every phase, a block holds the ratio the same number of times.
    const repeats = this.#sizeOf(this.subjectCount) / slotsOf(this.#setup.ratio);
    const size = this.slots.fitted(repeats * slotsOf(this.#ratio));
    this.operations += STREAM_OPERATIONS;
    return {
      first: this.subjectCount,
      size,
      stratum: UNKNOWN,
      free: slotsPerArm(this.#ratio, size),
    };
  }

  #record(stratum: string, block: Block, arm: number): void {
    if (block.stratum === UNKNOWN) block.stratum = stratum;
    block.free[arm]--;
    if (slotsOf(block.free) > 0) this.#keepOpen(block);
    else this.#close(block);
    this.subjectCount++;
    this.operations += 50;
  }

  #keepOpen(block: Block): void {
    this.#open.set(block.first, block);
    if (block.stratum !== UNKNOWN) this.#openByStratum.set(block.stratum, block);
    if (this.#open.size <= this.#setup.bounds.reservoir) return;
    // There are too many open blocks to hold, so the oldest closes unfilled.
    const [oldest] = this.#open.values();
    this.#close(oldest);
  }

  #close({ first, stratum }: Block): void {
    this.#open.delete(first);
    this.#openByStratum.delete(stratum);
  }
}
