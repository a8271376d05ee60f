import { addedHeaders, type OutcomeHeaders, SUBJECT_COLUMNS } from "../client/column-names.ts";
import {
  DEFAULT_OUTCOME,
  defineOutcomes,
  OUTCOME_TYPES,
  type Outcome,
  type OutcomeInput,
} from "../design/outcomes.ts";
import { isMissing, parseBoolean, readDecimal } from "../design/parse-value.ts";
import { quote } from "../design/text.ts";
import { Problems } from "../errors.ts";
import { type Censoring, findCensoring } from "./censoring.ts";
import { findColumn, listColumns, namedColumn, namedColumns, requireRole } from "./columns.ts";
import type { ExportedTrial } from "./exported-trial.ts";
import { fileError, throwIfAny } from "./file-problems.ts";
import { isCode } from "./missing-codes.ts";
import type { OutcomeOptions } from "./options.ts";
import { chooseFrom, findName, valuesByOutcome } from "./outcome-settings.ts";
import type { Column, Table } from "./table.ts";

/** An outcome, and the columns that it is read from. */
export interface OutcomeColumns {
  outcome: Outcome;
  value: Column;
  exposure?: Column;
  censoring?: Censoring;
}

/** A column of values, with what a trial says of it. */
export interface OutcomeSource {
  value: Column;
  declared?: OutcomeInput;
  /** Where its exposure and censoring are, unless the options name other columns. */
  headers?: Omit<OutcomeHeaders, "value">;
}

export function columnsOf({ value, exposure, censoring }: OutcomeColumns): Column[] {
  return [value, exposure, censoring?.column].filter((column) => column !== undefined);
}

/** The outcomes that the options name. By default they are all of an export's, or else the response column. */
export function findOutcomes(
  table: Table,
  options: OutcomeOptions,
  trial: ExportedTrial | null,
): OutcomeColumns[] {
  const declared = trial ? exportedOutcomes(table, trial) : [];
  const names = declared.map((source) => source.declared.name);
  const fromColumn = (value: Column): OutcomeSource =>
    declared.find((source) => source.value === value) ??
    (value.name === SUBJECT_COLUMNS.response && trial ? declared[0] : { value });
  const chosen = [
    ...(options.response === undefined
      ? []
      : [fromColumn(namedColumn(table, options.response, "--response"))]),
    ...(options.outcome ?? [])
      .flatMap((list) => (names.includes(list) || findColumn(table, list) ? [list] : list.split(",")))
      .flatMap(
        (name) => declared[findName(names, name)] ?? namedColumns(table, [name], "--outcome").map(fromColumn),
      ),
  ].filter(({ value }, at, all) => all.findIndex((other) => other.value === value) === at);
  if (chosen.length > 0) return describeOutcomes(table, chosen, options);
  return describeOutcomes(
    table,
    trial ? declared : [{ value: requireRole(table, "response", undefined) }],
    options,
  );
}

function exportedOutcomes(table: Table, trial: ExportedTrial): Required<OutcomeSource>[] {
  const outcomes = trial.outcomes ?? [DEFAULT_OUTCOME];
  return addedHeaders({ ...trial, outcomes }).outcomes.map((headers, at) => {
    const value = findColumn(table, headers.value);
    if (!value) {
      const cause = `The trial's outcomes include ${quote(headers.value)}, and the file has no such column.`;
      throw fileError(table.file, `${cause} Put it back; --outcome picks those to analyse.`);
    }
    return { value, declared: outcomes[at], headers };
  });
}

