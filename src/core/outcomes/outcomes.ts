import { checkBounds } from "../covariates/covariates.ts";
import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import {
  checkChoice,
  checkLabels,
  checkList,
  checkRanges,
  type Range,
  type Unchecked,
} from "../text/checks.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";
import type { Observation, OutcomeKind } from "./kind.ts";
import { binary } from "./kinds/binary.ts";
import { numeric } from "./kinds/numeric.ts";
import { ordinal } from "./kinds/ordinal.ts";
import { rate } from "./kinds/rate.ts";
import { timeToEvent } from "./kinds/time-to-event.ts";

export type { Observation, OutcomeValues } from "./kind.ts";

export const OUTCOME_TYPES = ["NUMERIC", "BINARY", "ORDINAL", "RATE", "TIME_TO_EVENT"] as const;
export type OutcomeType = (typeof OUTCOME_TYPES)[number];

const KINDS: Record<OutcomeType, OutcomeKind> = {
  NUMERIC: numeric,
  BINARY: binary,
  ORDINAL: ordinal,
  RATE: rate,
  TIME_TO_EVENT: timeToEvent,
};

export function kindOf(type: OutcomeType): OutcomeKind {
  return KINDS[type];
}

/** The types whose kinds pass a test, in the table's order. */
export function typesWhere(test: (kind: OutcomeKind) => unknown): OutcomeType[] {
  return OUTCOME_TYPES.filter((type) => test(KINDS[type]));
}

/** Names the types that have a field beside their value, for messages and descriptions. */
export function typesWith(field: "exposure" | "censored"): string {
  return typesWhere(({ beside }) => beside === field).join(" or ");
}

/** Something of each kind, by its type. */
export function byOutcomeType<Entry>(entry: (kind: OutcomeKind) => Entry): Record<OutcomeType, Entry> {
  const entries = OUTCOME_TYPES.map((type) => [type, entry(KINDS[type])]);
  return Object.fromEntries(entries);
}

/** Whether the plain mean of its values sums up an arm. A rate's, a rank's and a censored time's do not. */
export function hasPlainMean(type: OutcomeType): boolean {
  return KINDS[type].values === "amount" || KINDS[type].values === "yesNo";
}

/** A checked declaration. Plain JSON, because trials store it. */
export interface Outcome {
  name: string;
  type: OutcomeType;
  /** Lowest first. Null unless its kind has levels. */
  levels: string[] | null;
  /** Bounds on the value; for a tracked outcome, on the total. */
  min: number | null;
  max: number | null;
  higherIsBetter: boolean | null;
  /** It is 0 from enrollment, and events add to it. */
  tracked: boolean;
  /** Analyses cap the values at this quantile of those that are not 0. */
  capQuantile: number | null;
  /** Instead of that: analyses cap the values at this amount. Left out where there is none. */
  cap?: number | null;
  /** PARTICIPANT keys may not record or track it. Left out unless it was ever set. */
  closedToParticipants?: boolean;
  /** Events count for this long after enrollment, and a subject is analysed only then. Left out where there is none. */
  windowHours?: number | null;
  /** Only if an amendment added it: how many subjects had enrolled by then. */
  addedAfter?: number;
}

export type OutcomeInput = Unchecked<Omit<Outcome, "addedAfter">>;

/** What an amendment may change of an outcome. No allocator reads these. */
export const AMENDABLE_OF_OUTCOME = ["cap", "capQuantile", "closedToParticipants"] as const;
export type OutcomeChanges = Partial<Pick<Outcome, (typeof AMENDABLE_OF_OUTCOME)[number]>>;

export const DEFAULT_OUTCOME: Outcome = Object.freeze({
  name: "response",
  type: "NUMERIC",
  levels: null,
  min: null,
  max: null,
  higherIsBetter: null,
  tracked: false,
  capQuantile: null,
});

const having = (setting: OutcomeKind["settings"][number]): OutcomeType[] =>
  typesWhere(({ settings }) => settings.includes(setting));

/** The types that take each setting. */
export const OUTCOME_SETTINGS = {
  levels: having("levels"),
  min: having("range"),
  max: having("range"),
  tracked: typesWhere(({ events }) => events),
  windowHours: typesWhere(({ events }) => events),
  capQuantile: having("cap"),
  cap: having("cap"),
} satisfies Partial<Record<keyof Outcome, OutcomeType[]>>;

export function outcomeTakes(type: OutcomeType, setting: keyof typeof OUTCOME_SETTINGS): boolean {
  return OUTCOME_SETTINGS[setting].includes(type);
}

/** The names of an outcome's values from 0. Null if they are numbers. */
export function valueNames({ type, levels }: Pick<Outcome, "type" | "levels">): readonly string[] | null {
  return levels ?? KINDS[type].words.names ?? null;
}

/** Checks a trial's outcomes and fills in their defaults. The first is primary. */
export function defineOutcomes(
  given: readonly OutcomeInput[] | null | undefined,
  problems: Problems,
  path = "outcomes",
): Outcome[] {
  const inputs = checkList(given, problems, path);
  if (inputs?.length === 0)
    problems.add(path, "List at least one outcome, or leave this out for one named response.");
  if (!inputs?.length) return [{ ...DEFAULT_OUTCOME }];
  enforceLimit("outcomes", "outcomes", inputs.length, TRIAL_LIMITS.outcomes);
  const names = inputs.map(({ name }) => name);
  checkLabels(names, problems, (at) => `${path}.${at}.name`);
  return inputs.map((input, at) => defineOutcome(input, problems, `${path}.${at}`));
}

