import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { steeringWarnings } from "../core/analysis/diagnostics/steering.ts";
import { lookProgress } from "../core/analysis/looks.ts";
import type { Dataset } from "../core/analysis/results.ts";
import { type AdditionsInput, defineAdditions, enrolledValuesOf } from "../core/covariates/additions.ts";
import type { CovariateInput } from "../core/covariates/covariates.ts";
import { brokenRule, describeRule } from "../core/covariates/eligibility.ts";
import { createAllocator } from "../core/designs/allocator.ts";
import { factorLevels } from "../core/designs/arms.ts";
import type { Allocation } from "../core/designs/types.ts";
import { checked, FlymatchError } from "../core/errors.ts";
import { findOutcome, type Outcome } from "../core/outcomes/outcomes.ts";
import { observationParser } from "../core/outcomes/parse-observation.ts";
import { observationChange } from "../core/trial/commands/observations.ts";
import { type Decision, refuseIfServed } from "../core/trial/commands/shared.ts";
import { refuseIfFull } from "../core/trial/commands/slots.ts";
import type { Evaluation as Evaluated } from "../core/trial/commands/steering.ts";
import { admit, readNewcomer } from "../core/trial/commands/subjects.ts";
import { type Answer, type CommandName, decide, type Input, withConsequences } from "../core/trial/decide.ts";
import { type DefinitionInput, defineTrial, type Recruitment } from "../core/trial/definition.ts";
import { dueLook } from "../core/trial/due-look.ts";
import { parseInstant } from "../core/trial/event-time.ts";
import { evolve, evolveAllocator, type TrialEvent } from "../core/trial/events.ts";
import type { Experiment } from "../core/trial/experiment.ts";
import { externalIdKey } from "../core/trial/ids.ts";
import { newTrial, type StandingName, type Subject, sizeReached, standingOf } from "../core/trial/records.ts";
import { type LiveState, liveState, precedentKey, SubjectColumns } from "../core/trial/state.ts";
import type { TrafficInput } from "../core/trial/steering.ts";
import { passTime } from "../core/trial/waits.ts";
import { windowsOf } from "../core/trial/windows.ts";
import {
  type Inference,
  type InferenceOptions,
  inferenceOn,
  type Result,
  type ResultsOptions,
  resultsOn,
} from "./analyze.ts";

export interface TrialInput extends DefinitionInput {
  /** Default: 256 random bits. */
  seed?: string;
  /** Whom `evaluate` enrolls. Default: everybody. Name a layer to take the same ids as the service would. */
  traffic?: TrafficInput | null;
  /** Tells the time, for windows and holds. Give one to replay the past, or to simulate. Default: the real time. */
  clock?: () => Date;
}

export interface Enrollment
  extends Omit<Allocation, "arm" | "block" | "replaces" | "weights" | "firstMember"> {
  /** 1, 2, 3, … Names the subject in later calls. */
  sequence: number;
  arm: string;
  /** The level of each factor, by name. Null without factors. */
  factors: Record<string, string> | null;
  /** The sequence number of the first member of its block. */
  block: number;
  /** Under a target: the sequence number of the subject whose freed slot it took, if any. */
  replaces: number | null;
  /** Whether the arm is the second. */
  treated: boolean;
  /** The chance that it had of the second arm. */
  treatmentProbability: number;
  /** The same as `block` if it was matched, and otherwise null. */
  partner: number | null;
  /** Only where true: a cluster's later member gave it other covariates. The first ones stand. */
  covariatesDiffer?: true;
}

export interface Evaluation extends Pick<Enrollment, "arm" | "factors"> {
  reason: Evaluated["reason"];
  /** Names the person's subject in later calls. Null if they are not enrolled. */
  sequence: number | null;
  /** Only where true: a member named another cluster than its own, or a new one gave its cluster other covariates. */
  clusterDiffers?: true;
  covariatesDiffer?: true;
}

export interface ResponseOptions {
  /** Default: the primary outcome. */
  outcome?: string;
  exposure?: number | string;
  censored?: boolean;
}

export interface EventOptions extends Omit<ResponseOptions, "censored"> {
  value?: number | string;
  /** An event counts once for each id. Without one, every call counts. */
  eventId?: string;
  /** A date, or ISO 8601 with a zone. Default: now. */
  occurredAt?: Date | string;
}

export interface EventReceipt {
  /** False for an event from before the enrollment or after the window, or of a subject who was taken out of the analysis. */
  counted: boolean;
  /** The event's id was known with another value, which stands. */
  valueDiffers: boolean;
}

