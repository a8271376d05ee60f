import type { Work } from "../../../math/work.ts";

/** The responses less a null effect, as multiples of the problem's last two columns. Its length is 1. */
export interface Hypothesis {
  arm: number;
  response: number;
}

/** The test statistic of the actual assignment and of each draw, as estimates of the arm's coefficient. */
export interface NullStatistics {
  observed: number;
  /** NaN where a draw has none. */
  drawn: Float64Array;
  /** Statistics closer than this are tied. */
  tolerance: number;
}

/** The same draws, for any hypothesis. */
export type StatisticsOf = (hypothesis: Hypothesis) => Work<NullStatistics>;

/** The rounding in a statistic whose target has length 1, even when the fit leaves nothing of it. */
export const ROUNDING = 1e-13;
