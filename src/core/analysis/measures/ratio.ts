import { inRanges, type Work } from "../../math/work.ts";
import { kindOf } from "../../outcomes/outcomes.ts";
import { addVariances } from "../estimators/variance.ts";
import { LOGARITHMIC, type MeasureKind, type Scored } from "./kind.ts";
import { ofMeans } from "./mean-score-test.ts";

export const RATIO: MeasureKind = {
  ...ofMeans({
    of: Math.log,
    slope: (mean) => 1 / mean,
    inverse: Math.exp,
    pulledShare: (mean, pull) => (pull < mean ? (mean - pull) / (1 - pull) : 0),
    pulledAmount: (mean, pull) => mean - pull,
  }),
  suits: ["amount", "yesNo", "rate"],
  usualFor: ["rate"],
  scale: LOGARITHMIC,
  mostFreedom: heavyTailFreedom,
  words: {
    name: ({ type }) => kindOf(type).words.ratio ?? "ratio of means",
    explanation: "One arm's mean over the other's, shown as a lift: a ratio of 1.12 is +12%.",
    display: () => ({ name: "lift", factor: 100, suffix: "%", signed: true }),
    sentence: ({ response, relation, name, effect }) =>
      `The ${response} is estimated to be ${relation} (a ${name} of ${effect})`,
  },
  r: `# A few large values can carry a ratio's variance, so its degrees of freedom are at most what each
# arm's kurtosis allows. Where most subjects have one value, only the others count.
most_df <- function(outcome, d) {
  if (outcome$binary) return(Inf)
  squares <- d$by_arm(d$deviation^2)
  by_kurtosis <- 2 / pmax(0, d$by_arm(d$deviation^4) / squares^2 - 1 / d$n)
  most <- (if (is.null(d$events)) d$n else d$events) - 1
  satterthwaite(squares / d$n^2, pmax(1, pmin(by_kurtosis, most, na.rm = TRUE)))
}
link <- list(
  of = log, slope = function(m) 1 / m,
  pulled_share = function(m, pull) ifelse(pull < m, (m - pull) / (1 - pull), 0),
  pulled_amount = function(m, pull) m - pull
)
c(of_means(link, exp), most_df = most_df)`,
};

/**
 * The degrees of freedom that a ratio of means has when a few large values carry its variance, as with revenue.
 * A variance is as uncertain as the kurtosis says, and it cannot rest on more values than are not 0.
 */
function* heavyTailFreedom({ sample, events }: Scored): Work<number> {
  const { comparedSize, responses, arms, armMeans, armCounts, comparison } = sample;
  if (kindOf(comparison.outcome.type).values === "yesNo") return Infinity;
  const [squares, fourths] = [0, 1].map(() => new Float64Array(armCounts.length));
  yield* inRanges(comparedSize, 8, (start, end) => {
    for (let row = start; row < end; row++) {
      const square = (responses[row] - armMeans[arms[row]]) ** 2;
      squares[arms[row]] += square;
      fourths[arms[row]] += square * square;
    }
  });
  const parts = comparison.groups.flat().map((arm, at) => {
    const count = armCounts[arm];
    const byKurtosis = 2 / (fourths[arm] / squares[arm] ** 2 - 1 / count);
    const most = (events?.[at] ?? count) - 1;
    return {
      variance: (comparison.contrast[arm] / count) ** 2 * squares[arm],
      degreesOfFreedom: Math.max(1, byKurtosis > 0 ? Math.min(byKurtosis, most) : most),
    };
  });
  return addVariances(parts).degreesOfFreedom;
}
