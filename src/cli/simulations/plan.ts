import { DESIGN_SETTINGS } from "../../design/settings.ts";
import type { DesignKind, WeightModel } from "../../design/types.ts";
import { badInput, FlymatchError } from "../../errors.ts";
import type { Estimator } from "../../inference/types.ts";
import { finish } from "../../math/work.ts";
import { performanceOf, powerOf } from "../../simulation/replicate.ts";
import { findSampleSize, type SampleSize } from "../../simulation/sample-size.ts";
import { defineScenario, defineSettings, type Scenario } from "../../simulation/scenario.ts";
import { type Measured, meanOf } from "../../simulation/tally.ts";
import type { EstimatorPerformance, SimulateInput } from "../../simulation/types.ts";
import type { Threads } from "../parallel.ts";
import type { PlanSource } from "./plan-source.ts";

export interface PlanSettings {
  effect: number;
  power: number;
  level: number;
  designs: DesignKind[];
  estimators: Estimator[];
  weightModel?: WeightModel;
  replications: number;
  draws: number;
  maxSize: number;
  seed: string;
}

interface Choice {
  design: DesignKind;
  estimator: Estimator;
}

export type PlannedSize = Choice & SampleSize;

export interface ComparedDesign extends Choice {
  power: Measured;
  guessRate: Measured;
  /** Null where the estimator was never defined. */
  performance: EstimatorPerformance | null;
}

/** The size that each design and estimator needs. */
export async function planSizes(
  threads: Threads,
  source: PlanSource,
  settings: PlanSettings,
): Promise<PlannedSize[]> {
  const goal = { ...settings, largestSize: Math.min(settings.maxSize, source.largestSize) };
  // Every design is checked before the first one is run.
  const smallest = settings.designs.map((design) => inputFor(source, settings, design, 4));
  for (const input of smallest) namingOptions(() => defineSettings(input));

  const planned: PlannedSize[] = [];
  for (const design of settings.designs) {
    for (const estimator of settings.estimators) {
      const found = await findSampleSize(goal, async (size, replications) => {
        const scenario = scenarioFor(source, { ...settings, estimators: [estimator] }, design, size);
        const [tally] = await threads.run(
          "scenario",
          [scenario],
          replications,
          `${design} with ${estimator}, n = ${size}`,
        );
        const performance = performanceOf(tally, estimator);
        const meanSquaredError = performance && {
          value: performance.meanSquaredError,
          error: performance.monteCarloError.meanSquaredError,
        };
        return { power: powerOf(tally, estimator), meanSquaredError };
      });
      planned.push({ design, estimator, ...found });
    }
  }
  return planned;
}

/** How each design and estimator does at one size, on the same simulated subjects. */
export async function compareDesigns(
  threads: Threads,
  source: PlanSource,
  settings: PlanSettings,
  size: number,
): Promise<ComparedDesign[]> {
  const scenarios = settings.designs.map((design) => scenarioFor(source, settings, design, size));
  const tallies = await threads.run("scenario", scenarios, settings.replications, "Trials");
  return settings.designs.flatMap((design, at) =>
    settings.estimators.map((estimator) => ({
      design,
      estimator,
      power: powerOf(tallies[at], estimator),
      guessRate: meanOf(tallies[at].guessRate),
      performance: performanceOf(tallies[at], estimator),
    })),
  );
}

function inputFor(source: PlanSource, settings: PlanSettings, kind: DesignKind, size: number): SimulateInput {
  const { effect, level, estimators, replications, draws, seed } = settings;
  const weightModel = DESIGN_SETTINGS.weightModel.includes(kind) ? settings.weightModel : null;
  return {
    ...source.input,
    design: { kind, weightModel },
    size,
    effect,
    level,
    estimators,
    replications,
    draws,
    seed,
  };
}

function scenarioFor(source: PlanSource, settings: PlanSettings, kind: DesignKind, size: number): Scenario {
  return namingOptions(() => finish(defineScenario(inputFor(source, settings, kind, size))));
}

const OPTION_OF_FIELD = new Map([
  ["population.covariates", "--covariate-count"],
  ["population.varianceExplained", "--variance-explained"],
  ["population.standardDeviation", "--standard-deviation"],
  ["pilot.covariates", "--pilot"],
  ["pilot.rows", "--pilot"],
  ["effect", "--effect"],
  ["level", "--level"],
  ["size", "--size"],
]);

/** Words a refusal in terms of the command's options rather than the API's fields. */
function namingOptions<Result>(check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof FlymatchError) || !error.details.fields) throw error;
    throw badInput(
      error.details.fields.map(({ path, message }) => ({ path: OPTION_OF_FIELD.get(path) ?? path, message })),
    );
  }
}
