import type { Covariate } from "../../core/covariates/covariates.ts";
import { kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";

export interface SnippetOptions {
  /** The server's origin. */
  url: string;
  key: string;
  trial: {
    id: string;
    arms: string[];
    covariates: Covariate[];
    outcomes: Outcome[];
    clusterCovariates?: string[] | null;
  };
  preview: boolean;
}

/** `respond` continues `enroll`, in the same program. */
export interface Snippet {
  /** What to load or install first. */
  setup?: string;
  enroll: string;
  respond: string;
}

/** The server refuses this id, so code that still has it cannot make one subject of everybody. */
export const EXAMPLE_ID = "YOUR_PARTICIPANT_ID";
/** Refused too, or everybody would be in one cluster. */
export const EXAMPLE_CLUSTER = "{{cluster id}}";
export const PREVIEW_NOTE = "Preview only: nobody was enrolled, and the arm is a coin toss.";

export type Literal = string | number | boolean;

/** The arguments that report an outcome, with values that it accepts: an event if it is tracked, or else a response. */
export function reportArguments(outcome: Outcome): [name: string, value: Literal][] {
  const { name, type, tracked } = outcome;
  const { events, beside } = kindOf(type);
  return Object.entries({
    outcome: name,
    ...(tracked && { eventId: "order-1" }),
    ...(!(tracked && events === "once") && { value: exampleResponse(outcome) }),
    ...(beside && { [beside]: { exposure: 30, censored: false }[beside] }),
  });
}

function exampleResponse({ type, levels, min, max }: Outcome): string | number {
  const usual = kindOf(type).example;
  return levels?.[0] ?? Math.min(Math.max(usual, min ?? usual), max ?? Number.POSITIVE_INFINITY);
}

/** A value that the trial accepts. */
export function exampleValue({ type, levels, min, max }: Covariate): Literal {
  if (type !== "NUMERIC") return levels?.[0] ?? true;
  return min ?? Math.min(max ?? 1, 1);
}

/**
 * A literal that JSON, JavaScript and Python all read alike. Invisible characters are spelt out, as a
 * terminal or an editor could act on them, and so is `<`, which could end a script element.
 */
export function literal(value: Literal): string {
  return JSON.stringify(value).replace(/[\p{C}\p{Zl}\p{Zp}<]/gu, (character) =>
    // Python would read an escaped surrogate pair as two characters.
    character.length > 1 ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function list(names: readonly string[]): string {
  return `[${names.map(literal).join(", ")}]`;
}

/** The covariates between braces, one on each line. `indent` is that of the line that opens them. */
export function braces(entries: string[], indent: string, step: string): string {
  return entries.length === 0
    ? "{}"
    : `{\n${entries.map((entry) => indent + step + entry).join(",\n")}\n${indent}}`;
}
