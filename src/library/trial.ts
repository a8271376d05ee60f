import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { progressWarnings } from "../core/analysis/progress.ts";
import type { Experiment, Warning } from "../core/analysis/types.ts";
import { covariateParser } from "../core/covariates/parse-covariates.ts";
import type { CovariateValues } from "../core/covariates/types.ts";
import { type Allocator, createAllocator } from "../core/designs/allocator.ts";
import { factorLevels } from "../core/designs/arms.ts";
import type { Allocation, Assignment } from "../core/designs/types.ts";
import { FlymatchError, Problems } from "../core/errors.ts";
import {
  addEvent,
  findOutcome,
  type Observation,
  sameObservation,
  startingObservation,
} from "../core/outcomes/outcomes.ts";
import { checkTotal, eventParser, observationParser } from "../core/outcomes/parse-observation.ts";
import { type DefinitionInput, defineTrial, type TrialDefinition } from "../core/trial/definition.ts";
import { parseInstant, parseOccurredAt, precedesEnrollment } from "../core/trial/event-time.ts";
import { emptyExperiment, setObservation } from "../core/trial/experiment.ts";
import { type Inference, type InferenceOptions, inferenceOn, type Result, resultsOn } from "./analyze.ts";

export interface TrialInput extends DefinitionInput {
  /** Default: 256 random bits. */
  seed?: string;
}

export interface Enrollment extends Omit<Allocation, "arm" | "block" | "weights"> {
  /** 1, 2, 3, … Names the subject in later calls. */
  sequence: number;
  arm: string;
  /** The level of each factor, by name. Null without factors. */
  factors: Record<string, string> | null;
  /** The sequence number of the first member of its block. */
  block: number;
  /** Whether the arm is the second. */
  treated: boolean;
  /** The chance that it had of the second arm. */
  treatmentProbability: number;
  /** The same as `block` if it was matched, and otherwise null. */
  partner: number | null;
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
  /** False for an event from before the enrollment, or of a subject who was taken out of the analysis. */
  counted: boolean;
  /** The event's id was known with another value, which stands. */
  valueDiffers: boolean;
}

interface Subject extends Assignment {
  enrolledAt: number;
  values: CovariateValues;
  observations: (Observation | null)[];
  withdrawn?: boolean;
  excluded?: boolean;
}

/**
 * A trial in memory. With the same seed and the same calls, it assigns as the service does.
 *
 * @example
 * const trial = new Trial({ arms: ["control", "video", "quiz"], covariates: [{ name: "pretest" }], plannedSize: 90 });
 * const { sequence, arm } = trial.enroll({ pretest: 41 });
 * trial.setResponse(sequence, 57);
 *
 * @throws {FlymatchError} `BAD_USER_INPUT` naming each bad field, or `NOT_FOUND` for an unknown sequence number.
 * A call that throws changes nothing.
 */
export class Trial {
  readonly seed: string;
  readonly #definition: TrialDefinition;
  readonly #allocator: Allocator;
  readonly #parse: ReturnType<typeof covariateParser>;
  readonly #subjects: Subject[] = [];
  /** What each event with an id added, by subject, outcome and id. */
  readonly #added = new Map<string, Observation>();
  readonly #exposureEvents: NonNullable<Experiment["exposureEvents"]> = [];

  constructor({ seed, ...input }: TrialInput) {
    this.#definition = checked((problems) => defineTrial(input, problems, { anySize: true }));
    this.seed = seed ?? bytesToHex(randomBytes(32));
    this.#allocator = createAllocator(this.#definition, this.seed);
    this.#parse = covariateParser(this.#definition.covariates);
  }

