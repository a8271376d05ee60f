import { twoSidedTail } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import { DEFAULT_OUTCOME } from "../../outcomes/outcomes.ts";
import { quoteName } from "../../text/names.ts";
import type { Experiment } from "../../trial/experiment.ts";
import { fitQuestion, isLackOfData } from "../fitted.ts";
import { unitsOf } from "../sample/clusters.ts";
import { type Measured, observationsOf, type Within } from "../sample/measured.ts";
import { concurrentIn } from "../sample/phases.ts";
import type { Comparison, Warning } from "../types.ts";

const FALSE_ALARM_RATE = 0.004;

/** Members drop out together. So whether the arm matters is asked as of any outcome of theirs, with the clusters as units. */
export function* memberDropout({ experiment, comparison }: Measured, within?: Within): Work<Warning[]> {
  const { assigned, clusters = [] } = experiment;
  const isConcurrent = concurrentIn(experiment, comparison);
  const { values, unfollowed } = observationsOf(experiment, comparison);
  const lacking = values.map((value, at) =>
    isConcurrent(at) && !unfollowed?.[at] && (within?.(clusters[at]) ?? true)
      ? Number(Number.isNaN(value))
      : Number.NaN,
  );
  if (!lacking.includes(1)) return [];
  const counts = comparison.groups.flat().map((arm) => {
    const own = lacking.filter((value, at) => assigned[at] === arm && !Number.isNaN(value));
    return `${own.reduce((sum, value) => sum + value, 0)} of ${own.length} in ${quoteName(experiment.arms[arm])}`;
  });
  const missing = {
    code: "MISSING_RESPONSES",
    message: `Members without a response are left out: ${counts.toReversed().join(" and ")}. The estimate is the effect on those who responded, and it may be biased if the arm affects who responds.`,
  };
  if (((yield* memberDropoutPValue(experiment, comparison, lacking)) ?? 1) >= FALSE_ALARM_RATE)
    return [missing];
  const message =
    "Who responds depends on the arm. The arms' responders are then not comparable, and the estimate may be biased.";
  return [missing, { code: "SELECTIVE_DROPOUT", message }];
}

/** `lacking` is 1 or 0 for each member who counts, and otherwise NaN. Null if the clusters are too few or all alike. */
export function* memberDropoutPValue(
  members: Experiment,
  comparison: Comparison,
  lacking: Float64Array,
): Work<number | null> {
  const observations = [{ values: lacking, exposures: null, censored: null }];
  try {
    const { fit } = yield* fitQuestion({
      experiment: unitsOf({ ...members, outcomes: [DEFAULT_OUTCOME], observations }),
      comparison: { ...comparison, outcome: DEFAULT_OUTCOME, measure: "DIFFERENCE" },
      estimator: "DIFFERENCE_IN_MEANS",
    });
    const statistic = fit.estimate / fit.standardError;
    return Number.isNaN(statistic) ? null : twoSidedTail(statistic, fit.degreesOfFreedom);
  } catch (error) {
    if (isLackOfData(error)) return null;
    throw error;
  }
}