/**
 * A trial in memory. With the same seed and the same calls, it assigns as the service does.
 *
 * @example
 * const trial = new Trial({ arms: ["control", "video", "quiz"], covariates: [{ name: "pretest" }], plannedSize: 90 });
 * const { sequence, arm } = trial.enroll({ pretest: 41 });
 * trial.setResponse(sequence, 57);
 *
 * @throws {FlymatchError} `BAD_USER_INPUT` naming each bad field, `INELIGIBLE`, `TRIAL_FULL`, or `NOT_FOUND` for an unknown sequence number.
 * A call that throws changes nothing.
 */
export class Trial {
  readonly seed: string;
  readonly #state: LiveState;
  readonly #clock: () => Date;
  /** What the allocator was told, in order. Of a subject's tracked events, only the latest total matters. */
  readonly #log = new Map<unknown, TrialEvent>();
  readonly #exposureEvents: NonNullable<Experiment["exposureEvents"]> = [];
  /** The data of the latest planned look. */
  #look: Dataset | undefined;

  constructor({ seed, traffic, clock = () => new Date(), ...input }: TrialInput) {
    this.#clock = clock;
    const definition = checked((problems) => defineTrial(input, problems, { anySize: true }));
    this.seed = seed ?? bytesToHex(randomBytes(32));
    this.#state = liveState(newTrial(definition), createAllocator(definition, this.seed));
    this.#state.trial.id = this.seed;
    this.#evolve({ type: "TRIAL_CREATED", settings: this.#state.trial.settings, allowedOrigins: null });
    if (traffic) this.setTraffic(traffic);
  }

