import type { Warning } from "../../../core/analysis/types.ts";
import { count, counted, listed } from "../../../core/text/numbers.ts";
import { quoted } from "../../summary.ts";
import { exact, observationText } from "../../values.ts";
import { warningSentences } from "../../warnings.ts";
import { type Html, html, list, named, section, table } from "../html.ts";
import type { LogEvent, TrialRecord } from "../trial-record.ts";

/** The log has them all. A printed list stops being useful at about this many. */
const MOST_SUBJECT_CHANGES = 200;

const NOUNS = {
  SUBJECT_WITHDRAWN: "withdrawal",
  RESPONSE_CORRECTED: "outcome correction",
  RESPONSE_REMOVED: "outcome removal",
  COVARIATES_CORRECTED: "covariate correction",
  SUBJECT_ERASED: "erasure",
  TRIAL_AMENDED: "amendment",
};

/** In UTC, so that a report is the same wherever it is made. */
export const dateOf = (iso: string): string => iso.slice(0, 10);

/** The one warning that names subjects and their values. */
const OUTLIERS = "OUTLYING_RESPONSE";
const UNNAMED_OUTLIERS: Warning = {
  code: OUTLIERS,
  message: "A few responses lie far from those of similar subjects. A report with the subjects names them.",
};

export function warningsSection({ results }: TrialRecord, subjects: boolean): Html {
  const shown = (warning: Warning): Warning =>
    warning.code === OUTLIERS && !subjects ? UNNAMED_OUTLIERS : warning;
  const sentences = warningSentences(
    results.map((result) => ({ ...result, warnings: result.warnings.map(shown) })),
  );
  return section(
    "Warnings",
    sentences.length > 0 ? list(sentences) : html`<p>The analyses raised no warning.</p>`,
  );
}

/** Without `subjects`, changes to single subjects are only counted: their values and reasons are personal. */
export function changesSection(report: TrialRecord, subjects: boolean): Html {
  const { changes } = report.history;
  const personal = changes.filter(({ sequence }) => sequence !== null);
  const hidden = new Set(personal.slice(subjects ? MOST_SUBJECT_CHANGES : 0));
  const shown = changes.filter((event) => !hidden.has(event));
  const totals = Object.entries(NOUNS).map(([type, noun]) =>
    counted(changes.filter((event) => event.type === type).length, noun),
  );
  return section(
    "Amendments and corrections",
    html`<p>The log records ${listed(totals)}.
${hidden.size > 0 && `${count(hidden.size)} of the changes to single subjects are not listed here, and are in the log's export.`}</p>`,
    shown.length > 0 &&
      table({
        caption:
          "Changes since the trial was created. Subjects are named by their place in the order of arrival.",
        header: ["Event", "Date (UTC)", "Change", "Reason"],
        rows: shown.map((event) => [
          count(event.version),
          dateOf(event.at),
          changeText(report, event),
          event.reason && named(event.reason),
        ]),
        prose: true,
      }),
  );
}

function changeText({ trial, history: { plain } }: TrialRecord, event: LogEvent): string {
  const { type, sequence, status, previousStatus } = event;
  if (type === "STATUS_CHANGED")
    return `The status went from ${previousStatus?.toLowerCase()} to ${status?.toLowerCase()}.`;
  if (sequence === null) return amendmentText(event);
  const subject = `Subject ${count(sequence)}, in ${quoted(plain.arms[plain.assigned[sequence - 1]])}`;
  if (type === "SUBJECT_ERASED") return `${subject}, had its data erased.`;
  if (type === "COVARIATES_CORRECTED") return `${subject}: ${covariatesText(event)}. Its arm stayed.`;
  if (type === "SUBJECT_WITHDRAWN")
    return `${subject}, withdrew${event.responseExcluded ? ", and its outcomes are excluded" : ""}.`;
  const outcome = trial.outcomes.find(({ name }) => name === event.outcome);
  const previous = {
    value: event.previousValue,
    exposure: event.previousExposure,
    censored: event.previousCensored,
  };
  if (type === "RESPONSE_REMOVED")
    return `${subject}: ${quoted(event.outcome ?? "")} was removed. It had been ${observationText(outcome, previous)}.`;
  return `${subject}: ${quoted(event.outcome ?? "")} was corrected from ${observationText(outcome, previous)} to ${observationText(outcome, event)}.`;
}

function amendmentText({ amendment }: LogEvent): string {
  const value = (text: string | null): string => (text === null ? "none" : quoted(text));
  return [
    ...(amendment?.changes ?? []).map(
      ({ setting, outcome, from, to }) =>
        `The setting ${setting}${outcome === null ? "" : ` of ${quoted(outcome)}`} went from ${value(from)} to ${value(to)}.`,
    ),
    ...(amendment?.addedOutcomes ?? []).map(({ name }) => `The outcome ${quoted(name)} was added.`),
  ].join(" ");
}

function covariatesText({ covariates, previousCovariates }: LogEvent): string {
  const [before, after] = [previousCovariates, covariates].map(
    (values) => new Map(Object.entries(values ?? {})),
  );
  const changed = [...after].filter(([name, value]) => before.get(name) !== value);
  const shown = (value: unknown): string => (value == null ? "missing" : exact(value as string));
  return listed(
    changed.map(
      ([name, value]) => `${quoted(name)} was corrected from ${shown(before.get(name))} to ${shown(value)}`,
    ),
  );
}
