import type { Warning } from "../../../core/analysis/types.ts";
import { isLate } from "../../../core/covariates/additions.ts";
import { count, counted, listed } from "../../../core/text/numbers.ts";
import type { EventType } from "../../../core/trial/events.ts";
import { trafficText } from "../../steering.ts";
import { quoted } from "../../summary.ts";
import { exact, observationText } from "../../values.ts";
import { warningSentences } from "../../warnings.ts";
import { type Html, html, list, named, section, table } from "../html.ts";
import type { LogEvent, ReportedTrial, TrialRecord } from "../trial-record.ts";

/** The log has them all. A printed list stops being useful at about this many. */
const MOST_SUBJECT_CHANGES = 200;

interface Wording {
  /** For the count of such changes, if they are counted. */
  noun?: string;
  text(event: LogEvent, named: { subject: string; outcome: string; was: string; is: string }): string;
}

/** How the report words each kind of event. Null for a routine one, which it does not list. */
export const CHANGES: Record<EventType, Wording | null> = {
  SUBJECT_WITHDRAWN: {
    noun: "withdrawal",
    text: ({ responseExcluded, mergedInto }, { subject }) =>
      mergedInto
        ? `${subject}, was the same person as subject ${count(mergedInto)}, and left the analysis.`
        : `${subject}, withdrew${responseExcluded ? ", and its outcomes are excluded" : ""}.`,
  },
  SUBJECT_EXCLUDED: { noun: "exclusion", text: (_, { subject }) => `${subject}, was excluded.` },
  SUBJECT_INCLUDED: {
    noun: "undone exclusion",
    text: ({ responseExcluded }, { subject }) =>
      `${subject}, is no longer excluded${responseExcluded ? ", but has lost its slot and does not count" : ""}.`,
  },
  VALUE_REFUSED: { text: (_, { subject }) => `${subject}, sent a value that was refused.` },
  RESPONSE_CORRECTED: {
    noun: "outcome correction",
    text: (_, { subject, outcome, was, is }) => `${subject}: ${outcome} was corrected from ${was} to ${is}.`,
  },
  RESPONSE_REMOVED: {
    noun: "outcome removal",
    text: (_, { subject, outcome, was }) => `${subject}: ${outcome} was removed. It had been ${was}.`,
  },
  COVARIATES_CORRECTED: {
    noun: "covariate correction",
    text: (event, { subject }) => `${subject}: ${covariatesText(event)}. Its arm stayed.`,
  },
  SUBJECT_ERASED: { noun: "erasure", text: (_, { subject }) => `${subject}, had its data erased.` },
  TRIAL_AMENDED: { noun: "amendment", text: amendmentText },
  RATIO_CHANGED: { text: ratioText },
  STATUS_CHANGED: {
    text: ({ previousStatus, status }) =>
      `The status went from ${previousStatus?.toLowerCase()} to ${status?.toLowerCase()}.`,
  },
  STUDY_LINK_CHANGED: { text: linkText },
  TRAFFIC_CHANGED: {
    text: ({ previousTraffic, traffic }) =>
      `Traffic went from ${trafficText(previousTraffic)} to ${trafficText(traffic)}.`,
  },
  ARM_SERVED: {
    text: ({ arm }) =>
      arm === null
        ? "People were shown their own arms again."
        : `Everybody was shown ${quoted(arm)}. Meanwhile nobody was enrolled, and tracked events did not count.`,
  },
  OVERRIDE_SET: {
    text: ({ arm }) =>
      arm === null
        ? "One person's override was removed."
        : `One person was shown ${quoted(arm)} by an override.`,
  },
  IDS_ERASED: { text: () => "The ids of somebody who never enrolled were erased." },
  SLUG_SET: null,
  ALIAS_ADDED: null,
  TRIAL_CREATED: null,
  CLUSTER_CONTRADICTED: null,
  SLOT_FREED: null,
  SLOT_REGAINED: null,
  SUBJECT_ENROLLED: null,
  RESPONSE_RECORDED: null,
  EVENT_TRACKED: null,
  KEY_CREATED: null,
  KEY_REVOKED: null,
  ORIGINS_CHANGED: null,
  EVENT_ERASED: null,
  WAIT_ENDED: null,
  LOOK_REACHED: null,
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

/** Without `subjects`, changes to single subjects are only counted: their values and reasons are personal, as is an override's reason. */
export function changesSection(record: TrialRecord, subjects: boolean): Html {
  const { changes, roles } = record.history;
  const personal = changes.filter(({ sequence }) => sequence !== null);
  const hidden = new Set(personal.slice(subjects ? MOST_SUBJECT_CHANGES : 0));
  const shown = changes.filter((event) => !hidden.has(event));
  const totals = Object.entries(CHANGES).flatMap(([type, wording]) =>
    wording?.noun
      ? counted(changes.filter((event) => event.type === type && !event.mergedInto).length, wording.noun)
      : [],
  );
  return section(
    "Amendments and corrections",
    html`<p>The log records ${listed(totals)}.
${hidden.size > 0 && `${count(hidden.size)} of the changes to single subjects are not listed here, and are in the log's export.`}</p>`,
    shown.length > 0 &&
      table({
        caption:
          "Changes since the trial was created. Subjects are named by their place in the order of arrival.",
        header: ["Event", "Date (UTC)", "Change", "Reason", ...(roles.size > 0 ? ["Person"] : [])],
        rows: shown.map((event) => [
          count(event.version),
          dateOf(event.at),
          changeText(record, event),
          (subjects || event.type !== "OVERRIDE_SET") && event.reason && named(event.reason),
          ...(roles.size > 0 ? [named(roles.get(event.keyId ?? "")?.person ?? "")] : []),
        ]),
        prose: true,
      }),
  );
}

function changeText({ trial, history: { plain } }: TrialRecord, event: LogEvent): string | undefined {
  const { sequence, previousValue: value, previousExposure: exposure, previousCensored: censored } = event;
  const outcome = trial.outcomes.find(({ name }) => name === event.outcome);
  return CHANGES[event.type]?.text(event, {
    subject: sequence
      ? `Subject ${count(sequence)}, in ${quoted(plain.arms[plain.assigned[sequence - 1]])}`
      : "",
    outcome: quoted(event.outcome ?? ""),
    was: observationText(outcome, { value, exposure, censored }),
    is: observationText(outcome, event),
  });
}

function amendmentText({ amendment }: LogEvent): string {
  const value = (text: string | null): string => (text === null ? "none" : quoted(text));
  return [
    ...(amendment?.changes ?? []).map(
      ({ setting, outcome, from, to }) =>
        `The setting ${setting}${outcome === null ? "" : ` of ${quoted(outcome)}`} went from ${value(from)} to ${value(to)}.`,
    ),
    ...(amendment?.addedOutcomes ?? []).map(({ name }) => `The outcome ${quoted(name)} was added.`),
    ...(amendment?.addedCovariates ?? []).map(
      ({ name }) => `The covariate ${quoted(name)} was added, for analyses only.`,
    ),
    ...(amendment?.addedLevels ?? []).map(
      ({ covariate, levels }) => `The covariate ${quoted(covariate)} gained ${listed(levels.map(quoted))}.`,
    ),
  ].join(" ");
}

function linkText({ studyLink, linkChanges }: LogEvent): string {
  if (!studyLink) return "The study link was removed.";
  const what = linkChanges
    ? `The study link's ${listed(linkChanges)} changed.`
    : "The study link was set up.";
  if (linkChanges && !linkChanges.includes("consent")) return what;
  const { consent } = studyLink;
  return `${what} From then on, ${consent === null ? "it asked for no consent." : `participants agreed to this: “${consent}”`}`;
}

function ratioText({ ratio, previousRatio, addedArms }: LogEvent): string {
  const added = (addedArms ?? []).map((arm) => `The arm ${quoted(arm)} was added. `).join("");
  return `${added}The ratio went from ${previousRatio?.join(":")} to ${ratio?.join(":")}, which started a phase.`;
}

/** Giving a subject its first value of a covariate that was added later corrects nothing. */
export function isCompletion({ covariates }: ReportedTrial, event: LogEvent): boolean {
  const [before, after] = [event.previousCovariates, event.covariates] as (Record<string, unknown> | null)[];
  if (!before || !after) return false;
  return covariates.every(
    (own) => before[own.name] === after[own.name] || (isLate(own) && before[own.name] === null),
  );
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
