import { DESIGNS } from "../../core/designs/table.ts";
import { estimatorNames } from "../../present/estimators.ts";
import { COVARIATE_TYPES, inWords, OUTCOME_TYPES, STATUSES, type Term } from "./words.ts";

const labelled = (terms: Record<string, Term>): [string, string][] =>
  Object.entries(terms).map(([name, { label }]) => [name, `“${label}”`]);

const NAMES = new Map([
  ...[DESIGNS, OUTCOME_TYPES, COVARIATE_TYPES, estimatorNames(false)].flatMap(labelled),
  ...Object.entries(STATUSES).map(([name, label]): [string, string] => [name, label.toLowerCase()]),
  ...["DIFFERENCE", "RATIO"].map((name): [string, string] => [name, `“${inWords(name)}”`]),
  ...Object.entries({
    externalId: "id",
    maxSize: "enrollment limit",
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
    const isWords = /^([a-z]\w+|[A-Z]+(_[A-Z]+)*_(RATIO|PROBABILITY|DIFFERENCE))$/.test(name);
    const words = (): string => name.replace(/([a-z])([A-Z])/g, "$1 $2").replaceAll("_", " ");
    return NAMES.get(name) ?? (isWords ? words().toLowerCase() : name);
  });
}
