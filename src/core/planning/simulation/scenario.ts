import { INFERENCE_LIMITS } from "../../analysis/arguments.ts";
import { ESTIMATOR_KINDS, isCombined } from "../../analysis/estimators/index.ts";
import { isAccepted } from "../../analysis/randomization/p-value.ts";
import { clusterLabels } from "../../analysis/sample/cluster-labels.ts";
import { ESTIMATORS, type Estimator } from "../../analysis/types.ts";
import { type Covariate, Encoding } from "../../covariates/covariates.ts";
import { covariateParser } from "../../covariates/parse-covariates.ts";
import { slotsOf } from "../../designs/arms.ts";
import { DESIGNS, isMatching } from "../../designs/table.ts";
import { badInput, Problems } from "../../errors.ts";
import { enforceLimit, subjectCapacity, TRIAL_LIMITS } from "../../limits.ts";
import type { Work } from "../../math/work.ts";
import { checkChoice, checkNumber, checkRanges, type Range, SIGNED, wholeFrom } from "../../text/checks.ts";
import { isMissing, parseNumber } from "../../text/values.ts";
import { defineTrial, type TrialDefinition } from "../../trial/definition.ts";
import { numberClusters } from "../../trial/experiment.ts";
import { type Change, type DescribedPopulation, normalCovariates, type Subjects } from "./subjects.ts";
import type { PilotInput, SimulateInput } from "./types.ts";

export const DEFAULT_POPULATION: DescribedPopulation = {
  covariates: 4,
  varianceExplained: 0.3,
  standardDeviation: 1,
};
export const DEFAULT_SIMULATION_SEED = "flymatch";
/** Two in each arm. */
export const SMALLEST_SIZE = 4;

export const DEFAULT_ESTIMATORS: readonly Estimator[] = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"];

const MOST_PROBLEMS = 1_000;

/** A checked simulation, apart from the pilot's rows. */
export interface Settings extends TrialDefinition {
  size: number;
  effect: number;
  /** Without those of the defaults that the design refuses. */
  estimators: Estimator[];
  replications: number;
  draws: number;
  level: number;
  seed: string;
}

/** Plain data, so that it can be sent to other threads. */
export interface Scenario extends Settings {
  population: DescribedPopulation | Subjects;
  /** How the effect comes about. By default it is added to each response. */
  change?: Change;
}

export function* defineScenario(input: SimulateInput): Work<Scenario> {
  const settings = defineSettings(input);
  const { pilot } = input;
  if (pilot?.rows.some(({ cluster }) => !isMissing(cluster))) {
    const message =
      "A simulation at one size takes subjects one by one. For a cluster trial, ask for a plan.";
    throw badInput([{ path: "pilot.rows", message }]);
  }
  return {
    ...settings,
    population: pilot ? yield* readPilotRows(pilot, settings.covariates) : described(input),
  };
}

export const LEVEL: Range = [
  (value) => value >= 0.5 && value <= 0.9999,
  "from 0.5 to 0.9999 (50% to 99.99%)",
  "from 50% to 99.99%",
];
const { magnitude } = TRIAL_LIMITS;
export const SPREAD: Range = [
  (value) => value >= 1 / magnitude && value <= magnitude / 100,
  "from 1e-50 to 1e48",
];

/** Whether a randomization test has so few draws that even its smallest p-value is accepted. */
export function cannotReject(draws: number, level: number): boolean {
  return draws > 0 && level < 1 && isAccepted(1 / (draws + 1), level);
}

