import type { Estimator } from "../core/analysis/types.ts";
import type { WeightModel } from "../core/designs/types.ts";
import { DEFAULT_ESTIMATORS } from "../core/planning/simulation/scenario.ts";
import { type Measured, meanOf, rateOf, type Tally, type Totals } from "../core/planning/simulation/tally.ts";
import { type PopulationName, type Question, type Runner, tallyName } from "./measure.ts";
import type { Statistic } from "./statistics.ts";

const SURFACES = ["2x₁² + x₂", "3cos(1.5x₁) + x₂", "2x₁ + x₂", "noise only"] as const;

export interface SplineGain {
  surface: PopulationName;
  estimator: Estimator;
  /** Of the small-sample Wald test. */
  power: Record<WeightModel, Measured>;
  /** The mean squared error with linear weights over that with spline weights. */
  precisionGain: number;
}

/** The weights that the paper's section 4 proposes, against linear ones on the same subjects. */
export async function measureSplineGain(
  seed: string,
  run: Runner,
  surfaces: readonly PopulationName[] = SURFACES,
): Promise<SplineGain[]> {
  const questions = DEFAULT_ESTIMATORS.flatMap((estimator): Question[] => [
    { estimator, statistic: "waldRejection" },
    { estimator, statistic: "squaredError" },
  ]);
  const common = { size: 100, design: "KK21_STEPWISE", questions, seed, seedName: "splines" } as const;
  const measureWith = (weightModel: WeightModel): Promise<Tally[]> => {
    const settings = surfaces.map((population) => ({ ...common, population, settings: { weightModel } }));
    return run(settings, `Trials with ${weightModel} weights`);
  };
  const tallies = [await measureWith("LINEAR"), await measureWith("SPLINE")];
  return surfaces.flatMap((surface, at) =>
    DEFAULT_ESTIMATORS.map((estimator) => {
      const totals = (statistic: Statistic): Totals[] =>
        tallies.map((own) => own[at][tallyName({ estimator, statistic })]);
      const [LINEAR, SPLINE] = totals("waldRejection").map(rateOf);
      const [linear, spline] = totals("squaredError").map(meanOf);
      return { surface, estimator, power: { LINEAR, SPLINE }, precisionGain: linear.value / spline.value };
    }),
  );
}
