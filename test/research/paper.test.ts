import { expect, it } from "vitest";
import { readPaperCells } from "../../src/cli/commands/reproduce.ts";
import { measure } from "../../src/research/measure.ts";
import {
  compareCell,
  compareGuessing,
  guessingTrials,
  PAPER_DESIGNS,
  rejectionTrials,
  settingName,
  summarizeTrend,
  trendTrials,
} from "../../src/research/paper.ts";
import { measureSplineGain } from "../../src/research/spline-gain.ts";

const cells = await readPaperCells();
const cellsOf = (setting: string) => cells.filter((cell) => settingName(cell) === setting);
const times = (count: number) => ({ first: 0, count });

it("has all the paper's cells", () => {
  expect([cells.length, new Set(cells.map(settingName)).size]).toEqual([480, 128]);
});

// Varied betas with correlated covariates is where the designs differ most.
it.each([...PAPER_DESIGNS.map((kind) => `50 1 varied 0.75 ${kind}`), "50 0 uniform 0 KK21_STEPWISE"])(
  "reproduces the rejection rates of %s",
  { tags: ["slow"] },
  (setting) => {
    const slice = cellsOf(setting);
    const tally = measure(rejectionTrials(slice, "test"), times(300));
    expect(
      slice.map((cell) => compareCell(cell, tally)).filter(({ verdict }) => verdict !== "AGREES"),
    ).toEqual([]);
  },
);

it("draws the line at 0.01 plus 3.5 standard errors", () => {
  // Near 0.164 with 10,000 replications on each side, that is 0.029.
  const [cell] = cellsOf("50 1 uniform 0 BERNOULLI");
  const verdict = (sum: number) =>
    compareCell(cell, { "DIFFERENCE_IN_MEANS zRejection": { count: 10_000, sum, squares: sum } }).verdict;
  expect([1920, 1940].map(verdict)).toEqual(["AGREES", "DISAGREES"]);
});

it.each(["BCRD", "EFRON", "MINIMIZATION", "KK14"] as const)(
  "reproduces the guess rate and imbalance of %s",
  { tags: ["slow"] },
  (kind) => {
    const { guessRate, armImbalance } = compareGuessing(
      kind,
      measure(guessingTrials(kind, "test"), times(100)),
    );
    expect([guessRate.agrees, armImbalance.agrees]).toEqual([true, true]);
  },
);

it("finds no time trend, and would see one", { tags: ["slow"] }, () => {
  const tally = measure(trendTrials("test"), times(100));
  expect(summarizeTrend(tally).agrees).toBe(true);
  expect(summarizeTrend({ ...tally, "OLS arms 99": { count: 100, sum: 80, squares: 80 } }).agrees).toBe(
    false,
  );
});

it("gains precision from spline weights on a U-shaped response", { tags: ["slow"] }, async () => {
  const run = async (settings) => settings.map((setting) => measure(setting, times(60)));
  const [differenceInMeans] = await measureSplineGain("test", run, ["2x₁² + x₂"]);
  expect(differenceInMeans.precisionGain).toBeGreaterThan(1.2);
});
