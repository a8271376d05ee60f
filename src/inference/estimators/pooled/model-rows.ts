import type { Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { type ArmColumns, armColumns, withArmColumns } from "../../sample/arm-columns.ts";
import { covariateRows } from "../../sample/covariate-rows.ts";
import type { Layout } from "../../sample/layout.ts";
import { basisOf, type Group } from "./basis.ts";

/** Time grows with the cube of the width, so a trial with very many columns keeps one common slope. */
const MOST_SLOPES = 128;

/** One arm's own slopes: each line times the arm's indicator, standardized. */
export interface OwnSlopes {
  arm: number;
  start: number;
  /** The standardized indicator, by arm. */
  multiples: number[];
}

/**
 * The columns that do not depend on the responses, in this order: the basis, the arm columns that no draw changes,
 * the other arm columns, the arms' own slopes, and last the comparison's signs, centred.
 */
export interface ModelRows extends Rows {
  groups: Group[];
  basisWidth: number;
  /** The first columns, which know nothing of who is in which of the compared arms. */
  blindTerms: number;
  lineCount: number;
  armColumns: ArmColumns;
  ownSlopes: OwnSlopes[];
  meanSign: number;
}

export function* modelRowsOf(layout: Layout): Work<ModelRows> {
  const { size, arms, armCounts } = layout;
  const covariates = yield* covariateRows(layout);
  const basis = yield* basisOf(covariates);
  const lineCount = covariates.width;
  const columns = armColumns(layout);
  const { signs, fixed, others } = columns;
  const common = withArmColumns(layout, basis, [...fixed, ...others]);

  const groups = [...basis.groups];
  const lines = groups.filter(({ end }) => end <= 1 + lineCount);
  const ownSlopes = armsWithOwnSlopes(layout, lineCount).map((arm, at): OwnSlopes => {
    const start = common.width + at * lineCount;
    for (const line of lines) {
      groups.push({
        family: "slope",
        start: start + line.start - 1,
        end: start + line.end - 1,
        parents: [line],
      });
    }
    const share = armCounts[arm] / size;
    const multiples = armCounts.map(
      (_, other) => (Number(other === arm) - share) / Math.sqrt(share * (1 - share)),
    );
    return { arm, start, multiples };
  });
  const terms = common.width + ownSlopes.length * lineCount;
  const meanSign = signs.reduce((sum, sign, arm) => sum + sign * armCounts[arm], 0) / size;
  return {
    count: size,
    width: terms + 1,
    cost: common.cost + 2 * (terms - common.width) + 3,
    groups,
    basisWidth: basis.width,
    blindTerms: basis.width + fixed.length,
    lineCount,
    armColumns: columns,
    ownSlopes,
    meanSign,
    read(row, out): void {
      common.read(row, out);
      for (const { start, multiples } of ownSlopes) {
        for (let line = 0; line < lineCount; line++) out[start + line] = out[1 + line] * multiples[arms[row]];
      }
      out[terms] = signs[arms[row]] - meanSign;
    },
  };
}

/**
 * With equal arms, one common slope is as good as separate ones. With unequal arms it follows the larger, while
 * the error comes from the smaller. The common slope stands for the largest arm where no other arm is left to it.
 */
function armsWithOwnSlopes(
  { unequal, comparison, armCounts, size, comparedSize }: Layout,
  lineCount: number,
): number[] {
  if (!unequal) return [];
  const compared = comparison.groups.flat().sort((left, right) => armCounts[left] - armCounts[right]);
  if (comparedSize === size) compared.pop();
  return compared.slice(0, Math.floor(MOST_SLOPES / Math.max(1, lineCount)));
}
