import type { Observation } from "../../outcomes/outcomes.ts";
import type { Subjects } from "./population.ts";

/** The subjects of one simulated trial in order of arrival, with what each would show in every arm. */
export interface Cohort {
  size: number;
  /** Row by row: each subject's `CovariateValues`. */
  values: Float64Array;
  /**
   * A potential outcome, or null for a subject who never responds. It must draw no random numbers, so that
   * every design meets the same subjects.
   */
  observe(position: number, arm: number, outcome: number): Observation | null;
}

/** A value of an outcome that has neither an exposure nor censoring. NaN is no response. */
export function observed(value: number): Observation | null {
  return Number.isNaN(value) ? null : { value, exposure: null, censored: null };
}

/** One outcome, which `respond` derives from the subject's response in the reference arm. */
export function cohortOf(
  { values, responses }: Subjects,
  respond: (response: number, arm: number, position: number) => number,
): Cohort {
  return {
    size: responses.length,
    values,
    observe: (position, arm) => observed(respond(responses[position], arm, position)),
  };
}

/** Adds the effect to each response in the second arm. Any further arms are like the first. */
export function withEffect(subjects: Subjects, effect: number): Cohort {
  return cohortOf(subjects, (response, arm) => (arm === 1 ? response + effect : response));
}
