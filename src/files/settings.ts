// What a user can say about a file. The command line makes its flags from this table, and the dashboard its fields.
import { ESTIMATOR_KINDS } from "../core/analysis/estimators/index.ts";
import { bySetting, settingsOf } from "../core/analysis/measures/index.ts";
import { DEFAULT_ESTIMATOR, ESTIMATORS, MEASURES } from "../core/analysis/types.ts";
import { DESIGNS } from "../core/designs/table.ts";
import { DESIGN_KINDS } from "../core/designs/types.ts";
import { OUTCOME_TYPES } from "../core/outcomes/outcomes.ts";
import { readFraction, readFractions, readWholes, splitList } from "../core/text/lists.ts";
import { readDecimal } from "../core/text/values.ts";

/** How a value is typed. */
export interface Syntax<Value = unknown> {
  /** What stands for it in the help. A switch has none. */
  takes?: string;
  /** Undefined if the text is no such value. `expects` then says what is. */
  read(text: string): Value | undefined;
  expects?: string;
  /** The values on offer, each with its label. */
  choices?: Record<string, string>;
  /** Whether it takes several entries, by repeating the flag or on a line for each. */
  isList?: boolean;
  /** Whether it gives columns a use, which a page offers beside each column. */
  isUse?: boolean;
}

export interface Setting<Value = unknown> extends Syntax<Value> {
  label: string;
  about: string;
}

function text(takes: string): Syntax<string> {
  return { takes, read: (typed) => typed };
}

function list(takes: string): Syntax<string[]> {
  return { takes, isList: true, read: (typed) => typed.split(/\s*\n\s*/) };
}

function toggle(off = "No", on = "Yes"): Syntax<boolean> {
  return { choices: { "": off, yes: on }, read: () => true };
}

function oneOf<Value extends string>(takes: string, choices: Record<Value, string>): Syntax<Value> {
  return { takes, choices, read: (typed) => typed as Value };
}

/** One of the API's names, in any letter case and with hyphens or underscores. */
export function nameFrom<Name extends string>(names: readonly Name[]): Syntax<Name> {
  const read = (typed: string) => names.find((name) => name === typed.toUpperCase().replaceAll("-", "_"));
  return { takes: "name", read, expects: `Choose from ${names.join(", ")}.` };
}

export function wholeFrom(least: number, takes = "count"): Syntax<number> {
  const read = (typed: string) => [readDecimal(typed)].find((n) => Number.isSafeInteger(n) && n >= least);
  return { takes, read, expects: `Give a whole number, ${least} or more.` };
}

export function fraction(takes = "number"): Syntax<number> {
  return { takes, read: (typed) => [readFraction(typed)].find(Number.isFinite), expects: "Give a number." };
}

function kindFrom<Name extends string>(
  names: readonly Name[],
  kinds: Record<Name, { label: string }>,
): Syntax<Name> {
  return { ...nameFrom(names), choices: Object.fromEntries(names.map((name) => [name, kinds[name].label])) };
}

function inLowerCase(names: readonly string[]): string {
  return names.join(", ").toLowerCase().replaceAll("_", "-");
}

