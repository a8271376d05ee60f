import type { Interval } from "../../core/analysis/types.ts";
import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { barePValue, count, counted, levelText, number, pValueText } from "../../core/text/numbers.ts";
import { measureName, type Quantity, shownEffect, shownInterval, shownMean } from "../../present/measures.ts";
import { comparisonName, isMeaningless, levelName } from "../../present/results.ts";
import { nullEffectText } from "../../present/summary.ts";
import { capText } from "../../present/values.ts";
import type { StudyAnalysis, StudyResult } from "./analyze-study.ts";
import type { Report, SubgroupsReport } from "./details.ts";

/** Figures in words, for a terminal or a page to lay out. */
export interface WordedTable {
  title: string;
  header: string[];
  rows: string[][];
  notes: string[];
}

/** The intervals and p-values of one comparison, by each method. */
export function methodsTable({ type }: Outcome, report: Report): Pick<WordedTable, "header" | "rows"> {
  const { wald, randomization, bootstrap, level, measure, nullEffect, noEffect } = report;
  const range = (interval: Interval | null): string =>
    interval ? shownInterval({ measure, type }, interval, nullEffect) : "";
  const error = (value: number): string =>
    `standard error${noEffect === 1 ? " of the logarithm" : ""} ${number(value)}`;
  const rows = [
    randomization && [
      "Randomization",
      range(randomization.interval),
      `${pValueText(randomization.pValue, level)}, ${randomization.exhaustive ? `all ${counted(randomization.draws, "assignment")}` : counted(randomization.draws, "draw")}`,
    ],
    [
      wald.isScore ? "Score" : "Wald",
      range(wald.interval),
      `${pValueText(wald.pValue, level)}, ${error(wald.standardError)}`,
    ],
    bootstrap && ["Bootstrap", range(bootstrap.interval), error(bootstrap.standardError)],
    report.summary.anytime ? ["Anytime", range(report.anytimeInterval), ""] : null,
  ].filter((row) => row !== null);
  return {
    header: ["Method", `${levelText(level)} interval`, `Against ${nullEffectText(nullEffect, noEffect)}`],
    rows,
  };
}

/** A table for each outcome, with a row for each arm. */
export function resultTables({ outcomes, results, level }: StudyAnalysis): WordedTable[] {
  return outcomes.map((outcome, at) => {
    const own = results.filter((result) => result.outcome === outcome.name);
    const report = own.find(({ inference }) => inference)?.inference;
    // The mean of censored times or of levels' positions would mislead.
    const hasMean = outcome.type !== "TIME_TO_EVENT" && outcome.type !== "ORDINAL";
    const observed = (arm?: Report["armResponses"][number]): string[] => [
      arm ? count(arm.count) : "",
      ...(hasMean ? [arm ? shownMean(outcome.type, arm.mean) : ""] : []),
    ];
    const rows = [...Map.groupBy(own, ({ factor }) => factor).values()].flatMap((group) => {
      const [{ factor, versus, contrast }] = group;
      const reference = group.find(({ inference }) => inference)?.inference?.armResponses[0];
      const compared = group.map((result) => [
        contrast ? `Contrast ${contrast.join(", ")}` : levelName(factor, result.arm),
        ...observed(contrast ? undefined : result.inference?.armResponses[1]),
        ...effectCells(outcome, result, level),
      ]);
      return contrast
        ? compared
        : [[levelName(factor, versus), ...observed(reference), "reference", "", "", ""], ...compared];
    });
    const interval = `${levelText(level)} ${report?.summary.anytime ? "anytime " : ""}interval`;
    const measure = report && measureName({ measure: report.measure, type: outcome.type });
    const about = [
      at === 0 && outcomes.length > 1 && "primary",
      report?.measure === "RATIO" ? `${measure} as a lift` : measure,
      report?.measure === "HAZARD_RATIO" && "below 1, the event is less likely",
      capText(outcome),
    ].filter(Boolean);
    return {
      title: about.length > 0 ? `${outcome.name} (${about.join(", ")})` : outcome.name,
      header: [
        "Arm",
        "Responses",
        ...(hasMean ? [outcome.type === "RATE" ? "Rate per unit" : "Mean"] : []),
        "Effect",
        interval,
        "p",
        "Holm's p",
      ],
      rows,
      notes: own.flatMap((result) => {
        const reason =
          result.reason ??
          (result.inference &&
            isMeaningless(result.inference.armResponses, result.inference.warnings) &&
            result.inference.summary.headline);
        return reason ? `${comparisonName(result)}: ${reason}` : [];
      }),
    };
  });
}

/** A table for each result and each covariate whose subgroups were asked for. */
export function subgroupTables({ results, outcomes }: StudyAnalysis): WordedTable[] {
  return results.flatMap((result) => {
    const { inference } = result;
    const outcome = outcomes.find(({ name }) => name === result.outcome);
    return inference && outcome
      ? inference.subgroups.map((own) => subgroupsTable(outcome, result, inference, own))
      : [];
  });
}

function subgroupsTable(
  outcome: Outcome,
  result: StudyResult,
  report: Report,
  subgroups: SubgroupsReport,
): WordedTable {
  const { covariate, levels, interactionPValue } = subgroups;
  const quantity = { measure: report.measure, type: outcome.type };
  const test =
    interactionPValue === null ? "too few have an estimate" : pValueText(interactionPValue, report.level);
  return {
    title: `Subgroups by ${covariate}: ${outcome.name}, ${comparisonName(result)}`,
    header: ["Level", "Responses", "Effect", `${levelText(report.level)} interval`],
    rows: levels.map(({ level, inference }) =>
      inference
        ? [
            level,
            count(inference.subjectsUsed),
            ...effectAndInterval(quantity, inference.estimate, inference.wald.interval),
          ]
        : [level, "", "too little data", ""],
    ),
    notes: [`Exploratory. Test of whether the effect differs between them: ${test}.`],
  };
}

function effectCells({ type }: Outcome, { inference, adjustedPValue }: StudyResult, level: number): string[] {
  if (!inference || adjustedPValue === null || isMeaningless(inference.armResponses, inference.warnings))
    return ["none", "", "", ""];
  const { measure, estimate, wald, summary, anytimeInterval } = inference;
  const interval = summary.anytime ? anytimeInterval : wald.interval;
  return [
    ...effectAndInterval({ measure, type }, estimate, interval),
    barePValue(wald.pValue, level),
    barePValue(adjustedPValue, level),
  ];
}

function effectAndInterval(quantity: Quantity, estimate: number, interval: Interval): string[] {
  return [shownEffect(quantity, estimate, interval), shownInterval(quantity, interval)];
}
