import { readFile } from "node:fs/promises";
import { parseTable } from "../../files/table/parse.ts";
import { compareGuessing, type Guessing } from "../../research/paper/guessing.ts";
import { PAPER_DESIGNS } from "../../research/paper/model.ts";
import {
  type ComparedCell,
  compareCell,
  type PaperCell,
  settingName,
} from "../../research/paper/rejection-rates.ts";
import { summarizeTrend, type TimeTrend } from "../../research/paper/time-trend.ts";
import { packagePath } from "../package-path.ts";
import type { Threads } from "../parallel.ts";

export interface Reproduction {
  replications: number;
  seed: string;
  cells: ComparedCell[];
  guessing: Guessing[];
  timeTrend: TimeTrend;
  /** Figures that are outside their tolerance. */
  disagreements: number;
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

/** Recomputes the paper's sections 3.1 to 3.3. */
export async function reproduce(threads: Threads, replications: number, seed: string): Promise<Reproduction> {
  const published = await readPaperCells();
  const settings = new Map(published.map((cell) => [settingName(cell), { ...cell, seed }]));
  const names = [...settings.keys()];
  const rejections = await threads.run(
    "rejections",
    [...settings.values()],
    replications,
    "Power and size trials",
  );
  const cells = published.map((cell) => compareCell(cell, rejections[names.indexOf(settingName(cell))]));

  const designs = PAPER_DESIGNS.map((design) => ({ design, seed }));
  const guesses = await threads.run("guesses", designs, replications, "Guessing trials");
  const guessing = PAPER_DESIGNS.map((design, at) => compareGuessing(design, guesses[at]));

  const [trend] = await threads.run("trend", [seed], replications, "Time-trend trials");
  const timeTrend = summarizeTrend(trend);

  const verdicts = [
    ...cells.map(({ verdict }) => verdict !== "DISAGREES"),
    ...guessing.flatMap(({ guessRate, armImbalance }) => [guessRate.agrees, armImbalance.agrees]),
    timeTrend.agrees,
  ];
  const disagreements = verdicts.filter((agrees) => !agrees).length;
  return { replications, seed, cells, guessing, timeTrend, disagreements };
}
