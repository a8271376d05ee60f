import { type Command, InvalidArgumentError, Option } from "commander";
import { OUTCOME_TYPES } from "../../core/outcomes/outcomes.ts";
import { readFractions, readWholes, splitList } from "../../core/text/lists.ts";
import { DATE_ORDERS } from "../../files/cells/dates.ts";

const DELIMITER_NAMES = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["comma", ","],
  ["semicolon", ";"],
]);

export function collect(value: string, earlier: string[] | false | undefined): string[] {
  return [...(earlier || []), value];
}

export function list(value: string): string[] {
  return splitList(value);
}

export function parseRatio(value: string): number[] {
  const parts = readWholes(value);
  if (parts && parts.length > 1) return parts;
  throw new InvalidArgumentError("Give a whole number for each arm, such as 2:1:1.");
}

export function parseBlockSizes(value: string): number[] {
  const sizes = readWholes(value);
  if (sizes?.every((size) => size >= 2)) return [...new Set(sizes)];
  throw new InvalidArgumentError("Give whole numbers, 2 or more, such as 4,8.");
}

export function parseWeights(value: string): number[] {
  const weights = readFractions(value);
  if (weights) return weights;
  throw new InvalidArgumentError("Give a number or a fraction for each arm, such as -1,1/3,1/3,1/3.");
}

function parseDelimiter(value: string): string {
  const delimiter = DELIMITER_NAMES.get(value) ?? value;
  if (!/^[^"\r\n]$/.test(delimiter)) throw new InvalidArgumentError("Give one character, or the word tab.");
  return delimiter;
}

function parseRow(value: string): number {
  if (!/^[1-9]\d*$/.test(value)) throw new InvalidArgumentError("Give a row number, counting from 1.");
  return Number(value);
}

/** The options of `readTable`. Add them after the command's own, as they open a section of the help. */
export function addReadOptions(command: Command): Command {
  return command
    .optionsGroup("Rows and missing values:")
    .option("--where <column=values>", "keep only these rows, or with != all others; repeatable", collect)
    .option("--missing <codes>", "values that mean missing, such as -99,UNK or age=99; repeatable", collect)
    .option("--not-missing <numbers>", "numbers that look like such codes and are real", collect)
    .optionsGroup("Reading the file (each is detected unless given):")
    .option("--encoding <name>", "such as utf-8, windows-1250 or shift_jis")
    .option("--delimiter <character>", "between cells; tab for a tab", parseDelimiter)
    .addOption(new Option("--decimal <mark>", "settles 1,234 and 1.234").choices(["point", "comma"]))
    .addOption(new Option("--date-order <order>", "settles 01/02/2024").choices(DATE_ORDERS))
    .option("--header-row <number>", "the row with the column names", parseRow);
}

/** The options of `readStudy` and `readPilot`. */
export function addStudyOptions(command: Command): Command {
  command
    .optionsGroup("Columns:")
    .option("--id <column>", "participant ids, if any (default: id, participant_id, PROLIFIC_PID, …)")
    .option("--arm <column>", "arms (default: arm, treated, treatment, condition or group)")
    .option(
      "--treatment <label>",
      "the arm to compare with the reference, unless the labels say so, as T and C do",
    )
    .option("--response <column>", "responses (default: response, y or outcome)")
    .option("--pair <column>", "labels shared by the two members of a match (default: pair)")
    .option("--frequency <column>", "how many subjects each row stands for, as in a table of counts")
    .option(
      "--covariates <columns>",
      "measured before assignment; comma-separated (default: all others)",
      collect,
    )
    .option("--no-covariates", "use none")
    .option("--ignore <columns>", "leave these out, even if one is named like a pair column", collect)
    .option("--numeric <columns>", "read these as numbers; a date becomes a time trend", collect)
    .option("--categorical <columns>", "read these as categories, also if coded 1, 2, 3", collect)
    .option(
      "--cutpoints <column=edges>",
      "bin edges for minimization, such as age=30,50; repeatable",
      collect,
    );
  return addReadOptions(command);
}

/** How a study's arms are laid out, where there are more than two or their shares differ. */
export function addArmOptions(command: Command): Command {
  return command
    .optionsGroup("Arms:")
    .option("--arms <labels>", "every arm, the reference first; comma-separated", list)
    .option("--versus <label>", "the reference arm, unless a label says so, as control does")
    .option("--ratio <parts>", "the planned shares in the order of the arms, such as 2:1:1", parseRatio)
    .option("--factors <columns>", "instead of --arm; dose=low,high orders one's levels; repeatable", collect)
    .option("--strata <columns>", "the covariates that no block crosses", collect);
}

/** How an outcome's cells are coded, and the columns that go with a RATE or a TIME_TO_EVENT. */
export function addCompanionOptions(command: Command): Command {
  return command
    .option("--success <values>", "of a BINARY outcome: what counts as 1, such as cured", collect)
    .option("--blank <meaning>", "zero or missing: what an outcome's blank cell means", collect)
    .option("--exposure <column>", "what a RATE's count is over, such as days or visits", collect)
    .option("--event <column>", "of a TIME_TO_EVENT: 1 where the event was seen; or column:values", collect)
    .option("--censored <column>", "instead of --event: 1 where follow-up ended without it", collect);
}

/** How the response is read, for a command that takes only one. */
export function addResponseOptions(command: Command, heading = "The file's response:"): Command {
  command
    .optionsGroup(heading)
    .option("--type <type>", `${OUTCOME_TYPES.join(", ")} (default: by its values and settings)`, collect);
  return addCompanionOptions(command);
}

export function addOutcomeOptions(command: Command): Command {
  return addResponseOptions(
    command,
    "Outcomes (with several, write a setting as outcome=value, and repeat it):",
  )
    .option("--outcomes, --outcome <columns>", "comma-separated, the primary one first", collect)
    .option(
      "--levels <labels>",
      "of an ORDINAL outcome, lowest first; put one with a comma in double quotes",
      collect,
    )
    .option("--cap-quantile <share>", "cap a heavy tail at this quantile, such as 0.99", collect)
    .option("--cap <amount>", "or cap it at this amount", collect);
}
