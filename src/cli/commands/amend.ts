import { type Command, InvalidArgumentError, Option } from "commander";
import { readTrial } from "../../client/client.ts";
import { graphql, type SchemaType } from "../../client/graphql.ts";
import type { AddedLevels } from "../../core/covariates/additions.ts";
import { COVARIATE_TYPES, type CovariateType } from "../../core/covariates/covariates.ts";
import { OUTCOME_TYPES, type Outcome, type OutcomeType } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { capText, sizeWarning, windowText } from "../../present/values.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

const AMEND = graphql(`mutation ($trialId: ID!, $input: AmendTrialInput!, $reason: String!) {
  amendTrial(trialId: $trialId, input: $input, reason: $reason) {
    amended protected name status plannedSize maxSize outcomes { name windowHours cap capQuantile closedToParticipants }
    covariates { name levels } recruitment { target holdMinutes usableCount }
  }
}`);
const RECRUITMENT = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { recruitment { target holdMinutes } } }",
);

type OrNone = number | "none";

interface Options extends TrialOptions {
  reason: string;
  name?: string;
  plannedSize?: OrNone;
  maxSize?: OrNone;
  protected?: boolean;
  target?: number;
  holdMinutes?: number;
  addLevels?: AddedLevels[];
  addCovariate?: string;
  covariateType?: CovariateType;
  covariateLevels?: string[];
  addOutcome?: string;
  type?: OutcomeType;
  levels?: string[];
  min?: number;
  max?: number;
  better?: "higher" | "lower";
  tracked?: boolean;
  windowHours?: number;
  outcome?: string;
  cap?: OrNone;
  capQuantile?: OrNone;
  closedToParticipants?: boolean;
}

export function amendCommand(): Command {
  return trialCommand(
    "amend",
    "change a trial's name, sizes, covariates or outcomes",
    "Changes a trial's name, sizes, covariates or outcomes. No assignment changes. Raising the size of a full trial " +
      "reopens it, unless it had been paused. Needs the admin key.",
  )
    .requiredOption("--reason <text>", "why; kept in the log")
    .option("--name <text>", "the new name")
    .option("--planned-size <subjects>", "or none; the burn-in and the blocks stay as they are", parseSize)
    .option("--max-size <subjects>", "where enrollment stops, or none", parseSize)
    .option(
      "--target <subjects>",
      "the usable subjects to recruit; raising it goes on from there",
      parseNumber,
    )
    .option("--hold-minutes <minutes>", "how long a slot waits for the primary response", parseNumber)
    .option("--protected", "refuse to delete the trial")
    .option("--no-protected", "allow it, also once the trial is closed")
    .option("--json", "print the result as JSON")
    .optionsGroup("Covariates:")
    .option("--add-levels <covariate=levels>", "such as site=Leeds,York; repeatable", collectLevels)
    .option("--add-covariate <name>", "for analyses only; then see fill-covariates", once)
    .addOption(
      new Option("--covariate-type <type>", "default: NUMERIC, or CATEGORICAL with levels").choices(
        COVARIATE_TYPES,
      ),
    )
    .option("--covariate-levels <labels>", "comma-separated", (text: string) => splitList(text))
    .optionsGroup("A new outcome (one at a time):")
    .option("--add-outcome <name>", "its name", once)
    .addOption(new Option("--type <type>", "default: NUMERIC").choices(OUTCOME_TYPES))
    .option("--levels <labels>", "of an ORDINAL outcome, lowest first; comma-separated", (text: string) =>
      splitList(text),
    )
    .option("--min <number>", "the lowest value allowed", parseNumber)
    .option("--max <number>", "the highest value allowed", parseNumber)
    .addOption(new Option("--better <direction>", "which values are good").choices(["higher", "lower"]))
    .option("--tracked", "events add to it, for subjects who enroll from now on")
    .option("--window-hours <hours>", "its events count for this long after enrollment", parseNumber)
    .optionsGroup("A new outcome, or one that the trial has:")
    .addOption(new Option("--outcome <name>", "the one to change").argParser(once).conflicts("addOutcome"))
    .option("--cap <amount>", "cap a heavy tail at this amount, or none", parseCap)
    .option("--cap-quantile <share>", "or at this quantile, such as 0.99, or none", parseCap)
    .option("--closed-to-participants", "PARTICIPANT keys may not record or track it")
    .option("--no-closed-to-participants", "they may")
    .action(async (options: Options) => {
      const input = amendmentOf(options);
      const { client, trialId } = await openTrial(options, []);
      if (options.target !== undefined || options.holdMinutes !== undefined) {
        const { recruitment } = await readTrial(client, RECRUITMENT, { trialId });
        const { target = recruitment?.target, holdMinutes = recruitment?.holdMinutes } = options;
        if (target === undefined || holdMinutes === undefined)
          throw new Error("The trial has no target yet, so give both --target and --hold-minutes.");
        if (!Number.isInteger(target)) throw new Error("--target must be a whole number of subjects.");
        input.recruitment = { target, holdMinutes };
      }
      const { amendTrial: trial } = await client.request(AMEND, { trialId, input, reason: options.reason });
      const lines = [
        ...(trial.amended ? [] : ["Nothing changed: the trial was like that already."]),
        `"${trial.name}" is ${trial.status}.`,
        `Planned size: ${trial.plannedSize ?? "none"}. Maximum size: ${trial.maxSize ?? "none"}.`,
        `Outcomes: ${trial.outcomes.map(outcomeText).join(", ")}.`,
      ];
      if (input.protected !== undefined)
        lines.push(`It is ${trial.protected ? "" : "not "}protected from deletion.`);
      if (trial.recruitment) {
        const { target, usableCount, holdMinutes } = trial.recruitment;
        lines.push(`Target: ${target} usable, of whom it has ${usableCount}. Hold: ${holdMinutes} minutes.`);
      }
      const covariates = trial.covariates.map(({ name, levels }) =>
        levels ? `${name} (${levels.join("/")})` : name,
      );
      if (input.addLevels ?? input.addCovariates) lines.push(`Covariates: ${covariates.join(", ")}.`);
      const warning = sizeWarning(trial.plannedSize, trial.maxSize);
      if (warning) console.error(`Warning: ${warning}`);
      printResult(options, trial, ...lines);
    });
}

