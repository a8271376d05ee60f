import { countByArm } from "../../../client/report/read-history.ts";
import type { Report, Trial } from "../../../client/report/read-report.ts";
import type { Check, Inference, Result } from "../../../client/report/read-results.ts";
import { DEFAULT_DRAWS } from "../../../core/analysis/arguments.ts";
import { defineComparison } from "../../../core/analysis/comparison.ts";
import { measureFor } from "../../../core/analysis/measures/index.ts";
import { armMeans } from "../../../core/analysis/measures/means.ts";
import { survivalOf } from "../../../core/analysis/measures/survival.ts";
import { restsOnAnytime } from "../../../core/analysis/progress.ts";
import { measuredOf } from "../../../core/analysis/sample/measured.ts";
import { fillsBlocks } from "../../../core/designs/table.ts";
import { finish } from "../../../core/math/work.ts";
import { barePValue, count, NOTHING, number } from "../../../core/text/numbers.ts";
import { effectName, measureWords, shownEffect, shownInterval } from "../../measures.ts";
import { comparisonName, isMeaningless, levelName, RESULTS_NOTE } from "../../results.ts";
import { quoted } from "../../summary.ts";
import { armValue, capText, VALUE_NAMES } from "../../values.ts";
import { type Content, type Html, html, named, section, table } from "../html.ts";
import { meanCell, STANDARDIZED_NOTE, shareCell } from "./baseline.ts";

type Outcome = Trial["outcomes"][number];
type Group = Inference["arms"][number];

/** The primary outcome's findings, in the sentences of the API. */
export function findingsSection({ results, trial }: Report): Html {
  const own = results.filter(({ outcome }) => outcome === trial.outcomes[0].name);
  const paragraphs = own.map((result) => {
    const { inference, reason } = result;
    const { headline = "There is no result.", detail = reason, method } = inference?.summary ?? {};
    return html`${own.length > 1 && html`<h3>${comparisonName(result)}</h3>`}
<p><strong>${headline}</strong> ${detail} ${method}</p>\n`;
  });
  const alone = "Each finding is judged alone. Table 2 has p-values that allow for the number of arms.";
  return section("Primary outcome", paragraphs, own.length > 1 && html`<p class="note">${alone}</p>`);
}

export function outcomesSection(report: Report): Html {
  const { outcomes, factors } = report.trial;
  const notes = [
    RESULTS_NOTE,
    !report.progress.every(restsOnAnytime) &&
      `Nor do the randomization p-values beside them, which ${count(DEFAULT_DRAWS)} draws cannot take below ${1 / (DEFAULT_DRAWS + 1)}.`,
    outcomes.some(({ type }) => type === "NUMERIC") && STANDARDIZED_NOTE,
    factors &&
      "A main effect averages over the other factors with equal weights, and is not in Holm's families.",
  ];
  const tables = outcomes.map((_, at) => outcomeTable(report, at));
  return section("Outcomes by arm", html`<p class="note">${notes.filter(Boolean).join(" ")}</p>`, tables);
}

function outcomeTable(report: Report, at: number): Html {
  const { trial } = report;
  const outcome = trial.outcomes[at];
  const { name, type } = outcome;
  const quantity = { type, measure: measureFor(type) };
  const results = report.results.filter((result) => result.outcome === name);
  const anytime = restsOnAnytime(report.progress[at]);
  const figures = [
    "Effect",
    anytime ? "95% anytime interval" : "95% Wald interval",
    "Wald p",
    "Holm's p",
    ...(anytime ? [] : ["Random\u00adization p"]),
    ...(type === "NUMERIC" ? ["Standard\u00adized difference"] : []),
  ];
  const effectCells = ({ inference, adjustedPValue }: Result): string[] => {
    if (!inference || isMeaningless(inference.arms, inference.warnings)) return ["no result"];
    const { estimate, wald, anytimeInterval, randomization, arms } = inference;
    const interval = anytime ? anytimeInterval : wald.interval;
    return [
      shownEffect(quantity, estimate, interval),
      shownInterval(quantity, interval),
      barePValue(wald.pValue),
      adjustedPValue === null ? NOTHING : barePValue(adjustedPValue),
      ...(randomization ? [barePValue(randomization.pValue)] : []),
      ...(type === "NUMERIC" ? [number(standardizedDifference(arms), 2)] : []),
    ];
  };
  const row = (label: string, group: Group | undefined, cells: string[], isArm: boolean): Content[] => [
    named(label),
    group && count(group.count),
    group && valueCell(outcome, group, isArm),
    ...figures.map((_, column) => cells[column]),
  ];
  // Within strata, an arm's mean agrees with the effect only if it has the same weights.
  const isWeighted = fillsBlocks(trial.design.kind) && trial.design.strata !== null;
  const arms = describeArms(report, name).map((own, arm) => {
    const weighted = results[Math.max(0, arm - 1)].inference?.arms[Math.min(1, arm)];
    return (isWeighted && weighted) || own;
  });
  const title = html`<b>Table ${at + 2}.</b> ${named(name)}`;
  if (arms.every(({ count }) => count === 0))
    return html`<p class="empty">${title}: no subject has a value.</p>`;
  const rows = [...Map.groupBy(results, ({ factor }) => factor)].flatMap(([factor, own]) => {
    const isArm = factor === null;
    const reference = isArm ? arms[0] : own.find(({ inference }) => inference)?.inference?.arms[0];
    return [
      ...(isArm ? [] : [[html`Main effect of ${named(factor)}`]]),
      row(levelName(factor, own[0].versus), reference, ["reference"], isArm),
      ...own.map((result, index) =>
        row(
          levelName(factor, result.arm),
          isArm ? arms[index + 1] : result.inference?.arms[1],
          effectCells(result),
          isArm,
        ),
      ),
    ];
  });
  const about = [at === 0 && "primary outcome", effectName(quantity), capText(outcome)];
  const reasons = Map.groupBy(
    results.filter(({ reason }) => reason),
    ({ reason }) => reason,
  );
  return html`<div class="outcome">${table({
    caption: html`${title}: ${about.filter(Boolean).join(", ")}`,
    header: ["Arm", "n", type === "NUMERIC" ? "Mean (SD)" : VALUE_NAMES[type], ...figures],
    rows,
    notes: [
      quantity.measure !== "DIFFERENCE" && `Effect: ${measureWords(quantity.measure).explanation}`,
      isWeighted &&
        `Each arm is described by the strata that its effect rests on, with the same weights${arms.length > 2 ? ", and the reference as in the first comparison" : ""}.`,
      countsNote(report, at),
      ...[...reasons].map(
        ([reason, some]) =>
          `No result${some.length < results.length ? ` for ${some.map(comparisonName).join(", ")}` : ""}. ${reason}`,
      ),
    ],
  })}</div>`;
}

