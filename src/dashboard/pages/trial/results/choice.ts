import { measureFor } from "../../../../core/analysis/measures/index.ts";
import type { Estimator, Measure } from "../../../../core/analysis/types.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import type { Trial } from "../../../api/types.ts";

/** A `ComparisonInput` with nothing left to a default, and the estimator. */
export interface Choice {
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
