import { hasEqualShares, slotsOf } from "../../core/designs/arms.ts";
import { count, counted } from "../../core/text/numbers.ts";
import type { StudyAnalysis } from "../../files/analysis/analyze-study.ts";
import {
  checksTable,
  phasesText,
  resultTables,
  subgroupTables,
  wordedResults,
} from "../../files/analysis/worded-tables.ts";
import { dropoutTable } from "../../present/dropout.ts";
import { resultNotes, type WordedTable } from "../../present/results.ts";
import { capText } from "../../present/values.ts";
import { warningSentences } from "../../present/warnings.ts";
import { textTable } from "../simulations/text-table.ts";
import { plainLine } from "../terminal.ts";

const LEVELS_SHOWN = 6;
const ONE_COMPARISON =
  "For one comparison in full, with its randomization test, pick it with --treatment and --outcome, and --ignore the other outcomes.";

/** The result in plain words, after what was read, so that a misread column shows. */
export function describeAnalysis(analysis: StudyAnalysis): string {
  const results = wordedResults(analysis);
  const dropout = dropoutTable(analysis.outcomes, results);
  return [
    whatWasRead(analysis),
    ...(results.length > 1
      ? [...resultTables(analysis).map(titled), [...resultNotes(results), ONE_COMPARISON]]
      : oneResult(analysis)),
    ...(dropout ? [titled(dropout)] : []),
    ...subgroupTables(analysis).map(titled),
    ...warningSentences(results).map((sentence) => [`Warning: ${sentence}`]),
  ]
    .map((lines) => lines.map(plainLine).join("\n"))
    .join("\n\n");
}

function whatWasRead(analysis: StudyAnalysis): string[] {
  const { results, allArms, ratio, phases, strata, matchCount, subjectsUsed } = analysis;
  const used = results.length === 1 && subjectsUsed ? `, of whom ${count(subjectsUsed)} are analysed` : "";
  const { clusterCount, clusterCovariates } = analysis;
  const described = clusterCovariates?.length ? `, described by ${clusterCovariates.join(", ")}` : "";
  const isPair = !phases && slotsOf(ratio) === 2;
  const design = [
    analysis.design,
    !phases && !hasEqualShares(ratio) && `in the ratio ${ratio.join(":")}`,
    strata && `within ${strata.join(" and ")}`,
    matchCount > 0 && counted(matchCount, isPair ? "matched pair" : "matched block"),
  ];
  const arms = allArms.map(({ name, subjectCount }) => `${name} (${count(subjectCount)})`);
  return [
    `Subjects    ${count(analysis.subjectCount)}${used}`,
    ...(clusterCount ? [`Clusters    ${count(clusterCount)}${described}`] : []),
    ...(isPair ? [] : [`Arms        ${arms.join(", ")}`]),
    `Design      ${design.filter(Boolean).join(", ")}`,
    ...(phases ? [`Phases      ${phasesText(phases)}`] : []),
    `Covariates  ${analysis.covariates.map(describeCovariate).join(", ") || "none"}`,
    `Estimator   ${analysis.estimator}`,
  ];
}

function oneResult(analysis: StudyAnalysis): string[][] {
  if (!analysis.summary) return [];
  const { headline, detail, method } = analysis.summary;
  const [cap, checks] = [capText(analysis.outcomes[0]), checksTable(analysis)];
  const words = [headline, detail, method, ...(cap ? [`Values are ${cap}.`] : [])];
  return checks ? [words, laidOut(checks, 3)] : [words];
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
