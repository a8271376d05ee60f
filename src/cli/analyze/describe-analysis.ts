import { hasEqualShares, slotsOf } from "../../core/designs/arms.ts";
import { count, counted } from "../../core/text/numbers.ts";
import type { StudyAnalysis } from "../../files/analysis/analyze-study.ts";
import {
  methodsTable,
  resultTables,
  subgroupTables,
  type WordedTable,
} from "../../files/analysis/worded-tables.ts";
import { RESULTS_NOTE, warningSentences } from "../../present/results.ts";
import { allResponsesEqual } from "../../present/summary.ts";
import { capText } from "../../present/values.ts";
import { textTable } from "../simulations/text-table.ts";
import { plainLine } from "../terminal.ts";

const LEVELS_SHOWN = 6;
const ONE_COMPARISON =
  "For one comparison in full, with its randomization test, pick it with --treatment and --outcome, and --ignore the other outcomes.";

/** The result in plain words, after what was read, so that a misread column shows. */
export function describeAnalysis(analysis: StudyAnalysis): string {
  const { results } = analysis;
  return [
    whatWasRead(analysis),
    ...(results.length > 1
      ? [...resultTables(analysis).map(titled), [RESULTS_NOTE, ONE_COMPARISON]]
      : oneResult(analysis)),
    ...subgroupTables(analysis).map(titled),
    ...warningSentences(analysis.results).map((sentence) => [`Warning: ${sentence}`]),
  ]
    .map((lines) => lines.map(plainLine).join("\n"))
    .join("\n\n");
}

function whatWasRead(analysis: StudyAnalysis): string[] {
  const { results, allArms, ratio, strata, matchCount, subjectsUsed } = analysis;
  const used = results.length === 1 && subjectsUsed ? `, of whom ${count(subjectsUsed)} are analysed` : "";
  const isPair = slotsOf(ratio) === 2;
  const design = [
    analysis.design,
    !hasEqualShares(ratio) && `in the ratio ${ratio.join(":")}`,
    strata && `within ${strata.join(" and ")}`,
    matchCount > 0 && counted(matchCount, isPair ? "matched pair" : "matched block"),
  ];
  const arms = allArms.map(({ name, subjectCount }) => `${name} (${count(subjectCount)})`);
  return [
    `Subjects    ${count(analysis.subjectCount)}${used}`,
    ...(isPair ? [] : [`Arms        ${arms.join(", ")}`]),
    `Design      ${design.filter(Boolean).join(", ")}`,
    `Covariates  ${analysis.covariates.map(describeCovariate).join(", ") || "none"}`,
    `Estimator   ${analysis.estimator}`,
  ];
}

function oneResult({ results: [{ inference }], outcomes: [outcome] }: StudyAnalysis): string[][] {
  if (!inference) return [];
  const { headline, detail, method } = inference.summary;
  const capped = capText(outcome) ? [`Values are ${capText(outcome)}.`] : [];
  const words = [headline, detail, method, ...capped];
  return allResponsesEqual(inference.armResponses)
    ? [words]
    : [words, laidOut(methodsTable(outcome, inference), 3)];
}

function titled(table: WordedTable): string[] {
  return [table.title, ...laidOut(table, 1), ...table.notes.map((note) => `  ${note}`)];
}

function laidOut({ header, rows }: Pick<WordedTable, "header" | "rows">, labels: number): string[] {
  const text = textTable(
    header,
    rows.map((cells) => cells.map(plainLine)),
    labels,
  );
  return text.split("\n").map((line) => `  ${line}`);
}

function describeCovariate({ name, type, levels }: StudyAnalysis["covariates"][number]): string {
  if (!levels) return type === "BOOLEAN" ? `${name} (yes/no)` : name;
  return `${name} (${levels.length > LEVELS_SHOWN ? `${levels.length} levels` : levels.join("/")})`;
}
