import type { Rows } from "../../math/rows.ts";
import type { Layout } from "./layout.ts";

/** Columns that give each arm its own mean in a regression with an intercept. Each holds a value for every arm. */
export interface ArmColumns {
  /** Its coefficient is half the contrast. Between two arms, or a factor's levels, it is −1 and 1. */
  signs: number[];
  /** These tell the groups and the other arms apart, so no null draw changes them. */
  fixed: number[][];
  /** The differences among the compared arms that the contrast is blind to, such as interactions. */
  others: number[][];
}

export function armColumns({ comparison: { contrast, groups }, armCounts }: Layout): ArmColumns {
  const squares = contrast.reduce((sum, weight) => sum + weight * weight, 0);
  const uncompared = [...contrast.keys()].filter((arm) => contrast[arm] === 0 && armCounts[arm] > 0);
  const cells = [...groups.slice(1), ...uncompared.map((arm) => [arm])];
  // Each group's own mean stands for its first arm, and the signs for one more arm.
  const [base, ...rest] = groups.flatMap((group) => group.slice(1));
  return {
    signs: contrast.map((weight) => (2 * weight) / squares),
    fixed: cells.map((cell) => contrast.map((_, arm) => Number(cell.includes(arm)))),
    others: rest.map((own) =>
      contrast.map((_, arm) => (arm === own ? 1 : arm === base ? -contrast[own] / contrast[base] : 0)),
    ),
  };
}

/** Each row's covariates, followed by its arm's value in each of these columns. */
export function withArmColumns({ size, arms }: Layout, covariates: Rows | null, columns: number[][]): Rows {
  const first = covariates?.width ?? 0;
  return {
    count: size,
    width: first + columns.length,
    cost: (covariates?.cost ?? 0) + columns.length,
    read(row, out): void {
      covariates?.read(row, out);
      for (let at = 0; at < columns.length; at++) out[first + at] = columns[at][arms[row]];
    },
  };
}
