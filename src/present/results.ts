import type { ArmEstimate, Warning } from "../core/analysis/types.ts";
import { allResponsesEqual, quoted } from "./summary.ts";
import { ranked } from "./warnings.ts";

/** Two arms, two levels of a factor, or a free contrast. */
interface Compared {
  factor: string | null;
  arm: string;
  versus: string;
  contrast?: readonly number[] | null;
}

interface WarnedResult extends Compared {
  outcome: string;
  inference: { warnings: readonly Warning[] } | null;
}

export const RESULTS_NOTE =
  "Means are unadjusted, and effects are the estimator's. P-values are Wald's, or a score test's for events and skewed amounts. Holm's allow for the number of comparisons, among the primary outcome's or among all the others. The intervals do not.";

/** Each warning once, the most serious first, saying which results it concerns unless that is all of them. */
export function warningSentences(results: readonly WarnedResult[]): string[] {
  const analysed = results.filter(({ inference }) => inference);
  const raised = analysed.flatMap((result) =>
    (result.inference?.warnings ?? []).map((warning) => ({ ...warning, result })),
  );
  return [...Map.groupBy(ranked(raised), ({ message }) => message)].map(([message, cases]) => {
    if (cases.length === analysed.length) return message;
    const places = [...Map.groupBy(cases, ({ result }) => result.outcome)].map(([outcome, some]) =>
      some.length === analysed.filter((result) => result.outcome === outcome).length
        ? outcome
        : `${outcome}, ${some.map(({ result }) => comparisonName(result)).join(" and ")}`,
    );
    return `(${places.join("; ")}) ${message}`;
  });
}

/** If so, the estimate, its interval and its p-value are artefacts, and a table leaves them out. */
export function isMeaningless(
  arms: readonly Pick<ArmEstimate, "mean" | "standardDeviation">[],
  warnings: readonly Pick<Warning, "code">[],
): boolean {
  return (
    allResponsesEqual(arms) ||
    warnings.some(({ code }) => code === "NO_VARIATION" || code === "ARM_PREDICTABLE")
  );
}

export function levelName(factor: string | null, level: string): string {
  return factor === null ? level : `${factor} = ${level}`;
}

export function comparisonName({ factor, arm, versus, contrast }: Compared): string {
  return contrast ? "the contrast" : `${quoted(levelName(factor, arm))} against ${quoted(versus)}`;
}
