import type { Work } from "../../math/work.ts";
import type { ArmEstimate } from "../types.ts";
import { type ArmMean, armMeans, LINKS } from "./means.ts";
import type { Measured } from "./scores.ts";
import { survivalOf } from "./survival.ts";

/**
 * Describes each side of the comparison. A factor's level averages its arms with equal weights, as the effect does.
 * `adjustments` are what the estimator adds to each arm's mean score.
 */
export function* armEstimates(measured: Measured, adjustments: readonly number[]): Work<ArmEstimate[]> {
  const { comparison } = measured;
  const means = yield* armMeans(measured);
  const link = LINKS[comparison.measure];
  const isTime = comparison.outcome.type === "TIME_TO_EVENT";

  const estimates: ArmEstimate[] = [];
  for (const { name, arms } of sidesOf(measured)) {
    const average = (value: (index: number) => number): number =>
      arms.reduce((sum, index) => sum + value(index), 0) / arms.length;
    const adjusted = link?.inverse(average((index) => link.of(means[index].mean) + adjustments[index]));
    estimates.push({
      arm: name,
      count: arms.reduce((sum, index) => sum + means[index].count, 0),
      mean: isTime ? null : average((index) => means[index].mean),
      standardDeviation: isTime ? null : spreadOf(arms.map((index) => means[index])),
      adjustedMean: adjusted ?? null,
      survival: isTime ? yield* survivalOf(measured, arms) : null,
    });
  }
  return estimates;
}

/** The two arms or levels that are compared, or each arm that a contrast weighs, with the indices of their arms. */
export function sidesOf({ experiment, comparison }: Measured): { name: string; arms: number[] }[] {
  const { groups, versus, arm } = comparison;
  return arm === null || versus === null
    ? groups[0].map((index) => ({ name: experiment.arms[index], arms: [index] }))
    : [versus, arm].map((name, side) => ({ name, arms: groups.map((group) => group[side]) }));
}

/** The standard deviation of these arms' subjects taken together. */
function spreadOf(arms: ArmMean[]): number {
  if (arms.length === 1) return arms[0].standardDeviation;
  const total = arms.reduce((sum, { count }) => sum + count, 0);
  const centre = arms.reduce((sum, { count, mean }) => sum + count * mean, 0) / total;
  const squares = arms.reduce(
    (sum, { count, mean, standardDeviation }) =>
      sum + (count - 1) * standardDeviation ** 2 + count * (mean - centre) ** 2,
    0,
  );
  return Math.sqrt(squares / (total - 1));
}
