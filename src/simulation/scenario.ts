import { checkChoice } from "../design/check-choice.ts";
import { defineCovariates } from "../design/covariates.ts";
import { Encoding } from "../design/encoding.ts";
import { covariateParser } from "../design/parse-covariates.ts";
import { isMissing, parseNumber } from "../design/parse-value.ts";
import { defineDesign } from "../design/settings.ts";
import { quote } from "../design/text.ts";
import type { Covariate, Design } from "../design/types.ts";
import { Problems } from "../errors.ts";
import { INFERENCE_LIMITS } from "../inference/arguments.ts";
import { ESTIMATORS, type Estimator } from "../inference/types.ts";
import { enforceLimit, subjectCapacity, TRIAL_LIMITS } from "../limits.ts";
import type { Work } from "../math/work.ts";
import { type Cohort, type DescribedPopulation, normalCovariates } from "./population.ts";
import type { PilotInput, SimulateInput } from "./types.ts";

export const DEFAULT_POPULATION: DescribedPopulation = {
  covariates: 4,
  varianceExplained: 0.3,
  standardDeviation: 1,
};
export const DEFAULT_SIMULATION_SEED = "flymatch";
/** Two in each arm. */
export const SMALLEST_SIZE = 4;

const MOST_PROBLEMS = 1_000;

/** A checked simulation, apart from the pilot's rows. */
export interface Settings {
  design: Design;
  covariates: Covariate[];
  size: number;
  effect: number;
  estimators: Estimator[];
  replications: number;
  draws: number;
  level: number;
  seed: string;
}

/** Plain data, so that it can be sent to other threads. */
export interface Scenario extends Settings {
  population: DescribedPopulation | Cohort;
}

export function* defineScenario(input: SimulateInput): Work<Scenario> {
  const settings = defineSettings(input);
  const { pilot } = input;
  return {
    ...settings,
    population: pilot ? yield* readPilotRows(pilot, settings.covariates) : described(input),
  };
}

/** Checks all but the pilot's rows, and so is quick whatever their number. */
export function defineSettings(input: SimulateInput): Settings {
  const problems = new Problems();
  const check = (path: string, value: number, allowed: (value: number) => boolean, range: string): number => {
    if (typeof value !== "number" || !allowed(value)) {
      problems.add(path, `Must be ${range}, but got ${quote(value)}.`);
    }
    return value;
  };
  const count = (path: string, value: number, least: number): number =>
    check(path, value, () => Number.isInteger(value) && value >= least, `a whole number, ${least} or more`);
  const { magnitude } = TRIAL_LIMITS;

  const { pilot } = input;
  const size = count("size", input.size, SMALLEST_SIZE);
  const settings = {
    size,
    effect: check("effect", input.effect, (value) => Math.abs(value) <= magnitude, `within ±${magnitude}`),
    replications: count("replications", input.replications ?? 200, 1),
    draws: count("draws", input.draws ?? 199, 0),
    level: check(
      "level",
      input.level ?? 0.95,
      (value) => value >= 0.5 && value <= 0.9999,
      "from 0.5 to 0.9999",
    ),
    seed: input.seed ?? DEFAULT_SIMULATION_SEED,
    estimators: [...new Set(input.estimators ?? ESTIMATORS)].map((estimator) =>
      checkChoice(estimator, ESTIMATORS, problems, "estimators"),
    ),
  };
  if (settings.estimators.length === 0) problems.add("estimators", "Name at least one estimator.");
  if (pilot && input.population) problems.add("population", "Give a pilot or a population, not both.");
  if (pilot && size > pilot.rows.length) {
    const advice = "Rows are drawn without replacement, so for a larger trial describe a population.";
    problems.add("size", `${size} is more than the pilot's ${pilot.rows.length} rows. ${advice}`);
  }
  if (input.design?.kind === "BCRD" && size % 2 === 1) problems.add("size", "BCRD needs an even size.");

  const population = described(input);
  count("population.covariates", population.covariates, 0);
  const explicable = (share: number): boolean =>
    share === 0 || (share > 0 && share < 1 && population.covariates !== 0);
  check(
    "population.varianceExplained",
    population.varianceExplained,
    explicable,
    "from 0 to below 1 (0 without covariates)",
  );
  const spread = (value: number): boolean => value >= 1 / magnitude && value <= magnitude / 100;
  check("population.standardDeviation", population.standardDeviation, spread, `from 1e-50 to 1e48`);
  problems.throwIfAny();

  enforceLimit("covariates", "covariates", population.covariates, TRIAL_LIMITS.covariates);
  enforceLimit("draws", "draws", settings.draws, INFERENCE_LIMITS.draws);
  const covariates = pilot
    ? defineCovariates(pilot.covariates, problems, "pilot.covariates")
    : normalCovariates(population.covariates);
  const designProblems = new Problems();
  const design = defineDesign(input.design, { covariates, plannedSize: size }, designProblems);
  for (const { path, message } of designProblems.fields) {
    problems.add(path.startsWith("covariates") ? `${pilot ? "pilot" : "population"}.${path}` : path, message);
  }
  problems.throwIfAny();

  const { width } = new Encoding(covariates);
  const subjects = pilot?.rows.length ?? size;
  enforceLimit("subjects", `subjects with ${width} encoded columns`, subjects, subjectCapacity(width));
  return { ...settings, design, covariates };
}

function described({ population }: SimulateInput): DescribedPopulation {
  if (!population) return DEFAULT_POPULATION;
  return { ...population, standardDeviation: population.standardDeviation ?? 1 };
}

function* readPilotRows({ rows }: PilotInput, covariates: readonly Covariate[]): Work<Cohort> {
  const problems = new Problems();
  const parseCovariates = covariateParser(covariates);
  const values = new Float64Array(rows.length * covariates.length);
  const responses = new Float64Array(rows.length).fill(Number.NaN);
  for (const [position, row] of rows.entries()) {
    const path = `pilot.rows.${position}`;
    values.set(parseCovariates(row.covariates, problems, `${path}.covariates`), position * covariates.length);
    if (!isMissing(row.response))
      responses[position] = parseNumber(row.response, problems, `${path}.response`);
    if (problems.fields.length >= MOST_PROBLEMS) break;
    yield 200 * (covariates.length + 1);
  }
  problems.throwIfAny();
  if (responses.every(Number.isNaN)) problems.add("pilot.rows", "No row of the pilot has a response.");
  problems.throwIfAny();
  return { values, responses };
}
