import type { CovariateValues } from "../../covariates/covariates.ts";
import { select } from "../../math/arrays.ts";
import { type Observation, startingObservation } from "../../outcomes/outcomes.ts";
import { sharesOf, slotsOf } from "../arms.ts";
import { type Bounds, burnInBlocks } from "../bounds.ts";
import { drawArm, impossible, STREAM_OPERATIONS } from "../draws.ts";
import { EntrantEncoder } from "../entrant-encoder.ts";
import { type AllocatorSetup, settingOf } from "../kind.ts";
import { type Saveable, StateReader, StateWriter } from "../saved-state.ts";
import { holdersOf, Slots } from "../slots.ts";
import { type StratumOf, stratumFinder } from "../strata.ts";
import type { Allocation, AllocationReason, Allocator, Assignment, CovariateCorrection } from "../types.ts";
import { type Nearest, withTolerance } from "./nearest.ts";
import { OpenBlocks } from "./open-blocks.ts";
import { Pool } from "./pool.ts";
import { Reservoir, rowsOf } from "./reservoir.ts";

export interface Search {
  nearest: Nearest;
  threshold: number;
  weights: number[] | null;
}

/** What sets the matching designs apart: their distance and their threshold. */
export interface Matcher extends Partial<Saveable> {
  readonly operations: number;
  /** Searches a reservoir for the block nearest to the entrant's row. Skipped when the block is already known. */
  search(row: Float64Array, reservoir: Reservoir, position: number): Search;
  setResponse?(position: number, observation: Observation | null): void;
  weights?(): number[];
}

type MatcherFactory = (pool: Pool, ratio: readonly number[]) => Matcher;

interface Entrant {
  position: number;
  /** Null if it was erased. */
  stratum: string | null;
  /** Null if its covariates are incomplete. */
  row: Float64Array | null;
  inBurnIn: boolean;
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
  readonly slots: Slots;
  #operations = 0;
  #hasErased = false;
  readonly #setup: AllocatorSetup;
  readonly #stratumOf: StratumOf;
  /** What a tracked outcome is at enrollment. */
  readonly #startingResponse: Observation | null;
  readonly #encoder: EntrantEncoder;
  readonly #pool: Pool;
  readonly #burnIn: BurnIn;
  readonly #createMatcher: MatcherFactory;
  #ratio: readonly number[];
  #blocks: OpenBlocks;
  #matcher: Matcher;

  constructor(setup: AllocatorSetup, createMatcher: MatcherFactory) {
    const { design, encoding, bounds, ratio } = setup;
    this.#setup = setup;
    this.#stratumOf = stratumFinder(design.strata, setup.covariates);
    this.#startingResponse = startingObservation(setup.outcome);
    this.#encoder = new EntrantEncoder(encoding, settingOf(design, "missingCovariates"));
    this.#pool = new Pool(encoding.width, bounds.pool, setup.streams);
    this.#blocks = new OpenBlocks(encoding.width, ratio, bounds.reservoir);
    this.#burnIn = new BurnIn(settingOf(design, "burnIn"), design.refills ?? 0, bounds);
    this.#createMatcher = createMatcher;
    this.#ratio = ratio;
    this.slots = new Slots(ratio, design.strata !== null);
    this.#matcher = createMatcher(this.#pool, ratio);
  }

  get reservoirSize(): number {
    return this.#blocks.subjectCount + rowsOf(this.slots.withRoom().flatMap(holdersOf)).length;
  }

  get matchCount(): number {
    return this.#blocks.matchCount + this.slots.sharedCount;
  }

  get operations(): number {
    return this.#operations + this.#pool.operations + this.#matcher.operations;
  }

