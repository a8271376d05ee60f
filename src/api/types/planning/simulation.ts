import { experimentBytes } from "../../../core/memory.ts";
import { simulationCost } from "../../../core/planning/simulation/scenario.ts";
import { simulate } from "../../../core/planning/simulation/simulate.ts";
import type {
  EstimatorPerformance,
  PerformanceFigures,
  SimulateInput,
  Simulation,
} from "../../../core/planning/simulation/types.ts";
import { inputType, objectType, optional, Query, required, withDefault } from "../../declare.ts";
import { COVARIATES } from "../arguments.ts";
import { EstimatorEnum } from "../enums.ts";
import { WarningType } from "../results/inference-results.ts";
import { CovariateInputType } from "../settings/covariate.ts";
import { DesignInputType } from "../settings/design.ts";

const PilotRowInput = inputType("PilotRowInput", "One subject of a pilot.", {
  covariates: COVARIATES,
  response: optional("Numeric", "The response without treatment. Null is a subject who never responds."),
});

export const PilotInput = inputType("PilotInput", "Earlier data from people like those to come.", {
  covariates: required([CovariateInputType], "What is known on arrival."),
  rows: required([PilotRowInput], "A simulation needs at least `size` of them, and a plan 8."),
});

const PopulationInput = inputType(
  "PopulationInput",
  "A population with normal covariates and a linear response, for planning without a pilot.",
  {
    covariates: required("Int", "How many."),
    varianceExplained: required("Float", "The share of the response's variance that they explain together."),
    standardDeviation: optional(
      "Float",
      "Of the response. Default 1, which puts the effect in standard deviations.",
    ),
  },
);

const SimulateInputType = inputType("SimulateInput", "A trial to try out.", {
  design: optional(DesignInputType, "Default KK21_STEPWISE."),
  ratio: optional(["Int"], "A whole number for each arm. Default 1:1."),
  size: required("Int", "Subjects in each trial."),
  effect: required(
    "Float",
    "Added to each response in the second arm. Results compare that arm with the first.",
  ),
  pilot: optional(
    PilotInput,
    "Each replication draws `size` rows without replacement: repeated rows would be perfect matches and flatter the design.",
  ),
  population: optional(PopulationInput, "Instead of a pilot. With neither, a warning says what was assumed."),
  estimators: optional(
    [EstimatorEnum],
    "Default: DIFFERENCE_IN_MEANS, OLS and POOLED, as far as the design allows them.",
  ),
  replications: withDefault(200, required("Int", "How many trials.")),
  draws: withDefault(199, required("Int", "Of each randomization test; 0 skips it.")),
  level: withDefault(0.95, required("Float", "Of the intervals; tests reject at 1 − level.")),
  seed: optional("String", "Same input and seed, same answer."),
});

const Figures = objectType<PerformanceFigures>(
  "MonteCarloError",
  "The standard error that each figure has from the limited number of replications.",
).withFields({
  bias: required("Float", "Of `bias`."),
  meanSquaredError: required("Float", "Of `meanSquaredError`."),
  waldRejectionRate: required("Float", "Of `waldRejectionRate`."),
  waldCoverage: required("Float", "Of `waldCoverage`."),
  randomizationRejectionRate: optional("Float", "Of `randomizationRejectionRate`."),
});

const Performance = objectType<EstimatorPerformance>(
  "EstimatorPerformance",
  "How one estimator did. A replication without an estimate counts as not rejecting, and is left out of the rest.",
).withFields({
  estimator: required(EstimatorEnum, "Which."),
  bias: required("Float", "The mean estimate minus the effect."),
  meanSquaredError: required("Float", "Of the estimate."),
  waldRejectionRate: required("Float", "Small-sample Wald: its power, or its size if the effect is 0."),
  waldCoverage: required("Float", "How often its interval held the effect."),
  randomizationRejectionRate: optional(
    "Float",
    "The randomization test's power or size. Null without draws.",
  ),
  failures: required("Int", "Replications in which the estimator was undefined."),
  monteCarloError: required(Figures, "How far to trust these figures."),
});

const SimulationType = objectType<Simulation>(
  "Simulation",
  "What happened over many simulated trials.",
).withFields({
  replications: required("Int", "Trials run."),
  seed: required("String", "Repeats this simulation."),
  guessRate: required(
    "Float",
    "The share of arms guessed by always naming the arm that is furthest behind its planned share.",
  ),
  armImbalance: required("Float", "The largest distance of an arm's share from the planned one, on average."),
  matchedShare: required("Float", "The mean share of subjects who end in a match."),
  results: required([Performance], "One per estimator."),
  warnings: required([WarningType], "Read these before planning on the figures."),
});

Query.withFields({
  simulate: required(
    SimulationType,
    "Runs many trials of one design, to plan a real one. Stores nothing.",
    { input: required(SimulateInputType, "The trial and its population.") },
    (_, args, { call: { scheduler } }) => {
      const input = args.input as SimulateInput;
      const covariates = input.pilot?.covariates.length ?? input.population?.covariates ?? 0;
      const pilotRows = input.pilot?.rows.length ?? 0;
      scheduler.budget.spend("simulation", simulationCost(input));
      scheduler.budget.spend("loadedValues", (pilotRows + input.size) * (covariates + 4));
      return scheduler.finish(
        () => simulate(input),
        experimentBytes(pilotRows + 3 * input.size, covariates, 0),
      );
    },
  ),
});