  /** Assigns the next arrival an arm. Give `enrolledAt` when you replay the past, since earlier events do not count. */
  enroll(covariates: Record<string, unknown> = {}, options: { enrolledAt?: Date | string } = {}): Enrollment {
    const { arms, factors, outcomes } = this.#definition;
    const values = checked((problems) => this.#parse(covariates, problems, "covariates"));
    const enrolledAt = checked((problems) =>
      parseInstant(options.enrolledAt ?? new Date(), problems, "enrolledAt"),
    );
    const { arm, block, weights: _, ...allocation } = this.#allocator.enroll(values);
    return {
      ...allocation,
      sequence: this.#subjects.push({
        arm,
        block,
        values,
        enrolledAt,
        observations: outcomes.map(startingObservation),
      }),
      arm: arms[arm],
      factors: factors && factorLevels(factors, arm),
      block: block + 1,
      treated: arm === 1,
      treatmentProbability: allocation.probabilities[1],
      partner: allocation.reason === "MATCHED" ? block + 1 : null,
    };
  }

  /** Records or replaces a response. Null takes it out of the weights and the analysis. */
  setResponse(
    sequence: number,
    value: number | string | boolean | null,
    options: ResponseOptions = {},
  ): void {
    const index = this.#outcomeIndex(options.outcome);
    const parse = observationParser(this.#definition.outcomes[index]);
    this.#observe(
      sequence,
      index,
      value === null ? null : checked((problems) => parse({ ...options, value }, problems)),
    );
  }

  /** Adds `value`, by default 1, to a tracked outcome. A BINARY one becomes 1. */
  trackEvent(sequence: number, options: EventOptions = {}): EventReceipt {
    const index = this.#outcomeIndex(options.outcome);
    const outcome = this.#definition.outcomes[index];
    const event = checked((problems) => eventParser(outcome)(options, problems));
    const occurredAt = checked((problems) =>
      parseOccurredAt(options.occurredAt, Date.now(), problems, "occurredAt"),
    );
    const { observations, enrolledAt } = this.#subject(sequence);
    const before = observations[index];
    const key = options.eventId == null ? null : `${sequence}:${index}:${options.eventId}`;
    const first = key === null ? undefined : this.#added.get(key);
    if (first) return { counted: before !== null, valueDiffers: !sameObservation(first, event) };
    // A subject who was taken out of the analysis stays out.
    if (event === null || before === null || precedesEnrollment(occurredAt, enrolledAt))
      return { counted: false, valueDiffers: false };
    const total = addEvent(outcome, before, event);
    checked((problems) => checkTotal(outcome, total, problems, "value"));
    this.#observe(sequence, index, total);
    if (key !== null) this.#added.set(key, event);
    if (event.exposure) {
      const { count = 0, ones = 0 } = this.#exposureEvents[index] ?? {};
      this.#exposureEvents[index] = { count: count + 1, ones: ones + Number(event.value === 1) };
    }
    return { counted: true, valueDiffers: false };
  }

  /**
   * The subject can no longer be matched. Its response, if any, still counts. With `excludeResponse`, its outcomes
   * and its covariates leave the analysis and the matching for good.
   */
  withdraw(sequence: number, { excludeResponse }: { excludeResponse?: boolean } = {}): void {
    const subject = this.#subject(sequence);
    if (excludeResponse === false && subject.excluded) {
      throw new FlymatchError("CONFLICT", "The subject's responses are excluded, and that cannot be undone.");
    }
    subject.withdrawn = true;
    this.#allocator.withdraw(sequence - 1);
    if (!excludeResponse || subject.excluded) return;
    for (const outcome of subject.observations.keys()) this.#observe(sequence, outcome, null);
    this.#allocator.forget(sequence - 1, subject.values);
    subject.excluded = true;
  }

  /** What the next entrant would be matched with. Null where the design has no weights. */
  weights(): { covariate: string; weight: number }[] | null {
    const { covariates } = this.#definition;
    return (
      this.#allocator.weights()?.map((weight, index) => ({ covariate: covariates[index].name, weight })) ??
      null
    );
  }

  analyze(options: InferenceOptions = {}): Inference {
    return inferenceOn(this.#experiment(), options, this.#warnings());
  }

  /** Every outcome, and every arm against the first, with Holm's correction. */
  results(options: Omit<InferenceOptions, "comparison"> = {}): Result[] {
    return resultsOn(this.#experiment(), options, this.#warnings());
  }

  /** A trial in memory has no status, and is analysed as if it ended here. */
  #warnings(): Warning[] {
    const subjects = this.#subjects;
    const isAwaited = (at: number): boolean =>
      !subjects[at].withdrawn && subjects[at].observations[0] === null;
    const targetSize = this.#definition.plannedSize;
    return progressWarnings({ status: "CLOSED", subjectCount: subjects.length, targetSize, isAwaited }, 0);
  }

  #experiment(): Experiment {
    const experiment = emptyExperiment(this.#definition, this.#subjects.length);
    for (const [position, { arm, block, values, observations }] of this.#subjects.entries()) {
      experiment.values.set(values, position * values.length);
      experiment.assigned[position] = arm;
      experiment.blocks[position] = block;
      for (const [index, own] of observations.entries())
        setObservation(experiment.observations[index], position, own);
    }
    return { ...experiment, exposureEvents: [...this.#exposureEvents] };
  }

  #observe(sequence: number, outcome: number, observation: Observation | null): void {
    const subject = this.#subject(sequence);
    if (subject.excluded) return;
    subject.observations[outcome] = observation;
    if (outcome === 0) this.#allocator.setResponse(sequence - 1, observation);
  }

  #outcomeIndex(name: string | undefined): number {
    return checked((problems) => findOutcome(this.#definition.outcomes, name, problems, "outcome"));
  }

  #subject(sequence: number): Subject {
    const subject = this.#subjects[sequence - 1];
    if (!subject) throw new FlymatchError("NOT_FOUND", `No subject has the sequence number ${sequence}.`);
    return subject;
  }
}

function checked<Value>(read: (problems: Problems) => Value): Value {
  const problems = new Problems();
  const value = read(problems);
  problems.throwIfAny();
  return value;
}
