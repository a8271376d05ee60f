// The commands that steer a running trial.

import { type Command, InvalidArgumentError, Option } from "commander";
import { type Client, readTrial } from "../../client/client.ts";
import { graphql, type ResultOf } from "../../client/graphql.ts";
import {
  ADD_ALIAS,
  CHANGE_RATIO,
  SERVE_ARM,
  SET_OVERRIDE,
  SET_SLUG,
  SET_STATUS,
  SET_TRAFFIC,
  STEERING,
  sliceOf,
} from "../../client/steering.ts";
import { readWholes } from "../../core/text/lists.ts";
import { quoteName } from "../../core/text/names.ts";
import { counted } from "../../core/text/numbers.ts";
import { readDecimal } from "../../core/text/values.ts";
import type { Role, TrialStatus } from "../../core/trial/records.ts";
import { splitText, trafficText } from "../../present/steering.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

const STATE = graphql("query ($trialId: ID!) { trial(id: $trialId) { ...steering } }", [STEERING]);
const REASON = ["--reason <text>", "why; kept in the log"] as const;

type State = ResultOf<typeof STEERING>;

interface Options extends TrialOptions {
  reason: string;
  off?: boolean;
}

export function steeringCommands(): Command[] {
  return [
    statusCommand(),
    statusChange("pause", "PAUSED", "Refuses new arrivals. Those who are enrolled can still respond."),
    statusChange("resume", "OPEN", "Assigns new arrivals again, by the same design."),
    closeCommand(),
    ratioCommand(),
    trafficCommand(),
    serveArmCommand(),
    overrideCommand(),
    aliasCommand(),
    slugCommand(),
  ];
}

function command(name: string, summary: string, description: string, key = "the admin key"): Command {
  return trialCommand(name, summary, `${description} Needs ${key}.`).option(
    "--json",
    "print the result as JSON",
  );
}

/** Sends a request, and prints how the trial stands after it. */
async function report(
  options: TrialOptions,
  send: (client: Client, trialId: string) => Promise<{ trial: State }>,
  roles: Role[] = [],
): Promise<void> {
  const { client, trialId } = await openTrial(options, roles);
  const { trial } = await send(client, trialId);
  const { name, slug, status, arms, phases, traffic, servedArm } = trial;
  printResult(
    options,
    trial,
    `${quoteName(name)}${slug === null ? "" : ` (${slug})`} is ${status}.`,
    ...(servedArm === null
      ? []
      : [`Everybody is served ${quoteName(servedArm)}, and no newcomer is enrolled.`]),
    `Traffic: ${trafficText(traffic)}.`,
    ...phases.map(
      ({ number, ratio, subjectCount }) =>
        `Phase ${number}, ${counted(subjectCount, "subject")}: ${splitText(arms, ratio)}.`,
    ),
  );
}

function statusCommand(): Command {
  return command(
    "status",
    "show a trial's status, traffic and phases",
    "Shows a trial's status, its traffic, any served arm, and the split of each phase.",
    "an ANALYST key or the admin key",
  ).action((options: TrialOptions) =>
    report(options, async (client, trialId) => ({ trial: await readTrial(client, STATE, { trialId }) }), [
      "ANALYST",
    ]),
  );
}

function setStatus(options: Options, status: TrialStatus): Promise<void> {
  return report(options, (client, trialId) =>
    client.request(SET_STATUS, { trialId, status, reason: options.reason }),
  );
}

function statusChange(name: string, status: TrialStatus, description: string): Command {
  return command(name, `${name} enrollment`, description)
    .option(...REASON)
    .action((options: Options) => setStatus(options, status));
}

function closeCommand(): Command {
  return command(
    "close",
    "close a trial for good",
    "A closed trial takes no subjects, responses or corrections.",
  )
    .option(...REASON)
    .option("--yes", "confirm that this cannot be undone")
    .action((options: Options & { yes?: boolean }) => {
      if (!options.yes) throw new Error("A closed trial cannot be opened again. Add --yes to go ahead.");
      return setStatus(options, "CLOSED");
    });
}

function ratioCommand(): Command {
  return command(
    "ratio",
    "change the split, or add or close an arm",
    "Starts a phase. Nobody's arm changes, and arms are compared only within phases.",
  )
    .argument(
      "<ratio>",
      "a number for every arm, the added ones last, such as 4:1; 0 closes an arm",
      parseRatio,
    )
    .option("--add-arm <name...>", "new arms")
    .requiredOption(...REASON)
    .action((ratio: number[], { addArm: addArms, reason, ...options }: Options & { addArm?: string[] }) =>
      report(options, (client, trialId) => client.request(CHANGE_RATIO, { trialId, ratio, addArms, reason })),
    );
}

