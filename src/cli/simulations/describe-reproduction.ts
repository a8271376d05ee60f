import type { ComparedFigure } from "../../research/paper/guessing.ts";
import type { ComparedCell } from "../../research/paper/rejection-rates.ts";
import type { TimeTrend } from "../../research/paper/time-trend.ts";
import type { Reproduction } from "./reproduction.ts";
import { textTable, withError } from "./text-table.ts";

const MARKS = { AGREES: " ", MISPRINT: "†", DISAGREES: "!" };

export function describeReproduction(reproduction: Reproduction): string {
  const { cells, guessing, timeTrend, replications, disagreements } = reproduction;
  const tables = Map.groupBy(
    cells,
    ({ size, effect }) => `${effect === 0 ? "Size" : "Power"} at n = ${size}`,
  );
  const count = (verdict: ComparedCell["verdict"]): number =>
    cells.filter((cell) => cell.verdict === verdict).length;
  const guessRows = guessing.map(({ design, guessRate, armImbalance }) => [
    design,
    ...percentages(guessRate),
    ...percentages(armImbalance),
  ]);
  return [
    ...[...tables].map(([title, group]) => `${title}: ours (the paper's)\n${cellTable(group)}`),
    "! Outside 0.01 + 3.5 standard errors of the difference.\n† Misprinted in the paper, and compared with 0.001.",
    `Guessing the arm that is behind, n = 100, in percent\n${textTable(["design", "guess rate", "paper", "imbalance", "paper"], guessRows)}`,
    describeTrend(timeTrend),
    `At ${replications} replications, ${count("AGREES")} of ${cells.length} cells agree, ${count("MISPRINT")} is a ` +
      `misprint in the paper and ${count("DISAGREES")} disagree. Disagreements in all: ${disagreements}.`,
  ].join("\n\n");
}

function cellTable(cells: readonly ComparedCell[]): string {
  const rows = [
    ...Map.groupBy(cells, ({ design, estimator, test }) => `${design} ${estimator} ${test}`).values(),
  ];
  const scenarios = rows[0].map(({ betas, correlation }) => `${betas}, ρ = ${correlation} `);
  return textTable(
    ["design", "estimator", "test", ...scenarios],
    rows.map((row) => [
      row[0].design,
      row[0].estimator,
      row[0].test,
      ...row.map(
        ({ ours, published, verdict }) => `${ours.toFixed(3)} (${published.toFixed(3)})${MARKS[verdict]}`,
      ),
    ]),
    3,
  );
}

function percentages(figure: ComparedFigure): string[] {
  const published = figure.published === null ? "none" : (100 * figure.published).toFixed(2);
  return [withError(figure, 2, 100), `${published}${figure.agrees ? " " : "!"}`];
}

function describeTrend(trend: TimeTrend): string {
  const { lowest, highest } = trend.shareTreated;
  return textTable(
    ["Time trend: stepwise, n = 100, subjects in order of severity", trend.agrees ? "none found" : "FOUND !"],
    [
      ["share treated at each position", `${lowest.toFixed(3)} to ${highest.toFixed(3)}`],
      ["positions that differ from 1/2 (Bonferroni, 5%)", String(trend.positionsRejected)],
      ["change in that share from first to last", withError(trend.trend, 4)],
      ["change in that share after the burn-in", withError(trend.changeAfterBurnIn, 4)],
      ["bias of the combined OLS estimate", withError(trend.bias, 4)],
      ["size of its randomization test", withError(trend.rejectionRate, 4)],
    ],
  );
}