function outcomeText(
  outcome: Pick<Outcome, "name" | "windowHours" | "cap" | "capQuantile" | "closedToParticipants">,
): string {
  const notes = [
    windowText(outcome),
    capText(outcome),
    outcome.closedToParticipants && "closed to participants",
  ].filter(Boolean);
  return notes.length > 0 ? `${outcome.name} (${notes.join(", ")})` : outcome.name;
}

function amendmentOf(options: Options): SchemaType<"AmendTrialInput"> {
  const { name, addOutcome, outcome, type, levels, min, max, better, tracked, closedToParticipants } =
    options;
  const limits = [options.plannedSize, options.maxSize, options.cap, options.capQuantile];
  const [plannedSize, maxSize, cap, capQuantile] = limits.map((limit) => (limit === "none" ? null : limit));
  const fixed = {
    type,
    levels,
    min,
    max,
    higherIsBetter: better && better === "higher",
    tracked,
    windowHours: options.windowHours,
  };
  const changeable = { cap, capQuantile, closedToParticipants };

  const changeOptions = "--cap, --cap-quantile or --closed-to-participants";
  if (addOutcome === undefined && !isEmpty(fixed))
    throw new Error(`Name the new outcome with --add-outcome. An existing one takes only ${changeOptions}.`);
  if ((addOutcome ?? outcome) === undefined && !isEmpty(changeable))
    throw new Error("Name the outcome with --outcome, or a new one with --add-outcome.");
  if (outcome !== undefined && isEmpty(changeable)) throw new Error(`With --outcome, give ${changeOptions}.`);
  const input = {
    name,
    plannedSize,
    maxSize,
    protected: options.protected,
    addLevels: options.addLevels,
    addCovariates: addedCovariates(options),
    addOutcomes: addOutcome === undefined ? undefined : [{ name: addOutcome, ...fixed, ...changeable }],
    changeOutcomes: outcome === undefined ? undefined : [{ name: outcome, ...changeable }],
  };
  if (isEmpty(input) && isEmpty([options.target, options.holdMinutes]))
    throw new Error(
      "Give --name, --planned-size, --max-size, --target, --hold-minutes, --protected, --outcome, --add-outcome, --add-levels or --add-covariate.",
    );
  return input;
}

function addedCovariates({
  addCovariate: name,
  covariateType: type,
  covariateLevels: levels,
}: Options): SchemaType<"CovariateInput">[] | undefined {
  if (name !== undefined) return [{ name, type: type ?? (levels ? "CATEGORICAL" : "NUMERIC"), levels }];
  if (!isEmpty({ type, levels })) throw new Error("Name the new covariate with --add-covariate.");
  return undefined;
}

function collectLevels(text: string, earlier: AddedLevels[] = []): AddedLevels[] {
  const at = text.indexOf("=");
  const levels = splitList(text.slice(at + 1));
  if (at < 1 || levels.length === 0)
    throw new InvalidArgumentError("Write a covariate's name and its new levels, such as site=Leeds.");
  return [...earlier, { covariate: text.slice(0, at), levels }];
}

function isEmpty(settings: object): boolean {
  return Object.values(settings).every((value) => value === undefined);
}

function parseSize(text: string): OrNone {
  if (text === "none") return text;
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError("Give a whole number of subjects, or none.");
  return Number(text);
}

function parseCap(text: string): OrNone {
  return text === "none" ? text : parseNumber(text);
}

function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("Give a number.");
  return Number(text);
}

function once(name: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError("Give one at a time.");
  return name;
}
