import { select } from "../../math/quantile.ts";
import type { Streams } from "../../math/random.ts";
import { sharesOf, slotsOf } from "../arms.ts";
import { drawArm, impossible, STREAM_OPERATIONS } from "../draws.ts";
import type { Encoding } from "../encoding.ts";
import { EntrantEncoder } from "../entrant-encoder.ts";
import type { Observation } from "../outcomes.ts";
import type { StratumOf } from "../strata.ts";
import type {
  Allocation,
  AllocationReason,
  Allocator,
  Assignment,
  CovariateValues,
  MissingCovariates,
} from "../types.ts";
import { type Nearest, withTolerance } from "./nearest.ts";
import { OpenBlocks } from "./open-blocks.ts";
import { Pool } from "./pool.ts";
import type { Reservoir } from "./reservoir.ts";

export interface Search {
  nearest: Nearest;
  threshold: number;
  weights: number[] | null;
}

/** What sets the matching designs apart: their distance and their threshold. */
export interface Matcher {
  readonly operations: number;
  /** Takes note of the pool's newest row. */
  observe(row: Float64Array): void;
  /** Searches a reservoir for the block nearest to that row. Skipped when the block is already known. */
  search(row: Float64Array, reservoir: Reservoir, position: number): Search;
  setResponse(position: number, observation: Observation | null): void;
  weights(): number[] | null;
}

interface MatchingSettings {
  encoding: Encoding;
  streams: Streams;
  ratio: readonly number[];
  stratumOf: StratumOf;
  burnIn: number;
  missingCovariates: MissingCovariates;
  /** What a tracked outcome is at enrollment. */
  startingResponse: Observation | null;
}

interface BlockChoice {
  block: number;
  reason: AllocationReason;
  search?: Search;
}

/**
 * Matching on-the-fly: Algorithm 1 of Kapelner and Krieger (2021), with blocks in place of pairs. Covariates choose
 * the entrant's block, and it takes one of that block's free slots at random. In a block of two, that is a fair
 * coin for the first member and the opposite arm for the second.
 */
export class MatchingAllocator implements Allocator {
  subjectCount = 0;
  #operations = 0;
  readonly #settings: MatchingSettings;
  readonly #encoder: EntrantEncoder;
  readonly #pool: Pool;
  readonly #blocks: OpenBlocks;
  readonly #matcher: Matcher;

  constructor(settings: MatchingSettings, createMatcher: (pool: Pool) => Matcher) {
    this.#settings = settings;
    this.#encoder = new EntrantEncoder(settings.encoding, settings.missingCovariates);
    this.#pool = new Pool(settings.encoding.width);
    this.#blocks = new OpenBlocks(this.#pool, settings.ratio);
    this.#matcher = createMatcher(this.#pool);
  }

  get reservoirSize(): number {
    return this.#blocks.subjectCount;
  }

  get operations(): number {
    return this.#operations + this.#matcher.operations;
  }

  enroll(values: CovariateValues): Allocation {
    const stratum = this.#settings.stratumOf(values);
    const position = this.#admit(values);
    const { block, reason, search } = this.#chooseBlock(position, stratum);
    const probabilities = sharesOf(this.#blocks.freeSlots(block));
    const arm = drawArm(this.#settings.streams, position, probabilities);
    this.#operations += STREAM_OPERATIONS;
    this.#record(position, stratum, { arm, block });
    return {
      arm,
      block,
      blockSize: slotsOf(this.#settings.ratio),
      reason,
      probabilities,
      distance: search?.nearest.distance ?? null,
      threshold: search?.threshold ?? null,
      weights: search?.weights ?? null,
    };
  }

  restore(values: CovariateValues, assignment: Assignment): void {
    const stratum = this.#settings.stratumOf(values);
    const obstacle = this.#obstacleTo(assignment, values, stratum);
    if (obstacle !== null) throw impossible(this.subjectCount, assignment, obstacle);
    this.#record(this.#admit(values), stratum, assignment);
  }

  /**
   * For replaying a finished trial, whose arms are fixed. Null discards an entrant whose block has no slot left
   * for its arm: it takes up a position and its covariates count, but it is in no block.
   */
  offer(values: CovariateValues, arm: number): Assignment | null {
    if (this.#settings.ratio[arm] === undefined) throw new RangeError(`There is no arm ${arm}.`);
    const stratum = this.#settings.stratumOf(values);
    const position = this.#admit(values);
    const { block } = this.#chooseBlock(position, stratum);
    if (this.#blocks.freeSlots(block)[arm] === 0) return null;
    this.#record(position, stratum, { arm, block });
    return { arm, block };
  }

  setResponse(position: number, observation: Observation | null): void {
    if (this.#pool.has(position)) this.#matcher.setResponse(position, observation);
  }

  withdraw(position: number): void {
    this.#blocks.withdraw(position);
  }

  weights(): number[] | null {
    return this.#matcher.weights();
  }

  #admit(values: CovariateValues): number {
    const position = this.subjectCount++;
    if (this.#encoder.admit(values)) {
      this.#pool.add(position, this.#encoder.row);
      this.#matcher.observe(this.#encoder.row);
    }
    this.#operations += 100 + 30 * this.#pool.width;
    return position;
  }

  #chooseBlock(position: number, stratum: string): BlockChoice {
    if (!this.#pool.has(position)) return { block: position, reason: "MISSING_COVARIATES" };
    // Lines 2 and 3.
    if (position < this.#settings.burnIn) return { block: position, reason: "BURN_IN" };
    const reservoir = this.#blocks.inStratum(stratum);
    if (reservoir === undefined) return { block: position, reason: "EMPTY_RESERVOIR" };

    // Lines 5 to 8.
    const search = this.#matcher.search(this.#encoder.row, reservoir, position);
    const { nearest, threshold } = search;

    // Lines 9 to 14.
    if (nearest.distance > withTolerance(threshold))
      return { block: position, reason: "NO_CLOSE_MATCH", search };
    return { block: this.#breakTie(position, nearest.tied()), reason: "MATCHED", search };
  }

  /** Counts the tied in order of arrival, so that the choice does not depend on how they are stored. */
  #breakTie(position: number, tied: number[]): number {
    if (tied.length === 1) return tied[0];
    return select(tied, this.#settings.streams(position + 1, "tie").below(tied.length));
  }

  /** Why the next entrant could not have this assignment, or null if it could. */
  #obstacleTo({ arm, block }: Assignment, values: CovariateValues, stratum: string): string | null {
    if (block !== this.subjectCount) {
      const reservoir = this.#blocks.reservoirOf(block);
      if (reservoir === undefined) return "that block is not in the reservoir";
      if (reservoir !== this.#blocks.inStratum(stratum)) return "that block is in another stratum";
      if (this.subjectCount < this.#settings.burnIn) return "nobody is matched during the burn-in";
      if (!this.#encoder.wouldBeComplete(values)) return "its covariates are missing";
    }
    return this.#blocks.freeSlots(block)[arm] > 0 ? null : "the block has no free slot for that arm";
  }

  #record(position: number, stratum: string, { arm, block }: Assignment): void {
    if (!this.#pool.has(position)) return;
    this.#pool.setArm(position, arm);
    this.#blocks.add(position, block, stratum);
    this.#matcher.setResponse(position, this.#settings.startingResponse);
  }
}