/** Checks all but the pilot's rows, and so is quick whatever their number. */
export function defineSettings(input: SimulateInput): Settings {
  const problems = new Problems();
  const { pilot, size, effect } = input;
  checkNumber(size, wholeFrom(SMALLEST_SIZE), problems, "size");
  checkNumber(effect, SIGNED, problems, "effect");
  checkRanges(input, { replications: wholeFrom(1), draws: wholeFrom(0), level: LEVEL }, problems);
  const settings = {
    size,
    effect,
    replications: input.replications ?? 200,
    draws: input.draws ?? 199,
    level: input.level ?? 0.95,
    seed: input.seed ?? DEFAULT_SIMULATION_SEED,
    estimators: [...new Set(input.estimators ?? DEFAULT_ESTIMATORS)].map((estimator) =>
      checkChoice(estimator, ESTIMATORS, problems, "estimators"),
    ),
  };
  if (settings.estimators.length === 0) problems.add("estimators", "Name at least one estimator.");
  if (pilot && input.population) problems.add("population", "Give a pilot or a population, not both.");
  if (pilot && size > pilot.rows.length) {
    const advice = "Rows are drawn without replacement, so for a larger trial describe a population.";
    problems.add("size", `${size} is more than the pilot's ${pilot.rows.length} rows. ${advice}`);
  }

  const population = described(input);
  const varianceExplained: Range = [
    (share) => share === 0 || (share > 0 && share < 1 && population.covariates !== 0),
    "from 0 to below 1 (0 without covariates)",
  ];
  const ranges = { covariates: wholeFrom(0), varianceExplained, standardDeviation: SPREAD };
  checkRanges(population, ranges, problems, "population");
  problems.throwIfAny();

  enforceLimit("covariates", "covariates", population.covariates, TRIAL_LIMITS.covariates);
  enforceLimit("draws", "draws", settings.draws, INFERENCE_LIMITS.draws);
  const definition = definitionOf(input, population);
  const refused = settings.estimators.filter((estimator) => isRefused(definition, estimator));
  if (input.estimators && refused.length > 0) {
    problems.add("estimators", `${refusalOf(refused, definition)} Use POOLED or LIN.`);
  }
  problems.throwIfAny();

  const { width } = new Encoding(definition.covariates);
  const subjects = pilot?.rows.length ?? size;
  enforceLimit("subjects", `subjects with ${width} encoded columns`, subjects, subjectCapacity(width));
  const estimators = settings.estimators.filter((estimator) => !refused.includes(estimator));
  return { ...settings, ...definition, estimators };
}

/** Under matching, the paper's estimators need the two compared arms to form pairs. */
function isRefused({ design: { kind, ratio } }: TrialDefinition, estimator: Estimator): boolean {
  return isCombined(estimator, isMatching(kind)) && ratio[0] + ratio[1] > 2;
}

export function refusalOf(refused: readonly Estimator[], { design }: TrialDefinition): string {
  return `Under matching, ${refused.join(" and ")} can only compare pairs, and in a match of ${design.ratio.join(":")} the first two arms do not form pairs.`;
}

/** Problems are reported under the names that a simulation's input has for them. */
function definitionOf(
  { design, ratio, size, pilot }: SimulateInput,
  population: DescribedPopulation,
): TrialDefinition {
  const covariates = pilot ? pilot.covariates : normalCovariates(population.covariates);
  const found = new Problems();
  const definition = defineTrial({ design, ratio, covariates, plannedSize: size }, found, { anySize: true });
  const problems = new Problems();
  for (const { path, message } of found.fields) {
    if (path === "plannedSize") {
      const slots = slotsOf(definition.design.ratio);
      const needed = slots === 2 ? "an even size" : `a size that is a multiple of ${slots}`;
      problems.add("size", `${definition.design.kind} needs ${needed}.`);
    } else {
      const source = pilot ? "pilot" : "population";
      problems.add(path.startsWith("covariates") ? `${source}.${path}` : path, message);
    }
  }
  problems.throwIfAny();
  return definition;
}

function described({ population }: SimulateInput): DescribedPopulation {
  if (!population) return DEFAULT_POPULATION;
  return { ...population, standardDeviation: population.standardDeviation ?? 1 };
}

export function* readPilotRows({ rows }: PilotInput, covariates: readonly Covariate[]): Work<Subjects> {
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
  const hasClusters = rows.some(({ cluster }) => !isMissing(cluster));
  const clusters = hasClusters ? numberClusters(clusterLabels(rows, problems, "pilot.rows")) : undefined;
  problems.throwIfAny();
  return { values, responses, clusters };
}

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
