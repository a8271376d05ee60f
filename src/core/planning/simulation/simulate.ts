import { skewnessOf } from "../../analysis/diagnostics/response-shape.ts";
import type { Warning } from "../../analysis/types.ts";
import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { performanceOf, replicate } from "./replicate.ts";
import {
  cannotReject,
  DEFAULT_ESTIMATORS,
  DEFAULT_POPULATION,
  defineScenario,
  refusalOf,
} from "./scenario.ts";
import type { Subjects } from "./subjects.ts";
import { meanOf } from "./tally.ts";
import type { SimulateInput, Simulation } from "./types.ts";

/** Runs many trials of one design, on the allocation and inference that real trials use. */
export function* simulate(input: SimulateInput): Work<Simulation> {
  const scenario = yield* defineScenario(input);
  const { replications, seed, size, draws, level } = scenario;
  const tally = yield* replicate(scenario, { first: 0, count: replications });
  const results = scenario.estimators.flatMap((estimator) => performanceOf(tally, estimator) ?? []);

  const warnings: Warning[] = "responses" in scenario.population ? pilotWarnings(scenario.population) : [];
  const refused = input.estimators
    ? []
    : DEFAULT_ESTIMATORS.filter((name) => !scenario.estimators.includes(name));
  if (refused.length > 0) {
    warnings.push({
      code: "ESTIMATOR_UNDEFINED",
      message: `${refusalOf(refused, scenario)} They are left out.`,
    });
  }
  const absent = scenario.estimators.filter((name) => !results.some(({ estimator }) => estimator === name));
  if (absent.length > 0) {
    const message = `${absent.join(" and ")} had no estimate in any replication: ${size} subjects are too few.`;
    if (input.estimators || results.length === 0) throw new FlymatchError("INSUFFICIENT_DATA", message);
    warnings.push({ code: "ESTIMATOR_UNDEFINED", message });
  }
  if (!input.pilot && !input.population) {
    const { covariates, varianceExplained } = DEFAULT_POPULATION;
    const assumed = `${covariates} covariates explain ${100 * varianceExplained}% of a response with standard deviation 1`;
    warnings.push({
      code: "DEFAULT_POPULATION",
      message: `With no pilot or population, it was assumed that ${assumed}.`,
    });
  }
  if (cannotReject(draws, level)) {
    const message = `With only ${draws} draws the randomization test cannot reject at level ${level}.`;
    warnings.push({ code: "TOO_FEW_DRAWS", message });
  }
  return {
    replications,
    seed,
    guessRate: meanOf(tally.guessRate).value,
    armImbalance: meanOf(tally.armImbalance).value,
    matchedShare: meanOf(tally.matchedShare).value,
    results,
    warnings,
  };
}

/** A simulated effect is a constant added to each response. A real one changes the variance of some responses. */
function pilotWarnings(pilot: Pick<Subjects, "responses">): Warning[] {
  const responses = pilot.responses.filter((response) => !Number.isNaN(response));
  // A value that most subjects share is the median.
  const usual = responses.toSorted()[responses.length >> 1];
  const mostlyUsual = 4 * responses.filter((response) => response === usual).length >= responses.length;
  const mean = responses.reduce((sum, response) => sum + response, 0) / responses.length;
  const skewed = Math.abs(skewnessOf(responses.map((response) => response - mean))) >= 2;
  if (!mostlyUsual && !skewed) return [];
  const message =
    "The pilot's responses look like conversions or revenue. A real effect on those raises their variance, but the simulated one does not, so the power here is too high. `plan` allows for this.";
  return [{ code: "EFFECT_CHANGES_VARIANCE", message }];
}
