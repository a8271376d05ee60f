// Dropout in words, which the dashboard, the command line and the report each lay out in their own way.

import type { Dropout, OtherEstimate } from "../core/analysis/dropout/index.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { barePValue, count, levelText, NOTHING } from "../core/text/numbers.ts";
import { type Quantity, shownEffect, shownInterval } from "./measures.ts";
import { comparisonName, type WordedResult, type WordedTable } from "./results.ts";

/** A figure that has no column unless some row has it. */
interface Figure {
  title: string;
  cell(dropout: Dropout, quantity: Quantity): string | null;
  note(level: number): string;
}

function estimateText(quantity: Quantity, other: OtherEstimate | null): string | null {
  if (!other) return null;
  return `${shownEffect(quantity, other.estimate, other.interval)} (${shownInterval(quantity, other.interval)})`;
}

const FIGURES: Figure[] = [
  {
    title: "p",
    cell: ({ pValue }) => (pValue === null ? null : barePValue(pValue)),
    note: () => "The p-value tests that both arms lose the same share, within strata and phases.",
  },
  {
    title: "Lee's bounds",
    cell: ({ bounds }, quantity) => bounds && shownInterval(quantity, bounds),
    note: () =>
      "Lee's bounds bracket the unadjusted effect on those who would respond in either arm, if the arm moves everybody's responding the same way. They leave out sampling error.",
  },
  {
    title: "With the excluded",
    cell: ({ withExcluded }, quantity) => estimateText(quantity, withExcluded),
    note: (level) =>
      `“With the excluded” undoes the exclusions, and has an uncorrected ${levelText(level)} interval.`,
  },
  {
    title: "On everybody",
    cell: ({ onEverybody }, quantity) => estimateText(quantity, onEverybody),
    note: (level) =>
      `“On everybody” is Lin's regression averaged over all who were randomized, dropouts included, with an uncorrected ${levelText(level)} interval. It holds if the covariates explain who drops out.`,
  },
];

function lostText({ lost, responded, awaited }: Dropout["arms"][number]): string {
  const settled = lost + responded;
  const share = lost > 0 ? ` (${Number(((100 * lost) / settled).toFixed(1))}%)` : "";
  return `${count(lost)} of ${count(settled)}${share}${awaited > 0 ? `, ${count(awaited)} unfinished` : ""}`;
}

/** A row for each comparison that has an estimate. Null if none has. */
export function dropoutTable(
  outcomes: readonly Pick<Outcome, "name" | "type">[],
  results: WordedResult[],
): WordedTable | null {
  const rows = outcomes.flatMap(({ name, type }) =>
    results.flatMap(({ effect, ...result }) => {
      if (result.outcome !== name || !effect?.dropout) return [];
      const label = `${outcomes.length > 1 ? `${name}: ` : ""}${comparisonName(result)}`;
      // Where the estimate is an artefact, so are its variants.
      const withheld = result.summary?.interval
        ? {}
        : { bounds: null, withExcluded: null, onEverybody: null };
      return {
        label,
        dropout: { ...effect.dropout, ...withheld },
        quantity: { ...effect, type },
        isContrast: Boolean(result.contrast),
      };
    }),
  );
  if (rows.length === 0) return null;
  const figures = FIGURES.filter(({ cell }) => rows.some(({ dropout, quantity }) => cell(dropout, quantity)));
  const isAwaited = rows.some(({ dropout }) => dropout.arms.some(({ awaited }) => awaited > 0));
  return {
    title: "Dropout",
    header: ["Comparison", "Lost in the arm", "Lost in the reference", ...figures.map(({ title }) => title)],
    rows: rows.map(({ label, dropout, quantity, isContrast }) => [
      label,
      ...(isContrast
        ? [dropout.arms.map((own) => `${own.arm}: ${lostText(own)}`).join("; "), NOTHING]
        : dropout.arms.toReversed().map(lostText)),
      ...figures.map(({ cell }) => cell(dropout, quantity) ?? NOTHING),
    ]),
    notes: [
      "Lost means left without a value that counts, whether silent, withdrawn, excluded, too late, erased or merged by an alias.",
      ...(isAwaited
        ? ["Those who can still respond, or whose window is open or was cut short, are no dropouts."]
        : []),
      ...figures.map(({ note }) => note(rows[0].dropout.level)),
    ],
  };
}
