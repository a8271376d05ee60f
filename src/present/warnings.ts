import type { Warning } from "../core/analysis/types.ts";
import { comparisonName, type WordedResult } from "./results.ts";

/** Most serious first: the number is an artefact, it may be biased, it needs care, and then all the other codes. */
const RANKING = [
  "EXPOSURES_COUNTED",
  "ARM_PREDICTABLE",
  "OUTLYING_RESPONSE",
  "NO_VARIATION",
  "POSSIBLE_PHASES",
  "UNLIKELY_ASSIGNMENT",
  "UNEVEN_CORRECTIONS",
  "LATE_COVARIATE",
  "SELECTIVE_CENSORING",
  "SELECTIVE_DROPOUT",
  "CROSSING_HAZARDS",
  "UNEQUAL_SHARES",
  "ARM_SERVED",
  "MEMBERS_MOVED",
  "CLUSTER_COVARIATES_DIFFER",
  "ENDED_EARLY",
  "TRIAL_OPEN",
  "FEW_CLUSTERS",
  "DOMINANT_CLUSTERS",
  "ARM_WITHOUT_EVENTS",
  "FEW_EVENTS",
  "ESTIMATED_WEIGHTS",
  "STRATA_LEFT_OUT",
  "MISSING_RESPONSES",
  "INCOMPLETE_WINDOWS",
  "PLANNED_LOOKS",
];

/** More than this many go unread. */
export const WARNINGS_SHOWN = 3;

export function ranked<Item extends Pick<Warning, "code">>(warnings: readonly Item[]): Item[] {
  const rankOf = ({ code }: Item): number =>
    RANKING.includes(code) ? RANKING.indexOf(code) : RANKING.length;
  return warnings.toSorted((one, other) => rankOf(one) - rankOf(other));
}

/** Each warning once, the most serious first, saying which results it concerns unless that is all of them. */
export function warningSentences(results: readonly WordedResult[]): string[] {
  const analysed = results.filter(({ effect }) => effect);
  const raised = analysed.flatMap((result) => result.warnings.map((warning) => ({ ...warning, result })));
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
