import { ESTIMATOR_KINDS } from "../analysis/estimators/index.ts";
import type { Estimator } from "../analysis/types.ts";
import { Encoding } from "../covariates/covariates.ts";
import { slotsOf } from "../designs/arms.ts";
import { DESIGNS, SIMPLE_DESIGN } from "../designs/table.ts";
import type { Work } from "../math/work.ts";
import { type Adjustment, NO_ADJUSTMENT, plainError, sizeFor } from "./power.ts";
import type { PlanRequest } from "./request.ts";
import { FEWEST_REPLICATIONS, isClearlyWorse, type Measurement, measureDesigns } from "./trials.ts";
import type { MethodSize } from "./types.ts";

export interface Method extends MethodSize {
  adjustmentAt(size: number): Adjustment;
  /** Smaller trials often had no estimate, so the closed form would overstate their power. */
  least: number;
}

/** Operations that one estimator's simulated trials may take, which is about two seconds. */
export const OPERATIONS_PER_ESTIMATOR = 4e9;
const SCOUTING_SHARE = 0.05;
const MOST_SCOUTS = 6;
const MOST_STEPS = 8;
const STEP = 1.2;
/** A simulated size within this share of the answer is close enough to work the answer out from. */
const CLOSE = 0.1;
/** Matching's work on each subject grows as the columns' square or faster, so wide trials are simulated smaller. */
const MOST_SUBJECTS_TIMES_SQUARED_COLUMNS = 2e6;
const SMALLEST_WIDE_TRIAL = 100;

/** The size that each design needs with this estimator. All are simulated at about the size that the first needs. */
export function* sizeDesigns(request: PlanRequest, estimator: Estimator): Work<Method[]> {
  const { target, designs } = request;
  const largest = largestSimulated(request);
  const slots = slotsOf(target.ratio);
  const simulable = (size: number): number => Math.min(largest, slots * Math.ceil(size / slots));

  const replications =
    request.replications && Math.max(FEWEST_REPLICATIONS, SCOUTING_SHARE * request.replications);
  const first = { ...request, designs: designs.slice(0, 1), replications };
  const variance = largeSampleVariance(request, estimator) ?? 1;
  let size = simulable(sizeFor(target, () => ({ ...NO_ADJUSTMENT, variance })));
  let tooSmall = 0;
  for (let scout = 0; scout < MOST_SCOUTS; scout++) {
    const [measured] = yield* measureDesigns(
      first,
      estimator,
      size,
      SCOUTING_SHARE * OPERATIONS_PER_ESTIMATOR,
    );
    if (measured.adjustment === null) tooSmall = size;
    const suggested = methodOf(request, estimator, measured, 0).size?.value ?? 1.5 * size;
    // The cost of a small sample falls fast with its size, so a long step up would overshoot.
    const next = simulable(Math.max(tooSmall + 1, Math.min(suggested, Math.sqrt(suggested * 1.5 * size))));
    const isClose = measured.adjustment !== null && Math.abs(next - size) <= CLOSE * size;
    const isStuck = next === size;
    size = next;
    if (isClose || isStuck) break;
  }

  let measurements = yield* measureDesigns(request, estimator, size, OPERATIONS_PER_ESTIMATOR);
  // A large effect needs so few subjects that chance can leave an arm nearly empty, which the few scouts may not see.
  for (let step = 0; step < MOST_STEPS && measurements[0].adjustment === null && size < largest; step++) {
    tooSmall = size;
    size = simulable(STEP * size);
    measurements = yield* measureDesigns(request, estimator, size, OPERATIONS_PER_ESTIMATOR / 4);
  }
  const methods = measurements.map((measured) => methodOf(request, estimator, measured, tooSmall));
  const coins = designs.findIndex(({ kind }) => kind === SIMPLE_DESIGN);
  return methods.map((method, at) => {
    // A design is only said to need more than coin flips if the same subjects show that beyond chance.
    const needsMore = (method.size?.value ?? 0) > (methods[coins]?.size?.value ?? Number.POSITIVE_INFINITY);
    if (!needsMore || isClearlyWorse(measurements[at], measurements[coins])) return method;
    return { ...methods[coins], design: method.design, checked: method.checked };
  });
}

/** A pilot's rows are drawn without replacement, because repeated rows would be perfect matches. */
function largestSimulated({ largestSimulated, pilot, clusters, covariates, target }: PlanRequest): number {
  const { width } = new Encoding(covariates);
  const affordable = Math.max(SMALLEST_WIDE_TRIAL, MOST_SUBJECTS_TIMES_SQUARED_COLUMNS / width ** 2);
  const largest = Math.min(
    largestSimulated,
    affordable,
    clusters?.inPilot ?? pilot?.responses.length ?? Number.POSITIVE_INFINITY,
  );
  const slots = slotsOf(target.ratio);
  return slots * Math.floor(largest / slots) || Math.floor(largest);
}

/** The share of the plain variance that a regression leaves in a large trial. Null where only simulation can tell. */
function largeSampleVariance(request: PlanRequest, estimator: Estimator): number | null {
  const { covariates, varianceExplained, target } = request;
  if (request.clusters) return null;
  if (covariates.length === 0) return 1;
  if (varianceExplained === null || !ESTIMATOR_KINDS[estimator].adjusts) return null;
  // An effect that multiplies is larger for some than for others, so its average depends on who enrolls.
  const [first, second] = target.deviations;
  const enrolled = (second - first) ** 2 / (1 - target.dropout) / 1e6 / plainError(target, 1e6).variance;
  return 1 - varianceExplained * (1 - enrolled);
}

function methodOf(
  request: PlanRequest,
  estimator: Estimator,
  measured: Measurement,
  tooSmall: number,
): Method {
  const { design, checked, adjustment, varianceError } = measured;
  const method = { design, estimator, checked, least: tooSmall > 0 ? checked.size : 0 };
  if (adjustment === null)
    return { ...method, size: null, extrapolated: false, adjustmentAt: () => NO_ADJUSTMENT };

  // The cost of a small sample falls as 1/n. A gain is taken to stay as it is, although it often grows.
  const isPlain = !ESTIMATOR_KINDS[estimator].adjusts && ["none", "fixed"].includes(DESIGNS[design].blocks);
  const limit = isPlain ? 1 : (largeSampleVariance(request, estimator) ?? 1);
  const atSize = (variance: number) => (size: number) => ({
    ...adjustment,
    variance: Math.min(variance, limit) + (Math.max(0, variance - limit) * checked.size) / size,
  });
  const known = largeSampleVariance(request, estimator) !== null;
  const variance = known ? Math.max(limit, adjustment.variance) : adjustment.variance;
  const adjustmentAt = atSize(variance);
  const value = Math.max(method.least, sizeFor(request.target, adjustmentAt));
  const error = value * (atSize(variance + varianceError)(value).variance / adjustmentAt(value).variance - 1);
  return { ...method, size: { value, error }, extrapolated: value > largestSimulated(request), adjustmentAt };
}
