import type { Work } from "../../../math/work.ts";
import type { NullStatistics } from "../../randomization/searched-test.ts";

/** The responses less a null effect, as multiples of the problem's last two columns. Its length is 1. */
export interface Hypothesis {
  arm: number;
  response: number;
}

/** The same draws, for any hypothesis. The statistics are estimates of the signs' coefficient. */
export type StatisticsOf = (hypothesis: Hypothesis) => Work<NullStatistics>;

/** The rounding in a statistic whose target has length 1, even when the fit leaves nothing of it. */
export const ROUNDING = 1e-13;
