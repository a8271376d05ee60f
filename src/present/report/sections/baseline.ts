import { count, NOTHING, number } from "../../../core/text/numbers.ts";
import { shownMean } from "../../measures.ts";
import { type Content, type Html, html, named, section, table } from "../html.ts";
import { type Balance, countByArm, inClusters, type TrialRecord } from "../trial-record.ts";

/** So many arms fit across a page. More are shown in further parts of the table. */
const ARMS_ACROSS = 4;

export const STANDARDIZED_NOTE =
  "A standardized difference is the difference of two observed means, over the root of the mean of their variances.";

export function baselineSection({ trial, history }: TrialRecord): Html {
  if (trial.covariates.length === 0) return section("Baseline", html`<p>The trial has no covariates.</p>`);
  const sizes = countByArm(history, () => true);
  const clusters = inClusters(history);
  const parts = [...Map.groupBy(trial.arms.keys(), (arm) => Math.floor(arm / ARMS_ACROSS)).values()];
  const largest = trial.arms.length > 2;
  const tables = parts.map((arms, part) =>
    table({
      caption: html`<b>Table 1${part > 0 && ", continued"}.</b> Covariates of everybody randomized`,
      header: [
        "Covariate",
        ...arms.map((arm) => html`${named(trial.arms[arm])}<br>n = ${count(sizes[arm])}${clusters[arm]}`),
        largest ? "Largest standardized difference" : "Standardized difference",
      ],
      rows: trial.covariates.flatMap(({ name, type }) => {
        const own = (trial.balance ?? []).filter(({ covariate }) => covariate === name);
        const row = (label: Content, balance: Balance): Content[] => [
          label,
          ...arms.map((arm) => (type === "NUMERIC" ? meanCell : shareCell)(balance.arms[arm])),
          number(largestDifference(arms.map((arm) => balance.arms[arm])), 2),
        ];
        const missing = arms.map((arm) => sizes[arm] - own[0].arms[arm].count);
        return [
          ...(type === "CATEGORICAL"
            ? [[html`${named(name)}, n (%)`], ...own.map((each) => row(indented(each.level ?? ""), each))]
            : [row(html`${named(name)}, ${type === "NUMERIC" ? "mean (SD)" : "yes, n (%)"}`, own[0])]),
          ...(missing.some(Boolean) ? [[indented("Missing, n"), ...missing.map(count), ""]] : []),
        ];
      }),
    }),
  );
  const which = largest
    ? "Each arm is compared with the trial's first, and the largest in size is shown."
    : "";
  const phased = history.plain.phases
    ? "Here that difference is taken within phases: the arms' overall means also differ by when they enrolled. "
    : "";
  const clustered = history.plain.clusters
    ? "A cluster's covariates count once for each member, and few clusters can differ widely by chance. "
    : "";
  const note = `Means and percentages are of the subjects with a value. ${clustered}${STANDARDIZED_NOTE} ${phased}${which}`;
  return section("Baseline", tables, html`<p class="note">${note}</p>`);
}

function indented(text: string): Html {
  return html`<span class="level">${named(text)}</span>`;
}

export function meanCell({
  mean,
  standardDeviation,
}: Pick<Balance["arms"][number], "mean" | "standardDeviation">): string {
  return mean === null ? NOTHING : `${number(mean)} (${number(standardDeviation)})`;
}

export function shareCell({ mean, count: size }: Pick<Balance["arms"][number], "mean" | "count">): string {
  if (mean === null) return NOTHING;
  const yes = Math.round(mean * size);
  return `${count(yes)} (${shownMean("BINARY", yes / size)})`;
}

function largestDifference(arms: Balance["arms"]): number | null {
  const differences = arms.flatMap(({ standardizedDifference }) => standardizedDifference ?? []);
  const largest = differences.toSorted((left, right) => Math.abs(right) - Math.abs(left))[0];
  // Equal shares can differ by rounding.
  return largest === undefined ? null : Math.abs(largest) < 1e-10 ? 0 : largest;
}