  enroll(values: CovariateValues): Allocation {
    const entrant = this.#admit(values);
    const { streams } = this.#setup;
    const hasTarget = this.slots.target !== null;
    const { block, reason, search } = hasTarget ? this.#chooseToTarget(entrant) : this.#chooseBlock(entrant);
    const probabilities = sharesOf((hasTarget ? this.slots : this.#blocks).freeSlots(block));
    const arm = drawArm(streams, entrant.position, probabilities);
    const assignment = this.slots.drawSlot(streams, entrant.position, { arm, block });
    this.#operations += STREAM_OPERATIONS;
    this.#record(entrant, assignment);
    return {
      ...assignment,
      blockSize: slotsOf(this.#ratio),
      reason,
      probabilities,
      distance: search?.nearest.distance ?? null,
      threshold: search?.threshold ?? null,
      weights: search?.weights ?? null,
    };
  }

  restore(values: CovariateValues | null, assignment: Assignment): void {
    const obstacle = this.slots.target === null ? this.#obstacleTo(assignment, values) : null;
    if (obstacle !== null) throw impossible(this.subjectCount, assignment, obstacle);
    this.#hasErased ||= values === null;
    this.#record(this.#admit(values), assignment);
  }

  /**
   * For replaying a finished trial, whose arms are fixed. Null discards an entrant whose block has no slot left
   * for its arm: it takes up a position and its covariates count, but it is in no block.
   */
  offer(values: CovariateValues, arm: number): Assignment | null {
    if (this.#ratio[arm] === undefined) throw new RangeError(`There is no arm ${arm}.`);
    const entrant = this.#admit(values);
    const { block } = this.#chooseBlock(entrant);
    if (this.#blocks.freeSlots(block)[arm] === 0) return null;
    this.#record(entrant, { arm, block });
    return { arm, block };
  }

  /** The burn-in is counted once, over the whole trial. */
  startPhase(ratio: readonly number[]): void {
    const { matchCount } = this.#blocks;
    const learned = new StateWriter();
    this.#matcher.save?.(learned);
    this.#operations += this.#matcher.operations;
    this.#useRatio(ratio);
    this.#matcher.load?.(new StateReader(learned.bytes()));
    this.#blocks.matchCount = matchCount;
  }

  setResponse(position: number, observation: Observation | null): void {
    this.#matcher.setResponse?.(position, observation);
  }

  correctCovariates(position: number, { values, previous }: CovariateCorrection): void {
    const row = this.#encoder.correct(previous, values) ? this.#encoder.row : null;
    this.#pool.replace(position, row);
    this.slots.correct(position, row && Array.from(row), this.#stratumOf(values));
    if (row === null) this.#blocks.withdraw(position);
    else this.#blocks.correct(position, row, this.#stratumOf(values));
  }

  withdraw(position: number): void {
    this.#blocks.withdraw(position);
  }

  forget(position: number, values: CovariateValues): void {
    this.#encoder.remove(values);
    // A wild value was also part of the mean that others were given for a missing one.
    this.#pool.remove(position, (row) => this.#encoder.imputeAgain(row));
  }

  weights(): number[] | null {
    return this.#matcher.weights?.() ?? null;
  }

  save(writer: StateWriter): void {
    writer.list(this.#ratio);
    writer.numbers([this.subjectCount, this.#burnIn.count, Number(this.#hasErased)]);
    for (const part of [this.#encoder, this.#pool, this.#blocks, this.#matcher, this.slots])
      part.save?.(writer);
  }

  load(reader: StateReader): void {
    this.#useRatio(reader.list());
    [this.subjectCount, this.#burnIn.count] = reader.numbers(2);
    this.#hasErased = reader.number() === 1;
    for (const part of [this.#encoder, this.#pool, this.#blocks, this.#matcher, this.slots])
      part.load?.(reader);
  }

  /** Makes anew the parts that depend on the ratio: the blocks' slots, and the matcher's term for each arm. */
  #useRatio(ratio: readonly number[]): void {
    this.#ratio = ratio;
    this.#blocks = new OpenBlocks(this.#pool.width, ratio, this.#setup.bounds.reservoir);
    this.#matcher = this.#createMatcher(this.#pool, ratio);
  }

  #admit(values: CovariateValues | null): Entrant {
    const position = this.subjectCount++;
    const inBurnIn = this.#burnIn.applies(this.#blocks.count, this.#ratio);
    if (inBurnIn) this.#burnIn.count++;
    this.#operations += 100 + 20 * this.#pool.width;
    const stratum = values && this.#stratumOf(values);
    if (values === null || !this.#encoder.admit(values)) return { position, stratum, row: null, inBurnIn };
    this.#pool.offer(position, this.#encoder.row);
    return { position, stratum, row: this.#encoder.row, inBurnIn };
  }

  /**
   * Once the blocks have slots enough for the target, none is opened. One that nobody is left in serves as a new one,
   * and without such a block the entrant joins the nearest, however far. Only a stratum without room opens another.
   */
  #chooseToTarget(entrant: Entrant): BlockChoice {
    const { position, stratum, inBurnIn } = entrant;
    const open = this.slots
      .withRoom(stratum ?? "")
      .map((block) => ({ first: block.first, members: holdersOf(block) }));
    this.#operations += open.length * (200 + 10 * this.#pool.width);
    const mayOpen = this.slots.needsMore || open.length === 0;
    const spare = mayOpen ? position : open.find(({ members }) => rowsOf(members).length === 0)?.first;
    const choice = this.#chooseBlock(
      { ...entrant, inBurnIn: inBurnIn && spare !== undefined },
      Reservoir.of(open, this.#pool.width),
    );
    const { block, search } = choice;
    if (block !== position) return choice;
    if (spare !== undefined || !search) return { ...choice, block: spare ?? open[0].first };
    return { block: this.#breakTie(position, search.nearest.tied()), reason: "MATCHED", search };
  }

  #chooseBlock(
    { position, stratum, row, inBurnIn }: Entrant,
    reservoir = this.#blocks.inStratum(stratum ?? ""),
  ): BlockChoice {
    if (row === null) return { block: position, reason: "MISSING_COVARIATES" };
    // Lines 2 and 3.
    if (inBurnIn) return { block: position, reason: "BURN_IN" };
    if (reservoir === undefined) return { block: position, reason: "EMPTY_RESERVOIR" };
    // Exclusions can empty a pool that is only a sample, which leaves no scale to measure by.
    if (this.#pool.rows.size < 2) return { block: position, reason: "NO_CLOSE_MATCH" };

    // Lines 5 to 8.
    const search = this.#matcher.search(row, reservoir, position);
    const { nearest, threshold } = search;

    // Lines 9 to 14.
    if (nearest.distance > withTolerance(threshold))
      return { block: position, reason: "NO_CLOSE_MATCH", search };
    return { block: this.#breakTie(position, nearest.tied()), reason: "MATCHED", search };
  }

  /** Counts the tied in order of arrival, so that the choice does not depend on how they are stored. */
  #breakTie(position: number, tied: number[]): number {
    if (tied.length === 1) return tied[0];
    return select(tied, this.#setup.streams(position + 1, "tie").below(tied.length));
  }

  /** Why the next entrant could not have this assignment, or null if it could. */
  #obstacleTo({ arm, block }: Assignment, values: CovariateValues | null): string | null {
    if (!(this.#blocks.freeSlots(block)[arm] > 0)) return "the block has no free slot for that arm";
    if (block === this.subjectCount) return null;
    // Without an erased subject's covariates, this is no longer the state in which the decision was made.
    if (values === null || this.#hasErased)
      return block < this.subjectCount ? null : "there is no such block";
    const stratum = this.#blocks.find(block)?.reservoir.stratum;
    if (stratum === undefined) return "that block is not in the reservoir";
    if (stratum !== this.#stratumOf(values)) return "that block is in another stratum";
    if (this.#burnIn.applies(this.#blocks.count, this.#ratio)) return "nobody is matched during the burn-in";
    return this.#encoder.wouldBeComplete(values) ? null : "its covariates are missing";
  }

  /** A subject without a row opens no block that others could be matched to. */
  #record({ position, stratum, row }: Entrant, assignment: Assignment): void {
    const { arm, block } = assignment;
    const joined = this.#blocks.find(block);
    if (this.slots.target !== null)
      this.slots.take({ position, stratum, row: row && Array.from(row) }, assignment, slotsOf(this.#ratio));
    else if (joined) this.#blocks.join(joined, position, arm, row);
    else if (row !== null && block === position) this.#blocks.open(position, arm, row, stratum ?? "");
    this.#pool.setArm(position, arm);
    this.#matcher.setResponse?.(position, this.#startingResponse);
  }
}

/**
 * Says which entrants open a block without a search. A burn-in too long for the reservoir pauses when that is
 * full, and goes on whenever a match makes room. So later entrants too have many blocks to choose from.
 */
class BurnIn {
  /** Entrants who have arrived during the burn-in. */
  count = 0;
  readonly #unbroken: number;
  readonly #total: number;
  readonly #bounds: Bounds;

  constructor(burnIn: number, refills: number, bounds: Bounds) {
    this.#unbroken = Math.min(burnIn, bounds.burnIn);
    this.#total = burnIn + refills;
    this.#bounds = bounds;
  }

  /** Whether it applies to the next entrant. */
  applies(openBlocks: number, ratio: readonly number[]): boolean {
    if (this.count < this.#unbroken) return true;
    return this.count < this.#total && openBlocks < burnInBlocks(this.#bounds, slotsOf(ratio));
  }
}
