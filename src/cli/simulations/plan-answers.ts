import { isCombined } from "../../core/analysis/estimators/index.ts";
import { DEFAULT_ESTIMATOR, type Estimator } from "../../core/analysis/types.ts";
import { DEFAULT_DESIGN, isMatching } from "../../core/designs/table.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { badInput, FlymatchError } from "../../core/errors.ts";
import { finish } from "../../core/math/work.ts";
import { baselineOfResponses, changeOf, withEffect } from "../../core/planning/outcome.ts";
import { performanceOf, powerOf } from "../../core/planning/simulation/replicate.ts";
import { cannotReject, defineScenario, type Scenario } from "../../core/planning/simulation/scenario.ts";
import { type Measured, meanOf } from "../../core/planning/simulation/tally.ts";
import type { EstimatorPerformance } from "../../core/planning/simulation/types.ts";
import type { MethodSize, Plan, PlanInput } from "../../core/planning/types.ts";
import { unitOf } from "../../core/planning/words.ts";
import { count } from "../../core/text/numbers.ts";
import { flagOf } from "../../files/messages.ts";
import { plan } from "../../library/planning.ts";
import { COMBINED_NOTE } from "../../present/estimators.ts";
import type { PlanOptions, PlanSource } from "./plan-input.ts";
import { textTable, withError } from "./text-table.ts";
import { runOnThreads } from "./threads.ts";

const COMPARISON_REPLICATIONS = 1_000;

/** An answer for `--json`, and the same for reading. */
interface Answer {
  report: object;
  text: string;
}

export function recommend(options: PlanOptions, source: PlanSource): Answer {
  const planned = namingOptions(() => plan(planInput(options, source)));
  const { methods, ...rest } = planned;
  const results = source.designs.flatMap(({ kind }) =>
    source.estimators.flatMap((name) =>
      methods.filter(({ design, estimator }) => design === kind && estimator === name),
    ),
  );
  return {
    report: { ...rest, draws: options.draws, replications: methods[0].checked.replications, results },
    text: describePlan(planned, results),
  };
}

/** The size is recommended for the usual design and estimator if they are among those shown, or else for the first. */
function planInput(options: PlanOptions, { pilot, population, designs, estimators }: PlanSource): PlanInput {
  const { effect, relativeEffect, baseRate, mean, standardDeviation, arms, ratio, dropout } = options;
  const { power, level, draws, replications, seed } = options;
  const { clusterSize, clusterSizeDeviation, intraclassCorrelation, looks, spending } = options;
  if (spending && !looks) throw new FlymatchError("BAD_USER_INPUT", "--spending needs --looks.");
  return {
    looks: looks && { information: looks, spending },
    ...{ clusterSize, clusterSizeDeviation, intraclassCorrelation },
    ...{ effect, relativeEffect, baseRate, mean, standardDeviation, arms, ratio, dropout },
    ...{ power, level, draws, replications, seed, pilot },
    covariateCount: population?.covariates,
    varianceExplained: population?.varianceExplained,
    design: designs.find(({ kind }) => kind === DEFAULT_DESIGN) ?? designs[0],
    estimator: estimators.includes(DEFAULT_ESTIMATOR) ? DEFAULT_ESTIMATOR : estimators[0],
    compareDesigns: designs,
    compareEstimators: estimators,
    largestSimulated: options.maxSize,
  };
}

function describePlan(plan: Plan, methods: readonly MethodSize[]): string {
  const rows = methods.map(({ design, estimator, size }) => [
    design,
    estimator,
    size === null ? "no estimate" : count(size.value),
    size === null ? "" : `${Math.round((100 * size.value) / plan.textbookSize)}%`,
  ]);
  return [
    plan.summary,
    ...plan.warnings.map(({ message }) => `Warning: ${message}`),
    ["This assumes:", ...plan.assumptions.map((assumption) => `- ${assumption}`)].join("\n"),
    `The textbook formula, which leaves out covariates, gives ${count(plan.textbookSize)}. For comparison:`,
    textTable(["design", "estimator", `${unitOf(plan)}s`, "of the textbook's"], rows, 2),
    ...(plan.clusters ? [] : combinedNote(methods)),
  ].join("\n\n");
}

