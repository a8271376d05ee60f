import { Problems } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import { quote } from "../text/names.ts";
import { isMissing, parseBoolean, parseNumber, rangeProblem } from "../text/values.ts";
import type { OutcomeKind } from "./kind.ts";
import { kindOf, type Observation, type Outcome, typesWith } from "./outcomes.ts";

/** An observation or an event as a caller or a file gave it. */
export interface ObservationInput {
  value?: unknown;
  exposure?: unknown;
  censored?: unknown;
}

/** Gives null after adding a problem. `path` is that of the object that holds the three fields, if there is one. */
export type ObservationParser = (
  input: ObservationInput,
  problems: Problems,
  path?: string,
) => Observation | null;

/**
 * Reads a response, or a correction of one. For a tracked outcome that is its total. With `optional`, a missing value
 * gives null without a problem, as for a row of a file. `valueField` is what the caller calls the value.
 */
export function observationParser(
  outcome: Outcome,
  { optional = false, valueField = "value" } = {},
): ObservationParser {
  const parseValue = kindOf(outcome.type).parser(outcome.levels);
  return namingOutcome(outcome, (input, problems) => {
    const value = parseValue(input.value, problems, valueField);
    if (Number.isNaN(value) && problems.fields.length === 0) {
      if (!optional) problems.add(valueField, "A value is required, but it is missing.");
      return null;
    }
    const problem = outOfRange(outcome, value);
    if (problem !== null) problems.add(valueField, problem);
    const exposure = parseExposure(outcome, input.exposure, problems);
    // Events may be tracked before their exposure is.
    if (exposure === 0 && value > 0 && !outcome.tracked) {
      problems.add("exposure", `A count of ${value} needs an exposure above 0.`);
    }
    return { value, exposure, censored: parseCensored(outcome, input.censored, problems) };
  });
}

/** Reads an event for `addEvent`. Left out, its value is 1 and its exposure 0. */
export function eventParser(outcome: Outcome): ObservationParser {
  const { events, beside, parser } = kindOf(outcome.type);
  const parseValue = parser(outcome.levels);
  return namingOutcome(outcome, (input, problems) => {
    if (!outcome.tracked) {
      problems.add("outcome", "It is not tracked, so it takes one response and no events.");
      return null;
    }
    const value = parseValue(input.value ?? 1, problems, "value");
    const problem = problems.fields.length === 0 && eventProblem(events, value, input.value);
    if (problem) problems.add("value", problem);
    const exposure = parseExposure(outcome, input.exposure ?? (beside === "exposure" ? 0 : null), problems);
    return { value, exposure, censored: parseCensored(outcome, input.censored, problems) };
  });
}

function eventProblem(events: OutcomeKind["events"], value: number, raw: unknown): string | null {
  if (events === "once" && value !== 1)
    return `An event can only make it 1, but got ${quote(raw)}. Leave the value out.`;
  if (Number.isNaN(value)) return "A number is required, but the value is missing.";
  return events === "counts" && value < 0 ? `A count cannot be negative, but got ${value}.` : null;
}

/** Refuses a total from `addEvent` that has left the outcome's range. */
export function checkTotal(outcome: Outcome, total: Observation, problems: Problems, path: string): void {
  const { magnitude } = TRIAL_LIMITS;
  const tooLarge = Math.max(Math.abs(total.value), total.exposure ?? 0) > magnitude;
  const problem = tooLarge ? `Totals must lie within ±${magnitude}.` : outOfRange(outcome, total.value);
  if (problem === null) return;
  problems.add(path, `This event would take the outcome ${quote(outcome.name)} out of range. ${problem}`);
}

/** Runs a parser on problems of its own, and passes them on with the outcome's name and the full path. */
function namingOutcome(
  { name, type }: Outcome,
  parse: (input: ObservationInput, problems: Problems) => Observation | null,
): ObservationParser {
  return (input, problems, path) => {
    const found = new Problems();
    const observation = parse(input, found);
    for (const { path: field, message } of found.fields) {
      problems.add(path ? `${path}.${field}` : field, `The outcome ${quote(name)} is ${type}. ${message}`);
    }
    return found.fields.length === 0 ? observation : null;
  };
}

function outOfRange({ type, min, max }: Outcome, value: number): string | null {
  return rangeProblem(value, min ?? (kindOf(type).neverNegative ? 0 : null), max);
}

function parseExposure({ type }: Outcome, raw: unknown, problems: Problems): number | null {
  const refuse = (message: string): void => problems.add("exposure", message);
  const isTaken = kindOf(type).beside === "exposure";
  if (isMissing(raw)) {
    if (isTaken) refuse("It needs an exposure: the time, or the number of visits, that the count is over.");
  } else if (isTaken) {
    const exposure = parseNumber(raw, problems, "exposure");
    if (exposure < 0) refuse(`An exposure cannot be negative, but got ${exposure}.`);
    return exposure;
  } else refuse(`Only a ${typesWith("exposure")} has an exposure.`);
  return null;
}

/** Left out, the event was seen. A blank cell is refused, since it could as well mean that it was not. */
function parseCensored({ type }: Outcome, raw: unknown, problems: Problems): boolean | null {
  const refuse = (message: string): void => problems.add("censored", message);
  const censored = parseBoolean(raw ?? false);
  if (kindOf(type).beside !== "censored") {
    if (censored !== false && !isMissing(raw)) refuse(`Only a ${typesWith("censored")} can be censored.`);
    return null;
  }
  if (censored === null)
    refuse(`Expected true if follow-up ended before the event and false if not, but got ${quote(raw)}.`);
  return censored;
}
