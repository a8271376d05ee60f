import { describe, expect, it } from "vitest";
import { rerunSigns } from "../../../src/core/analysis/randomization/null-draws.ts";
import { randomShuffles } from "../../../src/core/analysis/randomization/shuffles.ts";
import { Encoding } from "../../../src/core/covariates/covariates.ts";
import { CoinAllocator } from "../../../src/core/designs/coin-allocator.ts";
import { atkinson } from "../../../src/core/designs/kinds/atkinson.ts";
import { efron } from "../../../src/core/designs/kinds/efron.ts";
import { minimization } from "../../../src/core/designs/kinds/minimization.ts";
import { DESIGNS } from "../../../src/core/designs/table.ts";
import { SEGMENT_LENGTH } from "../../../src/core/math/signed-sums.ts";
import { finish } from "../../../src/core/math/work.ts";
import { covariateAt } from "../../../src/core/trial/experiment.ts";
import { unitsOf } from "./plain.ts";
import { drawnAssignments, partnersOf, randomFrom, responsesOf, runTrial, sum, trialOf } from "./support.ts";

/** Each sequence of a stream, as zeros and ones. */
function readSigns(stream, sequences, length) {
  const read = Array.from({ length: sequences }, () => new Uint8Array(length));
  const words = new Int32Array((SEGMENT_LENGTH / 32) * sequences);
  for (let first = 0; first < length; first += SEGMENT_LENGTH) {
    const taken = Math.min(SEGMENT_LENGTH, length - first);
    finish(stream(words, taken));
    for (const [sequence, signs] of read.entries()) {
      for (let at = 0; at < taken; at++)
        signs[first + at] = (words[(at >> 5) * sequences + sequence] >>> at) & 1;
    }
  }
  return read;
}

function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item.join(""), (counts.get(item.join("")) ?? 0) + 1);
  return [...counts.values()];
}

const blocksOf = (sizes, treated) => ({ sizes, slots: sizes, treated });

describe.each([
  ["EFRON", ({ design }) => efron(design.coinBias)],
  ["MINIMIZATION", ({ design, covariates }) => minimization(covariates, design.coinBias)],
  ["ATKINSON", ({ covariates }) => atkinson(new Encoding(covariates))],
])("a rerun of %s", (kind, ruleOf) => {
  it.each([
    [70, 0],
    [150, 0.8],
    [6000, 0.25],
  ])("assigns %i arrivals as the allocator does with the same coins, at dropout %f", (size, dropout) => {
    const trial = runTrial({ kind, size, dropout });
    const random = randomFrom(kind);
    // Few enough draws to go through the arrivals together; an odd count is rounded up.
    const coins = Array.from({ length: size }, () => Array.from({ length: 6 }, () => random.uniform()));
    const inOrder = coins.flat().values();
    const stream = rerunSigns(
      (draws) =>
        DESIGNS[kind].nullDraws.begin({ ...trial, covariateAt: covariateAt.bind(null, trial) }, draws, {
          uniform: () => inOrder.next().value,
        }),
      Uint8Array.from(responsesOf(trial), (response) => !Number.isNaN(response)),
      5,
    );
    const responders = [...responsesOf(trial).keys()].filter(
      (position) => !Number.isNaN(responsesOf(trial)[position]),
    );

    for (const [draw, signs] of readSigns(stream, 5, responders.length).entries()) {
      const allocator = new CoinAllocator(ruleOf(trial), (sequence) => ({
        uniform: () => coins[sequence - 1][draw],
      }));
      const width = trial.covariates.length;
      const arms = coins.map((_, position) =>
        Number(allocator.enroll(trial.values.subarray(position * width, (position + 1) * width)).arm),
      );
      expect([...signs]).toEqual(responders.map((position) => arms[position]));
    }
  });

  it("is never enumerated, because its assignments are not equally likely", () => {
    const { assignments, exhaustive } = drawnAssignments(
      trialOf({ kind, treated: [1, 2], control: [3, 4] }),
      99,
    );
    expect([assignments.length, exhaustive]).toEqual([99, false]);
  });
});

