import type { Covariate } from "../../core/covariates/types.ts";
import { kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";

export interface SnippetOptions {
  /** The server's origin. */
  url: string;
  key: string;
  trial: { id: string; arms: string[]; covariates: Covariate[]; outcomes: Outcome[] };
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
export const PREVIEW_NOTE = "Preview only: nobody was enrolled, and the arm is a coin toss.";

/** Line by line. No query holds a character that any of the languages would need escaped in its quotes. */
export const ENROLL = [
  "mutation ($trialId: ID!, $id: String!, $covariates: JSON, $preview: Boolean) {",
  "  enrollSubject(trialId: $trialId, externalId: $id, covariates: $covariates, preview: $preview) { arm }",
  "}",
];

/** A call that reports one outcome. Its variables are those beside `trialId` and `id`. */
export interface Report {
  query: string[];
  variables: [name: string, value: string | number | boolean][];
}

const VARIABLE_TYPES: Record<string, string> = {
  outcome: "String!",
  eventId: "String!",
  value: "Numeric!",
  exposure: "Numeric!",
  censored: "Boolean!",
};

/** An event for a tracked outcome, and a response for any other, with values that the outcome accepts. */
export function reportOf(outcome: Outcome): Report {
  const { name, type, tracked } = outcome;
  const { events, beside } = kindOf(type);
  const variables: Report["variables"] = [["outcome", name]];
  if (tracked) variables.push(["eventId", "order-1"]);
  if (!tracked || events !== "once") variables.push(["value", exampleResponse(outcome)]);
  if (beside === "exposure") variables.push(["exposure", 30]);
  if (beside === "censored") variables.push(["censored", false]);
  const declared = variables.map(([variable]) => `$${variable}: ${VARIABLE_TYPES[variable]}`).join(", ");
  const passed = variables.map(([variable]) => `${variable}: $${variable}`).join(", ");
  const query = [
    `mutation ($trialId: ID!, $id: String!, ${declared}) {`,
    `  ${tracked ? "trackEvent" : "recordResponse"}(trialId: $trialId, externalId: $id, ${passed}) { created }`,
    "}",
  ];
  return { query, variables };
}

function exampleResponse({ type, levels, min, max }: Outcome): string | number {
  const usual = kindOf(type).example;
  return levels?.[0] ?? Math.min(Math.max(usual, min ?? usual), max ?? Number.POSITIVE_INFINITY);
}

/** A value that the trial accepts. */
export function exampleValue({ type, levels, min, max }: Covariate): string | number | boolean {
  if (type !== "NUMERIC") return levels?.[0] ?? true;
  return min ?? Math.min(max ?? 1, 1);
}

/**
 * A literal that JSON, JavaScript and Python all read alike. Invisible characters are spelt out, as a
 * terminal or an editor could act on them, and so is `<`, which could end a script element.
 */
export function literal(value: string | number | boolean): string {
  return JSON.stringify(value).replace(/[\p{C}\p{Zl}\p{Zp}<]/gu, (character) =>
    // Python would read an escaped surrogate pair as two characters.
    character.length > 1 ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** The covariates between braces, one on each line. `indent` is that of the line that opens them. */
export function braces(entries: string[], indent: string, step: string): string {
  return entries.length === 0
    ? "{}"
    : `{\n${entries.map((entry) => indent + step + entry).join(",\n")}\n${indent}}`;
}
