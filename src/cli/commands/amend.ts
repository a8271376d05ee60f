import { Command, InvalidArgumentError, Option } from "commander";
import { graphql, type SchemaType } from "../../client/graphql.ts";
import { OUTCOME_TYPES, type OutcomeType } from "../../design/outcomes.ts";
import { FlymatchError } from "../../errors.ts";
import { sizeWarning } from "../../wording/sizes.ts";
import { list } from "../files/options.ts";
import { addTrialOptions, openTrial, type TrialOptions } from "../remote/connect.ts";
import { jsonText, plainLine } from "../terminal.ts";

const AMEND = graphql(`mutation ($trialId: ID!, $input: AmendTrialInput!, $reason: String!) {
  amendTrial(trialId: $trialId, input: $input, reason: $reason) { name status plannedSize maxSize outcomes { name } }
}`);

type Size = number | "none";

interface Options extends TrialOptions {
  reason: string;
  name?: string;
  plannedSize?: Size;
  maxSize?: Size;
  addOutcome?: string;
  type?: OutcomeType;
  levels?: string[];
  min?: number;
  max?: number;
  better?: "higher" | "lower";
  tracked?: boolean;
  capQuantile?: number;
  json?: boolean;
}

export function amendCommand(): Command {
  const command = new Command("amend")
    .summary("change a trial's name or sizes, or add an outcome")
    .description(
      "Changes a trial's name or sizes, or adds an outcome. No assignment changes. Raising the size of a full trial " +
        "reopens it. Needs the admin key.",
    )
    .requiredOption("--reason <text>", "why; kept in the log")
    .option("--name <text>", "the new name")
    .option("--planned-size <subjects>", "or none; the burn-in and the blocks stay as they are", parseSize)
    .option("--max-size <subjects>", "where enrollment stops, or none", parseSize)
    .option("--json", "print the result as JSON");
  return addTrialOptions(command)
    .optionsGroup("A new outcome (one at a time):")
    .option("--add-outcome <name>", "its name", once)
    .addOption(new Option("--type <type>", "default: NUMERIC").choices(OUTCOME_TYPES))
    .option("--levels <labels>", "of an ORDINAL outcome, lowest first; comma-separated", list)
    .option("--min <number>", "the lowest value allowed", parseNumber)
    .option("--max <number>", "the highest value allowed", parseNumber)
    .addOption(new Option("--better <direction>", "which values are good").choices(["higher", "lower"]))
    .option("--tracked", "events add to it, for subjects who enroll from now on")
    .option("--cap-quantile <share>", "cap a heavy tail at this quantile, such as 0.99", parseNumber)
    .action(async (options: Options) => {
      const input = amendmentOf(options);
      const { client, trialId } = await openTrial(options, []);
      const { amendTrial: trial } = await client.request(AMEND, { trialId, input, reason: options.reason });
      const lines = [
        `"${trial.name}" is ${trial.status}.`,
        `Planned size: ${trial.plannedSize ?? "none"}. Maximum size: ${trial.maxSize ?? "none"}.`,
        `Outcomes: ${trial.outcomes.map(({ name }) => name).join(", ")}.`,
      ];
      const warning = sizeWarning(trial.plannedSize, trial.maxSize);
      if (warning) console.error(`Warning: ${warning}`);
      console.log(options.json ? jsonText(trial) : lines.map(plainLine).join("\n"));
    });
}

function amendmentOf(options: Options): SchemaType<"AmendTrialInput"> {
  const { name, addOutcome, type, levels, min, max, better, tracked, capQuantile } = options;
  const [plannedSize, maxSize] = [options.plannedSize, options.maxSize].map((size) =>
    size === "none" ? null : size,
  );
  const outcome = {
    type,
    levels,
    min,
    max,
    higherIsBetter: better && better === "higher",
    tracked,
    capQuantile,
  };
  if (addOutcome === undefined && !isEmpty(outcome)) {
    throw new FlymatchError(
      "BAD_USER_INPUT",
      "Name the new outcome with --add-outcome. An existing one cannot change.",
    );
  }
  const addOutcomes = addOutcome === undefined ? undefined : [{ name: addOutcome, ...outcome }];
  const input = { name, plannedSize, maxSize, addOutcomes };
  if (isEmpty(input)) {
    throw new FlymatchError("BAD_USER_INPUT", "Give --name, --planned-size, --max-size or --add-outcome.");
  }
  return input;
}

function isEmpty(settings: object): boolean {
  return Object.values(settings).every((value) => value === undefined);
}

function parseSize(text: string): Size {
  if (text === "none") return text;
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError("Give a whole number of subjects, or none.");
  return Number(text);
}

function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("Give a number.");
  return Number(text);
}

function once(name: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError("Add one outcome at a time.");
  return name;
}
