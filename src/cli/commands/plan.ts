import { Command, Option } from "commander";
import { DESIGN_KINDS, type DesignKind, WEIGHT_MODELS } from "../../design/types.ts";
import { Problems } from "../../errors.ts";
import { isAccepted } from "../../inference/randomization/p-value.ts";
import { ESTIMATORS } from "../../inference/types.ts";
import { SMALLEST_PLAN } from "../../simulation/sample-size.ts";
import { DEFAULT_POPULATION, SMALLEST_SIZE } from "../../simulation/scenario.ts";
import { addStudyOptions } from "../files/options.ts";
import { withThreads } from "../parallel.ts";
import { describeComparison, describeSizes } from "../simulations/describe-plan.ts";
import { addRunOptions, atLeast, choice, decimal, listOf, type RunOptions } from "../simulations/options.ts";
import { compareDesigns, type PlanSettings, planSizes } from "../simulations/plan.ts";
import { type PlanSource, planSource, type SourceOptions } from "../simulations/plan-source.ts";

interface Options extends Omit<PlanSettings, "designs">, SourceOptions, RunOptions {
  designs?: DesignKind[];
  size?: number;
}

export function planCommand(): Command {
  const described = (flags: string, description: string, parse: (text: string) => number): Option =>
    new Option(flags, description).argParser(parse).conflicts("pilot");
  const { covariates, varianceExplained } = DEFAULT_POPULATION;
  const command = new Command("plan")
    .summary("find how many subjects each design needs, by simulation")
    .description(
      "Finds how many subjects each design and estimator needs for a target power, or with --size compares " +
        "them at that size. Subjects come from a pilot's CSV file, or from a population that you describe.",
    )
    .requiredOption("--effect <size>", "to detect, in the response's units", decimal)
    .addOption(new Option("--power <share>", "to reach").argParser(decimal).default(0.8).conflicts("size"))
    .option("--size <count>", "compare the designs at this size instead", atLeast(SMALLEST_SIZE))
    .option(
      "--designs <list>",
      `from ${DESIGN_KINDS.join(", ")} (default: BERNOULLI,KK21_STEPWISE)`,
      listOf(choice(DESIGN_KINDS)),
    )
    .option("--estimators <list>", `from ${ESTIMATORS.join(", ")}`, listOf(choice(ESTIMATORS)), [
      "DIFFERENCE_IN_MEANS",
      "POOLED",
    ])
    .option("--weight-model <name>", "of the KK21 designs: LINEAR or SPLINE", choice(WEIGHT_MODELS))
    .option("--level <share>", "one minus the test's size", decimal, 0.95)
    .option(
      "--draws <count>",
      "use the randomization test, with this many draws; 0 uses the Wald test",
      atLeast(0),
      0,
    )
    .option("--replications <count>", "four times as many halve the Monte Carlo error", atLeast(20), 1_000)
    .option(
      "--max-size <count>",
      "the largest trial to simulate; sizes past it are extrapolated",
      atLeast(SMALLEST_PLAN),
      2_000,
    );
  addRunOptions(command)
    .optionsGroup("Subjects:")
    .option("--pilot <file>", "CSV file with covariates and a response, and arms if it had any")
    .addOption(described("--covariate-count <count>", `without a pilot (default: ${covariates})`, atLeast(0)))
    .addOption(
      described(
        "--variance-explained <share>",
        `by all covariates together (default: ${varianceExplained})`,
        decimal,
      ),
    )
    .addOption(described("--standard-deviation <size>", "of the response (default: 1)", decimal));
  return addStudyOptions(command).action(plan);
}

async function plan(options: Options): Promise<void> {
  const source = await planSource(options);
  const designs = options.designs ?? (source.hasCovariates ? ["BERNOULLI", "KK21_STEPWISE"] : ["BERNOULLI"]);
  const settings: PlanSettings = { ...options, designs };
  checkGoal(options, source);

  const { size, effect, power, level, draws, replications, seed } = options;
  const { figures, text } = await withThreads(options.threads, async (threads) => {
    if (size === undefined) {
      const results = await planSizes(threads, source, settings);
      return { figures: { power, results }, text: describeSizes(results, settings) };
    }
    const results = await compareDesigns(threads, source, settings, size);
    return { figures: { size, results }, text: describeComparison(results, settings, size) };
  });
  const { description, warnings } = source;
  const report = { subjects: description, effect, level, draws, replications, seed, ...figures, warnings };
  const paragraphs = [description, text, ...warnings.map(({ message }) => `Warning: ${message}`)];
  console.log(options.json ? JSON.stringify(report, null, 2) : paragraphs.join("\n\n"));
}

function checkGoal({ size, effect, power, level, draws }: Options, source: PlanSource): void {
  const problems = new Problems();
  if (draws > 0 && level < 1 && isAccepted(1 / (draws + 1), level)) {
    problems.add("--draws", `With only ${draws} draws the test cannot reject at level ${level}.`);
  }
  if (size === undefined) {
    if (Math.abs(effect) < 1e-50)
      problems.add("--effect", "No size finds an effect of 0. To check a test's size, add --size.");
    if (power < 0.5 || power > 0.99) problems.add("--power", `Must be from 0.5 to 0.99, but got ${power}.`);
    if (source.largestSize < SMALLEST_PLAN)
      problems.add("--pilot", `A pilot needs at least ${SMALLEST_PLAN} rows.`);
  }
  problems.throwIfAny();
}
