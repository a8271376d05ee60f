import { DEFAULT_DRAWS } from "../../../core/analysis/arguments.ts";
import { defineComparison } from "../../../core/analysis/comparison.ts";
import { measureFor } from "../../../core/analysis/measures/index.ts";
import { armMeans } from "../../../core/analysis/measures/means.ts";
import { survivalOf } from "../../../core/analysis/measures/survival.ts";
import { restsOnAnytime } from "../../../core/analysis/progress.ts";
import { flawOf } from "../../../core/analysis/results.ts";
import { measuredOf } from "../../../core/analysis/sample/measured.ts";
import { fillsBlocks } from "../../../core/designs/table.ts";
import { finish } from "../../../core/math/work.ts";
import { hasPlainMean, kindOf, type Outcome } from "../../../core/outcomes/outcomes.ts";
import { barePValue, count, NOTHING, number } from "../../../core/text/numbers.ts";
import { dropoutTable } from "../../dropout.ts";
import { looksTable } from "../../looks.ts";
import { effectName, measureWords, shownEffect, shownInterval } from "../../measures.ts";
import { type ArmValues, comparisonName, levelName, outcomeTable, resultNotes } from "../../results.ts";
import { quoted } from "../../summary.ts";
import { armValue, capText, VALUE_NAMES, windowText } from "../../values.ts";
import { type Content, type Html, html, named, section, table } from "../html.ts";
import { type Check, countByArm, type TrialRecord } from "../trial-record.ts";
import { meanCell, STANDARDIZED_NOTE, shareCell } from "./baseline.ts";

/** The primary outcome's findings, in the sentences of the API. */
export function findingsSection({ results, trial }: TrialRecord): Html {
  const own = results.filter(({ outcome }) => outcome === trial.outcomes[0].name);
  const paragraphs = own.map((result) => {
    const { summary, reason } = result;
    const { headline = "There is no result.", detail = reason, method } = summary ?? {};
    return html`${own.length > 1 && html`<h3>${comparisonName(result)}</h3>`}
<p><strong>${headline}</strong> ${detail} ${method}</p>\n`;
  });
  return section("Primary outcome", paragraphs);
}

export function outcomesSection(record: TrialRecord): Html {
  const { outcomes, factors } = record.trial;
  const notes = [
    ...resultNotes(record.results),
    outcomes.some(({ type }) => kindOf(type).values === "amount") && STANDARDIZED_NOTE,
    factors &&
      "A main effect averages over the other factors with equal weights, and is judged alone, outside those families.",
  ];
  const tables = outcomes.map((_, at) => tableOf(record, at));
  return section("Outcomes by arm", html`<p class="note">${notes.filter(Boolean).join(" ")}</p>`, tables);
}

export function dropoutSection({ trial, results }: TrialRecord): Html {
  const found = dropoutTable(trial.outcomes, results);
  if (!found) return html``;
  const rows = found.rows.map(([label, ...cells]) => [named(label), ...cells]);
  return section(
    found.title,
    table({ ...found, rows, caption: "Who was lost, and how far the effects depend on it" }),
  );
}

export function looksSection({ trial, looks }: TrialRecord): Html {
  if (!looks) return html``;
  const found = looksTable(trial.outcomes[0], looks);
  return section(found.title, table({ ...found, caption: "The primary outcome at each look" }));
}

function tableOf(record: TrialRecord, at: number): Html {
  const { trial, results } = record;
  const outcome = trial.outcomes[at];
  const { name, type } = outcome;
  const title = html`<b>Table ${at + 2}.</b> ${named(name)}`;
  const arms = describeArms(record, name);
  if (arms.every(({ count }) => count === 0))
    return html`<p class="empty">${title}: no subject has a value.</p>`;
  const { state, header, rows, reasons, quantity: found } = outcomeTable(outcome, results);
  const quantity = found ?? { type, ...record.measures[at] };
  const hasSpread = kindOf(type).values === "amount";
  // Within strata, an arm's mean agrees with the effect only if it has the same weights.
  const hasPhases = record.history.plain.phases !== undefined;
  const isWeighted = hasPhases || (fillsBlocks(trial.design.kind) && trial.design.strata !== null);
  // A planned look has fewer subjects than the trial has by now.
  const isAtLook = rows.some(({ result }) => result?.summary?.look);
  const cells = rows.flatMap(({ label, factor, result, values: compared, cells }, index): Content[][] => {
    // Beside the reference, an arm's mean from other phases would pass for an effect.
    const isArm = factor === null && !hasPhases;
    const values = isArm && !((isWeighted || isAtLook) && compared) ? arms[index] : compared;
    const spread =
      result?.effect && result.summary?.interval && number(standardizedDifference(result.effect.arms), 2);
    const figures = [values && count(values.count), values && valueCell(outcome, values, isArm)];
    return [
      ...(factor !== null && result === null ? [[html`Main effect of ${named(factor)}`]] : []),
      [named(label), ...figures, ...cells, ...(hasSpread ? [spread] : [])],
    ];
  });
  const about = [
    at === 0 && "primary outcome",
    state,
    effectName(quantity),
    windowText(outcome),
    capText(outcome),
  ];
  return html`<div class="outcome">${table({
    caption: html`${title}: ${about.filter(Boolean).join(", ")}`,
    header: [
      "Arm",
      "n",
      ...(hasSpread
        ? ["Mean (SD)", ...header, "Standard\u00adized difference"]
        : [VALUE_NAMES[type], ...header]),
    ],
    rows: cells,
    notes: [
      (!hasPlainMean(type) || quantity.measure !== measureFor(type)) &&
        `Effect: ${measureWords(quantity.measure).explanation}`,
      isWeighted &&
        `Each arm is described by the ${hasPhases ? "phases" : "strata"} that its effect rests on, with the same weights${arms.length > 2 ? ", and the reference as in the first comparison" : ""}.`,
      !isAtLook && countsNote(record, at),
      ...reasons,
    ],
  })}</div>`;
}

