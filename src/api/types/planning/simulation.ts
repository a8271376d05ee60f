import { experimentBytes } from "../../../core/memory.ts";
import {
  type EstimatorPerformance,
  type PerformanceFigures,
  type SimulateInput,
  type Simulation,
  simulate,
  simulationCost,
} from "../../../core/planning/simulation/simulate.ts";
import { builder } from "../../builder.ts";
import { CovariateInputType } from "../settings/covariate.ts";
import { DesignInputType } from "../settings/design.ts";
import { COVARIATES } from "../subjects/enrollment.ts";
import { EstimatorEnum } from "../enums.ts";
import { WarningType } from "../results/inference-results.ts";

const PilotRowInput = builder.inputType("PilotRowInput", {
  description: "One subject of a pilot.",
  fields: (t) => ({
    covariates: t.field(COVARIATES),
    response: t.field({
      type: "Numeric",
      description: "The response without treatment. Null is a subject who never responds.",
    }),
  }),
});

export const PilotInput = builder.inputType("PilotInput", {
  description: "Earlier data from people like those to come.",
  fields: (t) => ({
    covariates: t.field({
      type: [CovariateInputType],
      required: true,
      description: "What is known on arrival.",
    }),
    rows: t.field({
      type: [PilotRowInput],
      required: true,
      description: "A simulation needs at least `size` of them, and a plan 8.",
    }),
  }),
});

const PopulationInput = builder.inputType("PopulationInput", {
  description: "A population with normal covariates and a linear response, for planning without a pilot.",
  fields: (t) => ({
    covariates: t.int({ required: true, description: "How many." }),
    varianceExplained: t.float({
      required: true,
      description: "The share of the response's variance that they explain together.",
    }),
    standardDeviation: t.float({
      description: "Of the response. Default 1, which puts the effect in standard deviations.",
    }),
  }),
});

const SimulateInputType = builder.inputType("SimulateInput", {
  description: "A trial to try out.",
  fields: (t) => ({
    design: t.field({ type: DesignInputType, description: "Default KK21_STEPWISE." }),
    ratio: t.intList({ description: "A whole number for each arm. Default 1:1." }),
    size: t.int({ required: true, description: "Subjects in each trial." }),
    effect: t.float({
      required: true,
      description: "Added to each response in the second arm. Results compare that arm with the first.",
    }),
    pilot: t.field({
      type: PilotInput,
      description:
        "Each replication draws `size` rows without replacement: repeated rows would be perfect matches and flatter the design.",
    }),
    population: t.field({
      type: PopulationInput,
      description: "Instead of a pilot. With neither, a warning says what was assumed.",
    }),
    estimators: t.field({
      type: [EstimatorEnum],
      description: "Default: DIFFERENCE_IN_MEANS, OLS and POOLED, as far as the design allows them.",
    }),
    replications: t.int({ required: true, defaultValue: 200, description: "How many trials." }),
    draws: t.int({
      required: true,
      defaultValue: 199,
      description: "Of each randomization test; 0 skips it.",
    }),
    level: t.float({
      required: true,
      defaultValue: 0.95,
      description: "Of the intervals; tests reject at 1 − level.",
    }),
    seed: t.string({ description: "Same input and seed, same answer." }),
  }),
});

const Figures = builder.objectRef<PerformanceFigures>("MonteCarloError").implement({
  description: "The standard error that each figure has from the limited number of replications.",
  fields: (t) => ({
    bias: t.exposeFloat("bias", { description: "Of `bias`." }),
    meanSquaredError: t.exposeFloat("meanSquaredError", { description: "Of `meanSquaredError`." }),
    waldRejectionRate: t.exposeFloat("waldRejectionRate", { description: "Of `waldRejectionRate`." }),
    waldCoverage: t.exposeFloat("waldCoverage", { description: "Of `waldCoverage`." }),
    randomizationRejectionRate: t.exposeFloat("randomizationRejectionRate", {
      nullable: true,
      description: "Of `randomizationRejectionRate`.",
    }),
  }),
});

const Performance = builder.objectRef<EstimatorPerformance>("EstimatorPerformance").implement({
  description:
    "How one estimator did. A replication without an estimate counts as not rejecting, and is left out of the rest.",
  fields: (t) => ({
    estimator: t.expose("estimator", { type: EstimatorEnum, description: "Which." }),
    bias: t.exposeFloat("bias", { description: "The mean estimate minus the effect." }),
    meanSquaredError: t.exposeFloat("meanSquaredError", { description: "Of the estimate." }),
    waldRejectionRate: t.exposeFloat("waldRejectionRate", {
      description: "Small-sample Wald: its power, or its size if the effect is 0.",
    }),
    waldCoverage: t.exposeFloat("waldCoverage", { description: "How often its interval held the effect." }),
    randomizationRejectionRate: t.exposeFloat("randomizationRejectionRate", {
      nullable: true,
      description: "The randomization test's power or size. Null without draws.",
    }),
    failures: t.exposeInt("failures", { description: "Replications in which the estimator was undefined." }),
    monteCarloError: t.expose("monteCarloError", {
      type: Figures,
      description: "How far to trust these figures.",
    }),
  }),
});

const SimulationType = builder.objectRef<Simulation>("Simulation").implement({
  description: "What happened over many simulated trials.",
  fields: (t) => ({
    replications: t.exposeInt("replications", { description: "Trials run." }),
    seed: t.exposeString("seed", { description: "Repeats this simulation." }),
    guessRate: t.exposeFloat("guessRate", {
      description:
        "The share of arms guessed by always naming the arm that is furthest behind its planned share.",
    }),
    armImbalance: t.exposeFloat("armImbalance", {
      description: "The largest distance of an arm's share from the planned one, on average.",
    }),
    matchedShare: t.exposeFloat("matchedShare", {
      description: "The mean share of subjects who end in a match.",
    }),
    results: t.expose("results", { type: [Performance], description: "One per estimator." }),
    warnings: t.expose("warnings", {
      type: [WarningType],
      description: "Read these before planning on the figures.",
    }),
  }),
});

builder.queryField("simulate", (t) =>
  t.field({
    type: SimulationType,
    description: "Runs many trials of one design, to plan a real one. Stores nothing.",
    args: {
      input: t.arg({ type: SimulateInputType, required: true, description: "The trial and its population." }),
    },
    resolve: (_, args, { call: { scheduler } }) => {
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
  }),
);
