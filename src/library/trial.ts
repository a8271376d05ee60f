import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { type Allocator, createAllocator } from "../design/allocator.ts";
import { defineCovariates } from "../design/covariates.ts";
import { covariateParser, describeCovariates } from "../design/parse-covariates.ts";
import { parseNumber } from "../design/parse-value.ts";
import { defineDesign } from "../design/settings.ts";
import type { Allocation, Covariate, CovariateInput, Design, DesignInput } from "../design/types.ts";
import { FlymatchError, Problems } from "../errors.ts";
import type { AnalyzedSubjectInput } from "../inference/experiment/from-rows.ts";
import { analyze, type Inference, type InferenceOptions } from "./analyze.ts";

export interface TrialInput {
  covariates?: readonly CovariateInput[];
  /** Default KK21_STEPWISE. */
  design?: DesignInput;
  /** Sets the burn-in and the BCRD block. */
  plannedSize?: number;
  /** Default: 256 random bits. */
  seed?: string;
}

export interface Enrollment extends Omit<Allocation, "partner" | "weights"> {
  /** 1, 2, 3, … Names the subject in later calls. */
  sequence: number;
  /** The sequence number of the earlier subject matched. */
  partner: number | null;
}

/** A trial in memory. With the same seed and the same calls, it assigns as the service does. */
export class Trial {
  readonly seed: string;
  readonly #covariates: Covariate[];
  readonly #design: Design;
  readonly #allocator: Allocator;
  readonly #parse: ReturnType<typeof covariateParser>;
  readonly #subjects: AnalyzedSubjectInput[] = [];

  constructor({ covariates = [], design, plannedSize, seed }: TrialInput) {
    const problems = new Problems();
    if (plannedSize !== undefined && !(Number.isSafeInteger(plannedSize) && plannedSize >= 1)) {
      problems.add("plannedSize", "Must be a whole number, 1 or more.");
    }
    this.#covariates = defineCovariates(covariates, problems);
    this.#design = defineDesign(
      design,
      { covariates: this.#covariates, plannedSize: plannedSize ?? null },
      problems,
    );
    problems.throwIfAny();
    this.seed = seed ?? bytesToHex(randomBytes(32));
    this.#allocator = createAllocator(this.#design, this.#covariates, this.seed);
    this.#parse = covariateParser(this.#covariates);
  }

  /** Assigns the next arrival an arm. */
  enroll(covariates: Record<string, unknown> = {}): Enrollment {
    const problems = new Problems();
    const values = this.#parse(covariates, problems, "covariates");
    problems.throwIfAny();
    const { partner, weights: _, ...allocation } = this.#allocator.enroll(values);
    const pair = partner === null ? null : String(partner);
    if (partner !== null) this.#subjects[partner].pair = pair;
    const subject = {
      covariates: describeCovariates(this.#covariates, values),
      treated: allocation.treated,
      pair,
    };
    return {
      ...allocation,
      sequence: this.#subjects.push(subject),
      partner: partner === null ? null : partner + 1,
    };
  }

  /** Records or replaces a response. Null takes it out of the weights and the analysis. */
  setResponse(sequence: number, value: number | string | null): void {
    const subject = this.#subject(sequence);
    const problems = new Problems();
    const response = value === null ? null : parseNumber(value, problems, "value");
    problems.throwIfAny();
    subject.response = response;
    this.#allocator.setResponse(sequence - 1, response);
  }

  /** The subject can no longer be matched. Its response, if any, still counts. */
  withdraw(sequence: number): void {
    this.#subject(sequence);
    this.#allocator.withdraw(sequence - 1);
  }

  /** What the next entrant would be matched with. Null where the design has no weights. */
  weights(): { covariate: string; weight: number }[] | null {
    return (
      this.#allocator
        .weights()
        ?.map((weight, index) => ({ covariate: this.#covariates[index].name, weight })) ?? null
    );
  }

  analyze(options?: InferenceOptions): Inference {
    const design = this.#design;
    return analyze(
      { design, plannedSize: design.blockSize, covariates: this.#covariates, subjects: this.#subjects },
      options,
    );
  }

  #subject(sequence: number): AnalyzedSubjectInput {
    const subject = this.#subjects[sequence - 1];
    if (!subject) throw new FlymatchError("NOT_FOUND", `No subject has the sequence number ${sequence}.`);
    return subject;
  }
}
