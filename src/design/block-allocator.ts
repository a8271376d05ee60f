import type { Streams } from "../math/random.ts";
import { sharesOf, slotsOf } from "./arms.ts";
import { slotsPerArm } from "./block-sizes.ts";
import { drawArm, impossible, STREAM_OPERATIONS } from "./draws.ts";
import type { StratumOf } from "./strata.ts";
import type { Allocation, Allocator, Assignment, CovariateValues } from "./types.ts";

interface BlockSettings {
  ratio: readonly number[];
  streams: Streams;
  stratumOf: StratumOf;
  /** The size of a block that opens at this position. */
  sizeOf(block: number): number;
}

interface Block {
  first: number;
  size: number;
  /** Slots left, by arm. */
  free: number[];
}

/**
 * BCRD and permuted blocks: each stratum fills one block at a time, and an entrant takes a free slot at random.
 * They take no notice of responses or withdrawals.
 */
export class BlockAllocator implements Allocator {
  subjectCount = 0;
  operations = 0;
  readonly reservoirSize = 0;
  readonly #settings: BlockSettings;
  readonly #openByStratum = new Map<string, Block>();

  constructor(settings: BlockSettings) {
    this.#settings = settings;
  }

  enroll(values: CovariateValues): Allocation {
    const stratum = this.#settings.stratumOf(values);
    const block = this.#openByStratum.get(stratum) ?? this.#newBlock();
    const probabilities = sharesOf(block.free);
    const arm = drawArm(this.#settings.streams, this.subjectCount, probabilities);
    this.operations += STREAM_OPERATIONS;
    this.#record(stratum, block, arm);
    return {
      arm,
      block: block.first,
      blockSize: block.size,
      reason: "COIN",
      probabilities,
      distance: null,
      threshold: null,
      weights: null,
    };
  }

  restore(values: CovariateValues, assignment: Assignment): void {
    const stratum = this.#settings.stratumOf(values);
    const block = this.#openByStratum.get(stratum) ?? this.#newBlock();
    if (assignment.block !== block.first) {
      throw impossible(this.subjectCount, assignment, `its block is ${block.first}`);
    }
    if (!(block.free[assignment.arm] > 0)) {
      throw impossible(this.subjectCount, assignment, "the block has no free slot for that arm");
    }
    this.#record(stratum, block, assignment.arm);
  }

  setResponse(): void {}

  withdraw(): void {}

  weights(): null {
    return null;
  }

  #newBlock(): Block {
    const size = this.#settings.sizeOf(this.subjectCount);
    this.operations += STREAM_OPERATIONS;
    return { first: this.subjectCount, size, free: slotsPerArm(this.#settings.ratio, size) };
  }

  #record(stratum: string, block: Block, arm: number): void {
    block.free[arm]--;
    if (slotsOf(block.free) > 0) this.#openByStratum.set(stratum, block);
    else this.#openByStratum.delete(stratum);
    this.subjectCount++;
    this.operations += 50;
  }
}