/** From the subjects, because an arm has its values even where no effect can be estimated. */
function describeArms({ history: { plain } }: Report, outcome: string): Group[] {
  const comparison = defineComparison(plain, { outcome });
  const measured = measuredOf(plain, comparison);
  const isTime = comparison.outcome.type === "TIME_TO_EVENT";
  return finish(armMeans(measured)).map(({ count, mean, standardDeviation }, arm) => ({
    count,
    mean: count > 0 && Number.isFinite(mean) ? mean : null,
    standardDeviation: count > 1 ? standardDeviation : null,
    survival: isTime && count > 0 ? finish(survivalOf({ ...measured, cells: null }, [arm])) : null,
  }));
}

/** A factor's level averages its arms' shares, so it has no count of its own. */
function valueCell(outcome: Outcome, group: Group, isArm: boolean): string {
  if (outcome.type === "NUMERIC") return meanCell(group);
  return outcome.type === "BINARY" && isArm ? shareCell(group) : armValue(outcome, group);
}

/** What a mean level or a median time leaves unsaid. */
function countsNote({ trial, history }: Report, at: number): Content {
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

function standardizedDifference([reference, other]: Group[]): number | null {
  const spread = Math.hypot(reference.standardDeviation ?? 0, other.standardDeviation ?? 0) / Math.SQRT2;
  return spread > 0 ? ((other.mean ?? 0) - (reference.mean ?? 0)) / spread : null;
}

/** The results that the R script recomputes. */
export function checksSection({ trial, results, progress }: Report): Html {
  const rows = trial.outcomes.flatMap(({ name, type }) => {
    const quantity = { type, measure: measureFor(type) };
    const cells = (check: Check | null): string[] =>
      check
        ? [
            shownEffect(quantity, check.estimate, check.wald.interval),
            shownInterval(quantity, check.wald.interval),
            barePValue(check.wald.pValue),
          ]
        : ["no result", "", ""];
    const own = results.filter(({ outcome }) => outcome === name);
    if (!own.some(({ plain }) => plain)) return [];
    return [
      [html`${named(name)}: ${effectName(quantity)}`],
      ...own.map(({ factor, arm, plain, lin: { inference } }) => [
        named(levelName(factor, arm)),
        ...cells(plain),
        ...cells(inference && !isMeaningless(inference.arms, inference.warnings) ? inference : null),
      ]),
    ];
  });
  const lacking = results.flatMap(({ plain, lin }) => (plain && lin.reason) || []);
  const cautions = results.flatMap(
    ({ lin }) => lin.inference?.warnings.find(({ code }) => code === "UNSEEN_LEVEL")?.message ?? [],
  );
  if (rows.length === 0) return html``;
  return section(
    "Checks with standard methods",
    table({
      caption: html`<b>Table ${trial.outcomes.length + 2}.</b> Each effect without adjustment, and by Lin's regression`,
      header: ["Arm", "Plain effect", "95% interval", "p", "Lin's effect", "95% interval", "p"],
      rows,
      notes: [
        "Both use Wald's test or the score test that stands in for it, ignore matches, and are not corrected for multiplicity. The R script recomputes them. It prints a lift of +12% as the ratio 1.12, and 5 points as 0.05.",
        progress.some(restsOnAnytime) &&
          "These intervals assume one look at the end, so they do not hold for interim results, or after an early end.",
        ...new Set([...lacking, ...cautions]),
      ],
    }),
  );
}
