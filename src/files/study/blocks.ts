import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import type { FileProblems } from "../problems.ts";
import type { Column } from "../table/table.ts";
import { lacksValue } from "../table/values.ts";

/**
 * Each row's block label, or null. Besides a blank, 0 marks the unmatched in files that have no blanks, unless it
 * is as common as a label can be: in two rows for a pair, and otherwise in no more than another label.
 */
export function readBlocks(column: Column, arePairs: boolean, problems: FileProblems): (string | null)[] {
  const members = Map.groupBy(column.cells, (cell) => cell);
  const sizeOf = (label: string): number => members.get(label)?.length ?? 0;
  const isNone = (label: string): boolean => label === "0" || lacksValue(column, label);
  const largest = [...members.keys()].reduce(
    (most, label) => Math.max(most, isNone(label) ? 0 : sizeOf(label)),
    0,
  );
  const couldBeBlock = (label: string): boolean =>
    arePairs ? sizeOf(label) === 2 : sizeOf(label) <= largest;

  const zeroIsUnclear = arePairs && couldBeBlock("0") && !column.cells.some(isMissing);
  if (zeroIsUnclear) {
    const message = `Two rows have ${quote("0")}, which could be a pair or mean unmatched. Relabel them, or leave them blank.`;
    problems.inValue(column, "0", message);
  }
  // Pair 99 stays a pair when 99 is a code for missing values.
  const isLabel = (cell: string): boolean => !isNone(cell) || (/^\d+$/.test(cell) && couldBeBlock(cell));
  return column.cells.map((cell) => (isLabel(cell) ? cell : null));
}
