import { isInterim, isRoutine } from "../../core/analysis/progress.ts";
import { count, counted, listed } from "../../core/text/numbers.ts";
import { quoted } from "../summary.ts";
import { type Content, type Html, html, list, named, section } from "./html.ts";
import { methodsSection } from "./methods.ts";
import { rScript } from "./r-script.ts";
import { bibtex, citations, type ReferenceKey, referenceText, VERSION } from "./references.ts";
import { baselineSection } from "./sections/baseline.ts";
import { changesSection, dateOf, warningsSection } from "./sections/changes.ts";
import { flowSection } from "./sections/flow.ts";
import {
  checksSection,
  dropoutSection,
  findingsSection,
  looksSection,
  outcomesSection,
} from "./sections/outcomes.ts";
import { unblindingsSection } from "./sections/unblindings.ts";
import { STYLE } from "./style.ts";
import type { TrialRecord } from "./trial-record.ts";

export interface Report {
  page: string;
  data: ReportFile;
  script: ReportFile;
  /** What the reader must know before anything else. The page begins with them. */
  notices: string[];
}

/**
 * A trial's report as one HTML page, with its data and R script. The files' names begin with `name`. With `subjects`,
 * the page holds the data, and lists changes to single subjects.
 */
export function reportOf(record: TrialRecord, name: string, subjects: boolean): Report {
  const data = { name: `${name}-data.csv`, type: "text/csv", text: record.data.text };
  const script = {
    name: `${name}-check.R`,
    type: "application/octet-stream",
    text: rScript(record, data.name),
  };
  const kind = isInterim(record.progress[0]) ? "Interim report" : "Trial report";
  const notices = noticesOf(record);
  const { cite, cited } = citations();
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${kind}: ${record.trial.name}</title>
${STYLE}
</head>
<body><main>
<p class="kind">${kind}</p>
<h1>${named(record.trial.name)}</h1>
${overview(record)}
${notices.map((notice) => html`<p class="notice">${notice}</p>\n`)}
${findingsSection(record)}${looksSection(record)}
${flowSection(record, subjects, cite)}
${baselineSection(record)}
${outcomesSection(record)}
${dropoutSection(record)}
${warningsSection(record, subjects)}
${checksSection(record)}
${changesSection(record, subjects)}
${methodsSection(record, cite)}
${unblindingsSection(record)}
${auditSection(record)}
${filesSection(subjects ? data : null, script)}
${referencesSection(cited, `${name}.bib`)}
</main></body>
</html>
`;
  return { page: page.markup, data, script, notices };
}

function overview({ trial, history }: TrialRecord): Html {
  const { firstEnrolledAt, lastEnrolledAt, lastEventAt, plain } = history;
  const clusters = plain.clusters ? ` in ${counted(new Set(plain.clusters).size, "cluster")}` : "";
  const planned = trial.recruitment
    ? `, for a target of ${count(trial.recruitment.target)} usable`
    : trial.plannedSize !== null &&
      `, of ${plain.clusters ? counted(trial.plannedSize, "cluster") : count(trial.plannedSize)} planned`;
  const [first, last] = [firstEnrolledAt, lastEnrolledAt].map((at) => at && dateOf(at));
  const period = first && (first === last ? ` on ${first}` : ` from ${first} to ${last}`);
  return html`<p>${counted(trial.subjectCount, "subject")}${clusters} enrolled${period}${planned}. The trial is ${trial.status.toLowerCase()}.
Everything here is as of event ${count(trial.version)} of its log, on ${dateOf(lastEventAt)} (UTC).</p>`;
}

function noticesOf({ progress, firstMismatch, trial }: TrialRecord): string[] {
  const interim = trial.outcomes.filter((_, at) => isInterim(progress[at])).map(({ name }) => quoted(name));
  const state = isInterim(progress[0]) ? "This is an interim report" : "Results are still interim";
  const which = interim.length < progress.length ? ` for ${listed(interim)}` : "";
  const warnings = progress.flat();
  const [open, early] = [warnings.find((own) => isInterim([own])), warnings.find((own) => !isRoutine(own))];
  return [
    firstMismatch !== null && mismatchText(firstMismatch),
    open &&
      `${state}${which}. ${open.message} The report shows results by arm, so keep it from anybody who must stay blind.`,
    early?.message,
  ].filter((notice) => typeof notice === "string");
}

export interface ReportFile {
  name: string;
  type: string;
  text: string;
}

/** Browsers struggle with a page that is much larger. */
const MOST_EMBEDDED_CHARACTERS = 5_000_000;

function auditSection({ trial, history, firstMismatch }: TrialRecord): Html {
  const entries: [string, Content][] = [
    ["Trial", html`<code>${trial.trialId}</code>`],
    ["Seed commitment (SHA-256)", html`<code>${trial.seedHash}</code>`],
    [`Log hash at event ${count(trial.version)}`, html`<code>${trial.logHash}</code>`],
    [
      "Replay of the log",
      firstMismatch === null ? "The service found it consistent." : mismatchText(firstMismatch),
    ],
    ["Software", `This report was made by flymatch ${VERSION}.`],
  ];
  return section(
    "Audit",
    html`<dl>${entries.map(([term, value]) => html`<dt>${term}</dt><dd>${value}</dd>\n`)}</dl>
<p class="note">The commitment shows that the seed was fixed in advance only if it equals one that was published before
enrollment. The log hash covers every event up to that one, so a later change to them would show.
${history.erased.size > 0 && "An erasure removes data that later assignments rested on. Those assignments were verified just before it, and a replay now takes them as recorded."}</p>`,
  );
}

function mismatchText(version: number): string {
  return `The trial's record fails verification at event ${count(version)}. Do not rely on these results until that is explained.`;
}

function filesSection(data: ReportFile | null, script: ReportFile): Html {
  const embedded = data && data.text.length <= MOST_EMBEDDED_CHARACTERS;
  const absent = data
    ? "The data are too large to be inside this file."
    : "The data are not inside this file.";
  return section(
    "Data and code",
    list([
      embedded
        ? html`${download(data)} has a row for each subject, with its id. <strong>Whoever gets this HTML file gets those rows.</strong> They do not print.`
        : html`${absent} <code>flymatch report</code> writes them beside it.`,
      html`${download(script)} recomputes the plain and Lin's results from the data, with R's <code>lm</code>, <code>sandwich</code> and <code>survival</code>.`,
    ]),
  );
}

function referencesSection(cited: ReferenceKey[], fileName: string): Html {
  const text = cited.map(bibtex).join("\n");
  return section(
    "References",
    html`<ol>${cited.map((key) => html`<li>${referenceText(key)}</li>\n`)}</ol>
<details><summary>As BibTeX</summary><p>${download({ name: fileName, type: "application/x-bibtex", text })}</p><pre>${text}</pre></details>`,
  );
}

/** A link that holds its file, and so needs neither a server nor a script. */
function download({ name, type, text }: ReportFile): Html {
  const bytes = new TextEncoder().encode(text);
  let encoded = "";
  // Base64 takes three bytes at a time, so pieces of a multiple of three can be joined.
  for (let at = 0; at < bytes.length; at += 30_000)
    encoded += btoa(String.fromCharCode(...bytes.subarray(at, at + 30_000)));
  return html`<a download="${name}" href="data:${type};charset=utf-8;base64,${encoded}">${name}</a>`;
}
