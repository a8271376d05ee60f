import { armsOf } from "../../core/designs/arms.ts";
import type { Factor } from "../../core/designs/types.ts";
import { enforceLimit, TRIAL_LIMITS } from "../../core/limits.ts";
import { joinList, splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { pass, quoteAll, say, setting } from "../messages.ts";
import { refusal } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import { type Column, findColumn, findRole, namedColumn, namedColumns, type Table } from "../table/table.ts";
import { labelsIn, positionOf, readPositions, recognizeReference, withFirst } from "./arm-labels.ts";
import type { ExportedTrial } from "./exported-trial.ts";

/** The column of arms, or of one factor. */
export interface ArmColumn {
  column: Column;
  /** In order, if the options list them. */
  labels?: string[];
}

export interface Arms {
  /** The reference first. */
  arms: string[];
  /** Null unless the options or an export give one. */
  ratio: number[] | null;
  factors: Factor[] | null;
  /** Each row's arm, as an index into `arms`. */
  assigned: number[];
}

/** Empty if the file has no arms. */
export function findArmColumns(
  table: Table,
  options: FileOptions,
  passedOver: readonly Column[],
): ArmColumn[] {
  if (!options.factors) {
    const column = findRole(table, "arm", options.arm, passedOver);
    return column
      ? [{ column, labels: options.arms && splitList(joinList(options.arms), [...new Set(column.cells)]) }]
      : [];
  }
  if (options.arm !== undefined || options.arms) {
    throw refusal`${setting("factors")} makes the arms from its columns, so leave out ${setting("arm")} and
      ${setting("arms")}.`;
  }
  return options.factors.flatMap((value): ArmColumn[] => {
    const [, name, list] = (!findColumn(table, value) && /^([^=]+)=(.*)$/s.exec(value)) || [];
    if (name === undefined)
      return namedColumns(table, { factors: [value] }, "factors").map((column) => ({ column }));
    const column = namedColumn(table, name.trim(), "factors");
    return [{ column, labels: splitList(list, [...new Set(column.cells)]) }];
  });
}

export function readArms(columns: ArmColumn[], options: FileOptions, trial: ExportedTrial | null): Arms {
  const [{ column, labels }] = columns;
  if (trial) {
    const { arms, ratio = null, factors = null } = trial;
    return { arms, ratio, factors, assigned: readPositions(column, arms, "a new export") };
  }
  const ratio = options.ratio ?? null;
  if (options.factors) return { ...readFactors(columns), ratio };

  const found = labels ?? labelsIn(column);
  const positions = readPositions(column, found, setting("arms"));
  const arms = labels ?? withFirst(found, referenceOf(column, found, options));
  if (!labels && arms.length > 2 && new Set(ratio).size > 1)
    throw refusal`${setting("ratio")} follows the order of the arms, so list them, as with
      ${setting("arms", joinList(arms))}.`;
  return { arms, ratio, factors: null, assigned: positions.map((position) => arms.indexOf(found[position])) };
}

function referenceOf(column: Column, labels: string[], options: FileOptions): number {
  const has = `Column ${quote(column.name)} has the arms ${quoteAll(labels)}.`;
  const isTwo = labels.length === 2;
  const [treatment, versus] = (["treatment", "versus"] as const).map((option) => {
    const label = options[option];
    if (label === undefined) return undefined;
    if (positionOf(labels, label) >= 0) return positionOf(labels, label);
    throw refusal`${has} ${isTwo ? "Neither" : "None"} is ${quote(label)}: name it with ${setting(option)}.`;
  });
  const reference =
    versus ?? (isTwo && treatment !== undefined ? 1 - treatment : recognizeReference(labels, column));
  if (reference >= 0) return reference;
  const advice = isTwo
    ? say`: name it with ${setting("treatment")}`
    : say`: name it with
      ${setting("versus")}${say`, or list all with ${setting("arms")}, the reference first`}`;
  throw refusal`${has} Nothing says which is the ${isTwo ? "treatment" : "reference"}${advice}.`;
}

function readFactors(columns: ArmColumn[]): Omit<Arms, "ratio"> {
  let assigned = columns[0].column.rows.map(() => 0);
  const factors = columns.map(({ column, labels }): Factor => {
    const levels = labels ?? inferLevels(column);
    const positions = readPositions(column, levels, setting("factors", `${column.name}=…`));
    // The last factor varies fastest.
    assigned = assigned.map((arm, row) => arm * levels.length + positions[row]);
    return { name: column.name, levels };
  });
  const combinations = factors.reduce((product, { levels }) => product * levels.length, 1);
  enforceLimit("arms", "arms (combinations of the factors' levels)", combinations, TRIAL_LIMITS.arms);
  const arms = armsOf(factors);
  const empty = arms.find((_, arm) => !assigned.includes(arm));
  if (empty === undefined) return { arms, factors, assigned };
  throw refusal`No row has ${JSON.stringify(empty)}. Factors must be fully crossed. If they are not, put the
    arms in one column and ${pass("arm")}.`;
}

function inferLevels(column: Column): string[] {
  const levels = labelsIn(column);
  const reference = levels.length < 2 ? 0 : recognizeReference(levels, column, true);
  if (reference >= 0) return withFirst(levels, reference);
  const example = setting("factors", `${column.name}=${joinList(levels)}`);
  throw refusal`Nothing says which level of ${quote(column.name)} is the reference. List them with that one
    first, as with ${example}.`;
}
