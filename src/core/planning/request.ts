import { DEFAULT_LEVEL, INFERENCE_LIMITS } from "../analysis/arguments.ts";
import { DEFAULT_ESTIMATOR, ESTIMATORS, type Estimator } from "../analysis/types.ts";
import { type Covariate, defineCovariates } from "../covariates/covariates.ts";
import { defineArms } from "../designs/arms.ts";
import { DEFAULT_DESIGN, SIMPLE_DESIGN } from "../designs/table.ts";
import type { DesignInput, DesignKind } from "../designs/types.ts";
import { badInput, Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import type { Work } from "../math/work.ts";
import { checkChoice, checkRanges, type Range, SIGNED, wholeFrom } from "../text/checks.ts";
import { capacityOf } from "../trial/definition.ts";
import { defineLooks, NO_LOOKS_AT_CLUSTERS } from "../trial/looks.ts";
import { type ClusterRequest, clusterTarget, describedClusters, pilotClusters } from "./clusters.ts";
import { type Sequential, sequentialOf } from "./looks.ts";
import {
  type Baseline,
  baselineOfMoments,
  baselineOfRate,
  baselineOfResponses,
  type PlannedOutcome,
  withEffect,
} from "./outcome.ts";
import type { Target } from "./power.ts";
import {
  cannotReject,
  DEFAULT_POPULATION,
  DEFAULT_SIMULATION_SEED,
  LEVEL,
  readPilotRows,
  SPREAD,
} from "./simulation/scenario.ts";
import { normalCovariates, type Subjects, selectSubjects } from "./simulation/subjects.ts";
import type { PlanInput } from "./types.ts";

export const DEFAULT_POWER = 0.8;
export const DEFAULT_LARGEST_SIMULATED = 2_000;
/** The fewest responses in a pilot, and the smallest trial that is simulated. */
export const SMALLEST_PLAN = 8;

export type PlannedDesign = DesignInput & { kind: DesignKind };

/** A checked plan input, with its defaults filled in. */
export interface PlanRequest {
  target: Target;
  /** As asked for. With looks, the target has the higher power that a single look would have at their size. */
  power: number;
  sequential: Sequential | undefined;
  outcome: PlannedOutcome;
  isRelative: boolean;
  arms: string[];
  /** Of all comparisons together. */
  level: number;
  covariates: Covariate[];
  /** Null with a pilot. */
  varianceExplained: number | null;
  /** The pilot's subjects who responded. */
  pilot: Subjects | null;
  /** With it, the target is about clusters, and the outcome about their members. */
  clusters: ClusterRequest | null;
  /** The share of subjects who never respond. */
  dropout: number;
  /** In both lists, the first is the one to recommend a size for. */
  designs: PlannedDesign[];
  estimators: Estimator[];
  replications: number | null;
  largestSimulated: number;
  seed: string;
}

export const RANGES = {
  baseRate: [(value) => value > 0 && value < 1, "above 0 and below 1 (100%)", "above 0% and below 100%"],
  mean: SIGNED,
  standardDeviation: SPREAD,
  effect: SIGNED,
  relativeEffect: [
    (value) => value > -1 && value <= 1_000,
    "above −1 (−100%) and at most 1,000",
    "above −100% and at most 100,000%",
  ],
  dropout: [(value) => value >= 0 && value <= 0.99, "from 0 to 0.99 (99%)", "from 0% to 99%"],
  level: LEVEL,
  power: [(value) => value >= 0.5 && value <= 0.99, "from 0.5 to 0.99 (50% to 99%)", "from 50% to 99%"],
  varianceExplained: [
    (value) => value >= 0 && value < 1,
    "from 0 to below 1 (100%)",
    "from 0% to below 100%",
  ],
  clusterSize: [(value) => value >= 1 && value <= 1e6, "from 1 to 1,000,000"],
  clusterSizeDeviation: [(value) => value >= 0 && value <= 1e7, "from 0 to 10,000,000"],
  intraclassCorrelation: [(value) => value >= 0 && value < 1, "from 0 to below 1"],
  covariateCount: wholeFrom(0),
  draws: wholeFrom(0),
  replications: wholeFrom(2),
  largestSimulated: wholeFrom(SMALLEST_PLAN),
} satisfies Partial<Record<keyof PlanInput, Range>>;

export function* defineRequest(input: PlanInput): Work<PlanRequest> {
  const problems = new Problems();
  checkRanges(input, RANGES, problems);
  checkCombination(input, problems);
  const { arms, ratio } = defineArms({ arms: input.arms, ratio: input.ratio }, problems);
  const estimators = [
    checkChoice(input.estimator ?? DEFAULT_ESTIMATOR, ESTIMATORS, problems, "estimator"),
    ...(input.compareEstimators ?? []).map((name) =>
      checkChoice(name, ESTIMATORS, problems, "compareEstimators"),
    ),
  ];
  const level = input.level ?? DEFAULT_LEVEL;
  const comparisonLevel = 1 - (1 - level) / (arms.length - 1);
  const draws = input.draws ?? 0;
  if (cannotReject(draws, comparisonLevel)) {
    problems.add("draws", `With only ${draws} draws the test cannot reject at level ${level}.`);
  }
  const looks = defineLooks(input.looks, problems);
  if (looks && draws > 0) problems.add("draws", "Planned looks use the Wald test, so leave this out.");
  if (looks && (input.clusterSize != null || input.pilot?.rows.some(({ cluster }) => cluster != null)))
    problems.add("looks", NO_LOOKS_AT_CLUSTERS);
  problems.throwIfAny();
  enforceLimit("draws", "draws", draws, INFERENCE_LIMITS.draws);

  const covariates = covariatesOf(input);
  const rows = input.pilot?.rows.length ?? 0;
  enforceLimit("subjects", "rows in a pilot with these covariates", rows, capacityOf(covariates, []));
  const everybody = input.pilot ? yield* readPilotRows(input.pilot, covariates) : null;
  const pilot = everybody && respondersOf(everybody);
  const clusters =
    pilot?.clusters && everybody?.clusters
      ? pilotClusters({ ...pilot, clusters: pilot.clusters }, everybody.clusters, covariates, SMALLEST_PLAN)
      : describedClusters(input, covariates);
  const outcome = withEffect(baselineOf(input, pilot), input);
  const dropout = input.dropout ?? (pilot ? 1 - pilot.responses.length / rows : 0);
  const target = {
    ...outcome,
    ratio,
    dropout,
    level: comparisonLevel,
    power: input.power ?? DEFAULT_POWER,
    draws,
    ...(clusters && clusterTarget(outcome, clusters, dropout)),
  };
  const sequential = looks && sequentialOf(looks, target);
  return {
    target: { ...target, power: sequential?.singlePower ?? target.power },
    power: target.power,
    sequential,
    clusters,
    dropout,
    outcome,
    isRelative: input.relativeEffect != null,
    arms,
    level,
    covariates,
    varianceExplained: pilot ? null : (input.varianceExplained ?? 0),
    pilot,
    designs: designsOf(input, (clusters?.covariates ?? covariates).length),
    estimators: [...new Set(estimators)],
    replications: input.replications ?? null,
    largestSimulated: input.largestSimulated ?? DEFAULT_LARGEST_SIMULATED,
    seed: input.seed ?? DEFAULT_SIMULATION_SEED,
  };
}

export const CLUSTER_FIELDS = ["clusterSize", "clusterSizeDeviation", "intraclassCorrelation"] as const;
/** In multiples of the mean number of members after the first. */
const MOST_UNEVEN = 10;

function checkCombination(input: PlanInput, problems: Problems): void {
  const refuse = (fields: (keyof PlanInput)[], message: string): void => {
    for (const field of fields) if (input[field] != null) problems.add(field, message);
  };
  if ((input.effect == null) === (input.relativeEffect == null)) {
    problems.add("effect", "Give either an absolute effect or a relative one.");
  }
  if (input.pilot) {
    const described = [
      "baseRate",
      "mean",
      "standardDeviation",
      "varianceExplained",
      "covariateCount",
      ...CLUSTER_FIELDS,
    ] as const;
    const hasClusters = input.pilot.rows.some(({ cluster }) => cluster != null);
    refuse(
      [...described, ...(hasClusters ? ["dropout" as const] : [])],
      "This is worked out from the pilot, so leave it out.",
    );
  } else if (input.baseRate != null) {
    refuse(["mean", "standardDeviation"], "This follows from the base rate, so leave it out.");
  } else if (input.mean != null && input.standardDeviation == null) {
    problems.add(
      "standardDeviation",
      "A mean needs a standard deviation. For a yes or no, give a base rate.",
    );
  }
  if (!input.pilot && CLUSTER_FIELDS.some((field) => input[field] != null)) {
    for (const field of ["clusterSize", "intraclassCorrelation"] as const)
      if (input[field] == null) problems.add(field, "A cluster trial needs this too.");
    const size = input.clusterSize ?? Infinity;
    if (Number(input.clusterSizeDeviation) > MOST_UNEVEN * (size - 1))
      problems.add("clusterSizeDeviation", `This is too large for clusters whose mean size is ${size}.`);
  }
  if (input.covariateCount === 0 && input.varianceExplained) {
    problems.add("varianceExplained", "Must be 0 without covariates.");
  }
}

/** How many covariates a plan without a pilot assumes. */
export function covariateCountOf(input: Pick<PlanInput, "covariateCount" | "varianceExplained">): number {
  return input.covariateCount ?? (input.varianceExplained ? DEFAULT_POPULATION.covariates : 0);
}

function covariatesOf({ pilot, ...input }: PlanInput): Covariate[] {
  if (!pilot) {
    const count = covariateCountOf(input);
    enforceLimit("covariates", "covariates", count, TRIAL_LIMITS.covariates);
    return normalCovariates(count);
  }
  const problems = new Problems();
  const covariates = defineCovariates(pilot.covariates, problems, "pilot.covariates");
  problems.throwIfAny();
  return covariates;
}

function respondersOf(pilot: Subjects): Subjects {
  const positions = [...pilot.responses.keys()].filter(
    (position) => !Number.isNaN(pilot.responses[position]),
  );
  const responders = selectSubjects(pilot, positions);
  const refuse = (message: string): never => {
    throw badInput([{ path: "pilot.rows", message }]);
  };
  if (positions.length < SMALLEST_PLAN) {
    refuse(`A pilot needs at least ${SMALLEST_PLAN} rows with a response, but has ${positions.length}.`);
  }
  const [first] = responders.responses;
  if (responders.responses.every((response) => response === first)) {
    refuse(`Every response of the pilot is ${first}, so it does not show how much they vary.`);
  }
  return responders;
}

function baselineOf(input: PlanInput, pilot: Subjects | null): Baseline {
  if (pilot) return baselineOfResponses(pilot.responses);
  if (input.baseRate != null) return baselineOfRate(input.baseRate);
  return baselineOfMoments(input.mean ?? null, input.standardDeviation ?? 1, input.relativeEffect != null);
}

function designsOf({ design, compareDesigns }: PlanInput, covariates: number): PlannedDesign[] {
  const usual = covariates > 0 ? DEFAULT_DESIGN : SIMPLE_DESIGN;
  return [design, ...(compareDesigns ?? [{ kind: SIMPLE_DESIGN }])]
    .map((given): PlannedDesign => ({ ...given, kind: given?.kind ?? usual }))
    .filter(({ kind }, at, all) => all.findIndex((other) => other.kind === kind) === at);
}
