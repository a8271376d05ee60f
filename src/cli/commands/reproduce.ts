import { readFile } from "node:fs/promises";
import { Command, Option } from "commander";
import { parseTable } from "../../files/table/parse.ts";
import type { Runner } from "../../research/measure.ts";
import {
  type ComparedCell,
  type ComparedFigure,
  type PaperCell,
  type Reproduction,
  reproduce,
  type TimeTrend,
} from "../../research/paper.ts";
import { measureSplineGain, type SplineGain } from "../../research/spline-gain.ts";
import { atLeast } from "../options.ts";
import { packagePath } from "../package-path.ts";
import { textTable, withError } from "../simulations/text-table.ts";
import { addRunOptions, type RunOptions, runOnThreads } from "../simulations/threads.ts";

const QUICK_REPLICATIONS = 200;

interface Options extends RunOptions {
  replications: number;
  quick?: boolean;
  splines?: boolean;
}

export function reproduceCommand(): Command {
  const quick = new Option("--quick", `${QUICK_REPLICATIONS} replications: about a minute on one core`);
  const command = new Command("reproduce")
    .summary("recompute the paper's simulations, and compare")
    .description(
      "Recomputes the 480 power and size figures of Kapelner and Krieger (2021), their guess rates and their " +
        "test for a time trend, and prints ours beside theirs. Exits with 1 if a figure disagrees.",
    )
    .option(
      "--replications <count>",
      "per figure; 10,000 take about 35 minutes on one core",
      atLeast(50),
      10_000,
    )
    .addOption(quick.conflicts("replications"))
    .option("--splines", "instead, measure the spline weights that the paper proposes and leaves untried");
  return addRunOptions(command).action(compare);
}

async function compare({ quick, splines, threads, seed, json, ...options }: Options): Promise<void> {
  const replications = quick ? QUICK_REPLICATIONS : options.replications;
  const run: Runner = (settings, label) => runOnThreads("study", settings, { replications, threads }, label);
  const print = (result: object, text: string): void =>
    console.log(json ? JSON.stringify({ replications, seed, ...result }, null, 2) : text);
  if (splines) {
    const gains = await measureSplineGain(seed, run);
    return print({ gains }, describeSplineGain(gains));
  }
  const result = await reproduce(await readPaperCells(), seed, run);
  print(result, describeReproduction(result, replications));
  if (result.disagreements > 0) process.exitCode = 1;
}

const MARKS = { AGREES: " ", MISPRINT: "†", DISAGREES: "!" };

export function describeReproduction(reproduction: Reproduction, replications: number): string {
  const { cells, guessing, timeTrend, disagreements } = reproduction;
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

function describeSplineGain(gains: readonly SplineGain[]): string {
  const rows = gains.map(({ surface, estimator, power, precisionGain }) => [
    surface,
    estimator,
    withError(power.LINEAR, 3),
    withError(power.SPLINE, 3),
    precisionGain.toFixed(2),
  ]);
  return textTable(["response", "estimator", "power, LINEAR", "power, SPLINE", "precision gain"], rows, 2);
}

export async function readPaperCells(): Promise<PaperCell[]> {
  const { columns, rows } = parseTable(await readFile(packagePath("data/rejection-rates.csv")));
  return rows.map((_, row) => {
    const [size, effect, betas, correlation, design, estimator, test, rate] = columns.map(
      ({ cells }) => cells[row],
    );
    const numbers = { size: Number(size), effect: Number(effect), correlation: Number(correlation) };
    return { ...numbers, betas, design, estimator, test, published: Number(rate) } as PaperCell;
  });
}
