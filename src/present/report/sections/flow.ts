import { isInterim } from "../../../core/analysis/progress.ts";
import { count } from "../../../core/text/numbers.ts";
import { standingAt } from "../../../core/trial/experiment.ts";
import { quoted } from "../../summary.ts";
import { type Content, type Html, html, list, named, section } from "../html.ts";
import type { Cite } from "../references.ts";
import { countByArm, inClusters, type TrialRecord } from "../trial-record.ts";

/** More boxes than this do not fit across a page, so further arms go in rows below. */
const ARMS_ACROSS = 4;
const BLANK = "(n = ____)";

const UNSCREENED =
  "The service first sees a subject at enrollment, so the dashed box is yours to fill in. Nor does it know who received their intervention.";
const SCREENED =
  "The ineligible are attempts to enroll, up to when this report was made, each under the first rule that it broke: somebody who tried twice counts twice. The service does not know who received their intervention.";
/** More reasons for exclusion than this are counted together. */
const MOST_REASONS = 8;
/** A reason that fewer subjects share may describe a person. */
const LEAST_SHARED = 3;

const n = (value: number): string => `(n\u00a0=\u00a0${count(value)})`;

/** The CONSORT flow diagram. It is HTML, not a picture, so that names of any length wrap and can be copied. */
export function flowSection(record: TrialRecord, subjects: boolean, cite: Cite): Html {
  const { trial, history, results } = record;
  const labelAt = absenceLabels(record, subjects);
  const arms = trial.arms.map(() => ({ analysed: 0, leftAfter: 0, absent: new Map<string, number>() }));
  for (const [at, value] of history.plain.observations[0].values.entries()) {
    const own = arms[history.plain.assigned[at]];
    if (Number.isNaN(value)) {
      const label = labelAt(at);
      own.absent.set(label, (own.absent.get(label) ?? 0) + 1);
    } else {
      own.analysed++;
      own.leftAfter += history.withdrawn[at];
    }
  }
  // Every arm lists the same reasons in the same order, so that they can be compared.
  const labels = [...new Set(arms.flatMap(({ absent }) => [...absent.keys()]))].sort();
  const assigned = countByArm(history, () => true);
  const allocatedIn = inClusters(history);
  const analysedIn = inClusters(history, (at) => !Number.isNaN(history.plain.observations[0].values[at]));
  const columns = arms.map(
    ({ analysed, leftAfter, absent }, arm) => html`<div class="arm">
${box(html`Allocated to ${named(trial.arms[arm])} ${n(assigned[arm])}${allocatedIn[arm]}`)}
${box(
  `Without the primary outcome ${n(assigned[arm] - analysed)}`,
  labels.map((label) => html`${named(label)} ${n(absent.get(label) ?? 0)}`),
)}
${box(`Analysed for the primary outcome ${n(analysed)}${analysedIn[arm]}`, [leftAfter > 0 && `Of these, withdrew ${n(leftAfter)}`])}</div>`,
  );
  const isPartial = results.some(
    ({ outcome, warnings }) =>
      outcome === trial.outcomes[0].name && warnings.some(({ code }) => code.endsWith("_UNUSABLE")),
  );
  const rowCount = Math.ceil(columns.length / ARMS_ACROSS);
  const rows = Map.groupBy(columns, (_, arm) => Math.floor(arm / Math.ceil(columns.length / rowCount)));
  return section(
    "Flow of subjects",
    html`<figure class="flow" tabindex="0">
${screeningBox(record)}
${box(`Randomized ${n(trial.subjectCount)}`)}
${[...rows.values()].map((arms, row) => html`${row > 0 && html`<p class="continued">Randomized, continued</p>`}<div class="arms">${arms}</div>`)}
<figcaption><b>Figure 1.</b> CONSORT flow diagram ${cite("hopewell2025")}. ${trial.screening.length > 0 ? SCREENED : UNSCREENED}
${isPartial && "The estimator could not use all of those who are shown as analysed: see the warnings."}</figcaption>
</figure>`,
  );
}

function screeningBox({ trial: { screening, subjectCount } }: TrialRecord): Html {
  if (screening.length === 0)
    return html`<div class="box blank"><p>Assessed for eligibility ${BLANK}</p>${list([`Excluded, with reasons ${BLANK}`])}</div>`;
  const assessed = screening.reduce((sum, { ineligibleCount }) => sum + ineligibleCount, subjectCount);
  return box(
    `Assessed for eligibility ${n(assessed)}`,
    screening.map(
      ({ description, ineligibleCount }) =>
        html`Did not meet ${named(quoted(description))} ${n(ineligibleCount)}`,
    ),
  );
}

/** Gives the one reason why the subject at a position has no primary outcome that counts. */
function absenceLabels(
  { trial, history, progress }: TrialRecord,
  subjects: boolean,
): (position: number) => string {
  const { plain, erased, merged, excluded, changes } = history;
  const exclusions = changes.filter(({ type }) => type === "SUBJECT_EXCLUDED");
  const reasonAt = new Map(exclusions.map(({ sequence, reason }) => [Number(sequence) - 1, reason]));
  const current = [...reasonAt].filter(([at]) => standingAt(plain, at) === "EXCLUDED");
  const shownReasons = [...Map.groupBy(current, ([, reason]) => reason)]
    .filter(([, some]) => subjects || some.length >= LEAST_SHARED)
    .sort(([, one], [, other]) => other.length - one.length)
    .slice(0, MOST_REASONS)
    .map(([reason]) => reason);
  const windows = trial.windows?.find(({ outcome }) => outcome === trial.outcomes[0].name);
  return (at) => {
    if (erased.has(at)) return "Data erased";
    if (merged.has(at)) return "Merged with an earlier enrollment";
    const standing = standingAt(plain, at);
    const reason = reasonAt.get(at) ?? null;
    if (standing === "EXCLUDED")
      return shownReasons.includes(reason) ? `Excluded: ${reason}` : "Excluded: other reasons";
    if (standing === "LATE") return "Responded, but was replaced";
    if (standing === "EXPIRED") return "Hold expired";
    if (windows && !excluded[at])
      return windows.openCount > 0 && at >= windows.through ? "Window still open" : "Window cut short";
    if (standing === "WITHDRAWN")
      return history.excludedValues.get(at)?.[0] ? "Withdrew, outcomes excluded" : "Withdrew";
    return isInterim(progress[0]) ? "Not recorded yet" : "Lost to follow-up";
  };
}

function box(title: Content, details: Content[] = []): Html {
  return html`<div class="box"><p>${title}</p>${details.some(Boolean) && list(details)}</div>`;
}