/** From the subjects, because an arm has its values even where no effect can be estimated. */
function describeArms({ history: { plain } }: TrialRecord, outcome: string): ArmValues[] {
  const comparison = defineComparison(plain, { outcome });
  const measured = measuredOf({ ...plain, phases: undefined }, comparison);
  const isTime = kindOf(comparison.outcome.type).values === "time";
  return finish(armMeans(measured)).map(({ count, mean, standardDeviation }, arm) => ({
    count,
    mean: count > 0 && Number.isFinite(mean) ? mean : null,
    standardDeviation: count > 1 ? standardDeviation : null,
    survival: isTime && count > 0 ? finish(survivalOf({ ...measured, cells: null }, [arm])) : null,
  }));
}

/** A factor's level averages its arms' shares, so it has no count of its own. */
function valueCell(outcome: Outcome, group: ArmValues, isArm: boolean): string {
  const { values } = kindOf(outcome.type);
  if (values === "amount") return meanCell(group);
  return values === "yesNo" && isArm ? shareCell(group) : armValue(outcome, group);
}

/** What a mean level or a median time leaves unsaid. */
function countsNote({ trial, history }: TrialRecord, at: number): Content {
  const { values, censored } = history.plain.observations[at];
  const byArm = (passes: (position: number) => boolean): string =>
    countByArm(history, passes).map(count).join(" / ");
  if (censored)
    return `Events, in the order of the arms: ${byArm((each) => values[each] >= 0 && !censored[each])}.`;
  const levels = trial.outcomes[at].levels?.map(
    (level, position) =>
      html`${position > 0 && "; "}${quoted(level)}: ${byArm((each) => values[each] === position)}`,
  );
  return levels && html`Subjects at each level, in the order of the arms: ${levels}.`;
}

function standardizedDifference([reference, other]: ArmValues[]): number | null {
  const spread = Math.hypot(reference.standardDeviation ?? 0, other.standardDeviation ?? 0) / Math.SQRT2;
  return spread > 0 ? ((other.mean ?? 0) - (reference.mean ?? 0)) / spread : null;
}

/** The results that the R script recomputes. Only a final result's have intervals and p-values, which assume one look. */
export function checksSection({ trial, measures, results, progress, looks }: TrialRecord): Html {
  const isFinal = progress.map((warnings) => !restsOnAnytime(warnings));
  const rows = trial.outcomes.flatMap(({ name, type }, at) => {
    const quantity = { type, ...measures[at] };
    const cells = (check: Check | null): string[] => {
      if (!check) return ["no result", "", ""];
      const { interval, pValue } = check.wald;
      const effect = shownEffect(quantity, check.estimate, interval);
      return isFinal[at]
        ? [effect, shownInterval(quantity, interval), barePValue(pValue)]
        : [effect, NOTHING, NOTHING];
    };
    const own = results.filter(({ outcome }) => outcome === name);
    if (!own.some(({ plain }) => plain)) return [];
    return [
      [html`${named(name)}: ${effectName(quantity)}`],
      ...own.map(({ factor, arm, effect, summary, plain, lin: { check }, randomizationPValue }) => [
        named(levelName(factor, arm)),
        ...cells(effect && flawOf(effect.arms, []) ? null : plain),
        ...cells(check && flawOf(check.arms, check.warnings) ? null : check),
        summary?.interval && randomizationPValue !== null ? barePValue(randomizationPValue) : NOTHING,
      ]),
    ];
  });
  const lacking = results.flatMap(({ plain, lin }) => (plain && lin.reason) || []);
  const cautions = results.flatMap(
    ({ lin }) => lin.check?.warnings.find(({ code }) => code === "UNSEEN_LEVEL")?.message ?? [],
  );
  if (rows.length === 0) return html``;
  return section(
    "Checks with standard methods",
    table({
      caption: html`<b>Table ${trial.outcomes.length + 2}.</b> Each effect without adjustment, and by Lin's regression`,
      header: [
        "Arm",
        "Plain effect",
        "95% interval",
        "p",
        "Lin's effect",
        "95% interval",
        "p",
        "Random\u00adization p",
      ],
      rows,
      notes: [
        "These are checks, not verdicts, and none is corrected for multiplicity. Both use Wald's test or the score test that stands in for it, and ignore matches. The R script recomputes them. It prints a lift of +12% as the ratio 1.12, and 5 points as 0.05.",
        isFinal.includes(true) &&
          `The randomization test is that of the trial's own estimator. Its ${count(DEFAULT_DRAWS)} draws cannot give a p-value below ${1 / (DEFAULT_DRAWS + 1)}.`,
        isFinal.includes(false) &&
          "These tests and intervals assume one look at the end, so they are left out for interim results, after an early end, and with planned looks.",
        looks && "The checks use all the data by now, which may be more than the latest look had.",
        ...new Set([...lacking, ...cautions]),
      ],
    }),
  );
}