  /**
   * Assigns the next arrival an arm, which in a cluster trial is that of its `cluster`. Give `enrolledAt` when you
   * replay the past, since earlier events do not count.
   */
  enroll(
    covariates: Record<string, unknown> = {},
    options: { enrolledAt?: Date | string; cluster?: string } = {},
  ): Enrollment {
    const now = this.#now();
    const { settings, subjectCount } = this.#state.trial;
    const item = {
      externalId: `(subject ${subjectCount + 1} of the library)`,
      covariates,
      cluster: options.cluster,
    };
    const arrival = checked((problems) => readNewcomer(this.#state, item, problems));
    const broken = settings.eligibility?.[brokenRule(settings, arrival.values)];
    if (broken)
      throw new FlymatchError("INELIGIBLE", `The entrant does not meet the rule: ${describeRule(broken)}.`);
    const enrolledAt = checked((problems) => parseInstant(options.enrolledAt ?? now, problems, "enrolledAt"));
    refuseIfServed(this.#state.trial);
    refuseIfFull(this.#state.trial, 1);
    const event = this.#follow(
      withConsequences(this.#state, admit(this.#state, arrival, new Date(enrolledAt))),
      now,
    );
    const { sequence, arm, block, blockSize, replaces = null } = event;
    const { weights: _, ...allocation } = event.allocation;
    return {
      ...allocation,
      blockSize,
      sequence,
      arm: settings.arms[arm],
      factors: settings.factors && factorLevels(settings.factors, arm),
      block,
      replaces,
      treated: arm === 1,
      treatmentProbability: allocation.probabilities[1],
      partner: allocation.reason === "MATCHED" ? block : null,
      ...(arrival.isAtOdds && { covariatesDiffer: true }),
    };
  }

  /** What to show the person with this id. It enrolls a newcomer if it can, and else gives the first arm and the reason. */
  evaluate(
    externalId: string,
    covariates?: Record<string, unknown>,
    { cluster }: { cluster?: string } = {},
  ): Evaluation {
    // Only subjects with ids can be merged, so until there is one, no event need be kept.
    this.#state.precedents.tracked ??= new Map();
    return this.#evaluation(externalId, this.#run("evaluate", { externalId, covariates, cluster }));
  }

  /** Makes two ids one person. If both are enrolled, the earlier takes the events of both and the later leaves. */
  addAlias(externalId: string, alias: string): Evaluation {
    return this.#evaluation(externalId, this.#run("addAlias", { externalId, alias }));
  }

  /** `evaluate` gives this person the arm, and does not enroll them. Null removes it. */
  setOverride(externalId: string, arm: string | null): void {
    this.#run("setOverride", { externalId, arm });
  }

  /** `evaluate` gives everybody this arm, nobody is enrolled, and events that occur meanwhile do not count. Null ends it. */
  serveArm(arm: string | null): void {
    this.#run("serveArm", { arm, reason: "Not logged." });
  }

  /** Changes whom `evaluate` enrolls. Who is enrolled stays. */
  setTraffic(traffic: TrafficInput): void {
    this.#run("setTraffic", { traffic, reason: "Not logged." });
  }

  /** Records or replaces a response. Null takes it out of the weights and the analysis. */
  setResponse(
    sequence: number,
    value: number | string | boolean | null,
    options: ResponseOptions = {},
  ): void {
    this.#now();
    const [index, outcome] = this.#outcome(options.outcome);
    const parse = observationParser(outcome);
    const observation = value === null ? null : checked((problems) => parse({ ...options, value }, problems));
    const type = observation ? "RESPONSE_RECORDED" : "RESPONSE_REMOVED";
    this.#apply({ type, ...observationChange(this.#subject(sequence), index, observation) });
  }

  /** Adds `value`, by default 1, to a tracked outcome. A BINARY one becomes 1. */
  trackEvent(sequence: number, options: EventOptions = {}): EventReceipt {
    const [index] = this.#outcome(options.outcome);
    const { externalId, responseExcluded } = this.#subject(sequence);
    // A response that was set to null stays out of the analysis, where the service would refuse the event.
    const removed = this.#state.subjects.observation(Number(sequence), index) === null;
    if (removed && this.#state.trial.settings.outcomes[index].tracked)
      return { counted: false, valueDiffers: false };
    const item = { ...options, externalId, eventId: options.eventId ?? bytesToHex(randomBytes(16)) };
    const [receipt] = this.#run("track", { items: [item], listName: null, dryRun: false });
    // An id that was made up here can never come again, so keeping it would only take memory.
    if (options.eventId == null)
      this.#state.precedents.added.delete(precedentKey(Number(sequence), index, item.eventId));
    return {
      counted: !responseExcluded && (receipt.counted ?? true),
      valueDiffers: receipt.valueDiffers ?? false,
    };
  }

  /**
   * The subject can no longer be matched. Its response, if any, still counts. With `excludeResponse`, its outcomes
   * and its covariates leave the analysis and the matching for good.
   */
  withdraw(sequence: number, { excludeResponse }: { excludeResponse?: boolean } = {}): void {
    const { externalId } = this.#subject(sequence);
    this.#run("withdraw", { externalId, reason: null, excludeResponse });
  }

  /** Leaves subjects out of the weights and the analysis, and frees their slots. Gives how many were not excluded before. */
  excludeSubjects(sequences: readonly number[]): number {
    const items = sequences.map((sequence) => this.#subject(sequence));
    return this.#run("exclude", { items, reason: "excluded", dryRun: false });
  }

  /** Undoes `excludeSubjects`, and gives for how many. One whose slot has been refilled stays out, as LATE. */
  includeSubjects(sequences: readonly number[]): number {
    const items = sequences.map((sequence) => this.#subject(sequence));
    return this.#run("include", { items, reason: "included" });
  }

  /** Whether the subject counts, and if not, why. */
  standing(sequence: number): StandingName {
    this.#now();
    const subject = this.#subject(sequence);
    return standingOf(subject, this.#state.subjects.observation(subject.sequence, 0) !== null);
  }

  /** Changes the target or the hold. */
  setRecruitment(recruitment: Recruitment): void {
    this.#run("amend", { recruitment, reason: "Changed in the library" });
  }

  /**
   * Starts a phase: later arrivals get this ratio, and arms are compared within phases. It has a number for every arm,
   * the added ones last, and 0 closes an arm.
   */
  changeRatio(ratio: readonly number[], { addArms }: { addArms?: readonly string[] } = {}): void {
    this.#run("changeRatio", { ratio, addArms, reason: "Changed in the library" });
  }

  /** Adds levels to a categorical covariate, such as a new site. No earlier assignment changes. */
  addLevels(covariate: string, levels: string[]): void {
    this.#add({ addLevels: [{ covariate, levels }] });
    const allocator = createAllocator(this.#state.trial.settings, this.seed);
    for (const event of this.#log.values()) evolveAllocator(allocator, event);
    this.#state.allocator = allocator;
  }

  /** Adds covariates for analyses only. Give earlier subjects their values with `correctCovariates`. */
  addCovariates(covariates: CovariateInput[]): void {
    this.#add({ addCovariates: covariates });
  }

  /** The named values replace the old ones in analyses and later matches. The arm stays. */
  correctCovariates(sequence: number, covariates: Record<string, unknown>): void {
    const { externalId } = this.#subject(sequence);
    this.#run("correctCovariates", { externalId, covariates, reason: "corrected" });
  }

  /** What the next entrant would be matched with. Null where the design has no weights. */
  weights(): { covariate: string; weight: number }[] | null {
    const { trial, allocator } = this.#state;
    const { covariates } = trial.settings;
    const weights = allocator?.weights();
    return weights?.map((weight, index) => ({ covariate: covariates[index].name, weight })) ?? null;
  }

  analyze(options: InferenceOptions = {}): Inference {
    this.#now();
    return inferenceOn(this.#dataset(), options);
  }

  /** Every outcome, and every arm against the first, with Holm's correction. */
  results(options: ResultsOptions = {}): Result[] {
    this.#now();
    return resultsOn(this.#dataset(), options, this.#look);
  }

  /**
   * Takes the last planned look where dropout keeps a full trial short of it, as closing does in the service. Gives
   * whether it did: a trial that is short of its planned size takes none.
   */
  takeLastLook(): boolean {
    this.#now();
    const [event] = dueLook({ ...this.#state.trial, status: "CLOSED" });
    if (event) this.#evolve(event);
    return event !== undefined;
  }

  #evaluation(externalId: string, { arm, reason, clusterDiffers, covariatesDiffer }: Evaluated): Evaluation {
    const { arms, factors } = this.#state.trial.settings;
    const sequence = this.#state.subjects.find(externalIdKey(externalId) ?? "")?.sequence ?? null;
    return {
      arm: arms[arm],
      factors: factors && factorLevels(factors, arm),
      reason,
      sequence,
      ...(clusterDiffers && { clusterDiffers }),
      ...(covariatesDiffer && { covariatesDiffer }),
    };
  }

  /** Reads the clock, and ends the waits that are over by then. */
  #now(): Date {
    const now = new Date(checked((problems) => parseInstant(this.#clock(), problems, "clock")));
    for (const event of passTime(this.#state, now)) this.#evolve(event);
    return now;
  }

  #add(input: AdditionsInput): void {
    const { settings, subjectCount } = this.#state.trial;
    const additions = checked((problems) => defineAdditions(settings, subjectCount, input, problems));
    this.#evolve({
      type: "TRIAL_AMENDED",
      changes: {},
      replaced: {},
      addedOutcomes: [],
      reason: "",
      ...additions,
    });
    this.#state.parseCovariates = undefined;
  }

  /** For an event that no command gave. What follows from it for the slots and the looks still must. */
  #apply(event: TrialEvent): void {
    for (const each of withConsequences(this.#state, [event].values())) this.#evolve(each);
  }

  #evolve(event: TrialEvent): void {
    evolve(this.#state, event);
    // A trial in memory has no status, so a slot that is freed after the target was met is open too.
    this.#state.trial.status = "OPEN";
    if (event.type === "LOOK_REACHED") this.#look = this.#dataset(true);
    if (event.type === "STATUS_CHANGED") return;
    const key = event.type === "EVENT_TRACKED" ? precedentKey(event.sequence, event.outcome) : event;
    this.#log.delete(key);
    this.#log.set(key, event);
  }

  #run<Name extends CommandName>(name: Name, input: Input<Name>): Answer<Name> {
    const now = this.#now();
    return this.#follow(decide(this.#state, { name, input, now, role: null }), now);
  }

  #follow<Given>(decision: Decision<Given>, now: Date): Given {
    for (let step = decision.next(); ; step = decision.next()) {
      if (step.done) return step.value;
      const event = step.value;
      if (event.type === "EVENT_TRACKED") event.occurredAt ??= now.getTime();
      this.#evolve(event);
      if (event.type === "EVENT_TRACKED" && event.added?.exposure) {
        const { count = 0, ones = 0 } = this.#exposureEvents[event.outcome] ?? {};
        const addsOne = event.added.value === 1;
        this.#exposureEvents[event.outcome] = { count: count + 1, ones: ones + Number(addsOne) };
      }
    }
  }

  /** A trial in memory has no status, and is analysed as if it ended here, unless windows are open. */
  #dataset(isAtLook = false): Dataset {
    const { trial } = this.#state;
    const { settings } = trial;
    const columns = SubjectColumns.of(this.#state);
    const { isWithdrawn } = columns;
    const corrections = [...this.#log.values()].filter((event) => event.type === "COVARIATES_CORRECTED");
    const enrolledValues = enrolledValuesOf(settings.covariates, corrections);
    return {
      experiment: { ...columns.finish(trial), exposureEvents: [...this.#exposureEvents], enrolledValues },
      warnings: steeringWarnings(trial, columns.conflicts),
      progress: {
        status: "CLOSED",
        subjectCount: sizeReached(trial),
        targetSize: settings.recruitment?.target ?? settings.plannedSize,
        isWithdrawn,
        windows: windowsOf(trial),
        looks: lookProgress(trial, isAtLook),
      },
    };
  }

  #outcome(name: string | undefined): [number, Outcome] {
    const { outcomes } = this.#state.trial.settings;
    const index = checked((problems) => findOutcome(outcomes, name, problems, "outcome"));
    return [index, outcomes[index]];
  }

  /** Callers without types may give the number as text. */
  #subject(sequence: number): Subject {
    return this.#state.subjects.at(Number(sequence));
  }
}
