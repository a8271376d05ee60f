import { Problems } from "../../core/errors.ts";
import {
  DEFAULT_OUTCOME,
  defineOutcomes,
  kindOf,
  OUTCOME_TYPES,
  type Outcome,
  type OutcomeInput,
  typesWhere,
  typesWith,
} from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { parseBoolean, readDecimal } from "../../core/text/values.ts";
import { addedHeaders, type OutcomeHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { distinctValues } from "../cells/marks.ts";
import { fileError, throwIfAny } from "../problems.ts";
import type { OutcomeOptions, StudyOptions } from "../settings.ts";
import type { ExportedTrial } from "../study/exported-trial.ts";
import {
  findColumn,
  ignoredColumns,
  listColumns,
  namedColumn,
  namedColumns,
  requireRole,
} from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import { chooseFrom, findName, listsByOutcome, valuesByOutcome } from "./by-outcome.ts";
import { type Censoring, findCensoring } from "./censoring.ts";
import { BLANK_MEANINGS, withZeros } from "./coding.ts";

/** An outcome, and the columns that it is read from. */
export interface OutcomeColumns {
  outcome: Outcome;
  value: Column;
  exposure?: Column;
  censoring?: Censoring;
  /** Lists of the values that count as 1. Empty unless the options name some. */
  success: string[];
  blank?: (typeof BLANK_MEANINGS)[number];
  /** Whether a trial declares the outcome. */
  isDeclared: boolean;
  /** Whether its type was given, and not told from its values. */
  hasStatedType: boolean;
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
  options: StudyOptions,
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
      .flatMap((list) =>
        findColumn(table, list)
          ? [list]
          : splitList(list, [...names, ...table.columns.map(({ name }) => name)]),
      )
      .flatMap(
        (name) => declared[findName(names, name)] ?? namedColumns(table, [name], "--outcome").map(fromColumn),
      ),
  ].filter(({ value }, at, all) => all.findIndex((other) => other.value === value) === at);
  if (chosen.length > 0) return describeOutcomes(table, chosen, options);
  return describeOutcomes(
    table,
    trial ? declared : [{ value: requireRole(table, "response", undefined, ignoredColumns(table, options)) }],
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
  const [types, levels, quantiles, caps, exposures, blanks] = [
    valuesByOutcome(file, names, "--type", options.type),
    valuesByOutcome(file, names, "--levels", options.levels),
    valuesByOutcome(file, names, "--cap-quantile", options.capQuantile),
    valuesByOutcome(file, names, "--cap", options.cap),
    valuesByOutcome(file, names, "--exposure", options.exposure),
    valuesByOutcome(file, names, "--blank", options.blank, true),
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
    const [events, censored, success] = (["event", "censored", "success"] as const).map(
      (option) => listsByOutcome(file, names, `--${option}`, options[option])[at],
    );
    if (events.length > 0 && censored.length > 0) refuse("takes --event or --censored, not both.");
    const endings = [...events, ...censored];
    const blank =
      blanks[at] === undefined
        ? undefined
        : chooseFrom(file, BLANK_MEANINGS, blanks[at].replace(/^0$/, "zero"), "--blank");
    const [implied] = [
      ...typesWhere(({ beside }) => endings[0] && beside === "censored"),
      ...typesWhere(({ beside }) => exposures[at] && beside === "exposure"),
      ...typesWhere(({ settings }) => levelList && settings.includes("levels")),
      ...typesWhere(({ values }) => success[0] && values === "yesNo"),
    ];
    const type = typeName
      ? chooseFrom(file, OUTCOME_TYPES, typeName, "--type")
      : (declared?.type ??
        implied ??
        (!isCapped && isYesOrNo(blank === "zero" ? withZeros(value) : value) ? "BINARY" : "NUMERIC"));

    const kind = kindOf(type);
    const beside = (header: string | undefined) =>
      header === undefined ? undefined : findColumn(table, header);
    let exposure = exposures[at] ? namedColumn(table, exposures[at], "--exposure") : undefined;
    let censoring = endings[0] ? findCensoring(table, events[0] ? "event" : "censored", endings) : undefined;
    if (success[0] && kind.values !== "yesNo") refuse(`is ${type}, and only a BINARY one takes --success.`);
    if (exposure && kind.beside !== "exposure")
      refuse(`is ${type}, and only a ${typesWith("exposure")} has an exposure.`);
    if (censoring && kind.beside !== "censored")
      refuse(`is ${type}, and only a ${typesWith("censored")} is censored.`);
    if (kind.beside === "exposure") {
      exposure ??=
        beside(headers?.exposure) ??
        refuse(`is a ${type}. Name the column that its count is over with --exposure. ${listColumns(table)}`);
    }
    if (kind.beside === "censored") {
      censoring ??= {
        marks: "censored",
        values: [],
        column:
          beside(headers?.censored) ??
          refuse(
            `is a ${type}. Name its column that is 1 at an event with --event, or the one that is 1 at a censored time with --censored.`,
          ),
      };
    }
    const input: OutcomeInput = { ...(declared?.type === type && declared), name, type };
    if (levelList !== undefined) input.levels = splitList(levelList, distinctValues(value));
    if (kind.settings.includes("levels"))
      input.levels ??=
        numberedLevels(blank === "zero" ? withZeros(value) : value) ??
        refuse(`is ${type}. List its levels, lowest first, with --levels.`);
    if (isCapped) Object.assign(input, { capQuantile, cap });
    const isDeclared = declared !== undefined;
    return {
      input,
      value,
      exposure,
      censoring,
      success,
      blank,
      isDeclared,
      hasStatedType: isDeclared || isCapped || Boolean(typeName || implied),
    };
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

function isYesOrNo(column: Column): boolean {
  const answers = new Set(distinctValues(column).map(parseBoolean));
  return answers.size === 2 && !answers.has(null);
}

/** Numbers have an order of their own, which words do not. */
function numberedLevels(column: Column): string[] | undefined {
  const numbers = [...new Set(distinctValues(column).map(readDecimal))];
  return numbers.every(Number.isFinite) ? numbers.sort((a, b) => a - b).map(String) : undefined;
}
