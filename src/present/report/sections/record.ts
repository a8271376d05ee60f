import { count } from "../../../core/text/numbers.ts";
import { type Content, type Html, html, list, section } from "../html.ts";
import {
  analysisParagraph,
  concealmentParagraph,
  implementationParagraph,
  sequenceParagraph,
} from "../methods.ts";
import { bibtex, type Cite, type ReferenceKey, referenceText, VERSION } from "../references.ts";
import type { TrialRecord } from "../trial-record.ts";

export interface ReportFile {
  name: string;
  type: string;
  text: string;
}

/** Browsers struggle with a page that is much larger. */
const MOST_EMBEDDED_CHARACTERS = 5_000_000;

export function methodsSection(report: TrialRecord, cite: Cite): Html {
  return section(
    "Methods",
    html`<p class="note">Written from the trial's settings and log. The item numbers are those of CONSORT 2025 ${cite("hopewell2025")}.</p>
<p><b>Sequence generation (17a, 17b).</b> ${sequenceParagraph(report, cite)}</p>
<p><b>Allocation concealment (18).</b> ${concealmentParagraph(report)}</p>
<p><b>Implementation (19).</b> ${implementationParagraph(report)}</p>
<p><b>Analysis.</b> ${analysisParagraph(report, cite)}</p>
<div class="blank"><h3>For the authors to add</h3><p>The service cannot know these, so the report claims nothing about them.</p>
${list([
  "Who set up the trial, and whether they chose the seed themselves or left the service to draw it (17a).",
  "Who held each key or had access to the database, and so whether those who enrolled subjects could see the assignments (19).",
  "Who was blinded after assignment, and how (20a, 20b).",
])}</div>`,
  );
}

export function auditSection({ trial, history, firstMismatch }: TrialRecord): Html {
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

export function mismatchText(version: number): string {
  return `The trial's record fails verification at event ${count(version)}. Do not rely on these results until that is explained.`;
}

export function filesSection(data: ReportFile | null, script: ReportFile): Html {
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

export function referencesSection(cited: ReferenceKey[], fileName: string): Html {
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
