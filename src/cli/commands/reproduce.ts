import { atLeast } from "../options.ts";
import { Command, Option } from "commander";
import { withThreads } from "../parallel.ts";
import { describeReproduction } from "../simulations/describe-reproduction.ts";
import { addRunOptions,  type RunOptions } from "../simulations/options.ts";
import { reproduce } from "../simulations/reproduction.ts";
import { describeSplineGain, measureSplineGain } from "../simulations/spline-gain.ts";

const QUICK_REPLICATIONS = 200;

interface Options extends RunOptions {
  replications: number;
  quick?: boolean;
  splines?: boolean;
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
    .addOption(quick.conflicts("replications"))
    .option("--splines", "instead, measure the spline weights that the paper proposes and leaves untried");
  return addRunOptions(command).action(async (options: Options) => {
    const replications = options.quick ? QUICK_REPLICATIONS : options.replications;
    const { threads: cores, seed } = options;
    if (options.splines) {
      const gains = await withThreads(cores, (threads) => measureSplineGain(threads, replications, seed));
      console.log(
        options.json ? JSON.stringify({ replications, seed, gains }, null, 2) : describeSplineGain(gains),
      );
      return;
    }
    const result = await withThreads(cores, (threads) => reproduce(threads, replications, seed));
    console.log(options.json ? JSON.stringify(result, null, 2) : describeReproduction(result));
    if (result.disagreements > 0) process.exitCode = 1;
  });
}
