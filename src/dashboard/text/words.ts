import { MEASURES } from "../../core/analysis/types.ts";
import { DESIGNS } from "../../core/designs/table.ts";
import { byOutcomeType, kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import { counted } from "../../core/text/numbers.ts";
import { estimatorNames } from "../../present/estimators.ts";
import type { Role, Status } from "../api/session.ts";

export interface Term {
  label: string;
  about?: string;
}

export const ROLES: Record<Role, Term> = {
  PARTICIPANT: {
    label: "Participant",
    about: "For your study's web page: enrolls and records responses, and reads nothing.",
  },
  RECRUITER: {
    label: "Recruiter",
    about: "For a back end or site staff: enrolls, records, corrects and withdraws, and sees counts.",
  },
  MONITOR: { label: "Monitor", about: "Blinded: sees counts and covariates, never an arm or a response." },
  ANALYST: { label: "Analyst", about: "Reads everything, results included, and changes nothing." },
  MANAGER: {
    label: "Manager",
    about: "Runs the trial: sees and changes everything, and gives roles and keys.",
  },
};

export const STATUSES: Record<Status, string> = {
  OPEN: "Open",
  PAUSED: "Paused",
  COMPLETE: "Complete",
  CLOSED: "Closed",
};

export const COVARIATE_TYPES = {
  NUMERIC: { label: "Number" },
  BOOLEAN: { label: "Yes or no" },
  CATEGORICAL: { label: "Category" },
};

export const OUTCOME_TYPES = byOutcomeType(({ words }): Term => words);

/** Terms of art, explained wherever they appear. */
export const GLOSSARY = {
  block:
    "A block is a group of similar subjects who share out the arms among them. With two equal arms it is a pair.",
  permutedBlock: "A block is a short run of arrivals, within one stratum, among whom the arms are shuffled.",
  reservoir:
    "The reservoir is the subjects whose block still has room: a later arrival may be matched with them.",
  strata:
    "Each of its levels is a stratum, such as one site. The arms are balanced within each, and no block mixes them.",
  burnIn:
    "The burn-in is the first subjects, who are not matched on arrival because too little is known of the covariates.",
  closeness: "A match must be closer than the share λ of pairs picked at random.",
  wald: "A Wald interval or p-value rests on the estimate's standard error, and assumes one look, at the end. For events and skewed amounts, a score test stands in for it.",
  repeated: "A repeated interval is given only at a planned look, and allows for all the looks.",
  anytime:
    "An anytime interval stays valid however often you look and whenever you stop, and is wider for that reason.",
};

export const MISSING_COVARIATES = {
  IMPUTE: { label: "Fill in the mean, and match" },
  DO_NOT_MATCH: { label: "Toss a coin, and never match" },
};

export const WEIGHT_MODELS = {
  LINEAR: { label: "Straight lines" },
  SPLINE: { label: "Curves, for U-shaped covariates" },
};

/** An enum value as words: NO_CLOSE_MATCH is "No close match". It also reads values added later. */
export function inWords(value: string): string {
  if (value === "BURN_IN") return "Burn-in";
  return value[0] + value.slice(1).toLowerCase().replaceAll("_", " ");
}

/** Null where neither direction is better. */
export function directionText({
  type,
  higherIsBetter,
}: Pick<Outcome, "type" | "higherIsBetter">): string | null {
  const [higher, lower] = kindOf(type).values === "time" ? ["later", "sooner"] : ["higher", "lower"];
  return higherIsBetter === null ? null : `${higherIsBetter ? higher : lower} is better`;
}

export function capitalized(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}

/** Names as the options of a select. */
export function optionsOf(names: readonly string[]): [string, Term][] {
  return names.map((label) => [label, { label }]);
}

export function covariateLabel({ covariate, level }: { covariate: string; level: string | null }): string {
  return level === null ? covariate : `${covariate}: ${level}`;
}

/** How many subjects a summary is of. Empty until it has loaded. */
export function overSubjects(summary: { subjectCount: number } | null | undefined): string {
  return summary ? `Over ${counted(summary.subjectCount, "subject")}.` : "";
}

const labelled = (terms: Record<string, Term>): [string, string][] =>
  Object.entries(terms).map(([name, { label }]) => [name, `“${label}”`]);

const NAMES = new Map([
  ...[DESIGNS, OUTCOME_TYPES, COVARIATE_TYPES, estimatorNames(false)].flatMap(labelled),
  ...Object.entries(STATUSES).map(([name, label]): [string, string] => [name, label.toLowerCase()]),
  // A name of one word would read as an ordinary word without its quotation marks.
  ...MEASURES.map((name): [string, string] => [
    name,
    name.includes("_") ? inWords(name).toLowerCase() : `“${inWords(name)}”`,
  ]),
  ...Object.entries({
    externalId: "id",
    maxSize: "enrollment limit",
    addArms: "“New arms”",
    amendTrial: "an amendment",
    correctResponse: "a correction",
    recordResponse: "“Record a response”",
    trackEvent: "“Record event”",
  }),
]);

/** A quoted text of the user's, which is left alone, or a name in camelCase or in capitals. */
const NAME = /"(?:[^"\\\n]|\\.)*"|“[^”]*”|\b(?:[a-z]+(?:[A-Z][a-z]+)+|[A-Z][A-Z\d_]+)\b/g;

/** The server's messages are written for programs. This puts the dashboard's words in place of the API's names. */
export function withoutApiNames(message: string): string {
  return message.replace(NAME, (name) => {
    const words = /^[a-z]/.test(name) ? name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase() : name;
    return NAMES.get(name) ?? words;
  });
}
