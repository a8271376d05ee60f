import { finish } from "../core/math/work.ts";
import { plan as planning } from "../core/planning/plan.ts";
import { simulate as simulation } from "../core/planning/simulation/simulate.ts";
import type { SimulateInput, Simulation } from "../core/planning/simulation/types.ts";
import type { Plan, PlanInput } from "../core/planning/types.ts";

/**
 * Finds how many subjects a trial needs, with the size of each arm and the assumptions in words. It takes a few
 * seconds at most sizes, and the same input always gives the same plan.
 *
 * @example
 * const { size, arms, summary, assumptions, warnings } = plan({ baseRate: 0.05, effect: 0.05, dropout: 0.1 });
 * console.log(summary); // Enroll 966 subjects, 483 in each of 2 arms, for 80% power to detect a change in …
 *
 * @throws {FlymatchError} `BAD_USER_INPUT`, with each bad field in `details.fields`, for a value out of range,
 * inputs that contradict each other, or an effect that is 0 or impossible. `LIMIT_EXCEEDED` for more arms,
 * covariates or pilot rows than a trial can have. `INSUFFICIENT_DATA` if the pilot is too small for the estimator.
 * A size that is more than the service can hold is no error, but an `OVER_CAPACITY` warning.
 */
export function plan(input: PlanInput): Plan {
  return finish(planning(input));
}

/** Runs many trials of one design, to plan a real one. Unlike the API's, it has no limit on work. */
export function simulate(input: SimulateInput): Simulation {
  return finish(simulation(input));
}
