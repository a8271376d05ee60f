import { Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { ESTIMATORS } from "../../core/analysis/types.ts";
import { numberedArms } from "../../core/designs/arms.ts";
import { DESIGN_KINDS, WEIGHT_MODELS } from "../../core/designs/types.ts";
import { TRIAL_LIMITS } from "../../core/limits.ts";
import { SPENDING_NAMES } from "../../core/math/boundaries.ts";
import { DEFAULT_LARGEST_SIMULATED, DEFAULT_POWER, SMALLEST_PLAN } from "../../core/planning/request.ts";
import { SMALLEST_SIZE } from "../../core/planning/simulation/scenario.ts";
import { splitList } from "../../core/text/lists.ts";
import { SETTINGS } from "../../files/settings.ts";
import { atLeast, choice, decimal, parser } from "../options.ts";
import { compareDesigns, recommend } from "../simulations/plan-answers.ts";
import { PILOT_READER, type PlanOptions, planSource } from "../simulations/plan-input.ts";
import { addRunOptions, listOf } from "../simulations/threads.ts";

function option(flags: string, about: string, parse: (text: string) => unknown, ...not: string[]): Option {
  return new Option(flags, about).argParser(parse).conflicts(not);
}

export function planCommand(): Command {
  const command = new Command("plan")
    .summary("find how many subjects a trial needs")
    .description(
      "Recommends a size for a trial, from a base rate, a mean and standard deviation, or a pilot's CSV file. " +
        "With --size, it compares designs at that size instead. Shares may be written as 0.05 or 5%.",
    )
    .optionsGroup("The outcome and the effect:")
    .addOption(
      option("--base-rate <share>", "of a yes-or-no outcome, without treatment", share, "pilot", "size"),
    )
    .addOption(option("--mean <number>", "of a numeric outcome, without treatment", decimal, "pilot", "size"))
    .addOption(option("--standard-deviation <size>", "of a numeric outcome (default: 1)", decimal, "pilot"))
    .option("--pilot <file>", "CSV file with covariates and a response, and arms if it had any")
    .option("--effect <size>", "the difference to detect, in the outcome's units", decimal)
    .addOption(
      option("--relative-effect <share>", "or the lift to detect, such as 60%", share, "effect", "size"),
    )
    .addOption(
      option(
        "--variance-explained <share>",
        "by covariates (default: 0.3, but 0 with --base-rate or --mean)",
        share,
        "pilot",
      ),
    )
    .addOption(option("--covariate-count <count>", "that explain it (default: 4)", atLeast(0), "pilot"))
    .optionsGroup("Clusters that are randomized whole (or give a pilot's with --cluster):")
    .addOption(option("--cluster-size <count>", "their mean number of members", decimal, "pilot", "size"))
    .addOption(
      option(
        "--cluster-size-deviation <count>",
        "its standard deviation (default: 0)",
        decimal,
        "pilot",
        "size",
      ),
    )
    .addOption(
      option(
        "--intraclass-correlation <share>",
        "of the variance that members share, and that covariates then explain part of",
        share,
        "pilot",
        "size",
      ),
    )
    .optionsGroup("The trial:")
    .addOption(option("--arms <count or names>", "the first is the control (default: 2)", armNames, "size"))
    .addOption(
      option("--ratio <numbers>", "of the arms' sizes, such as 2:1:1", parser(SETTINGS.ratio), "size"),
    )
    .addOption(option("--dropout <share>", "who never respond (default: the pilot's, or 0)", share, "size"))
    .addOption(option("--power <share>", "to reach", share, "size").default(DEFAULT_POWER))
    .addOption(
      option("--looks <shares>", "of the size at which to look, such as 50%,100%", listOf(share), "size"),
    )
    .addOption(
      option(
        "--spending <name>",
        `of the level over the looks: ${SPENDING_NAMES.join(" (default) or ")}`,
        choice(SPENDING_NAMES),
        "size",
      ),
    )
    .option("--level <share>", "one minus the chance of any false finding", share, DEFAULT_LEVEL)
    .option(
      "--designs <list>",
      `from ${DESIGN_KINDS.join(", ")} (default: BERNOULLI,KK21_STEPWISE)`,
      listOf(choice(DESIGN_KINDS)),
    )
    .option(
      "--estimators <list>",
      `from ${ESTIMATORS.join(", ")} (default: DIFFERENCE_IN_MEANS,POOLED)`,
      listOf(choice(ESTIMATORS)),
    )
    .option("--weight-model <name>", "of the KK21 designs: LINEAR or SPLINE", choice(WEIGHT_MODELS))
    .option(
      "--draws <count>",
      "use the randomization test, with this many draws; 0 uses the Wald test",
      atLeast(0),
      0,
    )
    .optionsGroup("Simulation:")
    .option("--size <count>", "compare the designs at this size instead", atLeast(SMALLEST_SIZE))
    .option("--replications <count>", "(default: a few seconds' worth, or 1000 with --size)", atLeast(20))
    .option(
      "--max-size <count>",
      "the largest trial to simulate; sizes past it are worked out from it",
      atLeast(SMALLEST_PLAN),
      DEFAULT_LARGEST_SIMULATED,
    );
  return PILOT_READER.addFlags(addRunOptions(command)).action(async (options: PlanOptions) => {
    const source = await planSource(options);
    const { report, text } =
      options.size === undefined
        ? recommend(options, source)
        : await compareDesigns(options, source, options.size);
    console.log(options.json ? JSON.stringify({ subjects: source.description, ...report }, null, 2) : text);
  });
}

function share(text: string): number {
  return text.endsWith("%") ? Number((decimal(text.slice(0, -1)) / 100).toPrecision(15)) : decimal(text);
}

function armNames(text: string): string[] {
  if (text.includes(",")) return splitList(text);
  const count = Number(text);
  if (Number.isInteger(count) && count >= 2 && count <= TRIAL_LIMITS.arms) return numberedArms(count);
  throw new InvalidArgumentError(
    `Give a number from 2 to ${TRIAL_LIMITS.arms}, or names with commas between.`,
  );
}
