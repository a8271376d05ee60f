import { type Command, Option } from "commander";
import { readTrial } from "../../client/client.ts";
import {
  CREATE_WEBHOOK,
  DELETE_WEBHOOK,
  deliveryState,
  eventName,
  TEST_WEBHOOK,
  WEBHOOKS,
} from "../../client/webhooks.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

interface Options extends TrialOptions {
  add?: string;
  blinded?: boolean;
  test?: string;
  delete?: string;
}

export function webhooksCommand(): Command {
  return trialCommand(
    "webhooks",
    "list, add, test or delete a trial's webhooks",
    "Lists the webhooks with their recent deliveries, or changes one. Needs a MANAGER key or the admin key.",
  )
    .addOption(
      new Option("--add <url>", "add one and print its secret, which is shown once").conflicts("test"),
    )
    .option("--blinded", "with --add: leave out verdicts and harm")
    .option("--test <id>", "send it a test message")
    .addOption(new Option("--delete <id>", "delete it").conflicts(["add", "test"]))
    .option("--json", "print the result as JSON, with whole URLs")
    .action(manageWebhooks);
}

async function manageWebhooks(options: Options): Promise<void> {
  const { add: url, blinded, test } = options;
  if (blinded && url === undefined) throw new Error("--blinded goes with --add.");
  const { client, trialId } = await openTrial({ ...options, attempts: 1 }, []);
  if (url !== undefined) {
    const { createWebhook: made } = await client.request(CREATE_WEBHOOK, { trialId, url, blinded });
    printResult(options, made, `Id: ${made.id}`, `Secret: ${made.secret}`);
  } else if (test !== undefined) {
    const { testWebhook: id } = await client.request(TEST_WEBHOOK, { trialId, id: test });
    printResult(options, { id }, "A test message is on its way. List the webhooks to see how it fared.");
  } else if (options.delete !== undefined) {
    const { deleteWebhook } = await client.request(DELETE_WEBHOOK, { trialId, id: options.delete });
    if (!deleteWebhook) throw new Error("The trial has no webhook with this id.");
    printResult(options, { id: options.delete }, "Deleted.");
  } else {
    const webhooks = (await readTrial(client, WEBHOOKS, { trialId })).webhooks ?? [];
    const lines = webhooks.flatMap(({ id, url, blinded, deliveries }) => [
      `${id}  ${new URL(url).host}${blinded ? "  blinded" : ""}`,
      ...deliveries.map((each) => `  ${each.at}  ${eventName(each)}: ${deliveryState(each, String)}`),
    ]);
    printResult(options, webhooks, ...(lines.length > 0 ? lines : ["The trial has no webhook."]));
  }
}