function trafficCommand(): Command {
  return command(
    "traffic",
    "change the share of people who enter",
    "Sets the slice of ids that `evaluate` and flags enroll. Who is enrolled stays, and no phase starts.",
  )
    .argument("<share>", "such as 20%", parsePercentage)
    .option(
      "--from <share>",
      "where the slice starts in its layer (default: where it does now)",
      parsePercentage,
    )
    .option("--layer <name>", "trials of one layer never share a person (default: the present layer)")
    .addOption(new Option("--own-layer", "leave a shared layer").conflicts("layer"))
    .requiredOption(...REASON)
    .action((share: number, options: Options & { from?: number; layer?: string; ownLayer?: boolean }) =>
      report(options, async (client, trialId) => {
        const { traffic: present } = await readTrial(client, STATE, { trialId });
        const slice = sliceOf(options.from ?? 100 * (present?.from ?? 0), share);
        if (slice.to > 1) throw new Error("The slice would end beyond 100%. Start it lower with --from.");
        const traffic = { ...slice, layer: options.ownLayer ? null : options.layer };
        return client.request(SET_TRAFFIC, { trialId, traffic, reason: options.reason });
      }),
    );
}

function serveArmCommand(): Command {
  return command(
    "serve-arm",
    "give everybody one arm, to kill or to ship",
    "Has `evaluate` and flags give everybody one arm. Meanwhile no newcomer is enrolled, and tracked events do not count.",
  )
    .argument("[arm]", "the arm's label")
    .option("--off", "instead of an arm: stop serving one")
    .requiredOption(...REASON)
    .action((given: string | undefined, options: Options) => {
      const arm = armOrOff(given, options);
      return report(options, (client, trialId) =>
        client.request(SERVE_ARM, { trialId, arm, reason: options.reason }),
      );
    });
}

function overrideCommand(): Command {
  return command(
    "override",
    "show one person an arm, to try it out",
    "Has `evaluate` and flags give one id an arm. They are not enrolled, and if they were, they are still analysed in their own arm.",
  )
    .argument("<id>", "the person's id")
    .argument("[arm]", "the arm's label")
    .option("--off", "instead of an arm: remove the override")
    .option(...REASON)
    .action(async (externalId: string, given: string | undefined, options: Options) => {
      const arm = armOrOff(given, options);
      const { client, trialId } = await openTrial(options, []);
      await client.request(SET_OVERRIDE, { trialId, externalId, arm, reason: options.reason });
      const outcome = arm === null ? "has no override" : `is shown ${quoteName(arm)}`;
      printResult(options, { externalId, arm }, `${externalId} ${outcome}.`);
    });
}

function aliasCommand(): Command {
  return command(
    "alias",
    "give a person a second id",
    "Makes two ids name one person, for good. If both are enrolled, the later enrollment leaves the analysis.",
    "a RECRUITER key or the admin key",
  )
    .argument("<id>", "the lasting id, such as an account's")
    .argument("<alias>", "the other id, such as a device's")
    .option(...REASON)
    .action(async (externalId: string, alias: string, { reason, ...options }: Options) => {
      const { client, trialId } = await openTrial(options, ["RECRUITER"]);
      const { addAlias: shown } = await client.request(ADD_ALIAS, { trialId, externalId, alias, reason });
      printResult(options, shown, `${alias} and ${externalId} are one person.`);
    });
}

function slugCommand(): Command {
  return command(
    "slug",
    "give a trial a readable id",
    "A slug serves wherever the trial's id does, and is final.",
  )
    .argument("<slug>", "such as checkout-button")
    .action((slug: string, options: TrialOptions) =>
      report(options, (client, trialId) => client.request(SET_SLUG, { trialId, slug })),
    );
}

function armOrOff(arm: string | undefined, { off = false }: Options): string | null {
  if ((arm === undefined) !== off) throw new Error("Give either an arm or --off.");
  return arm ?? null;
}

function parseRatio(text: string): number[] {
  const ratio = readWholes(text);
  if (ratio === null) throw new InvalidArgumentError("Give whole numbers, such as 4:1 or 80:20.");
  return ratio;
}

/** The sign is required, since 1 could mean 1% or everybody. */
function parsePercentage(text: string): number {
  const percentage = text.endsWith("%") ? readDecimal(text.slice(0, -1)) : Number.NaN;
  if (percentage >= 0 && percentage <= 100) return percentage;
  throw new InvalidArgumentError("Give a percentage with its sign, from 0% to 100%.");
}
