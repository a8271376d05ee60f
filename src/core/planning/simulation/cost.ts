import { ESTIMATOR_KINDS } from "../../analysis/estimators/index.ts";
import type { Estimator } from "../../analysis/types.ts";
import { Encoding } from "../../covariates/encoding.ts";
import { slotsOf } from "../../designs/arms.ts";
import { CURVE_TERMS } from "../../designs/matching/spline.ts";
import { defineSettings, type Settings } from "./scenario.ts";
import type { SimulateInput } from "./types.ts";

/** A unit of cost is roughly a nanosecond of a server's core, so this leaves room within a Worker's 30 seconds. */
export const SIMULATION_COST_LIMIT = 2e10;

interface Shape extends Settings {
  columns: number;
  numbers: number;
}

/**
 * What a simulation will take, by count, since a Worker's clock stands still while it computes. The constants
 * come from timings, rounded up. Refuses bad settings as `simulate` would, without reading the pilot's rows.
 */
export function simulationCost(input: SimulateInput): number {
  const settings = defineSettings(input);
  const { width: columns } = new Encoding(settings.covariates);
  const numbers = settings.covariates.filter(({ type }) => type === "NUMERIC").length;
  const shape = { ...settings, columns, numbers };
  const analyses = settings.estimators.reduce((sum, estimator) => sum + analysisCost(shape, estimator), 0);
  const parsing = (input.pilot?.rows.length ?? 0) * 500 * (settings.covariates.length + 1);
  return Math.ceil(parsing + settings.replications * (allocationCost(shape) + analyses));
}

function allocationCost({ design, size, columns, numbers }: Shape): number {
  const arrivals = 100_000 + size * (8_000 + 200 * columns);
  if (design.kind === "ATKINSON") return arrivals + size * 5 * columns ** 2;
  if (design.burnIn === null || design.lambda === null) return arrivals;

  const searches = Math.max(0, size - design.burnIn);
  // Past the burn-in the reservoir shrinks to a few times 1/λ blocks, each with a slot or more still free.
  const reservoir = Math.min(size, (design.burnIn + 3 / design.lambda) * (slotsOf(design.ratio) - 1));
  if (design.kind === "KK14") {
    const factoring = 30_000 + 20 * columns ** 2 + columns ** 3 / 4;
    return arrivals + searches * (factoring + reservoir * columns * (8 + columns / 2));
  }
  const terms = columns + (design.weightModel === "SPLINE" ? CURVE_TERMS * numbers : 0);
  const weights = 20_000 + 20 * terms ** 2 + terms ** 3 / 4;
  const threshold = (design.thresholdResamples ?? 0) * (50 + 4 * columns);
  return arrivals + size * terms ** 2 + searches * (weights + threshold + reservoir * (2 + columns));
}

function analysisCost(shape: Shape, estimator: Estimator): number {
  const { design, size, draws, columns } = shape;
  const { terms, solving } = ESTIMATOR_KINDS[estimator].cost(shape);
  const fit = solving + size * (500 + 30 * terms + terms ** 2);
  if (draws === 0) return fit;

  const reruns = design.kind === "ATKINSON" || design.kind === "MINIMIZATION";
  const preparing = fit + (design.kind === "ATKINSON" ? size * 5 * columns ** 2 : 0);
  const drawing = size * (15 + (reruns ? 4 * columns : 0));
  return preparing + draws * (500 + drawing + (size * terms) / 4 + 2 * terms ** 2);
}