describe("a shuffle", () => {
  it("makes every arrangement of every block equally likely", () => {
    const stream = randomShuffles(blocksOf([24, 5, 0, 4, 5], [0, 1, 0, 2, 4]), 15_000, randomFrom(1));
    const counts = tally(readSigns(stream, 15_000, 38));
    expect(counts).toHaveLength(5 * 6 * 5);
    // The 99.9% point of chi-square on 149 degrees of freedom.
    expect(sum(counts.map((count) => (count - 100) ** 2 / 100))).toBeLessThan(208.1);
  });

  it("spreads a block over several segments as drawing without replacement does", () => {
    const [size, treated, draws] = [10_000, 3000, 1000];
    const read = readSigns(randomShuffles(blocksOf([size], [treated]), draws, randomFrom(2)), draws, size);
    expect(new Set(read.map(sum))).toEqual(new Set([treated]));
    for (const taken of [SEGMENT_LENGTH, 2 * SEGMENT_LENGTH]) {
      const variance = (taken * 0.3 * 0.7 * (size - taken)) / (size - 1);
      const scores = read.map((signs) => (sum(signs.subarray(0, taken)) - 0.3 * taken) / Math.sqrt(variance));
      expect(Math.abs(sum(scores) / draws)).toBeLessThan(4 / Math.sqrt(draws));
      expect(Math.abs(sum(scores.map((score) => score ** 2)) / draws - 1)).toBeLessThan(
        4 * Math.sqrt(2 / draws),
      );
    }
  });
});

describe("the null draws", () => {
  it("flip whole pairs, and keep the reservoir's arm sizes with the widowed in it", () => {
    const trial = runTrial({ kind: "KK21_STEPWISE", size: 150, dropout: 0.2 });
    const { pairs, reservoir } = unitsOf(trial);
    expect(reservoir.some((position) => partnersOf(trial)[position] >= 0)).toBe(true);
    const { assignments } = drawnAssignments(trial, 2500);
    const treatedIn = (arms) => sum(reservoir.map((position) => arms[position]));

    expect(tally(assignments)).toHaveLength(2500);
    expect(new Set(assignments.map(treatedIn))).toEqual(new Set([treatedIn(trial.assigned)]));
    for (const [first, second] of pairs) {
      expect(assignments.every((arms) => arms[first] + arms[second] === 1)).toBe(true);
      expect(Math.abs(sum(assignments.map((arms) => arms[first])) - 1250)).toBeLessThan(4.5 * 25);
    }
  });

  it("keep the arm sizes of each BCRD block, the unfinished one too", () => {
    const trial = runTrial({ kind: "BCRD", size: 45, plannedSize: 10, dropout: 0.2 });
    const perBlock = (arms) => [0, 10, 20, 30, 40].map((first) => sum(arms.slice(first, first + 10)));
    for (const arms of drawnAssignments(trial, 99).assignments)
      expect(perBlock(arms)).toEqual(perBlock(trial.assigned));
  });

  it("do not depend on which of the possible assignments was made", () => {
    const trial = runTrial({ kind: "KK14", size: 60 });
    const { assignments } = drawnAssignments(trial, 20);
    expect(drawnAssignments({ ...trial, assigned: Uint8Array.from(assignments[3]) }, 20).assignments).toEqual(
      assignments,
    );
  });

  it("list every assignment once when there are no more than the draws asked for", () => {
    const matched = trialOf({ pairs: Array(7).fill([1, 2]), treated: [1, 2, 3], control: [4, 5, 6] });
    const blocked = runTrial({ kind: "BCRD", size: 12, plannedSize: 4 });
    const lopsided = trialOf({ treated: [1, 2], control: Array(38).fill(0) });
    for (const [trial, possible] of [
      [matched, 2 ** 7 * 20],
      [blocked, 6 ** 3],
      [lopsided, (40 * 39) / 2],
    ]) {
      const { assignments, exhaustive } = drawnAssignments(trial, possible);
      expect(exhaustive).toBe(true);
      expect(tally(assignments)).toEqual(Array(possible).fill(1));
      expect(new Set(assignments.map(sum))).toEqual(new Set([sum(trial.assigned)]));
      expect(assignments).toContainEqual([...trial.assigned]);
      expect(drawnAssignments(trial, possible - 1).exhaustive).toBe(false);
    }
  });
});
