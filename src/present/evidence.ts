import type { Analysis, Experiment, Interval, Warning } from "../core/analysis/types.ts";
import { isMatching } from "../core/designs/table.ts";
import type { Work } from "../core/math/work.ts";
import type { Evidence } from "./summary.ts";

interface Findings {
  level: number;
  /** The analysis's own, and those about the trial. */
  warnings: readonly Warning[];
  nullEffect?: number | null;
  /** Where it was run and has an interval. Otherwise the Wald test is reported. */
  randomization?: { pValue: number; interval: Interval | null } | null;
}

/** Gathers what `summarize` needs. Its interval and p-value always come from one test, so they cannot disagree. */
export function* evidenceOf(experiment: Experiment, analysis: Analysis, findings: Findings): Work<Evidence> {
  const { level, warnings, randomization } = findings;
  const { outcome, measure, factor, arm, contrast } = analysis.comparison;
  const nullEffect = findings.nullEffect || analysis.noEffect;
  const wald = analysis.wald({ nullEffect, level });
  const test = randomization?.interval
    ? { name: "randomization", nullEffect, pValue: randomization.pValue, interval: randomization.interval }
    : { name: wald.isScore ? "score" : "Wald", nullEffect, ...wald };
  return {
    arms: yield* analysis.arms(),
    outcome: outcome.name,
    type: outcome.type,
    measure,
    factor,
    weights: arm === null ? contrast.filter((weight) => weight !== 0) : null,
    estimator: analysis.estimator,
    matching: isMatching(experiment.design.kind),
    estimate: analysis.estimate,
    subjectCount: experiment.assigned.length,
    subjectsUsed: analysis.subjectsUsed,
    level,
    warnings,
    anytimeInterval: analysis.anytimeInterval({ level }),
    test,
  };
}
