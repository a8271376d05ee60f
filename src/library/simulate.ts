import { finish } from "../core/math/work.ts";
import { simulate as simulation } from "../core/planning/simulation/simulate.ts";
import type { SimulateInput, Simulation } from "../core/planning/simulation/types.ts";

/** Runs many trials of one design, to plan a real one. Unlike the API's, it has no limit on work. */
export function simulate(input: SimulateInput): Simulation {
  return finish(simulation(input));
}