const COLUMN = { ...text("column"), isUse: true };
const COLUMNS = { ...list("columns"), isUse: true };
const ROW = { ...wholeFrom(1, "number"), expects: "Give a row number, counting from 1." };
const LABELS: Syntax<string[]> = { takes: "labels", read: (typed) => splitList(typed) };
const MARK = oneOf("mark", { point: "point", comma: "comma" });
const ORDER = oneOf("order", { dmy: "Day first (dmy)", mdy: "Month first (mdy)", ymd: "Year first (ymd)" });
const SEPARATOR_NAMES = new Map(Object.entries({ tab: "\t", "\\t": "\t", comma: ",", semicolon: ";" }));
const SEPARATOR: Syntax<string> = {
  ...oneOf("character", { ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar" }),
  read: (typed) => /^[^"\r\n]$/.exec(SEPARATOR_NAMES.get(typed) ?? typed)?.[0],
  expects: "Give one character, or the word tab.",
};
const RATIO: Syntax<number[]> = {
  takes: "parts",
  read: (typed) => [readWholes(typed) ?? []].find((parts) => parts.length > 1),
  expects: "Give a whole number for each arm, such as 2:1:1.",
};
const RATIOS: Syntax<number[][]> = {
  takes: "ratios",
  read(typed) {
    const ratios = typed
      .replace(/\s*:\s*/g, ":")
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map((own) => readWholes(own) ?? []);
    return ratios.length > 0 && ratios.every((parts) => parts.length > 1) ? ratios : undefined;
  },
  expects: "Give a ratio for each phase, such as 19:1,4:1,1:1.",
};
const SIZES: Syntax<number[]> = {
  takes: "counts",
  read: (typed) => [[...new Set(readWholes(typed) ?? [0])]].find((sizes) => Math.min(...sizes) >= 2),
  expects: "Give whole numbers, 2 or more, such as 4,8.",
};
const WEIGHTS: Syntax<number[]> = {
  takes: "weights",
  read: (typed) => readFractions(typed) ?? undefined,
  expects: "Give a number or a fraction for each arm, such as -1,1/3,1/3,1/3.",
};

function row<Value>(label: string, syntax: Syntax<Value>, about: string): Setting<Value> {
  return { ...syntax, label, about };
}

export const SETTINGS = {
  where: row("Rows to keep", list("column=values"), "only rows with visit=2, say, or with site!=test"),
  missing: row("Codes for missing", list("codes"), "values that mean missing, such as -99,UNK or age=99"),
  notMissing: row("Real values", list("numbers"), "numbers that only look like codes for missing"),
  encoding: row("Encoding", text("name"), "such as utf-8, windows-1250 or shift_jis"),
  delimiter: row("Separator", SEPARATOR, "between cells, such as a comma or a tab"),
  decimal: row("Decimal mark", MARK, "settles 1,234 and 1.234"),
  dateOrder: row("Order in dates", ORDER, "settles 01/02/2024"),
  headerRow: row("Header row", ROW, "the number of the row with the column names"),

  id: row("Id", COLUMN, "participant ids (default: id, participant_id, PROLIFIC_PID, …)"),
  arm: row("Arm", COLUMN, "arms (default: arm, treated, treatment, condition or group)"),
  response: row("Outcome", COLUMN, "the values of one outcome (default: response, y, outcome or value)"),
  pair: row("Matched pair", COLUMN, "labels shared by the two members of a match (default: pair)"),
  block: row("Block", COLUMN, "labels shared by the members of a block or of a match of any size"),
  phase: row("Phase", COLUMN, "where the ratio changed: arms are compared only within each of its values"),
  cluster: row("Cluster", COLUMN, "labels shared by subjects who were randomized together, such as a school"),
  frequency: row("Number of subjects", COLUMN, "how many subjects each row of a table of counts stands for"),
  ignore: row("Leave out", COLUMNS, "leave these out, even if one is named like a pair column"),
  numeric: row("Covariate: number", COLUMNS, "read these as numbers; a date becomes a time trend"),
  categorical: row("Covariate: category", COLUMNS, "read these as categories, also if coded 1, 2, 3"),
  strata: row("Stratum", COLUMNS, "the covariates that no block crosses"),
  covariates: row("Only these covariates", list("columns"), "measured before assignment (default: the rest)"),
  cutpoints: row("Cutpoints", list("column=edges"), "the edges of a number's bins, such as age=30,50"),

  treatment: row("Treatment arm", text("label"), "the arm to compare, unless labels such as T and C say so"),
  versus: row("Control arm", text("label"), "the reference arm, unless a label such as control says so"),
  arms: row("All arms", LABELS, "every arm, the reference first, with commas between"),
  ratio: row("Ratio", RATIO, "the planned shares in the order of the arms, such as 2:1:1"),
  phases: row("Ratios of the phases", RATIOS, "such as 19:1,4:1,1:1; 0 is a closed arm (default: inferred)"),
  factors: row("Factor columns", list("columns"), "in place of an arm column; dose=low,high orders levels"),

  outcome: row("Outcomes", list("names"), "those to read, with commas between, the primary one first"),
  type: row("Kind of outcome", list("type"), `${inLowerCase(OUTCOME_TYPES)} (default: by its values)`),
  levels: row("Ordered levels", list("labels"), "lowest first; put one with a comma in double quotes"),
  success: row("Counts as yes", list("values"), "the values that count as 1, such as cured"),
  blank: row("A blank means", list("meaning"), "zero or missing: what an outcome's blank cell means"),
  exposure: row("Exposure column", list("column"), "what a rate's count is over, such as days or visits"),
  event: row("Event column", list("column"), "for a time to an event: 1 where it was seen, or status:dead"),
  censored: row("Censoring column", list("column"), "or one that is 1 where follow-up ended without it"),
  capQuantile: row("Cap at the quantile", list("share"), "cap a heavy tail at this quantile, such as 0.99"),
  cap: row("Or cap at the amount", list("amount"), "larger values count as this much"),

  design: row("How arms were assigned", kindFrom(DESIGN_KINDS, DESIGNS), DESIGN_KINDS.join(", ")),
  blockSize: row("Block size", wholeFrom(2), "of permuted or balanced blocks (default: a whole stratum)"),
  blockSizes: row("Block sizes", SIZES, "of permuted blocks, if they varied, such as 4,6"),
  coinBias: row("Coin bias", fraction("chance"), "of Efron's coin or minimization (default: 2/3, 0.8)"),
  estimator: row(
    "Estimator",
    kindFrom(ESTIMATORS, ESTIMATOR_KINDS),
    `${ESTIMATORS.join(", ")} (default: an export's own, else ${DEFAULT_ESTIMATOR})`,
  ),
  factor: row("Main effects of", list("names"), "these factors; the arms to compare are then their levels"),
  measure: row("Measure", list("name"), `${inLowerCase(MEASURES)}; or outcome=name`),
  ...bySetting(({ label, about }) => row(label, fraction(), about)),
  subgroups: row("Subgroups", list("covariates"), "covariates, for the effect within each of their levels"),
  contrast: row("Contrast", WEIGHTS, "one for each arm, summing to 0, such as -1,1/2,1/2"),
  nullEffect: row("Null effect", fraction("effect"), "what p-values test against (default: no effect)"),

  column: row("Use", list("name=column"), "where the column of a covariate or outcome has another name"),
  keepEnrolled: row(
    "Ids enrolled with other values",
    toggle("Refuse the file", "Keep the first values"),
    "accept ids that are already enrolled with other covariates; the first ones stand",
  ),
  acceptNew: row(
    "Ids that resemble known ones",
    toggle("Refuse the file", "They are new people"),
    "enroll ids that resemble known or erased ones: they are other people",
  ),
  status: row(
    "Statuses",
    list("statuses"),
    "those that count (default: returned, timed-out, rejected, screened out)",
  ),
  tracked: row("Tracked events", toggle(), "each row is an event that adds to a tracked outcome"),
  eventId: row("Event id", COLUMN, "(default: event_id, transaction_id or order_id)"),
  count: row("Each event adds", toggle("Its value", "1"), "each event adds 1, whatever the file's values"),
  sumRepeats: row("Add up an event's rows", toggle(), "add up rows with one event id, such as line items"),
  countOnce: row("Take one of an event's rows", toggle(), "such rows each hold the whole event's value"),
  at: row(
    "Time of the event",
    COLUMN,
    "when it happened; before enrollment it does not count (default: timestamp, date, created_at, …)",
  ),
  timeZone: row("Time zone", text("zone"), "of times that name none, such as Europe/Berlin or -05:00"),
  sameDay: row(
    "Events on the day of enrollment",
    oneOf("choice", { count: "count", skip: "skip" }),
    "for a date alone, on the day of enrollment",
  ),
  ignoreTimes: row("Count events of any time", toggle(), "count every event, whenever it happened"),
};

export type SettingName = keyof typeof SETTINGS;

type Values = {
  [Name in SettingName]?: (typeof SETTINGS)[Name] extends Setting<infer Value> ? Value : never;
};

/** What the user said. `covariates` is false for none at all. */
export type FileOptions = Omit<Values, "covariates"> & { covariates?: string[] | false };

/** The settings that take several entries. */
export type ListName = {
  [Name in SettingName]: Values[Name] extends string[] | undefined ? Name : never;
}[SettingName];

const ALIASES = new Map(Object.entries({ kind: "design", plannedSize: "blockSize", covariate: "subgroups" }));

/** The setting that stands for a field of the API, such as `design.strata.0`. Most have its name. */
export function settingOfField(path: string): SettingName | undefined {
  const field = path.replace(/\.\d.*/, "").replace(/^(design|comparison)\./, "");
  const name = ALIASES.get(field) ?? field;
  return Object.hasOwn(SETTINGS, name) ? (name as SettingName) : undefined;
}

/** Settings that are offered together. */
export const GROUPS = {
  rows: ["where", "missing", "notMissing"],
  format: ["encoding", "delimiter", "decimal", "dateOrder", "headerRow"],
  roles: ["id", "arm", "treatment", "response", "pair", "cluster", "frequency"],
  covariates: ["covariates", "ignore", "numeric", "categorical", "cutpoints"],
  arms: ["arms", "versus", "ratio", "factors", "strata"],
  outcomes: ["outcome", "type", "levels", "capQuantile", "cap"],
  coding: ["success", "blank", "exposure", "event", "censored"],
  design: ["design", "block", "blockSize", "blockSizes", "coinBias", "phase", "phases"],
  questions: ["estimator", "factor", "measure", ...settingsOf().map(({ name }) => name), "subgroups"],
  subjects: ["id", "cluster", "column", "keepEnrolled", "acceptNew"],
  values: ["id", "outcome", "response", "column", "tracked"],
  events: ["eventId", "count", "sumRepeats", "countOnce", "at", "timeZone", "sameDay", "ignoreTimes"],
} as const satisfies Record<string, SettingName[]>;
