import { armsOf } from "../../core/designs/arms.ts";
import type { Factor } from "../../core/designs/types.ts";
import { enforceLimit, TRIAL_LIMITS } from "../../core/limits.ts";
import { joinList, splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isPlaceholder } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { nameKey } from "../../present/column-names.ts";
import { FileProblems, type Message, pass, quoteAll, refusal, say, setting } from "../messages.ts";
import { isNearMiss } from "../outcomes/marks.ts";
import type { FileOptions } from "../settings.ts";
import type { Column, Table } from "../table/table.ts";
import { countLabels, isCode, type Label, labelKey } from "../table/values.ts";
import type { ExportedTrial } from "./exported-trial.ts";
import type { Study } from "./study.ts";

/** The column of arms, or of one factor. */
export interface ArmColumn {
  column: Column;
  /** In order, if the options list them. */
  labels?: string[];
}

/** `assigned` has each row's arm, as an index into `arms`. */
type Arms = Pick<Study, "arms" | "ratio" | "factors"> & { assigned: number[] };

const CONTROL = /^(control|ctrl|placebo|untreated)( group| arm)?$/;
const TREATMENT = /^(treatment|treated|treat|trt|intervention|experimental)( group| arm)?$/;
/** Under these names, 1 and yes mean treated. Under `group` or `control` they could mean anything. */
const INDICATOR_NAMES = ["arm", "treated", "treatment", "treat", "w"];

/** A label beyond the first two is an arm if it is in this many rows, and in fewer a slip. */
const SMALLEST_ARM = 3;

/** Empty if the file has no arms. */
export function findArmColumns(
  table: Table,
  arm: string | undefined,
  passedOver: readonly Column[],
): ArmColumn[] {
  const { options } = table;
  const withLabels = (column: Column, list?: string): ArmColumn => ({
    column,
    labels: list === undefined ? undefined : splitList(list, [...new Set(column.cells)]),
  });
  if (!options.factors) {
    const column = table.findRole("arm", passedOver, arm);
    return column ? [withLabels(column, options.arms && joinList(options.arms))] : [];
  }
  if (arm !== undefined || options.arms) {
    throw refusal`${setting("factors")} makes the arms from its columns, so leave out ${setting("arm")} and
      ${setting("arms")}.`;
  }
  return options.factors.flatMap((value): ArmColumn[] => {
    const [, name, list] = (!table.find(value) && /^([^=]+)=(.*)$/s.exec(value)) || [];
    if (name === undefined) return table.listed("factors", [value]).map((column) => ({ column }));
    return [withLabels(table.require(name.trim(), "factors"), list)];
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
  const orList = isTwo ? "" : say`, or list all with ${setting("arms")}, the reference first`;
  const advice = say`: name it with ${setting(isTwo ? "treatment" : "versus")}${orList}`;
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

/** Each row's arm as written, or "" if it has none. `NA` or `null` is an arm's name only where one is lacking. */
export function armCells(column: Column, declared: readonly string[] = []): string[] {
  const keys = declared.map(labelKey);
  const blankIf = (lacks: (cell: string) => boolean) => (cell: string) =>
    lacks(cell) && !keys.includes(labelKey(cell)) ? "" : cell;
  const cells = column.cells.map(blankIf((cell) => isCode(column, cell) || isPlaceholder(cell)));
  const named = countLabels(cells.map((cell) => (isMissing(cell) ? null : cell)));
  return named.size < 2 && keys.length === 0 ? cells : cells.map(blankIf(isMissing));
}

/** The arms, or a factor's levels, that a column holds, in alphabetical order. */
function labelsIn(column: Column): string[] {
  const { name } = column;
  const found = [...countLabels(armCells(column).map((cell) => cell || null)).values()];
  if (found.length === 0)
    throw refusal`Column ${quote(name)} is empty in the rows that were read. If the file has a row per visit,
      copy each participant's arm into the row with the response.`;
  const labels = found
    .sort((a, b) => b.count - a.count)
    .filter(({ count }, rank) => rank < 2 || count >= SMALLEST_ARM)
    .filter(
      (label, rank, all) => all.length < 3 || !all.slice(0, rank).some((arm) => isSlip(column, label, arm)),
    )
    .map(({ text }) => text);
  if (labels.length <= TRIAL_LIMITS.arms)
    return labels.sort(new Intl.Collator("en", { numeric: true }).compare);
  throw refusal`Column ${quote(name)} has ${found.length} different values, and a trial has at most
    ${TRIAL_LIMITS.arms} arms.`;
}

/**
 * Whether a label is a misspelling of a commoner one: nearly the same, and rare or in one row of a table of counts.
 * Arms that are named in a series differ at the end.
 */
function isSlip({ cells, rows }: Column, label: Label, commoner: Label): boolean {
  const [key, other] = [labelKey(label.text), labelKey(commoner.text)];
  if (key.at(-1) !== other.at(-1) || key[0] !== other[0] || !isNearMiss(key, other)) return false;
  const isOneRow = cells.every((cell, at) => cell !== label.text || rows[at] === rows[label.firstIndex]);
  return isOneRow || label.count < commoner.count / 10;
}

/** The position among `labels` of the one that `text` spells, or −1. */
export function positionOf(labels: readonly string[], text: string): number {
  const exact = labels.indexOf(text);
  return exact >= 0 ? exact : labels.map(labelKey).indexOf(labelKey(text));
}

/** Each row's position among `labels`. `listing` is what would list a label which was taken for a slip. */
function readPositions(column: Column, labels: string[], listing: Message): number[] {
  const problems = new FileProblems();
  const orList = say`, or list every label with ${listing}`;
  const cells = armCells(column, labels);
  const positions = new Map([...new Set(cells)].map((cell) => [cell, positionOf(labels, cell)]));
  cells.forEach((cell, index) => {
    if (positions.get(cell) !== -1) return;
    const cause =
      cell === ""
        ? say`The arm is missing. If this person was never assigned, leave the row out with
          ${setting("where", `${column.name}!=${column.cells[index]}`)}.`
        : say`${quote(cell)} is not one of ${quoteAll(labels)}. Correct it${orList}.`;
    problems.inCell(column, index, cause);
  });
  problems.throwIfAny();
  if (labels.length >= 2) return cells.map((cell) => positions.get(cell) ?? 0);
  throw refusal`Column ${quote(column.name)} has only one arm, ${quote(labels[0])}.`;
}

/** The position of the one label that is plainly the reference, or −1. In a factor, no and none are. */
function recognizeReference(labels: readonly string[], column: Column, isFactor = false): number {
  const keys = labels.map(labelKey);
  const isIndicator = isFactor || INDICATOR_NAMES.includes(nameKey(column.name));
  const fits = (reference: string, other: string): boolean =>
    CONTROL.test(reference) ||
    (isFactor && reference === "none") ||
    (keys.length === 2 &&
      ((other === "t" && reference === "c") ||
        TREATMENT.test(other) ||
        (isIndicator && parseBoolean(other) === true && parseBoolean(reference) === false)));
  const found = [...keys.keys()].filter((at) => fits(keys[at], keys[at === 0 ? 1 : 0]));
  return found.length === 1 ? found[0] : -1;
}

function withFirst(labels: readonly string[], position: number): string[] {
  return [labels[position], ...labels.toSpliced(position, 1)];
}
