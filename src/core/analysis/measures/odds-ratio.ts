import { LOGARITHMIC, type MeasureKind } from "./kind.ts";
import { ofMeans } from "./mean-score-test.ts";

export const ODDS_RATIO: MeasureKind = {
  ...ofMeans({
    of: (mean) => Math.log(mean / (1 - mean)),
    slope: (mean) => 1 / (mean * (1 - mean)),
    inverse: (value) => 1 / (1 + Math.exp(-value)),
    pulledShare: (mean, pull) => mean - pull,
    // Only a share has odds.
    pulledAmount: () => Number.NaN,
  }),
  suits: ["yesNo"],
  scale: LOGARITHMIC,
  words: {
    name: () => "odds ratio",
    explanation: "The odds of a yes in one arm over those in the other. 1 is no effect.",
    sentence: ({ response, arm, versus, effect, likely }) =>
      `For the ${response}, the odds ratio of ${arm} to ${versus} is estimated to be ${effect} (a yes would be ${likely})`,
  },
  r: `of_means(list(of = qlogis, slope = function(m) 1 / (m * (1 - m)), pulled_share = function(m, pull) m - pull), exp)`,
};
