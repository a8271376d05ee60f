import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { count } from "../../core/text/numbers.ts";
import {
  comparisonName,
  methodsTable,
  type WordedResult,
  type WordedTable,
  wordedOutcome,
} from "../../present/results.ts";
import { subgroupsTable } from "../../present/subgroups.ts";
import type { StudyAnalysis, StudyResult } from "./analyze-study.ts";

export function wordedResults({ results }: StudyAnalysis): WordedResult[] {
  return results.map(({ inference, ...result }) => ({
    ...result,
    effect: inference && { ...inference, arms: inference.armResponses },
  }));
}

export function phasesText(phases: NonNullable<StudyAnalysis["phases"]>): string {
  return phases
    .map(({ ratio, subjectCount }) => `${ratio.join(":")} (${count(subjectCount)})`)
    .join(", then ");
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
  const { inference } = result;
  return inference.subgroups.map((split) => {
    const { header, rows, interaction } = subgroupsTable({ ...inference, type }, split, {
      anytime: inference.summary.anytime,
      level: inference.level,
    });
    return {
      title: `Subgroups by ${split.covariate}: ${name}, ${comparisonName(result)}`,
      header,
      rows: rows.map(({ cells }) => header.map((_, at) => cells[at] ?? "")),
      notes: [`Exploratory. ${interaction}`],
    };
  });
}
