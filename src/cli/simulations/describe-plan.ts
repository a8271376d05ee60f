import { isMatching } from "../../design/settings.ts";
import { COMBINED_NOTE, isCombined } from "../../wording/estimators.ts";
import type { ComparedDesign, PlannedSize, PlanSettings } from "./plan.ts";
import { textTable, withError } from "./text-table.ts";

function method(
  { level, draws, replications }: PlanSettings,
  rows: readonly (PlannedSize | ComparedDesign)[],
): string {
  const test = draws > 0 ? `randomization test with ${draws} draws` : "small-sample Wald test";
  const alpha = Number((1 - level).toPrecision(6));
  const how = `Two-sided ${test} at ${alpha}; ${replications} replications; ± is one Monte Carlo standard error.`;
  const combined = rows.some(({ design, estimator }) => isCombined(estimator, isMatching(design)));
  return combined ? `${how}\n${COMBINED_NOTE}` : how;
}

export function describeSizes(planned: readonly PlannedSize[], settings: PlanSettings): string {
  const reference = planned[0].size?.value;
  const rows = planned.map(({ design, estimator, size, extrapolated, checked }) => [
    design,
    estimator,
    size === null ? "no estimate" : `${extrapolated ? "* " : ""}${withError(size, 0)}`,
    size === null || reference === undefined ? "" : `${Math.round((100 * size.value) / reference)}%`,
    `${withError(checked.power, 3)} at ${checked.size}`,
  ]);
  const extrapolation =
    "* Larger than the pilot or --max-size, so extrapolated from the largest trial simulated.";
  return [
    `Subjects to enroll, in both arms together, for power ${settings.power} to find an effect of ${settings.effect}:`,
    textTable(["design", "estimator", "subjects", "of the first", "simulated power"], rows, 2),
    [
      method(settings, planned),
      ...(planned.some(({ extrapolated }) => extrapolated) ? [extrapolation] : []),
    ].join("\n"),
  ].join("\n\n");
}

export function describeComparison(
  compared: readonly ComparedDesign[],
  settings: PlanSettings,
  size: number,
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
  const header = ["design", "estimator", "power", "RMS error", "Wald coverage", "guess rate", "failures"];
  return [
    `With ${size} subjects and an effect of ${settings.effect}:`,
    textTable(header, rows, 2),
    method(settings, compared),
  ].join("\n\n");
}
