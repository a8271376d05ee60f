import type { Interval, WaldTest } from "../core/analysis/types.ts";
import { count, levelText, pValueText } from "../core/text/numbers.ts";
import { type Quantity, shownEffect, shownInterval } from "./measures.ts";

interface Estimate {
  estimate: number;
  subjectsUsed: number;
  anytimeInterval: Interval;
  wald: Pick<WaldTest, "interval" | "standardError"> & { isScore?: boolean };
}

interface Split {
  covariate: string;
  levels: { level: string; inference: Estimate | null }[];
  interactionPValue: number | null;
}

interface SubgroupsTable {
  header: string[];
  /** A subgroup without a span has no cells but its name and the reason. */
  rows: { cells: string[]; span: { estimate: number; interval: Interval } | null }[];
  interaction: string;
}

/** No subgroup gets a verdict: only the test of whether they differ allows for their number. */
export function subgroupsTable(
  quantity: Quantity,
  { covariate, levels, interactionPValue }: Split,
  { anytime, level }: { anytime: boolean; level: number },
): SubgroupsTable {
  const rows = levels.map(({ level: name, inference }) => {
    if (!inference?.wald.standardError && !inference?.wald.isScore)
      return { cells: [name, "Too little data, or too little variation."], span: null };
    const { estimate, subjectsUsed } = inference;
    const interval = anytime ? inference.anytimeInterval : inference.wald.interval;
    const figures = [shownEffect(quantity, estimate, interval), shownInterval(quantity, interval)];
    return { cells: [name, count(subjectsUsed), ...figures], span: { estimate, interval } };
  });
  const intervalName = `${levelText(level)} ${anytime ? "anytime" : "confidence"} interval`;
  const header = [covariate, "Responses", "Effect", intervalName];
  return { header, rows, interaction: interactionSentence(interactionPValue, anytime, level) };
}

function interactionSentence(pValue: number | null, anytime: boolean, level: number): string {
  if (pValue === null) return "Fewer than two subgroups have an estimate, so they cannot be compared.";
  const test = `(test of interaction: ${pValueText(pValue, level)}${anytime ? ", which assumes one look at the end" : ""})`;
  return pValue < 1 - level
    ? `The effect appears to differ among these subgroups ${test}.`
    : `These data do not show that the effect differs among these subgroups ${test}.`;
}
