import { inRanges, type Work } from "../../math/work.ts";
import { covariateAt, type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";

/**
 * For each covariate, or each of its levels, and each arm: the arm's mean less the first arm's, within phases and with
 * an effect's weights. Who enrolls can change over time, which is no imbalance. Null if no phase has both arms.
 */
export function* gapsWithinPhases(experiment: Experiment): Work<(number | null)[][]> {
  const { arms, assigned, covariates } = experiment;
  const byCell = (): number[][] => ratiosOf(experiment).map(() => arms.map(() => 0));
  const gaps: (number | null)[][] = [];
  for (const [index, { levels }] of covariates.entries()) {
    const counts = byCell();
    const sums = (levels ?? [null]).map(byCell);
    yield* inRanges(assigned.length, 12, (start, end) => {
      for (let at = start; at < end; at++) {
        const [value, phase] = [covariateAt(experiment, at, index), phaseAt(experiment, at)];
        if (Number.isNaN(value)) continue;
        counts[phase][assigned[at]]++;
        sums[levels ? value : 0][phase][assigned[at]] += levels ? 1 : value;
      }
    });
    const gapOf = (own: number[][], arm: number): number | null => {
      let [total, weights] = [0, 0];
      for (const [phase, sizes] of counts.entries()) {
        const weight = 1 / (1 / sizes[arm] + 1 / sizes[0]);
        if (weight > 0) total += weight * (own[phase][arm] / sizes[arm] - own[phase][0] / sizes[0]);
        weights += weight;
      }
      return weights > 0 ? total / weights : null;
    };
    gaps.push(...sums.map((own) => arms.map((_, arm) => gapOf(own, arm))));
  }
  return gaps;
}
