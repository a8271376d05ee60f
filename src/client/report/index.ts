import { isInterim } from "../../core/analysis/progress.ts";
import type { MeasureChoice } from "../../core/analysis/types.ts";
import { count, counted, listed } from "../../core/text/numbers.ts";
import { type Html, html, named } from "../../present/report/html.ts";
import { rScript } from "../../present/report/r-script.ts";
import { citations } from "../../present/report/references.ts";
import { baselineSection } from "../../present/report/sections/baseline.ts";
import { changesSection, dateOf, warningsSection } from "../../present/report/sections/changes.ts";
import { flowSection } from "../../present/report/sections/flow.ts";
import { checksSection, findingsSection, outcomesSection } from "../../present/report/sections/outcomes.ts";
import {
  auditSection,
  filesSection,
  methodsSection,
  mismatchText,
  type ReportFile,
  referencesSection,
} from "../../present/report/sections/record.ts";
import { STYLE } from "../../present/report/style.ts";
import type { TrialRecord } from "../../present/report/trial-record.ts";
import { quoted } from "../../present/summary.ts";
import type { Client } from "../client.ts";
import { readReport } from "./read-report.ts";

/** The `measure` is for each outcome that it suits. The others keep their default. */
export interface ReportOptions extends MeasureChoice {
  /** What the files' names begin with. */
  name: string;
  /** Whether the page holds the data, and lists changes to single subjects. */
  subjects: boolean;
}

export interface BuiltReport {
  page: string;
  data: ReportFile;
  script: ReportFile;
  /** What the reader must know before anything else. The page begins with them. */
  notices: string[];
}

/** A trial's report as one HTML page, with its data and R script. The same version always gives the same bytes. */
export async function buildReport(
  client: Client,
  trialId: string,
  options: ReportOptions,
): Promise<BuiltReport> {
  const { name, subjects, ...preferred } = options;
  const report = await readReport(client, trialId, preferred);
  const data = { name: `${name}-data.csv`, type: "text/csv", text: report.data.text };
  const script = {
    name: `${name}-check.R`,
    type: "application/octet-stream",
    text: rScript(report, data.name),
  };
  const kind = isInterim(report.progress[0]) ? "Interim report" : "Trial report";
  const notices = noticesOf(report);
  const { cite, cited } = citations();
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${kind}: ${report.trial.name}</title>
${STYLE}
</head>
<body><main>
<p class="kind">${kind}</p>
<h1>${named(report.trial.name)}</h1>
${overview(report)}
${notices.map((notice) => html`<p class="notice">${notice}</p>\n`)}
${findingsSection(report)}
${flowSection(report, cite)}
${baselineSection(report)}
${outcomesSection(report)}
${warningsSection(report, subjects)}
${checksSection(report)}
${changesSection(report, subjects)}
${methodsSection(report, cite)}
${auditSection(report)}
${filesSection(subjects ? data : null, script)}
${referencesSection(cited, `${name}.bib`)}
</main></body>
</html>
`;
  return { page: page.markup, data, script, notices };
}

function overview({ trial, history: { firstEnrolledAt, lastEnrolledAt, lastEventAt } }: TrialRecord): Html {
  const planned = trial.plannedSize !== null && `, of ${count(trial.plannedSize)} planned`;
  const [first, last] = [firstEnrolledAt, lastEnrolledAt].map((at) => at && dateOf(at));
  const period = first && (first === last ? ` on ${first}` : ` from ${first} to ${last}`);
  return html`<p>${counted(trial.subjectCount, "subject")} enrolled${period}${planned}. The trial is ${trial.status.toLowerCase()}.
Everything here is as of event ${count(trial.version)} of its log, on ${dateOf(lastEventAt)} (UTC).</p>`;
}

function noticesOf({ progress, firstMismatch, trial }: TrialRecord): string[] {
  const interim = trial.outcomes.filter((_, at) => isInterim(progress[at])).map(({ name }) => quoted(name));
  const state = isInterim(progress[0]) ? "This is an interim report" : "Results are still interim";
  const which = interim.length < progress.length ? ` for ${listed(interim)}` : "";
  const warnings = progress.flat();
  const [open, early] = [true, false].map((wanted) => warnings.find((own) => isInterim([own]) === wanted));
  return [
    firstMismatch !== null && mismatchText(firstMismatch),
    open &&
      `${state}${which}. ${open.message} The report shows results by arm, so keep it from anybody who must stay blind.`,
    early?.message,
  ].filter((notice) => typeof notice === "string");
}
