import { isAccepted } from "../analysis/randomization/p-value.ts";
import type { Estimator } from "../analysis/types.ts";
import type { DesignKind } from "../designs/types.ts";
import { type Random, streamsFrom } from "../math/random.ts";
import type { Work } from "../math/work.ts";
import type { Experiment } from "../trial/experiment.ts";
import { drawClusters } from "./clusters.ts";
import { changeOf } from "./outcome.ts";
import { type Adjustment, plainError, respondersAt, type Target, weakestArm } from "./power.ts";
import type { PlanRequest } from "./request.ts";
import { runTrial, simulatedDefinition, tryAnalysis } from "./simulation/run-trial.ts";
import { type Cohort, drawDescribed, drawFromPilot, withChange } from "./simulation/subjects.ts";
import { type Measured, meanOf, rateOf } from "./simulation/tally.ts";
import type { MethodSize } from "./types.ts";

/** What simulated trials of one size showed about a design. */
export interface Measurement {
  design: DesignKind;
  /** Null if the estimator often had no estimate. */
  adjustment: Adjustment | null;
  /** The Monte Carlo error of the adjustment's variance. */
  varianceError: number;
  /** That variance as each replication saw it, so that designs can be compared on the same subjects. */
  variances: number[];
  checked: MethodSize["checked"];
}

interface Result {
  /** The squared standard error. */
  variance: number;
  /** What the closed form makes of the same trial's responses. It shares most of `variance`'s noise. */
  plainVariance: number;
  squaredError: number;
  freedom: number;
  rejects: boolean;
}

export const FEWEST_REPLICATIONS = 6;
const MOST_REPLICATIONS = 1_000;
const MOST_FAILURES = 0.01;
/** In Monte Carlo standard errors. */
const CLEARLY = 3;
/** With fewer, the estimates' spread is too uncertain to set against their standard errors. */
const REPLICATIONS_FOR_SPREAD = 100;
/** Work that the allocator and the estimators do not count. */
const OPERATIONS_PER_TRIAL = 500_000;
const OPERATIONS_PER_SUBJECT = 8_000;
const OPERATIONS_PER_MEMBER = 4_000;

/** Runs every design on the same subjects, for the request's replications or else until `budget` operations are spent. */
export function* measureDesigns(
  request: PlanRequest,
  estimator: Estimator,
  size: number,
  budget: number,
): Work<Measurement[]> {
  const { arms, covariates, clusters, target, replications } = request;
  const definitions = request.designs.map((design) =>
    simulatedDefinition({
      arms,
      ratio: target.ratio,
      covariates,
      clusterCovariates: clusters?.covariates,
      design,
      plannedSize: size,
    }),
  );
  const streams = streamsFrom(request.seed);
  const results = definitions.map((): (Result | null)[] => []);
  let spent = 0;
  const isEnough = (done: number): boolean =>
    done >= (replications ?? (spent < budget ? MOST_REPLICATIONS : FEWEST_REPLICATIONS));

  function* replicate(replication: number): Work<void> {
    const random = streams(replication, "plan");
    const seed = `${replication}:${random.bits()}:${random.bits()}`;
    const cohort = drawCohort(request, size, random);
    for (const [at, definition] of definitions.entries()) {
      // Clusters are drawn without the members who never respond.
      const experiment = yield* runTrial({
        definition,
        cohort,
        seed,
        dropout: clusters ? 0 : target.dropout,
      });
      results[at].push(yield* resultOf(request, experiment, estimator, seed));
      yield OPERATIONS_PER_TRIAL +
        OPERATIONS_PER_SUBJECT * size +
        (clusters ? OPERATIONS_PER_MEMBER * cohort.size : 0);
    }
  }
  for (let replication = 0; !isEnough(replication); replication++) {
    for (const operations of replicate(replication)) {
      spent += operations;
      yield operations;
    }
  }
  return results.map((own, at) => measurementOf(request, request.designs[at].kind, size, own));
}

/** Whether one design's variance is above the other's by more than chance, on the same subjects. */
export function isClearlyWorse(first: Measurement, second: Measurement): boolean {
  const gaps = first.variances.map((variance, at) => variance - second.variances[at]);
  const { value, error } = averageOf(gaps.filter((gap) => !Number.isNaN(gap)));
  return value > CLEARLY * error;
}

