import { type Command, InvalidArgumentError } from "commander";
import { readTrial } from "../../client/client.ts";
import { HISTORY, PRECISION, PROGRESS } from "../../client/history.ts";
import { counted } from "../../core/text/numbers.ts";
import {
  ageText,
  forecastText,
  jobWords,
  NO_PRECISION,
  PAST_HEADER,
  pastCells,
  pastWarnings,
} from "../../present/history.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { textTable } from "../simulations/text-table.ts";
import { plainLine, printResult } from "../terminal.ts";

interface Options extends TrialOptions {
  results?: boolean;
  margin?: number;
}

const NO_SIZE = "There is no forecast without a planned size and a first subject.";

const clock = (iso: string): string => `${iso.slice(0, 16).replace("T", " ")} UTC`;

export function progressCommand(): Command {
  return trialCommand(
    "progress",
    "show a trial's forecast, background jobs and latest stored results",
    "Says when the planned size will be reached, and what the server is doing in the background. It computes no " +
      "analysis. A MONITOR key will do; --results and --margin unblind, and need an ANALYST key or the admin key.",
  )
    .option("--results", "also show the latest stored results")
    .option("--margin <half-width>", "also forecast when the primary interval is this narrow", parseMargin)
    .option("--json", "print the result as JSON")
    .action(showProgress);
}

function parseMargin(text: string): number {
  const margin = Number(text);
  if (!(margin > 0 && Number.isFinite(margin)))
    throw new InvalidArgumentError("It must be a number above 0.");
  return margin;
}

async function showProgress(options: Options): Promise<void> {
  const { results, margin } = options;
  const { client, trialId } = await openTrial(
    options,
    results || margin ? ["ANALYST"] : ["ANALYST", "MONITOR"],
  );
  const { sizeForecast, jobs } = await readTrial(client, PROGRESS, { trialId });
  const lines = [sizeForecast ? forecastText("The planned size", sizeForecast, clock) : NO_SIZE];

  const precision = margin ? await readTrial(client, PRECISION, { trialId, margin }) : undefined;
  if (precision) {
    const { precisionForecast: forecast } = precision;
    lines.push(forecast ? forecastText(`A margin of ${margin}`, forecast, clock) : NO_PRECISION);
  }
  lines.push(...(jobs ?? []).map((job) => jobWords(job, clock).join(": ")));

  const history = results ? await readTrial(client, HISTORY, { trialId, last: 1 }) : undefined;
  const latest = history && (history.resultHistory?.[0] ?? null);
  if (history && latest) {
    const rows = latest.rows.map((row) => pastCells(history.outcomes, row).map(plainLine));
    lines.push("", `Results of ${ageText(latest.at)}, with ${counted(latest.subjectCount, "subject")}:`);
    lines.push(...textTable(PAST_HEADER, rows, PAST_HEADER.length).split("\n"), ...pastWarnings(latest.rows));
  } else if (history) {
    lines.push("No results are stored yet.");
  }
  printResult(options, { sizeForecast, ...precision, jobs, results: latest }, ...lines);
}
