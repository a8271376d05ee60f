import { isInterim } from "../../../core/analysis/progress.ts";
import { count } from "../../../core/text/numbers.ts";
import { type Content, type Html, html, list, named, section } from "../html.ts";
import type { Cite } from "../references.ts";
import { countByArm, type TrialRecord } from "../trial-record.ts";

/** More boxes than this do not fit across a page, so further arms go in rows below. */
const ARMS_ACROSS = 4;
const BLANK = "(n = ____)";

const n = (value: number): string => `(n\u00a0=\u00a0${count(value)})`;

/** The CONSORT flow diagram. It is HTML, not a picture, so that names of any length wrap and can be copied. */
export function flowSection({ trial, history, progress, results }: TrialRecord, cite: Cite): Html {
  const { withdrawn, excluded, erased } = history;
  const isUnfollowed = (at: number): boolean => history.plain.observations[0].unfollowed?.[at] === 1;
  const lacks = (at: number): boolean => Number.isNaN(history.plain.observations[0].values[at]);
  const by = (passes: (position: number) => boolean): number[] => countByArm(history, passes);
  const [assigned, left, silent, analysed, leftAfter, removed, gone] = [
    by(() => true),
    by((at) => withdrawn[at] === 1 && !excluded[at] && lacks(at) && !isUnfollowed(at)),
    by((at) => !withdrawn[at] && lacks(at) && !isUnfollowed(at)),
    by((at) => !lacks(at)),
    by((at) => withdrawn[at] === 1 && !lacks(at)),
    by((at) => excluded[at] === 1 && !erased.has(at)),
    by((at) => erased.has(at)),
  ];
  const unfollowed = by(isUnfollowed);
  const columns = trial.arms.map(
    (name, arm) => html`<div class="arm">
${box(html`Allocated to ${named(name)} ${n(assigned[arm])}`)}
${box(`Without the primary outcome ${n(assigned[arm] - analysed[arm])}`, [
  `${isInterim(progress[0]) ? "Not recorded yet" : "Lost to follow-up"} ${n(silent[arm])}`,
  unfollowed[arm] > 0 && `Window not completed ${n(unfollowed[arm])}`,
  `Withdrew ${n(left[arm])}`,
  removed[arm] > 0 && `Withdrew, outcomes excluded ${n(removed[arm])}`,
  gone[arm] > 0 && `Data erased ${n(gone[arm])}`,
])}
${box(`Analysed for the primary outcome ${n(analysed[arm])}`, [
  leftAfter[arm] > 0 && `Of these, withdrew ${n(leftAfter[arm])}`,
])}</div>`,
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
<div class="box blank"><p>Assessed for eligibility ${BLANK}</p>${list([`Excluded, with reasons ${BLANK}`])}</div>
${box(`Randomized ${n(trial.subjectCount)}`)}
${[...rows.values()].map((arms, row) => html`${row > 0 && html`<p class="continued">Randomized, continued</p>`}<div class="arms">${arms}</div>`)}
<figcaption><b>Figure 1.</b> CONSORT flow diagram ${cite("hopewell2025")}. The service first sees a subject at
enrollment, so the dashed box is yours to fill in. Nor does it know who received their intervention.
${isPartial && "The estimator could not use all of those who are shown as analysed: see the warnings."}</figcaption>
</figure>`,
  );
}

function box(title: Content, details: Content[] = []): Html {
  return html`<div class="box"><p>${title}</p>${details.some(Boolean) && list(details)}</div>`;
}
