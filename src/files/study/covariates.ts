import type { CovariateInput } from "../../core/covariates/covariates.ts";
import { defineCovariates } from "../../core/covariates/covariates.ts";
import { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isErasedId } from "../../core/trial/ids.ts";
import { isExcludedHeader, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { type CovariateCell, declaredColumns, readDeclared } from "../cells/covariates.ts";
import { DAY_MS, holdsDates, readDates } from "../cells/dates.ts";
import { hasPersonName, numbersRows } from "../cells/id-columns.ts";
import { withoutCodes } from "../cells/missing-codes.ts";
import { type Message, pass, say, setting } from "../messages.ts";
import { FileProblems, refusal } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import { questionOf } from "../table/checkboxes.ts";
import {
  type Column,
  findColumn,
  findCovariateColumn,
  hasUsualName,
  namedColumn,
  namedColumns,
  type Table,
} from "../table/table.ts";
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
  options: FileOptions,
  problems: FileProblems,
): CovariateColumn[] {
  if (options.numeric || options.categorical || options.cutpoints) {
    throw refusal`An export declares its covariates, so ${setting("numeric")}, ${setting("categorical")} and
      ${setting("cutpoints")} do not apply.`;
  }
  const declaration = new Problems();
  const all = defineCovariates(inputs, declaration, SUBJECT_COLUMNS.definition);
  declaration.throwIfAny();
  const chosen = chosenColumns(table, options);
  const ignored = namedColumns(table, options, "ignore");
  const columns = declaredColumns(
    table,
    all,
    say`Put it back; ${setting("ignore")} leaves it out of the analysis.`,
  );
  const stranger = chosen?.find((column) => !columns.includes(column));
  if (stranger) throw refusal`${quote(stranger.name)} is not a covariate of the exported trial.`;
  const isErased = findColumn(table, SUBJECT_COLUMNS.id)?.cells.map(isErasedId);
  return columns.flatMap((column, index) => {
    if (ignored.includes(column) || chosen?.includes(column) === false) return [];
    refuseIfTaken(column, taken);
    return [{ covariate: inputs[index], cells: readDeclared(table, column, all[index], problems, isErased) }];
  });
}

/** The named columns, or by default every usable column that has no other role. */
export function inferredCovariates(
  table: Table,
  { taken, outcomes }: Roles,
  options: FileOptions,
  isPilot: boolean,
  problems: FileProblems,
): CovariateColumn[] {
  const ignored = namedColumns(table, options, "ignore");
  const numeric = namedColumns(table, options, "numeric");
  const cutpoints = parseCutpoints(table, options.cutpoints ?? []);
  const strata = namedColumns(table, options, "strata");
  const categorical = [
    ...namedColumns(table, options, "categorical"),
    ...strata.filter((column) => !cutpoints.has(column)),
  ];
  const named = chosenColumns(table, options);
  const chosen = named && [...new Set([...named, ...strata])];
  const isSettled = (column: Column): boolean =>
    [ignored, numeric, categorical].some((named) => named.includes(column)) || cutpoints.has(column);
  const isSpare = (column: Column): boolean =>
    !taken.includes(column) && (isSettled(column) || mayBeCovariate(table, column, outcomes));
  const columns = (chosen ?? table.columns.filter(isSpare)).filter((column) => !ignored.includes(column));
  const stray = [...numeric, ...categorical, ...cutpoints.keys()].find((column) => !columns.includes(column));
  if (stray)
    throw refusal`${quote(stray.name)} is not among the covariates. Add it to ${setting("covariates")}.`;

  return columns.flatMap((column) => {
    refuseIfTaken(column, taken);
    findCovariateColumn(table, column.name); // Refuses a repeated name.
    const forced = categorical.includes(column)
      ? "CATEGORICAL"
      : numeric.includes(column)
        ? "NUMERIC"
        : undefined;
    const use = {
      isNumeric: forced === "NUMERIC" || cutpoints.has(column),
      isChosen: Boolean(chosen),
      isPilot,
    };
    const inferred =
      forced !== "CATEGORICAL" && holdsDates(column)
        ? dateCovariate(table, column, use, options, problems)
        : inferCovariate(table, column, forced, problems);
    if ("covariate" in inferred) {
      return [{ ...inferred, covariate: { ...inferred.covariate, cutpoints: cutpoints.get(column) } }];
    }
    if (chosen) throw refusal`Column ${quote(column.name)} cannot be a covariate: ${inferred.unusable}.`;
    table.notes.push(notUsed(column, inferred.unusable));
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
  { dateOrder }: FileOptions,
  problems: FileProblems,
): InferredCovariate {
  const { name } = column;
  const advice = say`If they were known at assignment, ${pass("numeric", name)} to adjust for a time trend`;
  if (!isNumeric) {
    const asLabels = isPilot ? null : inferCovariate(table, column, undefined, new FileProblems());
    if (asLabels && "covariate" in asLabels && asLabels.covariate.type === "CATEGORICAL") {
      table.notes.push(say`The dates in column ${quote(name)} are read as categories. ${advice} instead.`);
      return asLabels;
    }
    if (!isChosen) return { unusable: say`it holds dates. ${advice}` };
  }
  const times = readDates(withoutCodes(table, column), dateOrder, problems).map(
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

function refuseIfTaken(column: Column, taken: readonly Column[]): void {
  if (!taken.includes(column)) return;
  throw refusal`${quote(column.name)} holds ids, arms, an outcome or blocks, so it cannot be a covariate.`;
}

function chosenColumns(table: Table, { covariates }: FileOptions): Column[] | undefined {
  return covariates === undefined
    ? undefined
    : [...new Set(namedColumns(table, { covariates }, "covariates"))];
}

function mayBeCovariate(table: Table, column: Column, outcomes: Roles["outcomes"]): boolean {
  const isNamed = (name: string): boolean => findColumn(table, name) === column;
  const belongsToExport =
    findColumn(table, SUBJECT_COLUMNS.id) &&
    (isExcludedHeader(column.name) || Object.values(SUBJECT_COLUMNS).some(isNamed));
  if (column.bookkeeping || hasUsualName(column, "id") || belongsToExport) return false;
  const doubt = doubtAbout(table, column, outcomes);
  if (doubt) table.notes.push(notUsed(column, doubt));
  return !doubt;
}

function doubtAbout(table: Table, column: Column, outcomes: Roles["outcomes"]): string | null {
  // It would put the outcome, or the treatment itself, among the predictors.
  const role = (["arm", "response", "pair"] as const).find((candidate) => hasUsualName(column, candidate));
  if (role) return `it is named like a second ${role} column`;
  // The other boxes of an outcome's question were ticked when it was.
  const question = questionOf(column.name);
  if (question && outcomes.some(({ value }) => questionOf(value.name) === question))
    return "it answers the same question as an outcome";
  return hasPersonName(column) || numbersRows(table, column) ? "it looks like ids or row numbers" : null;
}

function notUsed({ name }: Column, reason: Message): Message {
  return say`Column ${quote(name)} is not used: ${reason}.`;
}

function parseCutpoints(table: Table, values: readonly string[]): Map<Column, number[]> {
  return new Map(
    values.map((value) => {
      const [, name, list] = /^(.+)=([^=]+)$/.exec(value) ?? [];
      const edges = list?.split(",").map((edge) => (edge.trim() === "" ? Number.NaN : Number(edge)));
      if (!edges?.every(Number.isFinite)) {
        throw refusal`${setting("cutpoints")} takes a column and its bin edges, such as age=30,50.5, not
          ${quote(value)}.`;
      }
      return [namedColumn(table, name, "cutpoints"), edges];
    }),
  );
}
