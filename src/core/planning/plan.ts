import { slotsOf } from "../designs/arms.ts";
import { badInput, FlymatchError } from "../errors.ts";
import type { Work } from "../math/work.ts";
import { count } from "../text/numbers.ts";
import { capacityOf } from "../trial/definition.ts";
import type { ClusterRequest } from "./clusters.ts";
import { type Method, OPERATIONS_PER_ESTIMATOR, sizeDesigns } from "./methods.ts";
import { LARGEST_PLAN, powerAt, sizeFor } from "./power.ts";
import { defineRequest, type PlanRequest } from "./request.ts";
import type { Plan, PlanInput, PlannedArm, PlannedClusters } from "./types.ts";
import { assumptionsOf, summaryOf, unitOf, warningsOf } from "./words.ts";

/** Roughly the most that a plan for one estimator takes, with its search and its overshoot. */
export const MOST_OPERATIONS = 2 * OPERATIONS_PER_ESTIMATOR;

/** Of the recommended size. */
const CURVE_MULTIPLES = [0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.5, 1.75, 2];

/**
 * Finds how many subjects a trial needs. A closed form gives the size of a plain comparison, and simulated trials
 * measure how the design and the estimator change its standard error.
 */
export function* plan(input: PlanInput): Work<Plan> {
  const request = yield* defineRequest(input);
  const { target, power, sequential, outcome, clusters } = request;
  const textbookSize = sizeFor({ ...target, skewness: 0, draws: 0 });
  // The curve goes to twice the size, and a small sample can cost a little more.
  if (textbookSize > LARGEST_PLAN / 4) {
    const message = `An effect this small would take over ${count(LARGEST_PLAN / 4)} ${unitOf(request)}s. Check its units.`;
    throw badInput([{ path: input.effect == null ? "relativeEffect" : "effect", message }]);
  }

  const methods: Method[] = [];
  for (const estimator of request.estimators) methods.push(...(yield* sizeDesigns(request, estimator)));
  const [chosen] = methods;
  if (chosen.size === null) {
    const message = `${chosen.estimator} often had no estimate in simulated trials of ${count(chosen.checked.size)} ${unitOf(request)}s. It needs a larger pilot, fewer covariates or fewer arms.`;
    throw new FlymatchError("INSUFFICIENT_DATA", message);
  }

  const size = chosen.size.value;
  const figures = {
    size,
    ...(clusters && { clusters: plannedClusters(clusters, size) }),
    ...(sequential && {
      ...sequential.figuresAt(size),
      fixedSize: sizeFor({ ...target, power }, chosen.adjustmentAt),
    }),
    arms: armsOf(request, size),
    ratio: [...target.ratio],
    outcomeType: outcome.rates ? ("BINARY" as const) : ("NUMERIC" as const),
    effect: outcome.effect,
    design: chosen.design,
    estimator: chosen.estimator,
    power,
    level: request.level,
    comparisonLevel: target.level,
    dropout: request.dropout,
    textbookSize,
    capacity: capacityOf(request.covariates, []),
    methods: methods.map(({ adjustmentAt: _, least: __, ...method }) => method),
    curve: curveOf(request, chosen, size),
    seed: request.seed,
  };
  return {
    ...figures,
    summary: summaryOf(request, figures),
    assumptions: assumptionsOf(request, figures, chosen.adjustmentAt(size).variance),
    warnings: warningsOf(request, figures),
  };
}

function plannedClusters(
  { meanSize, intraclassCorrelation, designEffect }: ClusterRequest,
  size: number,
): PlannedClusters {
  return { subjects: Math.round(size * meanSize), meanSize, intraclassCorrelation, designEffect };
}

function armsOf({ arms, target: { ratio }, outcome }: PlanRequest, size: number): PlannedArm[] {
  return arms.map((name, arm) => ({
    name,
    size: (size / slotsOf(ratio)) * ratio[arm],
    mean: outcome.mean === null || arm === 0 ? outcome.mean : outcome.mean + outcome.effect,
    standardDeviation: outcome.deviations[Math.min(arm, 1)],
  }));
}

function curveOf(
  { target, sequential }: PlanRequest,
  { adjustmentAt, least }: Method,
  recommended: number,
): Plan["curve"] {
  const slots = slotsOf(target.ratio);
  const sizes = new Set(
    CURVE_MULTIPLES.map((multiple) => slots * Math.ceil((multiple * recommended) / slots)),
  );
  return [...sizes]
    .filter((size) => size >= least)
    .map((size) => {
      const power = powerAt(target, size, adjustmentAt(size));
      return { size, power: sequential?.powerWith(power) ?? power };
    });
}
