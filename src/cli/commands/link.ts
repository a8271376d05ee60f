import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import { readTrial } from "../../client/client.ts";
import { graphql, type SchemaType } from "../../client/graphql.ts";
import { quote } from "../../core/text/names.ts";
import { joinUrl } from "../../core/trial/study-link.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

const SET = graphql(`mutation ($trialId: ID!, $link: StudyLinkInput) {
  setStudyLink(trialId: $trialId, link: $link) { id }
}`);
const READ = graphql(`query ($trialId: ID!) {
  trial(id: $trialId) { id slug studyLink { idParameter armUrls consent questions completionUrl screenOutUrl }
    refusedValues { externalId reason } }
}`);

export function linkCommand(): Command {
  return trialCommand(
    "link",
    "set up the study link, or show it",
    "Prints the study link to paste into Prolific. With a file, sets it up first, which needs the admin key.",
  )
    .argument(
      "[file]",
      "JSON with armUrls, and any of idParameter, consent, questions, completionUrl and screenOutUrl",
    )
    .option("--remove", "remove the link, which ends every participant's token")
    .option("--json", "print the settings, as the file has them")
    .action(async (file: string | undefined, options: TrialOptions & { remove?: boolean }) => {
      if (file !== undefined && options.remove) throw new Error("Give a file or --remove, not both.");
      const link = file === undefined ? null : await readSettings(file);
      const changes = link !== null || options.remove;
      const { client, trialId } = await openTrial(options, changes ? [] : ["ANALYST"]);
      if (changes) await client.request(SET, { trialId, link });
      const trial = await readTrial(client, READ, { trialId });
      const { studyLink } = trial;
      const line = studyLink ? joinUrl(options.url, trial, studyLink) : "The trial has no study link.";
      printResult(options, studyLink, line);
      for (const { externalId, reason } of trial.refusedValues)
        console.error(`Warning: /done refused a value of ${quote(externalId)}. ${reason}`);
    });
}

async function readSettings(file: string): Promise<SchemaType<"StudyLinkInput">> {
  const bytes = await readFile(file);
  try {
    // Windows PowerShell writes UTF-16. A consent text must not be stored with letters that were misread.
    const encoding = bytes[0] === 0xff ? "utf-16le" : "utf-8";
    const settings = JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
    if (Array.isArray(settings?.armUrls)) return settings;
  } catch (cause) {
    throw new Error(`${file} is not JSON in UTF-8. ${(cause as Error).message}`, { cause });
  }
  throw new Error(`${file} must hold an object with the list armUrls.`);
}
