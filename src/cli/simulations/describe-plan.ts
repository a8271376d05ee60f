import { isCombined } from "../../core/analysis/estimators/index.ts";
import { isMatching } from "../../core/designs/table.ts";
import type { MethodSize, Plan } from "../../core/planning/types.ts";
import { count } from "../../core/text/numbers.ts";
import { COMBINED_NOTE } from "../../present/estimators.ts";
import type { ComparedDesign, ComparisonSettings } from "./compare-designs.ts";
import { textTable, withError } from "./text-table.ts";

function combinedNote(rows: readonly (MethodSize | ComparedDesign)[]): string[] {
  return rows.some(({ design, estimator }) => isCombined(estimator, isMatching(design)))
    ? [COMBINED_NOTE]
    : [];
}

export function describePlan(plan: Plan, methods: readonly MethodSize[]): string {
  const rows = methods.map(({ design, estimator, size }) => [
    design,
    estimator,
    size === null ? "no estimate" : count(size.value),
    size === null ? "" : `${Math.round((100 * size.value) / plan.textbookSize)}%`,
  ]);
  return [
    plan.summary,
    ...plan.warnings.map(({ message }) => `Warning: ${message}`),
    ["This assumes:", ...plan.assumptions.map((assumption) => `- ${assumption}`)].join("\n"),
    `The textbook formula, which leaves out covariates, gives ${count(plan.textbookSize)}. For comparison:`,
    textTable(["design", "estimator", "subjects", "of the textbook's"], rows, 2),
    ...combinedNote(methods),
  ].join("\n\n");
}

export function describeComparison(
  compared: readonly ComparedDesign[],
  settings: ComparisonSettings,
): string {
  const rows = compared.map(({ design, estimator, power, guessRate, performance }) => [
    design,
    estimator,
    withError(power, 3),
    performance === null ? "" : Math.sqrt(performance.meanSquaredError).toPrecision(3),
    performance === null
      ? ""
      : withError({ value: performance.waldCoverage, error: performance.monteCarloError.waldCoverage }, 3),
    guessRate.value.toFixed(3),
    String(performance?.failures ?? settings.replications),
  ]);
  const { level, draws, replications } = settings;
  const test = draws > 0 ? `randomization test with ${draws} draws` : "small-sample Wald test";
  const alpha = Number((1 - level).toPrecision(6));
  const header = ["design", "estimator", "power", "RMS error", "Wald coverage", "guess rate", "failures"];
  return [
    `With ${settings.size} subjects and an effect of ${settings.effect}:`,
    textTable(header, rows, 2),
    [
      `Two-sided ${test} at ${alpha}; ${replications} replications; ± is one Monte Carlo standard error.`,
      ...combinedNote(compared),
    ].join("\n"),
  ].join("\n\n");
}
