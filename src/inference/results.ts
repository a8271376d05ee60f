import type { Work } from "../math/work.ts";
import { type AnalysisOptions, analysisOf, isLackOfData } from "./analyze.ts";
import { defineComparison } from "./comparison.ts";
import { fitEstimator } from "./estimators/index.ts";
import { fitPooledTogether } from "./estimators/pooled/index.ts";
import { measuredOf } from "./measures/observed.ts";
import { scoresOf } from "./measures/scores.ts";
import { fitsLayout, type Layout, layoutOf } from "./sample/layout.ts";
import { type Sample, sampleOf } from "./sample/sample.ts";
import {
  type Comparison,
  type ComparisonInput,
  DEFAULT_ESTIMATOR,
  type Experiment,
  type Measure,
  type Result,
} from "./types.ts";

type Options = Omit<AnalysisOptions, "comparison">;

/** What a table of results holds. By default, every arm against the first, each outcome by its usual measure. */
export interface Questions {
  comparisons?: readonly ComparisonInput[];
  /** One for each outcome. */
  measures?: readonly (Measure | undefined)[];
}

interface Entry {
  comparison: Comparison;
  result: Result;
}

/** Every outcome, and within each outcome every comparison. A free contrast has no `arm` or `versus`: both are "". */
export function* analyzeAll(
  experiment: Experiment,
  options: Options = {},
  { comparisons = experiment.arms.slice(1).map((arm) => ({ arm })), measures = [] }: Questions = {},
): Work<Result[]> {
  const table = experiment.outcomes.map(({ name: outcome }, at) =>
    comparisons.map((input): Entry => {
      const comparison = defineComparison(experiment, { ...input, outcome, measure: measures[at] });
      const names = { outcome, arm: comparison.arm ?? "", versus: comparison.versus ?? "" };
      return {
        comparison,
        result: { ...names, analysis: null, reason: null, adjustedPValue: null, familySize: 0 },
      };
    }),
  );
  for (const at of comparisons.keys())
    yield* analyzeArm(
      experiment,
      table.map((row) => row[at]),
      options,
    );
  const results = table.map((row) => row.map(({ result }) => result));
  adjustFamily(results[0]);
  adjustFamily(results.slice(1).flat());
  return results.flat();
}

/** Fills in one arm's results. Outcomes with the same responders share their rows, and POOLED's pass over them. */
function* analyzeArm(experiment: Experiment, entries: Entry[], options: Options): Work<void> {
  const sharing = new Map<Layout, { result: Result; sample: Sample }[]>();
  for (const { comparison, result } of entries) {
    yield* unlessLacking(result, function* (): Work<void> {
      const scores = yield* scoresOf(measuredOf(experiment, comparison));
      const layout =
        [...sharing.keys()].find((known) => fitsLayout(known, scores)) ??
        (yield* layoutOf(experiment, comparison, scores));
      const sample = yield* sampleOf({ ...layout, comparison }, scores);
      sharing.set(layout, [...(sharing.get(layout) ?? []), { result, sample }]);
    });
  }
  const estimator = options.estimator ?? DEFAULT_ESTIMATOR;
  for (const members of sharing.values()) {
    const fits = estimator === "POOLED" ? yield* fitPooledTogether(members.map(({ sample }) => sample)) : [];
    for (const [at, { result, sample }] of members.entries()) {
      yield* unlessLacking(result, function* (): Work<void> {
        result.analysis = analysisOf(sample, fits[at] ?? (yield* fitEstimator(sample, estimator)), options);
      });
    }
  }
}

function* unlessLacking(result: Result, work: () => Work<void>): Work<void> {
  try {
    yield* work();
  } catch (error) {
    if (!isLackOfData(error)) throw error;
    result.reason = error.message;
  }
}

/** Holm's correction: the smallest of m p-values is multiplied by m, the next by m − 1, and none may overtake. */
function adjustFamily(family: Result[]): void {
  const tested = family
    .flatMap((result) => (result.analysis ? { result, pValue: result.analysis.wald().pValue } : []))
    .sort((left, right) => left.pValue - right.pValue);
  let largest = 0;
  for (const [rank, { result, pValue }] of tested.entries()) {
    largest = Math.max(largest, Math.min(1, (tested.length - rank) * pValue));
    result.adjustedPValue = largest;
  }
  for (const result of family) result.familySize = family.length;
}
