import type { EnrollOptions } from "../../client/upload/enroll-file.ts";
import type { ImportOptions } from "../../client/upload/import-file.ts";
import { ESTIMATORS } from "../../core/analysis/types.ts";
import { DESIGNS } from "../../core/designs/table.ts";
import { DESIGN_KINDS } from "../../core/designs/types.ts";
import { readFraction, readWholes, splitList } from "../../core/text/lists.ts";
import type { AnalysisOptions } from "../../files/analysis/analyze-study.ts";
import { DATE_ORDERS } from "../../files/cells/dates.ts";
import type { StudyOptions } from "../../files/settings.ts";
import { SAME_DAY, TIME_USE } from "../../files/upload/event-times.ts";
import { estimatorNames } from "../../present/estimators.ts";
import type { Term } from "../text/words.ts";

/** The command line's options, which the reader's messages name as flags. */
export type FileOptions = StudyOptions & Partial<AnalysisOptions> & EnrollOptions & ImportOptions;

export interface Setting<Value = unknown> {
  label: string;
  hint?: string;
  /** Whether it takes several entries, one on each line. */
  isList?: true;
  choices?: [string, Term][];
  /** Undefined where the text cannot be read. */
  read(text: string): Value | undefined;
}

const text = { read: (typed: string): string => typed };
const lines = { isList: true, read: (typed: string): string[] => typed.split(/\s*\n\s*/) } as const;
const number = {
  read: (typed: string): number | undefined => [readFraction(typed)].find(Number.isFinite),
};
const wholes = {
  read: (typed: string): number[] | undefined => readWholes(typed) ?? undefined,
};
const whole = {
  read: (typed: string): number | undefined => (/^[1-9]\d*$/.test(typed) ? Number(typed) : undefined),
};

function oneOf<Value extends string>(
  values: readonly Value[],
  term: (value: Value) => Term,
): Pick<Setting<Value>, "choices" | "read"> {
  return {
    choices: [
      ["", { label: "Automatic" }],
      ...values.map((value): [string, Term] => [value, { label: term(value).label }]),
    ],
    read: (typed) => typed as Value,
  };
}

function yesOrNo(no: string, yes: string): Pick<Setting<boolean>, "choices" | "read"> {
  return {
    choices: [
      ["", { label: no }],
      ["yes", { label: yes }],
    ],
    read: () => true,
  };
}

