import { FlymatchError } from "../errors.ts";
import { groupsOf } from "../math/arrays.ts";
import type { Work } from "../math/work.ts";
import type { Experiment } from "../trial/experiment.ts";
import { type AnalysisOptions, analysisOf } from "./analyze.ts";
import { defineComparison } from "./comparison.ts";
import { estimatorKind } from "./estimators/index.ts";
import { type Fitted, figuresOf, fitQuestion, isLackOfData, type Question } from "./fitted.ts";
import { scoresOf } from "./measures/index.ts";
import { unitsOf } from "./sample/clusters.ts";
import { measuredOf } from "./sample/measured.ts";
import { fitsLayout, layoutOf, type Sample, sampleOf } from "./sample/sample.ts";
import {
  type Analysis,
  type Comparison,
  type ComparisonInput,
  DEFAULT_ESTIMATOR,
  type MeasureChoice,
} from "./types.ts";

type Options = Omit<AnalysisOptions, "comparison">;

/** The responses that are fitted in one pass, and so held at once: 16 MB of them. */
const MOST_SHARED_RESPONSES = 2_000_000;

/** What a table of results holds. By default, every arm against the first, each outcome by its usual measure. */
export interface Questions {
  comparisons?: readonly ComparisonInput[];
  /** One for each outcome. */
  measures?: readonly MeasureChoice[];
}

/** One outcome and one comparison, fitted. `resultsOf` gives it a verdict. */
export interface AnalyzedRow {
  outcome: string;
  arm: string;
  versus: string;
  /** Null where there is too little data, and then `reason` says what is lacking. */
  analysis: Analysis | null;
  reason: string | null;
  /** Holm's, from the Wald p-values: among the primary outcome's results, or among all the others. */
  adjustedPValue: number | null;
  /** How many results are in that family, with an analysis or not. Bonferroni's level divides by this. */
  familySize: number;
}

interface Entry {
  comparison: Comparison;
  result: AnalyzedRow;
}

/** Every outcome, and within each outcome every comparison. A free contrast has no `arm` or `versus`: both are "". */
export function* analyzeAll(
  experiment: Experiment,
  options: Options = {},
  { comparisons = experiment.arms.slice(1).map((arm) => ({ arm })), measures = [] }: Questions = {},
): Work<AnalyzedRow[]> {
  const table = experiment.outcomes.map(({ name: outcome }, at) =>
    comparisons.map((input): Entry => {
      const comparison = defineComparison(experiment, { ...input, outcome, ...measures[at] });
      const names = { outcome, arm: comparison.arm ?? "", versus: comparison.versus ?? "" };
      return {
        comparison,
        result: { ...names, analysis: null, reason: null, adjustedPValue: null, familySize: 0 },
      };
    }),
  );
  const refit = refitter();
  const together = Math.max(1, Math.floor(MOST_SHARED_RESPONSES / experiment.assigned.length));
  for (const at of comparisons.keys()) {
    for (let first = 0; first < table.length; first += together) {
      const entries = table.slice(first, first + together).map((row) => row[at]);
      yield* analyzeArm(unitsOf(experiment), entries, options, refit);
    }
  }
  const rows = table.flat().map(({ result }) => result);
  return familiesOf(rows).flatMap((family) => {
    const adjusted = holm(family.map(({ analysis }) => analysis?.wald().pValue ?? null));
    return family.map((row, at) => ({ ...row, adjustedPValue: adjusted[at], familySize: family.length }));
  });
}

type Refit = (question: Question) => () => Work<Fitted>;

/**
 * A fit's rows take memory for every subject, and a table can have hundreds of fits. So a result is fitted again when
 * its rows are needed, and only the latest such fit is kept.
 */
function refitter(): Refit {
  let last: Fitted | null = null;
  return (question) =>
    function* (): Work<Fitted> {
      if (last?.sample.comparison === question.comparison) return last;
      last = null;
      last = yield* fitQuestion(question);
      return last;
    };
}

/** Fills in results of one arm. Outcomes with the same responders share their rows, and may share one pass over them. */
function* analyzeArm(experiment: Experiment, entries: Entry[], options: Options, refit: Refit): Work<void> {
  const sharing: { result: AnalyzedRow; sample: Sample }[][] = [];
  for (const { comparison, result } of entries) {
    yield* unlessLacking(result, function* (): Work<void> {
      const scores = yield* scoresOf(measuredOf(experiment, comparison));
      // A cluster's covariates are those of the members who responded, which may differ between outcomes.
      const members = sharing.find(([{ sample }]) => !experiment.members && fitsLayout(sample, scores)) ?? [];
      const layout = members[0]?.sample ?? (yield* layoutOf(experiment, comparison, scores));
      members.push({ result, sample: yield* sampleOf({ ...layout, comparison }, scores) });
      if (members.length === 1) sharing.push(members);
    });
  }
  const estimator = options.estimator ?? DEFAULT_ESTIMATOR;
  const kind = estimatorKind(estimator);
  for (const members of sharing) {
    const fits = kind.fitTogether ? yield* kind.fitTogether(members.map(({ sample }) => sample)) : [];
    for (const [at, { result, sample }] of members.entries()) {
      yield* unlessLacking(result, function* (): Work<void> {
        const fit = fits[at] ?? (yield* kind.fit(sample));
        const question = { experiment, comparison: sample.comparison, estimator };
        const figures = yield* figuresOf({ sample, fit });
        result.analysis = analysisOf(question, options.seed, figures, refit(question));
      });
    }
  }
}

function* unlessLacking(result: AnalyzedRow, work: () => Work<void>): Work<void> {
  try {
    yield* work();
  } catch (error) {
    if (!isLackOfData(error) && !isUnsuitedMeasure(error)) throw error;
    result.reason = error.message;
  }
}

/** The measure suits the outcome's type, but not its values, as a ratio does not suit a negative mean. */
function isUnsuitedMeasure(error: unknown): error is FlymatchError {
  return error instanceof FlymatchError && error.details.fields?.[0].path === "comparison.measure";
}

/** The rows that are corrected together, in their order: the primary outcome's, and all the others. */
export function familiesOf(rows: AnalyzedRow[]): AnalyzedRow[][] {
  return groupsOf(rows, ({ outcome }) => outcome === rows[0].outcome);
}

/** Holm's correction: the smallest of m p-values is multiplied by m, the next by m − 1, and none may overtake. */
export function holm(pValues: (number | null)[]): (number | null)[] {
  const tested = pValues
    .flatMap((pValue, at) => (pValue === null ? [] : { pValue, at }))
    .sort((left, right) => left.pValue - right.pValue);
  const adjusted = [...pValues];
  let largest = 0;
  for (const [rank, { pValue, at }] of tested.entries()) {
    largest = Math.max(largest, Math.min(1, (tested.length - rank) * pValue));
    adjusted[at] = largest;
  }
  return adjusted;
}
