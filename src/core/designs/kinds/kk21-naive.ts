import type { DesignRules } from "../kind.ts";
import { curvatureScore, NEGLIGIBLE_SCORE, type Regression } from "../matching/regression.ts";
import { weightedDesign } from "./kk21.ts";

export const KK21_NAIVE: DesignRules = weightedDesign({
  label: "Matching, naive weights",
  about: "Matches on the fly, weighting each covariate by how well it predicts the response on its own.",
  defaults: {},
  score: naiveScores,
  adjustsForArms: () => false,
  learnedBy: () => "each covariate's squared correlation",
});

/** Each column's own R² with the response. Correlated covariates are counted twice over. */
function naiveScores({ layout, subjects, varying, correlation }: Regression): number[] {
  const scores = new Array<number>(layout.columns).fill(0);
  for (const column of varying) {
    const linear = correlation(column, layout.response);
    if (linear * linear > NEGLIGIBLE_SCORE) scores[column] = linear * linear;
  }
  for (const { column, terms } of layout.curves) {
    const beyondLinear = (first: number, second: number): number =>
      correlation(first, second) - correlation(first, column) * correlation(second, column);
    scores[column] += curvatureScore(beyondLinear, terms, layout.response, subjects - 2);
  }
  return scores;
}
