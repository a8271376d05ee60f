import { analyzeAll } from "../../core/analysis/analyze-all.ts";
import { choicesFor } from "../../core/analysis/measures/index.ts";
import { restsOnAnytime } from "../../core/analysis/progress.ts";
import type { Estimator, MeasureChoice } from "../../core/analysis/types.ts";
import { fillsBlocks } from "../../core/designs/table.ts";
import { finish } from "../../core/math/work.ts";
import { comparisonsOf, type ReportedResult, type TrialRecord } from "../../present/report/trial-record.ts";
import { ApiError, type Client, readTrial } from "../client.ts";
import { graphql } from "../graphql.ts";
import { DROPOUT, EFFECT, RESULTS, SUMMARY } from "../results.ts";
import { hasCode } from "../transport.ts";

const INFERENCE = graphql(
  `query (
    $trialId: ID!, $asOf: Int!, $comparison: ComparisonInput!, $estimator: Estimator, $drawn: Boolean!, $worded: Boolean!
  ) {
    trial(id: $trialId) {
      inference(asOf: $asOf, comparison: $comparison, estimator: $estimator) {
        ...effect warnings { code message } wald { isScore pValue interval { lower upper } }
        randomization @include(if: $drawn) { pValue }
        ...dropout @include(if: $worded)
        summary @include(if: $worded) { ...summary }
      }
    }
  }`,
  [EFFECT, SUMMARY, DROPOUT],
);

/** The trial's results, then each factor's main effects, which are judged alone. Each has its checks. */
export async function readResults(
  client: Client,
  { trial, history, looks }: Pick<TrialRecord, "trial" | "history" | "looks">,
  preferred: MeasureChoice,
): Promise<Pick<TrialRecord, "measures" | "results" | "progress">> {
  const measures = choicesFor(trial.outcomes, preferred);
  if (preferred.measure && measures.every(({ measure }) => measure !== preferred.measure))
    throw new ApiError(`${preferred.measure} suits none of this trial's outcomes.`, {
      code: "BAD_USER_INPUT",
    });
  const version = { trialId: trial.trialId, asOf: trial.version };
  const comparisons = comparisonsOf(trial);
  const rows = (await readTrial(client, RESULTS, { ...version, ...preferred })).results ?? [];
  const progress = trial.outcomes.map(
    ({ name }) =>
      rows.find(({ outcome }) => outcome === name)?.warnings.filter((own) => restsOnAnytime([own])) ?? [],
  );
  // Without covariates LIN is Welch's comparison. The service's difference in means is not that under matching.
  // Under blocks it is the plain result, and only the service has the blocks and strata.
  const local = fillsBlocks(trial.design.kind)
    ? null
    : finish(analyzeAll(history.plain, { estimator: "LIN" }, { comparisons, measures }));

  const latestLook = looks?.schedule.findLast((look) => look.version)?.version;
  const results: ReportedResult[] = [];
  for (const [at, { name: outcome }] of trial.outcomes.entries()) {
    for (const compared of comparisons) {
      // Each is a request of its own, so that a large trial stays within the limits on one.
      const ask = (estimator: Estimator, drawn = false, worded = false) =>
        readTrial(client, INFERENCE, {
          ...version,
          ...(worded && at === 0 && latestLook && { asOf: latestLook }),
          estimator,
          drawn,
          worded,
          comparison: { ...compared, ...measures[at], outcome },
        }).then(({ inference }) => ({ check: inference, reason: null }), unlessLacking);
      const row = rows.find((own) => !compared.factor && own.outcome === outcome && own.arm === compared.arm);
      const isFinal = progress[at].length === 0;
      const { check = null, reason = null } =
        isFinal || !row ? await ask(trial.primaryEstimator, isFinal, !row) : {};
      const alone = { outcome, reason, familySize: 1, effect: check, summary: check?.summary ?? null };
      const analysis = local?.[results.length].analysis ?? null;
      results.push({
        ...compared,
        ...(row ?? { ...alone, warnings: check?.warnings ?? progress[at] }),
        randomizationPValue: check?.randomization?.pValue ?? null,
        plain: local
          ? analysis && { estimate: analysis.estimate, wald: analysis.wald() }
          : (await ask("DIFFERENCE_IN_MEANS")).check,
        lin: await ask("LIN"),
      });
    }
  }
  return { measures, results, progress };
}

/** One comparison that the data or the estimator do not allow leaves the others standing. */
function unlessLacking(error: unknown): { check: null; reason: string } {
  if (!hasCode(error, "INSUFFICIENT_DATA", "BAD_USER_INPUT")) throw error;
  return { check: null, reason: error.message };
}
