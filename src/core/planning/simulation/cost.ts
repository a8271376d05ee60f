import { ESTIMATOR_KINDS } from "../../analysis/estimators/index.ts";
import type { Estimator } from "../../analysis/types.ts";
import { Encoding } from "../../covariates/covariates.ts";
import { DESIGNS } from "../../designs/table.ts";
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

function allocationCost(shape: Shape): number {
  return 100_000 + shape.size * (8_000 + 200 * shape.columns) + designCost(shape);
}

function designCost(shape: Shape): number {
  return DESIGNS[shape.design.kind].cost?.simulation(shape, shape.numbers) ?? 0;
}

function analysisCost(shape: Shape, estimator: Estimator): number {
  const { design, size, draws, columns } = shape;
  const { terms, solving } = ESTIMATOR_KINDS[estimator].cost(shape);
  const fit = solving + size * (500 + 30 * terms + terms ** 2);
  if (draws === 0) return fit;

  const reruns = DESIGNS[design.kind].chancesUseCovariates;
  const preparing = fit + (reruns ? designCost(shape) : 0);
  const drawing = size * (15 + (reruns ? 4 * columns : 0));
  return preparing + draws * (500 + drawing + (size * terms) / 4 + 2 * terms ** 2);
}