/** Completes each outcome from the options. A setting that only one type has also sets the type. */
export function describeOutcomes(
  table: Table,
  sources: OutcomeSource[],
  options: OutcomeOptions,
): OutcomeColumns[] {
  const { file } = table;
  const names = sources.map(({ declared, value }) => declared?.name ?? value.name);
  const [types, levels, quantiles, caps, exposures, events, censored] = [
    valuesByOutcome(file, names, "--type", options.type),
    valuesByOutcome(file, names, "--levels", options.levels),
    valuesByOutcome(file, names, "--cap-quantile", options.capQuantile),
    valuesByOutcome(file, names, "--cap", options.cap),
    valuesByOutcome(file, names, "--exposure", options.exposure),
    valuesByOutcome(file, names, "--event", options.event),
    valuesByOutcome(file, names, "--censored", options.censored),
  ];
  const found = sources.map(({ value, declared, headers }, at) => {
    const [name, typeName, levelList] = [names[at], types[at], levels[at]];
    const [capQuantile, cap] = [quantiles[at], caps[at]].map((text) =>
      text === undefined ? null : readDecimal(text),
    );
    const isCapped = (capQuantile ?? cap) !== null;
    const refuse = (message: string): never => {
      throw fileError(file, `The outcome ${quote(name)} ${message}`);
    };
    if (events[at] !== undefined && censored[at] !== undefined)
      refuse("takes --event or --censored, not both.");
    const ending = events[at] ?? censored[at];
    const implied = (ending && "TIME_TO_EVENT") || (exposures[at] && "RATE") || (levelList && "ORDINAL");
    const type = typeName
      ? chooseFrom(file, OUTCOME_TYPES, typeName, "--type")
      : (declared?.type ?? (implied || (!isCapped && isYesOrNo(value) ? "BINARY" : "NUMERIC")));

    const beside = (header: string | undefined) =>
      header === undefined ? undefined : findColumn(table, header);
    let exposure = exposures[at] ? namedColumn(table, exposures[at], "--exposure") : undefined;
    let censoring = ending ? findCensoring(table, events[at] ? "event" : "censored", ending) : undefined;
    if (exposure && type !== "RATE") refuse(`is ${type}, and only a RATE has an exposure.`);
    if (censoring && type !== "TIME_TO_EVENT") refuse(`is ${type}, and only a TIME_TO_EVENT is censored.`);
    if (type === "RATE") {
      exposure ??=
        beside(headers?.exposure) ??
        refuse(`is a RATE. Name the column that its count is over with --exposure. ${listColumns(table)}`);
    }
    if (type === "TIME_TO_EVENT") {
      censoring ??= {
        marks: "censored",
        column:
          beside(headers?.censored) ??
          refuse(
            "is a TIME_TO_EVENT. Name its column that is 1 at an event with --event, or the one that is 1 at a censored time with --censored.",
          ),
      };
    }
    const input: OutcomeInput = { ...(declared?.type === type && declared), name, type };
    if (levelList !== undefined) input.levels = levelList.split(",").map((level) => level.trim());
    if (type === "ORDINAL")
      input.levels ??=
        numberedLevels(value) ?? refuse("is ORDINAL. List its levels, lowest first, with --levels.");
    if (isCapped) Object.assign(input, { capQuantile, cap });
    return { input, value, exposure, censoring };
  });

  const problems = new Problems();
  const outcomes = defineOutcomes(
    found.map(({ input }) => input),
    problems,
  );
  throwIfAny(
    file,
    problems.fields.map(({ path, message }) => {
      const [, at, setting] = path.split(".");
      return { path: `the ${setting} of the outcome ${quote(names[Number(at)])}`, message };
    }),
  );
  return found.map(({ input: _, ...columns }, at) => ({ outcome: outcomes[at], ...columns }));
}

function distinctValues(column: Column): string[] {
  return [...new Set(column.cells)].filter((cell) => !isMissing(cell) && !isCode(column, cell));
}

function isYesOrNo(column: Column): boolean {
  const answers = new Set(distinctValues(column).map(parseBoolean));
  return answers.size === 2 && !answers.has(null);
}

/** Numbers have an order of their own, which words do not. */
function numberedLevels(column: Column): string[] | undefined {
  const numbers = [...new Set(distinctValues(column).map(readDecimal))];
  return numbers.every(Number.isFinite) ? numbers.sort((a, b) => a - b).map(String) : undefined;
}
