import { select } from "../../math/quantile.ts";
import type { Streams } from "../../math/random.ts";
import { STREAM_OPERATIONS, tossCoin } from "../coin-allocator.ts";
import type { Encoding } from "../encoding.ts";
import { EntrantEncoder } from "../entrant-encoder.ts";
import type {
  Allocation,
  AllocationReason,
  Allocator,
  Assignment,
  CovariateValues,
  MissingCovariates,
} from "../types.ts";
import { type Nearest, withTolerance } from "./nearest.ts";
import { Pool } from "./pool.ts";

export interface Search {
  nearest: Nearest;
  threshold: number;
  weights: number[] | null;
}

/** What sets the matching designs apart: their distance and their threshold. */
export interface Matcher {
  readonly operations: number;
  /** Takes note of the pool's newest member. */
  observe(row: Float64Array): void;
  /** Searches the reservoir for that member. Skipped when the match is already known. */
  search(row: Float64Array, position: number): Search;
  setResponse(position: number, value: number | null): void;
  weights(): number[] | null;
}

interface MatchingSettings {
  encoding: Encoding;
  streams: Streams;
  burnIn: number;
  missingCovariates: MissingCovariates;
}

/** Matching on-the-fly: Algorithm 1 of Kapelner and Krieger (2021). */
export class MatchingAllocator implements Allocator {
  subjectCount = 0;
  #operations = 0;
  readonly #settings: MatchingSettings;
  readonly #encoder: EntrantEncoder;
  readonly #pool: Pool;
  readonly #matcher: Matcher;

  constructor(settings: MatchingSettings, createMatcher: (pool: Pool) => Matcher) {
    this.#settings = settings;
    this.#encoder = new EntrantEncoder(settings.encoding, settings.missingCovariates);
    this.#pool = new Pool(settings.encoding.width);
    this.#matcher = createMatcher(this.#pool);
  }

  get reservoirSize(): number {
    return this.#pool.reservoirSize;
  }

  get operations(): number {
    return this.#operations + this.#matcher.operations;
  }

  enroll(values: CovariateValues): Allocation {
    const position = this.#admit(values);
    const allocation = this.#decide(position);
    this.#operations += STREAM_OPERATIONS;
    this.#record(position, allocation);
    return allocation;
  }

  restore(values: CovariateValues, assignment: Assignment): void {
    if (assignment.partner !== null && !this.#pool.inReservoir(assignment.partner)) {
      throw new RangeError(`The subject at position ${assignment.partner} is not in the reservoir.`);
    }
    this.#record(this.#admit(values), assignment);
  }

  /**
   * For replaying a finished trial, whose arms are fixed. Null discards an entrant whose match would need the
   * other arm: it takes up a position and its covariates count, but it cannot be matched.
   */
  offer(values: CovariateValues, treated: boolean): Assignment | null {
    const position = this.#admit(values);
    const { partner, treated: wanted } = this.#decide(position);
    if (partner !== null && wanted !== treated) return null;
    this.#record(position, { treated, partner });
    return { treated, partner };
  }

  setResponse(position: number, value: number | null): void {
    if (this.#pool.has(position)) this.#matcher.setResponse(position, value);
  }

  withdraw(position: number): void {
    if (this.#pool.inReservoir(position)) this.#pool.leaveReservoir(position);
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

  #decide(position: number): Allocation {
    if (!this.#pool.has(position)) return this.#randomize(position, "MISSING_COVARIATES");
    // Lines 2 and 3.
    if (position < this.#settings.burnIn) return this.#randomize(position, "BURN_IN");
    if (this.reservoirSize === 0) return this.#randomize(position, "EMPTY_RESERVOIR");

    // Lines 5 to 8.
    const search = this.#matcher.search(this.#encoder.row, position);
    const { nearest, threshold, weights } = search;
    const { distance } = nearest;

    // Lines 9 to 14.
    if (distance > withTolerance(threshold)) return this.#randomize(position, "NO_CLOSE_MATCH", search);
    const partner = this.#breakTie(position, nearest.tied());
    const treated = !this.#pool.isTreated(partner);
    const treatmentProbability = Number(treated);
    return { treated, partner, reason: "MATCHED", treatmentProbability, distance, threshold, weights };
  }

  #randomize(position: number, reason: AllocationReason, search?: Search): Allocation {
    return {
      treated: tossCoin(this.#settings.streams, position, 0.5),
      partner: null,
      reason,
      treatmentProbability: 0.5,
      distance: search?.nearest.distance ?? null,
      threshold: search?.threshold ?? null,
      weights: search?.weights ?? null,
    };
  }

  /** Counts the tied in order of arrival, so that the choice does not depend on how they are stored. */
  #breakTie(position: number, tied: number[]): number {
    if (tied.length === 1) return tied[0];
    return select(tied, this.#settings.streams(position + 1, "tie").below(tied.length));
  }

  #record(position: number, { treated, partner }: Assignment): void {
    if (partner !== null) this.#pool.leaveReservoir(partner);
    if (!this.#pool.has(position)) return;
    this.#pool.setArm(position, treated);
    if (partner === null) this.#pool.joinReservoir(position);
  }
}
