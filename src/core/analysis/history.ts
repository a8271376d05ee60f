// What is kept of a trial's results as it grows.

import { isInterim, restsOnAnytime } from "./progress.ts";
import type { Finding, Result } from "./results.ts";
import type { Measure } from "./types.ts";

/** A result's figures, without its arms' summaries and its messages, which can be long and name subjects. */
export interface KeptResult
  extends Pick<Result, "outcome" | "arm" | "versus">,
    Pick<Finding, "verdict" | "interval" | "pValue"> {
  measure: Measure | null;
  estimate: number | null;
  subjectsUsed: number | null;
  level: number | null;
  interim: boolean;
  anytime: boolean;
  warnings: string[];
}

/** A trial's results at one version. */
export interface PastResults {
  version: number;
  at: Date;
  subjectCount: number;
  responseCount: number;
  rows: KeptResult[];
}

export function keptOf({ outcome, arm, versus, effect, finding, warnings }: Result): KeptResult {
  return {
    outcome,
    arm,
    versus,
    measure: effect?.measure ?? null,
    estimate: effect && Number.isFinite(effect.estimate) ? effect.estimate : null,
    subjectsUsed: effect?.subjectsUsed ?? null,
    verdict: finding?.verdict ?? null,
    interval: finding?.interval ?? null,
    level: finding?.level ?? null,
    pValue: finding?.pValue ?? null,
    interim: isInterim(warnings),
    anytime: finding?.anytime ?? restsOnAnytime(warnings),
    warnings: warnings.map(({ code }) => code),
  };
}
