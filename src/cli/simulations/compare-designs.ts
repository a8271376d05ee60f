import type { Estimator } from "../../core/analysis/types.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { finish } from "../../core/math/work.ts";
import { baselineOfResponses, changeOf, withEffect } from "../../core/planning/outcome.ts";
import { performanceOf, powerOf } from "../../core/planning/simulation/replicate.ts";
import { defineScenario, type Scenario } from "../../core/planning/simulation/scenario.ts";
import { type Measured, meanOf } from "../../core/planning/simulation/tally.ts";
import type { EstimatorPerformance } from "../../core/planning/simulation/types.ts";
import { runOnThreads } from "../parallel.ts";
import { namingOptions, type PlanSource } from "./plan-input.ts";

export interface ComparisonSettings {
  size: number;
  effect: number;
  level: number;
  draws: number;
  replications: number;
  seed: string;
}

export interface ComparedDesign {
  design: DesignKind;
  estimator: Estimator;
  power: Measured;
  guessRate: Measured;
  /** Null where the estimator was never defined. */
  performance: EstimatorPerformance | null;
}

/** How each design and estimator does at one size, on the same simulated subjects. */
export async function compareDesigns(
  { pilot, population, designs, estimators }: PlanSource,
  settings: ComparisonSettings,
  threads?: number,
): Promise<ComparedDesign[]> {
  const scenarios = designs.map((design) =>
    namingOptions(() =>
      withRealEffect(finish(defineScenario({ ...settings, pilot, population, design, estimators }))),
    ),
  );
  const tallies = await runOnThreads("scenario", scenarios, { ...settings, threads });
  return designs.flatMap(({ kind }, at) =>
    estimators.map((estimator) => ({
      design: kind,
      estimator,
      power: powerOf(tallies[at], estimator),
      guessRate: meanOf(tallies[at].guessRate),
      performance: performanceOf(tallies[at], estimator),
    })),
  );
}

/** The effect changes a pilot's responses as it does in a plan. */
function withRealEffect(scenario: Scenario): Scenario {
  const { population, effect } = scenario;
  if (!("responses" in population) || effect === 0) return scenario;
  const baseline = baselineOfResponses(population.responses.filter((response) => !Number.isNaN(response)));
  return { ...scenario, change: changeOf(withEffect(baseline, { effect })) };
}
