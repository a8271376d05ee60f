import { Sweep } from "../../math/sweep.ts";
import type { DesignRules } from "../kind.ts";
import { curvatureScore, NEGLIGIBLE_SCORE, type Regression } from "../matching/regression.ts";
import { weightedDesign } from "./kk21.ts";

export const KK21_STEPWISE: DesignRules = weightedDesign({
  label: "Matching, stepwise weights",
  about:
    "Recommended. Matches each arrival with similar earlier subjects and gives it an arm that they lack. Learns from the responses which covariates matter.",
  defaults: { armBlindWeights: false },
  score: stepwiseScores,
  adjustsForArms: ({ armBlindWeights }) => !armBlindWeights,
  learnedBy: ({ armBlindWeights }) =>
    `forward stepwise regression, ${armBlindWeights ? "ignoring the arms" : "after taking off each arm's mean"}`,
});

const TIE_TOLERANCE = 1e-8;

/**
 * Forward selection: a column's score is the rise in R² when it enters. Columns that tie enter together and
 * share the rise, so that their order cannot matter. Spline terms are selected after all the linear ones.
 */
function stepwiseScores(regression: Regression): number[] {
  const { layout, varying, correlation } = regression;
  const { response } = layout;
  const model = new Sweep(response + 1, correlation);
  const scores = new Array<number>(layout.columns).fill(0);
  const withResponse = scores.map((_, column) => correlation(column, response));
  const riseFrom = (column: number): number =>
    model.canEnter(column)
      ? (withResponse[column] * withResponse[column]) / model.residualVariance(column)
      : 0;

  for (let step = 0; step < varying.length; step++) {
    const { leaders } = best(varying, riseFrom);
    if (leaders.length === 0) break;
    let rise = 0;
    for (const leader of leaders) {
      if (!model.enter(leader)) continue;
      const explained = model.newestLoading(response);
      rise += explained * explained;
      for (const column of varying) withResponse[column] -= model.newestLoading(column) * explained;
    }
    for (const leader of leaders) scores[leader] = rise / leaders.length;
  }
  if (layout.curves.length > 0) addCurvature(regression, model, scores);
  return scores;
}

function addCurvature({ layout, subjects, varying }: Regression, model: Sweep, scores: number[]): void {
  for (const column of varying) model.enter(column);
  const unexplained = model.residualCovariance.bind(model);
  for (let step = 0; step < layout.curves.length; step++) {
    const freedom = subjects - 1 - model.entered.length;
    const { leaders, score } = best(layout.curves, ({ terms }) =>
      curvatureScore(unexplained, terms, layout.response, freedom),
    );
    if (leaders.length === 0) return;
    for (const { column, terms } of leaders) {
      for (const term of terms) model.enter(term);
      scores[column] += score / leaders.length;
    }
  }
}

/** The candidates tied for the highest score; none when no score is more than rounding error. */
function best<Candidate>(
  candidates: readonly Candidate[],
  scoreOf: (candidate: Candidate) => number,
): { leaders: Candidate[]; score: number } {
  const scores = candidates.map(scoreOf);
  const score = Math.max(...scores);
  if (score <= NEGLIGIBLE_SCORE) return { leaders: [], score: 0 };
  return { leaders: candidates.filter((_, at) => scores[at] >= score * (1 - TIE_TOLERANCE)), score };
}