interface ComparedDesign {
  design: DesignKind;
  estimator: Estimator;
  power: Measured;
  guessRate: Measured;
  /** Null where the estimator was never defined. */
  performance: EstimatorPerformance | null;
}

/** How each design and estimator does at one size, on the same simulated subjects. */
export async function compareDesigns(
  options: PlanOptions,
  source: PlanSource,
  size: number,
): Promise<Answer> {
  const { pilot, population, designs, estimators } = source;
  const { effect, level, draws, replications = COMPARISON_REPLICATIONS, seed, threads } = options;
  const refuse = (path: string, message: string): FlymatchError => badInput([{ path, message }]);
  if (effect === undefined) throw refuse("--effect", "--size needs an effect, which may be 0.");
  if (cannotReject(draws, level))
    throw refuse("--draws", `With only ${draws} draws the test cannot reject at level ${level}.`);
  const settings = { effect, level, draws, replications, seed, size };
  const scenarios = designs.map((design) =>
    namingOptions(() =>
      withRealEffect(finish(defineScenario({ ...settings, pilot, population, design, estimators }))),
    ),
  );
  const tallies = await runOnThreads("scenario", scenarios, { ...settings, threads });
  const results = designs.flatMap(({ kind }, at) =>
    estimators.map((estimator) => ({
      design: kind,
      estimator,
      power: powerOf(tallies[at], estimator),
      guessRate: meanOf(tallies[at].guessRate),
      performance: performanceOf(tallies[at], estimator),
    })),
  );
  const text = `${source.description}\n\n${describeComparison(results, settings)}`;
  return { report: { ...settings, results, warnings: [] }, text };
}

/** The effect changes a pilot's responses as it does in a plan. */
function withRealEffect(scenario: Scenario): Scenario {
  const { population, effect } = scenario;
  if (!("responses" in population) || effect === 0) return scenario;
  const baseline = baselineOfResponses(population.responses.filter((response) => !Number.isNaN(response)));
  return { ...scenario, change: changeOf(withEffect(baseline, { effect })) };
}

function describeComparison(
  compared: readonly ComparedDesign[],
  {
    size,
    effect,
    level,
    draws,
    replications,
  }: Record<"size" | "effect" | "level" | "draws" | "replications", number>,
): string {
  const rows = compared.map(({ design, estimator, power, guessRate, performance }) => [
    design,
    estimator,
    withError(power, 3),
    performance === null ? "" : Math.sqrt(performance.meanSquaredError).toPrecision(3),
    performance === null
      ? ""
      : withError({ value: performance.waldCoverage, error: performance.monteCarloError.waldCoverage }, 3),
    guessRate.value.toFixed(3),
    String(performance?.failures ?? replications),
  ]);
  const test = draws > 0 ? `randomization test with ${draws} draws` : "small-sample Wald test";
  const alpha = Number((1 - level).toPrecision(6));
  const header = ["design", "estimator", "power", "RMS error", "Wald coverage", "guess rate", "failures"];
  return [
    `With ${size} subjects and an effect of ${effect}:`,
    textTable(header, rows, 2),
    [
      `Two-sided ${test} at ${alpha}; ${replications} replications; ± is one Monte Carlo standard error.`,
      ...combinedNote(compared),
    ].join("\n"),
  ].join("\n\n");
}

function combinedNote(rows: readonly (MethodSize | ComparedDesign)[]): string[] {
  return rows.some(({ design, estimator }) => isCombined(estimator, isMatching(design)))
    ? [COMBINED_NOTE]
    : [];
}

const OPTION_OF_FIELD = new Map([
  ["population.covariates", "--covariate-count"],
  ["population.varianceExplained", "--variance-explained"],
  ["population.standardDeviation", "--standard-deviation"],
  ["largestSimulated", "--max-size"],
  ["estimator", "--estimators"],
  ["design.kind", "--designs"],
  ["covariates", "--covariate-count"],
]);

/** Words a refusal in terms of the command's options rather than the API's fields. */
function namingOptions<Result>(check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof FlymatchError) || !error.details.fields) throw error;
    const optionOf = (path: string): string => OPTION_OF_FIELD.get(path) ?? flagOf(path.split(".")[0]);
    throw badInput(error.details.fields.map(({ path, message }) => ({ path: optionOf(path), message })));
  }
}