/** The index of the outcome with this name, in any letter case, or of the primary one. −1 after adding a problem. */
export function findOutcome(
  outcomes: readonly Outcome[],
  name: string | null | undefined,
  problems: Problems,
  path: string,
): number {
  if (name == null) return 0;
  const names = outcomes.map((outcome) => outcome.name);
  const index = indexOfName(names, name);
  if (index < 0) problems.add(path, noSuchName("outcome", name, names));
  return index;
}

export function sameObservation(first: Observation | null, second: Observation | null): boolean {
  return (
    first?.value === second?.value &&
    first?.exposure === second?.exposure &&
    first?.censored === second?.censored
  );
}

/** Whether a subject who had no event by one time has been followed to a later one. That corrects nothing. */
export function extendsFollowUp(earlier: Observation, later: Observation): boolean {
  return earlier.censored === true && later.value > earlier.value;
}

/** What a subject has at enrollment: nothing, unless the outcome is tracked. */
export function startingObservation({ type, tracked }: Outcome): Observation | null {
  const exposure = KINDS[type].beside === "exposure" ? 0 : null;
  return tracked ? { value: 0, exposure, censored: null } : null;
}

/** How many subjects came before the outcome did. Nobody counted their events, so they do not start at 0. */
export function enrolledBefore({ addedAfter }: Outcome): number {
  return addedAfter ?? 0;
}

/** A tracked outcome's total after one more event. */
export function addEvent({ type }: Outcome, total: Observation, event: Observation): Observation {
  const { events, beside } = KINDS[type];
  return {
    value: events === "once" ? 1 : addDecimals(total.value, event.value),
    exposure: beside === "exposure" ? addDecimals(total.exposure ?? 0, event.exposure ?? 0) : null,
    censored: null,
  };
}

/** Adds as on paper: 0.1 and 0.2 make 0.3, and a full refund leaves 0. Beyond 15 digits, a sum holds only binary rounding. */
export function addDecimals(first: number, second: number): number {
  const sum = first + second;
  const decimals = 14 - Math.floor(Math.log10(Math.max(Math.abs(first), Math.abs(second))));
  if (first === 0 || second === 0 || !(decimals >= 0 && decimals <= 100)) return sum;
  return Number(sum.toFixed(decimals)) || 0;
}

export function defineOutcome(input: OutcomeInput, problems: Problems, path: string): Outcome {
  const levels = checkList(input.levels, problems, `${path}.levels`) ?? [];
  const outcome: Outcome = {
    name: input.name,
    type: checkChoice(input.type ?? "NUMERIC", OUTCOME_TYPES, problems, `${path}.type`),
    levels: levels.length > 0 ? [...levels] : null,
    min: input.min ?? null,
    max: input.max ?? null,
    higherIsBetter: input.higherIsBetter ?? null,
    tracked: input.tracked ?? false,
    capQuantile: input.capQuantile ?? null,
    ...(input.cap != null && { cap: input.cap }),
    ...(input.windowHours != null && { windowHours: input.windowHours }),
    ...(input.closedToParticipants && { closedToParticipants: true }),
  };
  const { type } = outcome;
  for (const [setting, owners] of Object.entries<OutcomeType[]>(OUTCOME_SETTINGS)) {
    const value = outcome[setting as keyof Outcome];
    if (value == null || value === false || owners.includes(type)) continue;
    const message = `This outcome is ${type}, and ${setting} is only for ${owners.join(", ")}.`;
    problems.add(`${path}.${setting}`, message);
  }
  for (const flag of ["higherIsBetter", "tracked"] as const) {
    if (outcome[flag] === null || typeof outcome[flag] === "boolean") continue;
    problems.add(`${path}.${flag}`, `Expected true or false, but got ${quote(outcome[flag])}.`);
  }
  if (outcomeTakes(type, "levels")) checkLevels(type, levels, problems, `${path}.levels`);
  checkRanges(outcome, RANGES, problems, path);
  if (outcome.windowHours != null && !outcome.tracked && outcomeTakes(type, "windowHours"))
    problems.add(
      `${path}.windowHours`,
      "A window is for a tracked outcome. Set tracked too, or leave it out.",
    );
  if (outcome.cap != null && outcome.capQuantile !== null)
    problems.add(`${path}.cap`, "Cap at an amount or at a quantile, but not both.");
  checkBounds(outcome, problems, path);
  checkZero(outcome, problems, path);
  return outcome;
}

const RANGES = {
  windowHours: [(hours) => hours > 0 && hours <= 100_000, "a number of hours above 0, and at most 100,000"],
  capQuantile: [(share) => share > 0 && share < 1, "above 0 and below 1, such as 0.99"],
  cap: [(amount) => Number.isFinite(amount) && amount > 0, "an amount above 0"],
} satisfies Record<string, Range>;

function checkLevels(type: OutcomeType, levels: readonly string[], problems: Problems, path: string): void {
  if (levels.length < 2) problems.add(path, `An ${type} outcome needs at least two levels, lowest first.`);
  enforceLimit("levels", "levels of one outcome", levels.length, TRIAL_LIMITS.levels);
  checkLabels(levels, problems, (at) => `${path}.${at}`);
}

/** Refuses bounds on the wrong side of 0. */
function checkZero({ type, tracked, min, max }: Outcome, problems: Problems, path: string): void {
  const startsAtZero = "A tracked outcome starts at 0, so its range must include 0.";
  if (tracked && min !== null && min > 0) problems.add(`${path}.min`, startsAtZero);
  if (tracked && max !== null && max < 0) problems.add(`${path}.max`, startsAtZero);
  if (!KINDS[type].neverNegative || !outcomeTakes(type, "min")) return;
  for (const [field, bound] of Object.entries({ min, max })) {
    if (bound !== null && bound < 0) problems.add(`${path}.${field}`, `A ${type} outcome is never negative.`);
  }
}
