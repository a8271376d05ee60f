import { type Rows, withColumns } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Layout } from "../../sample/layout.ts";
import {
  type ArmColumns,
  armColumns,
  covariateRows,
  withArmColumns,
  withinStrata,
} from "../../sample/regression-rows.ts";
import { basisOf, type Group } from "./basis.ts";

/** Time grows with the cube of the width, so a trial with very many columns keeps one common slope. */
const MOST_SLOPES = 128;

/** One arm's own slopes: each line times the arm's indicator, standardized. */
export interface OwnSlopes {
  compared: boolean;
  start: number;
  /** The standardized indicator, by arm. */
  multiples: number[];
}

/**
 * The columns that do not depend on the responses, in this order: the basis, the arm columns that no draw changes,
 * the own slopes of arms that are not compared and then of those that are, the other arm columns, and last the comparison's signs, centred.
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
  const common = withArmColumns(layout, layout.cells ? yield* centredBasis(layout, basis) : basis, fixed);
  const groups = [...basis.groups];
  const lines = groups.filter(({ end }) => end <= 1 + lineCount);
  const ownSlopes = armsWithOwnSlopes(layout, lineCount).map((arm, at): OwnSlopes => {
    const compared = layout.comparison.contrast[arm] !== 0;
    const start = common.width + at * lineCount;
    for (const line of lines) {
      groups.push({
        family: compared ? "slope" : "otherSlope",
        start: start + line.start - 1,
        end: start + line.end - 1,
        parents: [line],
      });
    }
    const share = armCounts[arm] / size;
    const multiples = armCounts.map(
      (_, other) => (Number(other === arm) - share) / Math.sqrt(share * (1 - share)),
    );
    return { compared, start, multiples };
  });
  const firstOther = common.width + ownSlopes.length * lineCount;
  const terms = firstOther + others.length;
  const meanSign = signs.reduce((sum, sign, arm) => sum + sign * armCounts[arm], 0) / size;
  const rows = withColumns(common, terms + 1 - common.width, (out, row) => {
    for (const { start, multiples } of ownSlopes) {
      for (let line = 0; line < lineCount; line++) out[start + line] = out[1 + line] * multiples[arms[row]];
    }
    for (let at = 0; at < others.length; at++) out[firstOther + at] = others[at][arms[row]];
    out[terms] = signs[arms[row]] - meanSign;
  });
  return {
    ...rows,
    groups,
    basisWidth: basis.width,
    blindTerms: common.width + ownSlopes.filter(({ compared }) => !compared).length * lineCount,
    lineCount,
    armColumns: columns,
    ownSlopes,
    meanSign,
  };
}

/** Each arm's own slopes then turn about the mean covariates of the stratum, where the arms are compared. */
function* centredBasis(layout: Layout, basis: Rows): Work<Rows> {
  const centred = yield* withinStrata(layout, basis, { toZero: true });
  // The first column is the intercept.
  return withColumns(centred, 0, (out) => {
    out[0] = 1;
  });
}

/**
 * Between equal arms, one common slope is as good as separate ones. Between unequal arms it follows the larger, while
 * the error comes from the smaller. An arm that is not compared should not pull the slope its own way either.
 */
function armsWithOwnSlopes({ unequal, comparison, armCounts }: Layout, lineCount: number): number[] {
  const room = Math.floor(MOST_SLOPES / Math.max(1, lineCount));
  const bySize = comparison.groups.flat().sort((left, right) => armCounts[left] - armCounts[right]);
  const compared = unequal ? bySize.slice(0, -1).slice(0, room) : [];
  const others = [...armCounts.keys()].filter((arm) => comparison.contrast[arm] === 0 && armCounts[arm] > 0);
  return [...others.slice(0, room - compared.length), ...compared];
}
