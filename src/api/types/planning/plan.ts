import { experimentBytes } from "../../../core/memory.ts";
import { MOST_OPERATIONS, plan } from "../../../core/planning/plan.ts";
import type { MethodSize, Plan, PlanInput, PlannedArm } from "../../../core/planning/types.ts";
import { builder } from "../../builder.ts";
import { DesignInputType, DesignKindEnum } from "../settings/design.ts";
import { EstimatorEnum } from "../enums.ts";
import { WarningType } from "../results/inference-results.ts";
import { OutcomeTypeEnum } from "../settings/outcome.ts";
import { PilotInput } from "./simulation.ts";

const PlanInputType = builder.inputType("PlanInput", {
  description:
    "A trial to find a size for. Describe its outcome by a base rate, by a mean and standard deviation, or by a pilot. Shares run from 0 to 1.",
  fields: (t) => ({
    baseRate: t.float({ description: "The share of the first arm who have a yes-or-no outcome." }),
    mean: t.float({ description: "Of a numeric outcome in the first arm. Only a relative effect needs it." }),
    standardDeviation: t.float({
      description: "Of a numeric outcome in the first arm. Without a mean it defaults to 1.",
    }),
    pilot: t.field({
      type: PilotInput,
      description: "Gives the outcome's spread, what the covariates explain, and the dropout.",
    }),
    effect: t.float({
      description:
        "The difference to detect, in the outcome's units: from a rate of 5% to one of 10% is 0.05.",
    }),
    relativeEffect: t.float({ description: "Instead of `effect`: a lift of 60% is 0.6." }),
    arms: t.stringList({ description: "Each of the others is compared with the first. Default: two." }),
    ratio: t.intList({ description: "A whole number for each arm. By default they are equal." }),
    dropout: t.float({ description: "The share who never give a response. Default: the pilot's, or 0." }),
    level: t.float({ description: "One less the chance of any false finding. Default 0.95." }),
    power: t.float({ description: "The chance of detecting the effect. Default 0.8." }),
    varianceExplained: t.float({
      description: "Without a pilot: the share of the outcome's variance that covariates explain. Default 0.",
    }),
    covariateCount: t.int({ description: "Without a pilot. Default 4 if they explain anything, or else 0." }),
    design: t.field({
      type: DesignInputType,
      description: "Default KK21_STEPWISE, or without covariates BERNOULLI.",
    }),
    estimator: t.field({ type: EstimatorEnum, description: "Default POOLED." }),
    seed: t.string({ description: "Same input and seed, same answer." }),
  }),
});

const PlannedArmType = builder.objectRef<PlannedArm>("PlannedArm").implement({
  description: "One arm of a plan.",
  fields: (t) => ({
    name: t.exposeString("name", { description: "As given, or a default." }),
    size: t.exposeInt("size", { description: "Subjects to enroll." }),
    mean: t.exposeFloat("mean", {
      nullable: true,
      description: "The assumed mean or rate, if one was given.",
    }),
    standardDeviation: t.exposeFloat("standardDeviation", { description: "As assumed." }),
  }),
});

const MethodSizeType = builder.objectRef<MethodSize>("MethodSize").implement({
  description: "The size that one design and estimator need.",
  fields: (t) => ({
    design: t.expose("design", { type: DesignKindEnum, description: "Which." }),
    estimator: t.expose("estimator", { type: EstimatorEnum, description: "Which." }),
    size: t.int({
      nullable: true,
      description: "Null if the estimator had no estimate in the simulated trials.",
      resolve: ({ size }) => size?.value,
    }),
    monteCarloError: t.float({
      nullable: true,
      description: "The standard error that the size has from the limited number of simulated trials.",
      resolve: ({ size }) => size?.error,
    }),
  }),
});

const PowerPointType = builder.objectRef<Plan["curve"][number]>("PowerPoint").implement({
  description: "The power at one size.",
  fields: (t) => ({
    size: t.exposeInt("size", { description: "Subjects enrolled, in all arms." }),
    power: t.exposeFloat("power", { description: "Of each comparison." }),
  }),
});

const PlanType = builder.objectRef<Plan>("Plan").implement({
  description: "A recommended size, and what it rests on.",
  fields: (t) => ({
    size: t.exposeInt("size", { description: "Subjects to enroll, in all arms together." }),
    arms: t.expose("arms", { type: [PlannedArmType], description: "The reference first." }),
    ratio: t.exposeIntList("ratio", { description: "In lowest terms." }),
    outcomeType: t.expose("outcomeType", { type: OutcomeTypeEnum, description: "NUMERIC or BINARY." }),
    effect: t.exposeFloat("effect", { description: "In the outcome's units." }),
    design: t.expose("design", { type: DesignKindEnum, description: "The design that the size is for." }),
    estimator: t.expose("estimator", {
      type: EstimatorEnum,
      description: "The estimator that the size is for.",
    }),
    power: t.exposeFloat("power", { description: "As asked for. Each comparison has it at this size." }),
    level: t.exposeFloat("level", { description: "Of all comparisons together." }),
    comparisonLevel: t.exposeFloat("comparisonLevel", {
      description: "Of each comparison with the first arm, after Bonferroni's correction.",
    }),
    dropout: t.exposeFloat("dropout", { description: "As given, or the pilot's." }),
    textbookSize: t.exposeInt("textbookSize", {
      description:
        "What the usual formula gives for the same arms and dropout, with no help from covariates.",
    }),
    capacity: t.exposeInt("capacity", {
      description: "The most subjects that a trial holds with these covariates. A larger size has a warning.",
    }),
    methods: t.expose("methods", {
      type: [MethodSizeType],
      description: "The plan's design, then coin flips.",
    }),
    curve: t.expose("curve", {
      type: [PowerPointType],
      description: "From half the size to twice the size.",
    }),
    summary: t.exposeString("summary", { description: "The recommendation, in one sentence." }),
    assumptions: t.exposeStringList("assumptions", { description: "What it rests on, in sentences." }),
    warnings: t.expose("warnings", { type: [WarningType], description: "Read these before relying on it." }),
    seed: t.exposeString("seed", { description: "Repeats this plan." }),
  }),
});

builder.queryField("plan", (t) =>
  t.field({
    type: PlanType,
    description: "Finds how many subjects a trial needs. Stores nothing.",
    args: {
      input: t.arg({ type: PlanInputType, required: true, description: "The outcome, effect and arms." }),
    },
    resolve: (_, args, { call: { scheduler } }) => {
      const input = args.input as PlanInput;
      const covariates = input.pilot?.covariates.length ?? 0;
      const pilotRows = input.pilot?.rows.length ?? 0;
      scheduler.budget.spend("simulation", MOST_OPERATIONS);
      scheduler.budget.spend("loadedValues", pilotRows * (covariates + 4));
      return scheduler.finish(() => plan(input), experimentBytes(2 * pilotRows + 6_000, covariates + 4, 0));
    },
  }),
);
