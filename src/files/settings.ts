import type { DateOrder } from "./cells/dates.ts";

export type DecimalMark = "point" | "comma";

/** How to read a file. The first five settle something that is otherwise detected. */
export interface ReadOptions {
  encoding?: string;
  delimiter?: string;
  decimal?: DecimalMark;
  headerRow?: number;
  dateOrder?: DateOrder;
  /** Codes for a missing value. Each entry is a list with commas, for all columns or as `column=codes`. */
  missing?: string[];
  /** Numbers that look like such codes and are real, in the same form. */
  notMissing?: string[];
  /** Conditions on the rows to keep: `column=values` or `column!=values`. */
  where?: string[];
}

export interface ArmOptions {
  /** The column of arms. */
  arm?: string;
  /** Every arm's label, the reference first. */
  arms?: string[];
  /** Instead of `arm`: a column for each factor, or `column=levels` with the reference first. */
  factors?: string[];
  ratio?: number[];
  /** The arm that is compared, and the one that it is compared with. With `factor`, they are levels. */
  treatment?: string;
  versus?: string;
  /** The factors whose main effects are wanted. */
  factor?: string[];
}

/** Each entry of a setting is `outcome=value`, or just the value if there is one outcome. */
export interface OutcomeOptions {
  /** The column of the primary outcome. */
  response?: string;
  /** Columns, or the names of a trial's outcomes. Without `response`, the first is primary. */
  outcome?: string[];
  type?: string[];
  levels?: string[];
  /** The values that count as 1. They make the outcome BINARY. */
  success?: string[];
  /** Whether a blank cell is `zero` or `missing`. */
  blank?: string[];
  capQuantile?: string[];
  cap?: string[];
  exposure?: string[];
  /** A column that is yes where the event was seen, or `column:value`. */
  event?: string[];
  /** A column that is yes where follow-up ended before the event, or `column:value`. */
  censored?: string[];
}

export interface StudyOptions extends ReadOptions, ArmOptions, OutcomeOptions {
  id?: string;
  pair?: string;
  /** As `pair`, for blocks of any size. */
  block?: string;
  strata?: string[];
  /** A column that says how many subjects each row stands for. */
  frequency?: string;
  /** False for `--no-covariates`. */
  covariates?: string[] | false;
  ignore?: string[];
  numeric?: string[];
  categorical?: string[];
  cutpoints?: string[];
}
