import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { count, levelText, pValueText } from "../../core/text/numbers.ts";
import { shownEffect, shownInterval } from "../../present/measures.ts";
import {
  comparisonName,
  methodsTable,
  type WordedResult,
  type WordedTable,
  wordedOutcome,
} from "../../present/results.ts";
import type { StudyAnalysis, StudyResult } from "./analyze-study.ts";

export function wordedResults({ results }: StudyAnalysis): WordedResult[] {
  return results.map(({ inference, ...result }) => ({
    ...result,
    effect: inference && { ...inference, arms: inference.armResponses },
  }));
}

/** A table for each outcome, with a row for each arm. */
export function resultTables(analysis: StudyAnalysis): WordedTable[] {
  const [{ outcomes }, results] = [analysis, wordedResults(analysis)];
  return outcomes.map((outcome, at) => wordedOutcome(outcome, results, at === 0 && outcomes.length > 1));
}

/** Only for a single comparison with a final verdict: every method assumes one look. */
export function checksTable({
  results,
  outcomes: [{ type }],
}: StudyAnalysis): ReturnType<typeof methodsTable> | null {
  const [{ inference, summary }] = results;
  return results.length === 1 && inference && summary?.test
    ? methodsTable({ ...inference, type }, inference)
    : null;
}

/** A table for each result and each covariate whose subgroups were asked for. */
export function subgroupTables({ results, outcomes }: StudyAnalysis): WordedTable[] {
  return outcomes.flatMap((outcome) =>
    results.flatMap((result) => (result.outcome === outcome.name ? subgroupsOf(outcome, result) : [])),
  );
}

function subgroupsOf({ name, type }: Outcome, result: StudyResult): WordedTable[] {
  if (!result.inference) return [];
  const { subgroups, summary, level } = result.inference;
  const quantity = { ...result.inference, type };
  return subgroups.map(({ covariate, levels, interactionPValue }) => {
    const test =
      interactionPValue === null ? "too few have an estimate" : pValueText(interactionPValue, level);
    return {
      title: `Subgroups by ${covariate}: ${name}, ${comparisonName(result)}`,
      header: [
        "Level",
        "Responses",
        "Effect",
        `${levelText(level)} ${summary.anytime ? "anytime " : ""}interval`,
      ],
      rows: levels.map(({ level: label, inference }) => {
        if (!inference) return [label, "", "too little data", ""];
        const interval = summary.anytime ? inference.anytimeInterval : inference.wald.interval;
        const effect = shownEffect(quantity, inference.estimate, interval);
        return [label, count(inference.subjectsUsed), effect, shownInterval(quantity, interval)];
      }),
      notes: [
        `Exploratory. Test of whether the effect differs between them: ${test}.${summary.anytime ? " It assumes one look at the end." : ""}`,
      ],
    };
  });
}
