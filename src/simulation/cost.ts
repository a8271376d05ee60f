import { Encoding } from "../design/encoding.ts";
import { defineSettings } from "./scenario.ts";
import type { SimulateInput } from "./types.ts";

export const SIMULATION_COST_LIMIT = 2e10;

export function simulationCost(input: SimulateInput): number {
  const { size, replications, covariates, draws } = defineSettings(input);
  return replications * size * (new Encoding(covariates).width + 10) * (10_000 + 10 * draws);
}
