import { armsOf } from "../../core/designs/arms.ts";
import type { Factor } from "../../core/designs/types.ts";
import { enforceLimit, TRIAL_LIMITS } from "../../core/limits.ts";
import { joinList, splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { fileError, quoteAll, shellWord } from "../problems.ts";
import type { ArmOptions } from "../settings.ts";
import { findColumn, findRole, namedColumn, namedColumns } from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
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
  options: ArmOptions,
  passedOver: readonly Column[],
): ArmColumn[] {
  if (!options.factors) {
    const column = findRole(table, "arm", options.arm, passedOver);
    return column
      ? [{ column, labels: options.arms && splitList(joinList(options.arms), [...new Set(column.cells)]) }]
      : [];
  }
  if (options.arm !== undefined || options.arms) {
    throw fileError(table.file, "--factors makes the arms from its columns, so leave out --arm and --arms.");
  }
  return options.factors.flatMap((value): ArmColumn[] => {
    const [, name, list] = (!findColumn(table, value) && /^([^=]+)=(.*)$/s.exec(value)) || [];
    if (name === undefined) return namedColumns(table, [value], "--factors").map((column) => ({ column }));
    const column = namedColumn(table, name.trim(), "--factors");
    return [{ column, labels: splitList(list, [...new Set(column.cells)]) }];
  });
}

export function readArms(
  table: Table,
  columns: ArmColumn[],
  options: ArmOptions,
  trial: ExportedTrial | null,
): Arms {
  const [{ column, labels }] = columns;
  if (trial) {
    const { arms, ratio = null, factors = null } = trial;
    return { arms, ratio, factors, assigned: readPositions(table, column, arms, "a new export") };
  }
  const ratio = options.ratio ?? null;
  if (options.factors) return { ...readFactors(table, columns), ratio };

  const found = labels ?? labelsIn(table, column);
  const positions = readPositions(table, column, found, "--arms");
  const arms = labels ?? withFirst(found, referenceOf(table, column, found, options));
  if (!labels && arms.length > 2 && new Set(ratio).size > 1) {
    const example = `--arms ${shellWord(joinList(arms))}`;
    throw fileError(table.file, `--ratio follows the order of the arms, so list them, as with ${example}.`);
  }
  return { arms, ratio, factors: null, assigned: positions.map((position) => arms.indexOf(found[position])) };
}

function referenceOf(table: Table, column: Column, labels: string[], options: ArmOptions): number {
  const has = `Column ${quote(column.name)} has the arms ${quoteAll(labels)}.`;
  const isTwo = labels.length === 2;
  const [treatment, versus] = (["treatment", "versus"] as const).map((option) => {
    const label = options[option];
    if (label === undefined) return undefined;
    if (positionOf(labels, label) >= 0) return positionOf(labels, label);
    throw fileError(
      table.file,
      `${has} ${isTwo ? "Neither" : "None"} is ${quote(label)}: name it with --${option}.`,
    );
  });
  const reference =
    versus ?? (isTwo && treatment !== undefined ? 1 - treatment : recognizeReference(labels, column));
  if (reference >= 0) return reference;
  const advice = isTwo
    ? "the treatment: name it with --treatment"
    : "the reference: name it with --versus, or list all with --arms, the reference first";
  throw fileError(table.file, `${has} Nothing says which is ${advice}.`);
}

function readFactors(table: Table, columns: ArmColumn[]): Omit<Arms, "ratio"> {
  let assigned = table.rows.map(() => 0);
  const factors = columns.map(({ column, labels }): Factor => {
    const levels = labels ?? inferLevels(table, column);
    const positions = readPositions(table, column, levels, `--factors ${shellWord(column.name)}=…`);
    // The last factor varies fastest.
    assigned = assigned.map((arm, row) => arm * levels.length + positions[row]);
    return { name: column.name, levels };
  });
  const combinations = factors.reduce((product, { levels }) => product * levels.length, 1);
  enforceLimit("arms", "arms (combinations of the factors' levels)", combinations, TRIAL_LIMITS.arms);
  const arms = armsOf(factors);
  const empty = arms.find((_, arm) => !assigned.includes(arm));
  if (empty === undefined) return { arms, factors, assigned };
  const advice = "Factors must be fully crossed. If they are not, put the arms in one column and pass --arm.";
  throw fileError(table.file, `No row has ${JSON.stringify(empty)}. ${advice}`);
}

function inferLevels(table: Table, column: Column): string[] {
  const levels = labelsIn(table, column);
  const reference = levels.length < 2 ? 0 : recognizeReference(levels, column, true);
  if (reference >= 0) return withFirst(levels, reference);
  const example = `--factors ${shellWord(`${column.name}=${joinList(levels)}`)}`;
  throw fileError(
    table.file,
    `Nothing says which level of ${quote(column.name)} is the reference. List them with that one first, as with ${example}.`,
  );
}
