import { analyzeAll } from "../../core/analysis/analyze-all.ts";
import { progressWarnings } from "../../core/analysis/progress.ts";
import type { Estimator, Interval, Warning } from "../../core/analysis/types.ts";
import { fillsBlocks } from "../../core/designs/table.ts";
import { finish } from "../../core/math/work.ts";
import { ApiError, type Client } from "../client.ts";
import { graphql, type ResultOf } from "../graphql.ts";
import { readTrial } from "../read-trial.ts";
import { type History, hasValue } from "./read-history.ts";
import type { Trial } from "./read-report.ts";

const HOLM = graphql(`query ($trialId: ID!, $asOf: Int!) {
  trial(id: $trialId) { results(asOf: $asOf) { outcome arm adjustedPValue } }
}`);
const INFERENCE = graphql(`query (
  $trialId: ID!, $asOf: Int!, $comparison: ComparisonInput!, $estimator: Estimator, $drawn: Boolean!, $worded: Boolean!
) {
  trial(id: $trialId) {
    inference(asOf: $asOf, comparison: $comparison, estimator: $estimator) {
      measure estimate subjectsUsed warnings { code message }
      arms { count mean standardDeviation survival { time survival } }
      wald { isScore pValue interval { lower upper } }
      anytimeInterval { lower upper }
      randomization @include(if: $drawn) { pValue }
      summary @include(if: $worded) { headline detail method }
    }
  }
}`);

export type Inference = NonNullable<NonNullable<ResultOf<typeof INFERENCE>["trial"]>["inference"]>;

/** An arm against the first, or a factor's level against its first. */
export interface Compared {
  factor: string | null;
  arm: string;
  versus: string;
}

/** The reason says what is lacking where there is no inference. */
type Answer = { inference: Inference | null; reason: string | null };

export interface Check {
  estimate: number;
  wald: { pValue: number; interval: Interval };
}

export interface Result extends Compared, Answer {
  outcome: string;
  /** Only arms have one. */
  adjustedPValue: number | null;
  /** The two results that the R script recomputes. */
  plain: Check | null;
  lin: Answer;
}

export function comparisonsOf({ arms, factors }: Pick<Trial, "arms" | "factors">): Compared[] {
  const against = (factor: string | null, [versus, ...others]: string[]): Compared[] =>
    others.map((arm) => ({ factor, arm, versus }));
  return [...against(null, arms), ...(factors ?? []).flatMap(({ name, levels }) => against(name, levels))];
}

/** For each outcome, the warning that more data can come or that the trial ended early, if either holds. */
export function progressOf(trial: Trial, history: History): Warning[][] {
  const isAwaited = (position: number, outcome: number): boolean =>
    !trial.outcomes[outcome].tracked &&
    !history.withdrawn.has(position) &&
    !hasValue(history, outcome, position);
  return trial.outcomes.map((_, outcome) => progressWarnings({ ...trial, isAwaited }, outcome));
}

/** Each comparison is a request of its own, so that a large trial stays within the limits on one. */
export async function readResults(client: Client, trial: Trial, history: History): Promise<Result[]> {
  const version = { trialId: trial.trialId, asOf: trial.version };
  const comparisons = comparisonsOf(trial);
  const progress = progressOf(trial, history);
  const holm = (await readTrial(client, HOLM, version)).results ?? [];
  // Without covariates LIN is Welch's comparison. The service's difference in means is not that under matching.
  // Under blocks it is the plain result, and only the service has the blocks and strata.
  const local = fillsBlocks(trial.design.kind)
    ? null
    : finish(analyzeAll(history.plain, { estimator: "LIN" }, { comparisons }));

  const results: Result[] = [];
  for (const [at, { name: outcome }] of trial.outcomes.entries()) {
    for (const compared of comparisons) {
      const ask = (options: { estimator?: Estimator; drawn: boolean; worded: boolean }): Promise<Answer> =>
        readTrial(client, INFERENCE, { ...version, ...options, comparison: { ...compared, outcome } }).then(
          ({ inference }) => ({ inference, reason: null }),
          unlessLacking,
        );
      const primary = await ask({ drawn: progress[at].length === 0, worded: at === 0 });
      const isLin = trial.primaryEstimator === "LIN";
      const lin = isLin ? primary : await ask({ estimator: "LIN", drawn: false, worded: false });
      const analysis = local?.[results.length].analysis ?? null;
      const plain = local
        ? analysis && { estimate: analysis.estimate, wald: analysis.wald() }
        : (await ask({ estimator: "DIFFERENCE_IN_MEANS", drawn: false, worded: false })).inference;
      const adjusted = holm.find((each) => each.outcome === outcome && each.arm === compared.arm);
      results.push({
        ...compared,
        ...primary,
        outcome,
        adjustedPValue: compared.factor === null ? (adjusted?.adjustedPValue ?? null) : null,
        plain,
        lin,
      });
    }
  }
  return results;
}

/** One comparison that the data or the estimator do not allow leaves the others standing. */
function unlessLacking(error: unknown): Answer {
  const lacking =
    error instanceof ApiError && ["INSUFFICIENT_DATA", "BAD_USER_INPUT"].includes(error.code ?? "");
  if (!lacking) throw error;
  return { inference: null, reason: error.message };
}
