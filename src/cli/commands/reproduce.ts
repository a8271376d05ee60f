import { Command, Option } from "commander";
import { withThreads } from "../parallel.ts";
import { describeReproduction } from "../simulations/describe-reproduction.ts";
import { addRunOptions, atLeast, type RunOptions } from "../simulations/options.ts";
import { reproduce } from "../simulations/reproduction.ts";

const QUICK_REPLICATIONS = 200;

interface Options extends RunOptions {
  replications: number;
  quick?: boolean;
}

export function reproduceCommand(): Command {
  const quick = new Option("--quick", `${QUICK_REPLICATIONS} replications: about a minute on one core`);
  const command = new Command("reproduce")
    .summary("recompute the paper's simulations, and compare")
    .description(
      "Recomputes the 480 power and size figures of Kapelner and Krieger (2021), their guess rates and their " +
        "test for a time trend, and prints ours beside theirs. Exits with 1 if a figure disagrees.",
    )
    .option(
      "--replications <count>",
      "per figure; 10,000 take about 35 minutes on one core",
      atLeast(50),
      10_000,
    )
    .addOption(quick.conflicts("replications"));
  return addRunOptions(command).action(async (options: Options) => {
    const replications = options.quick ? QUICK_REPLICATIONS : options.replications;
    const result = await withThreads(options.threads, (threads) =>
      reproduce(threads, replications, options.seed),
    );
    console.log(options.json ? JSON.stringify(result, null, 2) : describeReproduction(result));
    if (result.disagreements > 0) process.exitCode = 1;
  });
}