const DELIMITERS: Record<string, string> = { ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar" };
const DATE_LABELS = { dmy: "Day first (dmy)", mdy: "Month first (mdy)", ymd: "Year first (ymd)" };
const PER_OUTCOME = "With several outcomes, write outcome=value on a line for each.";

export const SETTINGS = {
  missing: { ...lines, label: "Codes for missing", hint: "Such as -99,UNK, or age=99 for one column." },
  notMissing: { ...lines, label: "Real values", hint: "Numbers that only look like codes for missing." },
  where: { ...lines, label: "Rows to keep", hint: "Such as visit=2, or site!=test. One on each line." },
  headerRow: { ...whole, label: "Header row", hint: "The number of the row with the column names." },
  delimiter: {
    ...oneOf(Object.keys(DELIMITERS), (mark) => ({ label: DELIMITERS[mark] })),
    label: "Separator",
  },
  decimal: { ...oneOf(["point", "comma"], (label) => ({ label })), label: "Decimal mark" },
  dateOrder: { ...oneOf(DATE_ORDERS, (order) => ({ label: DATE_LABELS[order] })), label: "Order in dates" },
  encoding: { ...text, label: "Encoding", hint: "Such as utf-8, windows-1250 or shift_jis." },

  keepEnrolled: {
    ...yesOrNo("Refuse the file", "Keep the first values"),
    label: "Ids enrolled with other values",
  },
  acceptNew: { ...yesOrNo("Refuse the file", "They are new people"), label: "Ids that resemble known ones" },
  sumRepeats: { ...yesOrNo("No", "Yes"), label: "Add up an event's rows" },
  countOnce: { ...yesOrNo("No", "Yes"), label: "Take one of an event's rows" },
  timeZone: { ...text, label: "Time zone", hint: "Of times that name none, such as Europe/Berlin or UTC." },
  sameDay: { ...oneOf(SAME_DAY, (label) => ({ label })), label: "Events on the day of enrollment" },
  ignoreTimes: { ...yesOrNo("No", "Yes"), label: "Count events of any time" },
  count: { ...yesOrNo("Its value", "1"), label: "Each event adds" },
  outcome: { ...lines, label: "Outcomes", hint: "Their names, with commas between." },
  type: {
    ...lines,
    label: "Kind of outcome",
    hint: `numeric, binary, ordinal, rate or time-to-event. ${PER_OUTCOME}`,
  },
  levels: { ...lines, label: "Ordered levels", hint: "Lowest first, such as poor,fair,good." },
  success: { ...lines, label: "Counts as yes", hint: `Such as cured, or 1. ${PER_OUTCOME}` },
  blank: { ...lines, label: "A blank means", hint: `zero or missing. ${PER_OUTCOME}` },
  exposure: { ...lines, label: "Exposure column", hint: "What a rate's count is over, such as days." },
  event: {
    ...lines,
    label: "Event column",
    hint: "For a time to an event: 1 where it was seen. Or with its value, as in status:dead.",
  },
  censored: { ...lines, label: "Censoring column", hint: "Or: 1 where follow-up ended without the event." },
  capQuantile: { ...lines, label: "Cap at the quantile", hint: "Such as 0.99, for a heavy tail." },
  cap: { ...lines, label: "Or cap at the amount", hint: "Larger values count as this much." },

  versus: { ...text, label: "Control arm", hint: "Its label in the file." },
  treatment: { ...text, label: "Treatment arm", hint: "The one arm to compare with the control." },
  arms: {
    label: "All arms",
    hint: "The control first, with commas between.",
    read: splitList,
  },
  ratio: { ...wholes, label: "Ratio", hint: "The planned shares in that order, such as 2:1:1." },
  factors: {
    ...lines,
    label: "Factor columns",
    hint: "In place of an arm column. dose=low,high orders the levels.",
  },
  covariates: {
    ...lines,
    label: "Only these covariates",
    hint: "Columns that were measured before assignment.",
  },
  cutpoints: { ...lines, label: "Cutpoints", hint: "The edges of a number's groups, such as age=30,50." },

  design: { ...oneOf(DESIGN_KINDS, (kind) => DESIGNS[kind]), label: "How arms were assigned" },
  blockSize: { ...whole, label: "Block size", hint: "Of permuted blocks or balanced randomization." },
  blockSizes: { ...wholes, label: "Block sizes", hint: "If they varied, such as 4, 6." },
  coinBias: { ...number, label: "Coin bias", hint: "Of Efron's coin or minimization, such as 0.8." },
  estimator: { ...oneOf(ESTIMATORS, (name) => estimatorNames(false)[name]), label: "Estimator" },
  measure: { ...lines, label: "Measure", hint: `Such as difference or ratio. ${PER_OUTCOME}` },
  factor: { ...lines, label: "Main effects of", hint: "Factors, with commas between." },
  subgroups: {
    ...lines,
    label: "Subgroups",
    hint: "Covariates, for the effect within each of their levels.",
  },
} satisfies { [Name in keyof FileOptions]: Setting<FileOptions[Name]> };

export type SettingName = keyof typeof SETTINGS;

/** What the user can say that a column is. Each is named after the option that it sets. */
export const USES = {
  id: "Id",
  eventId: "Event id",
  at: TIME_USE,
  response: "Outcome",
  arm: "Arm",
  numeric: "Covariate: number",
  categorical: "Covariate: category",
  strata: "Stratum",
  pair: "Matched pair",
  block: "Block",
  frequency: "Number of subjects",
  ignore: "Leave out",
} satisfies { [Name in keyof FileOptions]: string };

export type Use = keyof typeof USES;

/** A column may also be one of a trial's covariates or outcomes. This is how its entry in `column` begins. */
export type Mapping = `${string}=`;

function isMapping(use: Use | Mapping): use is Mapping {
  return use.endsWith("=");
}

const SHARED_USES: Use[] = ["numeric", "categorical", "strata", "ignore"];

/** What a page lets the user say about its file. */
export interface Controls {
  uses: Use[];
  /** The trial's covariates or outcomes, by name and label. */
  targets?: [name: string, label: string][];
  /** Always in view. */
  main?: SettingName[];
  /** Folded away until a message advises one. */
  more: SettingName[];
}

export const READ_SETTINGS: SettingName[] = [
  "missing",
  "notMissing",
  "where",
  "headerRow",
  "delimiter",
  "decimal",
  "dateOrder",
  "encoding",
];

/** A file that the user chose, and what they said about it. */
export interface ChosenFile {
  name: string;
  bytes: Uint8Array;
  /** By column name. A column that is not here is left to the reader. */
  uses: ReadonlyMap<string, Use | Mapping>;
  settings: Partial<Record<SettingName, string>>;
}

export function settingOptions({ settings }: ChosenFile): FileOptions {
  const entries = Object.entries(settings).flatMap(([name, typed]) => {
    const { label, hint, choices, read }: Setting = SETTINGS[name as SettingName];
    const given = choices ? typed : typed.trim();
    if (given === "") return [];
    const value = read(given);
    if (value === undefined) throw new Error(`“${label}” cannot be “${given}”. ${hint}`);
    return [[name, value]];
  });
  return Object.fromEntries(entries);
}

export function columnOptions({ uses }: ChosenFile): FileOptions {
  const mapped = [...uses].flatMap(([column, use]) => (isMapping(use) ? use + column : []));
  const plain = [...uses].flatMap(([column, use]) => (isMapping(use) ? [] : column));
  const entries = [...Map.groupBy(plain, (column) => uses.get(column) as Use)].map(([use, columns]) => {
    if (SHARED_USES.includes(use)) return [use, columns];
    if (columns.length === 1) return [use, columns[0]];
    const advice = use === "response" ? "Choose one, or list them under --outcome." : "Choose one.";
    throw new Error(`“${columns[0]}” and “${columns[1]}” are both marked as ${USES[use]}. ${advice}`);
  });
  return { ...Object.fromEntries(entries), ...(mapped.length > 0 && { column: mapped }) };
}
