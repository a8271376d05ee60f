import { experimentBytes } from "../../core/memory.ts";
import { MOST_OPERATIONS, plan } from "../../core/planning/plan.ts";
import { simulationCost } from "../../core/planning/simulation/scenario.ts";
import { simulate } from "../../core/planning/simulation/simulate.ts";
import type {
  EstimatorPerformance,
  PerformanceFigures,
  SimulateInput,
  Simulation,
} from "../../core/planning/simulation/types.ts";
import type {
  MethodSize,
  Plan,
  PlanInput,
  PlannedArm,
  PlannedClusters,
  PlannedLook,
} from "../../core/planning/types.ts";
import { inputType, objectType, optional, Query, required, withDefault } from "../declare.ts";
import { WarningType } from "./results/inference-results.ts";
import { CovariateInputType, DesignInputType, DesignKindEnum, OutcomeTypeEnum } from "./settings.ts";
import { COVARIATES, EstimatorEnum } from "./shared.ts";
import { LooksInputType } from "./trial/looks.ts";

const PilotRowInput = inputType("PilotRowInput", "One subject of a pilot.", {
  covariates: COVARIATES,
  response: optional("Numeric", "The response without treatment. Null is a subject who never responds."),
  cluster: optional(
    "String",
    "To plan a cluster trial. If any row has one, all must. `simulate` refuses it.",
  ),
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

const PlanInputType = inputType(
  "PlanInput",
  "A trial to find a size for. Describe its outcome by a base rate, by a mean and standard deviation, or by a pilot. Shares run from 0 to 1.",
  {
    baseRate: optional("Float", "The share of the first arm who have a yes-or-no outcome."),
    mean: optional("Float", "Of a numeric outcome in the first arm. Only a relative effect needs it."),
    standardDeviation: optional(
      "Float",
      "Of a numeric outcome in the first arm. Without a mean it defaults to 1.",
    ),
    pilot: optional(PilotInput, "Gives the outcome's spread, what the covariates explain, and the dropout."),
    clusterSize: optional("Float", "Plans a cluster trial, without a pilot: the mean number of members."),
    clusterSizeDeviation: optional("Float", "The standard deviation of that number. Default 0."),
    intraclassCorrelation: optional(
      "Float",
      "With `clusterSize`: the share of the outcome's variance that a cluster's members have in common. `varianceExplained` is then a share of this, by covariates of the cluster.",
    ),
    effect: optional(
      "Float",
      "The difference to detect, in the outcome's units: from a rate of 5% to one of 10% is 0.05.",
    ),
    relativeEffect: optional("Float", "Instead of `effect`: a lift of 60% is 0.6."),
    arms: optional(["String"], "Each of the others is compared with the first. Default: two."),
    ratio: optional(["Int"], "A whole number for each arm. By default they are equal."),
    dropout: optional("Float", "The share who never give a response. Default: the pilot's, or 0."),
    level: optional("Float", "One less the chance of any false finding. Default 0.95."),
    power: optional("Float", "The chance of detecting the effect. Default 0.8."),
    varianceExplained: optional(
      "Float",
      "Without a pilot: the share of the outcome's variance that covariates explain. Default 0.",
    ),
    covariateCount: optional("Int", "Without a pilot. Default 4 if they explain anything, or else 0."),
    design: optional(DesignInputType, "Default KK21_STEPWISE, or without covariates BERNOULLI."),
    estimator: optional(EstimatorEnum, "Default POOLED."),
    looks: optional(LooksInputType, "Plans for looks along the way. Not for clusters."),
    seed: optional("String", "Same input and seed, same answer."),
  },
);

const PlannedArmType = objectType<PlannedArm>("PlannedArm", "One arm of a plan.").withFields({
  name: required("String", "As given, or a default."),
  size: required("Int", "Subjects to enroll."),
  mean: optional("Float", "The assumed mean or rate, if one was given."),
  standardDeviation: required("Float", "As assumed."),
});

const MethodSizeType = objectType<MethodSize>(
  "MethodSize",
  "The size that one design and estimator need.",
).withFields({
  design: required(DesignKindEnum, "Which."),
  estimator: required(EstimatorEnum, "Which."),
  size: optional(
    "Int",
    "Null if the estimator had no estimate in the simulated trials.",
    ({ size }) => size?.value,
  ),
  monteCarloError: optional(
    "Float",
    "The standard error that the size has from the limited number of simulated trials.",
    ({ size }) => size?.error,
  ),
});

const PowerPointType = objectType<Plan["curve"][number]>("PowerPoint", "The power at one size.").withFields({
  size: required("Int", "Subjects enrolled, in all arms."),
  power: required("Float", "Of each comparison."),
});

const PlannedClustersType = objectType<PlannedClusters>(
  "PlannedClusters",
  "The clusters that a plan assumes.",
).withFields({
  subjects: required("Float", "The members to expect in all of them."),
  meanSize: required("Float", "As given, or the pilot's."),
  intraclassCorrelation: required("Float", "As given, or the pilot's."),
  designEffect: required("Float", "How many times clustering multiplies the variance of a plain comparison."),
});

const PlannedLookType = objectType<PlannedLook>("PlannedLook", "One look of a plan.").withFields({
  information: required(
    "Float",
    "The responses by then, as a share of the plan's size. Dropout keeps the last below 1.",
  ),
  size: required("Int", "The same as a number."),
  z: required("Float", "The value of |z| that establishes an effect."),
  power: required("Float", "The chance that the effect is established by then."),
});

const PlanType = objectType<Plan>("Plan", "A recommended size, and what it rests on.").withFields({
  size: required("Int", "Subjects to enroll, in all arms together."),
  looks: optional([PlannedLookType], "Null unless asked for. `size` is then the most that the trial needs."),
  expectedSize: optional(
    "Int",
    "With looks: the mean size, if the effect is real and the trial stops once that is established.",
  ),
  fixedSize: optional("Int", "With looks: what a single look at the end would need."),
  clusters: optional(PlannedClustersType, "Only for a cluster trial. Every size then counts clusters."),
  arms: required([PlannedArmType], "The reference first."),
  ratio: required(["Int"], "In lowest terms."),
  outcomeType: required(OutcomeTypeEnum, "NUMERIC or BINARY."),
  effect: required("Float", "In the outcome's units."),
  design: required(DesignKindEnum, "The design that the size is for."),
  estimator: required(EstimatorEnum, "The estimator that the size is for."),
  power: required("Float", "As asked for. Each comparison has it at this size."),
  level: required("Float", "Of all comparisons together."),
  comparisonLevel: required("Float", "Of each comparison with the first arm, after Bonferroni's correction."),
  dropout: required("Float", "As given, or the pilot's."),
  textbookSize: required(
    "Int",
    "What the usual formula gives for the same arms and dropout, with no help from covariates.",
  ),
  capacity: required(
    "Int",
    "The most subjects that a trial holds with these covariates. A larger size has a warning.",
  ),
  methods: required([MethodSizeType], "The plan's design, then coin flips."),
  curve: required([PowerPointType], "From half the size to twice the size."),
  summary: required("String", "The recommendation, in one sentence."),
  assumptions: required(["String"], "What it rests on, in sentences."),
  warnings: required([WarningType], "Read these before relying on it."),
  seed: required("String", "Repeats this plan."),
});

Query.withFields({
  plan: required(
    PlanType,
    "Finds how many subjects a trial needs. Stores nothing.",
    { input: required(PlanInputType, "The outcome, effect and arms.") },
    (_, args, { call: { scheduler } }) => {
      const input = args.input as PlanInput;
      const covariates = input.pilot?.covariates.length ?? 0;
      const pilotRows = input.pilot?.rows.length ?? 0;
      scheduler.budget.spend("simulation", MOST_OPERATIONS);
      scheduler.budget.spend("loadedValues", pilotRows * (covariates + 4));
      const simulated = input.clusterSize ? 80_000 : 6_000;
      return scheduler.finish(
        () => plan(input),
        experimentBytes(2 * pilotRows + simulated, covariates + 4, 0),
      );
    },
  ),
});
