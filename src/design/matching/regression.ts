import type { Moments } from "../../math/moments.ts";
import type { Layout } from "./response-moments.ts";

/** A share of the response's variance this small is rounding error. */
export const NEGLIGIBLE_SCORE = 1e-12;

/** The problem that weights are learned from, with every column and the response standardized. */
export interface Regression {
  layout: Layout;
  subjects: number;
  /** The encoded columns that vary among the responders. */
  varying: number[];
  /** 0 wherever a constant column is involved, also on the diagonal. */
  correlation(first: number, second: number): number;
}

/**
 * With `adjustForArms` the response is first freed of the difference in means. That is its residual from a
 * regression on the arm, so its correlations follow from the moments. Null when no variance is left to explain.
 */
export function regressionOn(moments: Moments, layout: Layout, adjustForArms: boolean): Regression | null {
  const { arm, response } = layout;
  const varies = new Array<boolean>(moments.width).fill(false);
  for (const column of moments.varyingColumns()) varies[column] = true;
  const plain = (first: number, second: number): number =>
    varies[first] && varies[second] ? moments.correlation(first, second) : 0;

  const armEffect = adjustForArms ? plain(arm, response) : 0;
  const varianceLeft = 1 - armEffect * armEffect;
  if (!varies[response] || varianceLeft <= NEGLIGIBLE_SCORE) return null;
  const withResponse = varies.map((_, column) =>
    column === response
      ? 1
      : (plain(column, response) - armEffect * plain(column, arm)) / Math.sqrt(varianceLeft),
  );

  return {
    layout,
    subjects: moments.count,
    varying: moments.varyingColumns(layout.columns),
    correlation(first, second) {
      if (first === response) return withResponse[second];
      return second === response ? withResponse[first] : plain(first, second);
    },
  };
}