/** Without a pilot, a normal outcome with each arm's standard deviation stands in for the real one. */
function drawCohort(request: PlanRequest, size: number, random: Random): Cohort {
  const { pilot, clusters, outcome, covariates, varianceExplained, target } = request;
  const arm = weakestArm(target.ratio);
  if (pilot) return withChange(drawFromPilot(pilot, size, random), changeOf(outcome), arm, random);
  const [standardDeviation, changed] = outcome.deviations;
  const population = {
    covariates: covariates.length,
    varianceExplained: varianceExplained ?? 0,
    standardDeviation,
  };
  const change = { scale: changed / standardDeviation, shift: outcome.effect };
  const subjects = clusters
    ? drawClusters(population, clusters, size, random)
    : drawDescribed(population, size, random);
  return withChange(subjects, change, arm, random);
}

function* resultOf(
  { arms, target }: PlanRequest,
  experiment: Experiment,
  estimator: Estimator,
  seed: string,
): Work<Result | null> {
  const compared = [0, weakestArm(target.ratio)];
  const analysis = yield* tryAnalysis(experiment, estimator, seed, { arm: arms[compared[1]] });
  if (analysis === null) return null;
  const { standardError, degreesOfFreedom, pValue } = analysis.wald({ level: target.level });
  return {
    variance: standardError ** 2,
    plainVariance: closedVariance(target, experiment, compared),
    squaredError: (analysis.estimate - target.effect) ** 2,
    freedom: degreesOfFreedom ?? experiment.assigned.length,
    rejects: !isAccepted(pValue, target.level),
  };
}

/** A few clusters show their spread too poorly, so theirs is the one that was planned for. */
function closedVariance(
  target: Target,
  { assigned, observations, clusters }: Experiment,
  compared: number[],
): number {
  if (clusters) return plainError({ ...target, dropout: 0 }, new Set(clusters).size).variance;
  const planned = respondersAt(target, assigned.length);
  const [first, second] = compared.map((arm, at) => {
    const responses = [...observations[0].values].filter(
      (response, position) => assigned[position] === arm && !Number.isNaN(response),
    );
    return (averageOf(responses).error ** 2 * responses.length) / planned[at];
  });
  return first + second;
}

function measurementOf(
  { target, clusters }: PlanRequest,
  design: DesignKind,
  size: number,
  all: (Result | null)[],
): Measurement {
  const results = all.filter((result) => result !== null);
  const rejections = results.filter(({ rejects }) => rejects).length;
  const power = rateOf({ count: all.length, sum: rejections, squares: rejections });
  const checked = { size, replications: all.length, power };
  const average = (field: keyof Result): Measured =>
    averageOf(results.map((result) => Number(result[field])));
  const [reported, plain] = [average("variance").value, average("plainVariance").value];
  // One failure among a few scouts says little, and its random stream would fail at the next sizes too.
  const fewest = Math.max(2, all.length - Math.max(1, MOST_FAILURES * all.length));
  if (results.length < fewest || !(plain > 0)) {
    return { design, adjustment: null, varianceError: 0, variances: [], checked };
  }

  // A ratio of means, with each replication's part in it to first order.
  const variance = reported / plain;
  const variances = all.map((result) =>
    result ? variance + (result.variance - variance * result.plainVariance) / plain : Number.NaN,
  );
  const varianceError = averageOf(variances.filter((value) => !Number.isNaN(value))).error;

  // Standard errors are far less noisy than the estimates' spread, which is used only where they clearly miss it.
  const gap = averageOf(results.map((result) => result.squaredError - result.variance));
  const misses = results.length >= REPLICATIONS_FOR_SPREAD && Math.abs(gap.value) > CLEARLY * gap.error;
  const spread = misses && reported > 0 ? Math.sqrt(1 + gap.value / reported) : 1;
  // Uneven clusters leave some trials very few degrees of freedom, which cost more power than the others gain.
  const harmonic = 1 / averageOf(results.map((result) => 1 / result.freedom)).value;
  const freedom = (clusters ? harmonic : average("freedom").value) / plainError(target, size).freedom;
  return { design, adjustment: { variance, spread, freedom }, varianceError, variances, checked };
}

/** Centred first, since a response's mean may dwarf its spread. */
function averageOf(values: readonly number[]): Measured {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { value: mean, error: meanOf({ count: values.length, sum: 0, squares }).error };
}
