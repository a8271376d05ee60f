import { defineCovariates } from "../../core/covariates/covariates.ts";
import type { CovariateInput } from "../../core/covariates/types.ts";
import { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isErasedId } from "../../core/trial/ids.ts";
import { isExcludedHeader, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { type CovariateCell, declaredColumns, readDeclared } from "../cells/covariates.ts";
import { DAY_MS, holdsDates, readDates } from "../cells/dates.ts";
import { hasPersonName, numbersRows } from "../cells/id-columns.ts";
import { withoutCodes } from "../cells/missing-codes.ts";
import { fileError, shellWord } from "../problems.ts";
import type { StudyOptions } from "../settings.ts";
import { questionOf } from "../table/checkboxes.ts";
import {
  findColumn,
  findCovariateColumn,
  hasUsualName,
  namedColumn,
  namedColumns,
} from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import { type InferredCovariate, inferCovariate } from "./infer-covariate.ts";
import type { Roles } from "./roles.ts";

export interface CovariateColumn {
  covariate: CovariateInput;
  cells: CovariateCell[];
}

/** Covariates declared by the file's own trial definition, less those that the options leave out. */
export function declaredCovariates(
  table: Table,
  inputs: readonly CovariateInput[],
  taken: readonly Column[],
  options: StudyOptions,
  problems: Problems,
): CovariateColumn[] {
  if (options.numeric || options.categorical || options.cutpoints) {
    throw fileError(
      table.file,
      "An export declares its covariates, so --numeric, --categorical and --cutpoints do not apply.",
    );
  }
  const declaration = new Problems();
  const all = defineCovariates(inputs, declaration, SUBJECT_COLUMNS.definition);
  declaration.throwIfAny();
  const chosen = chosenColumns(table, options);
  const ignored = namedColumns(table, options.ignore, "--ignore");
  const columns = declaredColumns(table, all, "Put it back; --ignore leaves it out of the analysis.");
  const stranger = chosen?.find((column) => !columns.includes(column));
  if (stranger)
    throw fileError(table.file, `${quote(stranger.name)} is not a covariate of the exported trial.`);
  const isErased = findColumn(table, SUBJECT_COLUMNS.id)?.cells.map(isErasedId);
  return columns.flatMap((column, index) => {
    if (ignored.includes(column) || chosen?.includes(column) === false) return [];
    refuseIfTaken(table, column, taken);
    return [{ covariate: inputs[index], cells: readDeclared(table, column, all[index], problems, isErased) }];
  });
}

/** The named columns, or by default every usable column that has no other role. */
export function inferredCovariates(
  table: Table,
  { taken, outcomes }: Roles,
  options: StudyOptions,
  isPilot: boolean,
  problems: Problems,
): CovariateColumn[] {
  const ignored = namedColumns(table, options.ignore, "--ignore");
  const numeric = namedColumns(table, options.numeric, "--numeric");
  const cutpoints = parseCutpoints(table, options.cutpoints ?? []);
  const strata = namedColumns(table, options.strata, "--strata");
  const categorical = [
    ...namedColumns(table, options.categorical, "--categorical"),
    ...strata.filter((column) => !cutpoints.has(column)),
  ];
  const named = chosenColumns(table, options);
  const chosen = named && [...new Set([...named, ...strata])];
  const isSettled = (column: Column): boolean =>
    [ignored, numeric, categorical].some((named) => named.includes(column)) || cutpoints.has(column);
  const columns = (
    chosen ??
    table.columns.filter(
      (column) =>
        !taken.includes(column) &&
        !ignored.includes(column) &&
        (isSettled(column) || (mayBeCovariate(table, column) && !sharesQuestion(table, column, outcomes))) &&
        (isSettled(column) || !isId(table, column)),
    )
  ).filter((column) => !ignored.includes(column));
  const stray = [...numeric, ...categorical, ...cutpoints.keys()].find((column) => !columns.includes(column));
  if (stray)
    throw fileError(table.file, `${quote(stray.name)} is not among the covariates. Add it to --covariates.`);

  return columns.flatMap((column) => {
    refuseIfTaken(table, column, taken);
    findCovariateColumn(table, column.name); // Refuses a repeated name.
    const forced = categorical.includes(column)
      ? "CATEGORICAL"
      : numeric.includes(column)
        ? "NUMERIC"
        : undefined;
    const inferred =
      forced !== "CATEGORICAL" && holdsDates(column)
        ? dateCovariate(
            table,
            column,
            {
              isNumeric: forced === "NUMERIC" || cutpoints.has(column),
              isChosen: chosen !== undefined,
              isPilot,
            },
            options,
            problems,
          )
        : inferCovariate(table, column, forced, problems);
    if ("covariate" in inferred) {
      return [{ ...inferred, covariate: { ...inferred.covariate, cutpoints: cutpoints.get(column) } }];
    }
    if (chosen)
      throw fileError(
        table.file,
        `Column ${quote(column.name)} cannot be a covariate: ${inferred.unusable}.`,
      );
    table.notes.push(`Column ${quote(column.name)} is not used: ${inferred.unusable}.`);
    return [];
  });
}

/**
 * A few dates are categories, as any labels are, though not in a pilot, whose dates will not come again. A time
 * trend counts the days since the earliest. It must be asked for, because a date may as well be that of the outcome.
 */
function dateCovariate(
  table: Table,
  column: Column,
  { isNumeric, isChosen, isPilot }: Record<"isNumeric" | "isChosen" | "isPilot", boolean>,
  { dateOrder }: StudyOptions,
  problems: Problems,
): InferredCovariate {
  const { name } = column;
  const advice = `If they were known at assignment, pass --numeric ${shellWord(name)} to adjust for a time trend`;
  if (!isNumeric) {
    const asLabels = isPilot ? null : inferCovariate(table, column, undefined, new Problems());
    if (asLabels && "covariate" in asLabels && asLabels.covariate.type === "CATEGORICAL") {
      table.notes.push(`The dates in column ${quote(name)} are read as categories. ${advice} instead.`);
      return asLabels;
    }
    if (!isChosen) return { unusable: `it holds dates. ${advice}` };
  }
  const times = readDates(table, withoutCodes(table, column), dateOrder, problems).map(
    (date) => date && date.clock - (date.offset ?? 0),
  );
  const first = times.reduce(
    (least: number, time) => Math.min(least, time ?? least),
    Number.POSITIVE_INFINITY,
  );
  table.notes.push(`Column ${quote(name)} is a time trend: the days since its earliest date.`);
  return {
    covariate: { name, type: "NUMERIC", required: !times.includes(null) },
    cells: times.map((time) => (time === null ? null : (time - first) / DAY_MS)),
  };
}

/** The other boxes of an outcome's question were ticked when it was. */
function sharesQuestion(table: Table, { name }: Column, outcomes: Roles["outcomes"]): boolean {
  const question = questionOf(name);
  if (!question || !outcomes.some(({ value }) => questionOf(value.name) === question)) return false;
  table.notes.push(`Column ${quote(name)} is not used: it answers the same question as an outcome.`);
  return true;
}

function refuseIfTaken(table: Table, column: Column, taken: readonly Column[]): void {
  if (!taken.includes(column)) return;
  throw fileError(
    table.file,
    `${quote(column.name)} holds ids, arms, an outcome or blocks, so it cannot be a covariate.`,
  );
}

function chosenColumns(table: Table, { covariates }: StudyOptions): Column[] | undefined {
  return covariates === undefined
    ? undefined
    : [...new Set(namedColumns(table, covariates || [], "--covariates"))];
}

/** A second arm or response column would put the outcome, or the treatment itself, among the predictors. */
function mayBeCovariate(table: Table, column: Column): boolean {
  const isExport = findColumn(table, SUBJECT_COLUMNS.id) !== undefined;
  if (column.bookkeeping || hasUsualName(column, "id")) return false;
  if (isExport && isExcludedHeader(column.name)) return false;
  if (isExport && Object.values(SUBJECT_COLUMNS).some((name) => findColumn(table, name) === column))
    return false;
  const role = (["arm", "response", "pair"] as const).find((candidate) => hasUsualName(column, candidate));
  if (role)
    table.notes.push(`Column ${quote(column.name)} is not used: it is named like a second ${role} column.`);
  return role === undefined;
}

function isId(table: Table, column: Column): boolean {
  if (!hasPersonName(column) && !numbersRows(table, column)) return false;
  table.notes.push(`Column ${quote(column.name)} is not used: it looks like ids or row numbers.`);
  return true;
}

function parseCutpoints(table: Table, values: readonly string[]): Map<Column, number[]> {
  return new Map(
    values.map((value) => {
      const [, name, list] = /^(.+)=([^=]+)$/.exec(value) ?? [];
      const edges = list?.split(",").map((edge) => (edge.trim() === "" ? Number.NaN : Number(edge)));
      if (!edges?.every(Number.isFinite)) {
        throw fileError(
          table.file,
          `--cutpoints takes a column and its bin edges, such as age=30,50.5, not ${quote(value)}.`,
        );
      }
      return [namedColumn(table, name, "--cutpoints"), edges];
    }),
  );
}
