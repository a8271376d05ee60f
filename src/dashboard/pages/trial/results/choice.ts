import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { SUMMARY } from "../../../../client/results.ts";
import { measureFor } from "../../../../core/analysis/measures/index.ts";
import type { Estimator, Measure, MeasureSettings } from "../../../../core/analysis/types.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import type { Trial } from "../../../api/session.ts";

/** A `ComparisonInput` that leaves only the measure's settings to their defaults, and the estimator. */
export interface Choice extends MeasureSettings {
  estimator: Estimator;
  outcome: string;
  measure: Measure;
  factor: string | null;
  /** Null in a contrast. */
  arm: string | null;
  versus: string | null;
  contrast: number[] | null;
}

export function outcomeOf({ outcomes }: Trial, name: string): Outcome {
  return outcomes.find((outcome) => outcome.name === name) ?? outcomes[0];
}

/** The comparison that a row of the table shows: by default, the first row. */
export function choiceOf(
  trial: Trial,
  row?: Record<"outcome" | "arm" | "versus", string>,
  preferred?: Measure | null,
): Choice {
  const { outcome = trial.outcomes[0].name, arm = trial.arms[1], versus = trial.arms[0] } = row ?? {};
  const measure = measureFor(outcomeOf(trial, outcome).type, preferred);
  return { estimator: trial.primaryEstimator, outcome, measure, factor: null, arm, versus, contrast: null };
}

/** The variables of every query about one comparison. With `asOf`, all see the data that the table saw. */
export interface Selection {
  id: string;
  asOf: number;
  estimator: Estimator;
  comparison: Omit<Choice, "estimator">;
}

/** A row of the table has its summary already. Any other comparison is judged `alone`. */
export const COMPARISON = graphql(
  `query Comparison($id: ID!, $asOf: Int, $estimator: Estimator, $comparison: ComparisonInput, $alone: Boolean!) {
  trial(id: $id) { inference(asOf: $asOf, estimator: $estimator, comparison: $comparison) {
    measure estimate noEffect subjectsUsed relativePrecision hasRandomizationTest hasRandomizationInterval
    summary @include(if: $alone) { ...summary }
    warnings { code message }
    arms { arm count mean standardDeviation adjustedMean survival { time survival atRisk } }
    histograms { arm bins { lower upper count } }
    wald { isScore standardError pValue interval { lower upper } }
  } } }`,
  [SUMMARY],
);

export type ComparisonDetails = NonNullable<NonNullable<ResultOf<typeof COMPARISON>["trial"]>["inference"]>;
