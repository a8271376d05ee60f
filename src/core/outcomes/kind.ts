import type { ValueParser } from "../text/values.ts";

/** What was recorded of one outcome for one subject. */
export interface Observation {
  /** The number, 0 or 1, the level's position, the count, or the time. */
  value: number;
  /** What the count was counted over. Null unless the outcome's kind has that beside its value. */
  exposure: number | null;
  /** Whether follow-up ended before the event. Null unless the outcome's kind has that beside its value. */
  censored: boolean | null;
}

/** How the statistics read an outcome's values. Each measure says which of these it suits. */
export type OutcomeValues = "amount" | "yesNo" | "rank" | "rate" | "time";

/** Everything that differs between types of outcome. Other code asks this, and never compares a type's name. */
export interface OutcomeKind {
  values: OutcomeValues;
  /** The field of an observation that goes with its value. */
  beside: "exposure" | "censored" | null;
  /** What a declaration may set, apart from `tracked`. A range is `min` and `max`; a cap is `cap` or `capQuantile`. */
  settings: readonly ("levels" | "range" | "cap")[];
  /** Whether values below 0 are refused, whatever the range. */
  neverNegative: boolean;
  /**
   * What events do to a tracked outcome: add amounts, which may be refunds; add counts; or make it 1, once and
   * for all. Null if it cannot be tracked.
   */
  events: "amounts" | "counts" | "once" | null;
  parser(levels: readonly string[] | null): ValueParser;
  /** What matching learns its weights from, if not the observation as it stands: a response over an exposure. */
  asCount?(observation: Observation): Pick<Observation, "value" | "exposure">;
  /** A value for examples of code. */
  example: number;
  words: {
    /** Its name in a form, and a hint beside that. */
    label: string;
    about: string;
    /** For the API's schema. */
    description: string;
    /** What a form calls one value, unless it is a plain response. */
    value?: string;
    /** The names of the values from 0, if they have names that no declaration gives. */
    names?: readonly string[];
    /** The figure that sums up an arm. */
    summary: string;
    /** What a ratio of two of those is called, unless it is a ratio of means. */
    ratio?: string;
  };
}
