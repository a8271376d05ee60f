import { Matrix, solve } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { acceptedRange } from "../../../src/core/analysis/randomization/accepted-range.ts";
import { hypergeometric } from "../../../src/core/analysis/randomization/shuffles.ts";
import { sorted } from "../../../src/core/math/arrays.ts";
import { Cholesky } from "../../../src/core/math/cholesky.ts";
import { cubicRoots } from "../../../src/core/math/polynomial-roots.ts";
import { finish } from "../../../src/core/math/work.ts";
import { randomFrom } from "./support.ts";

const rowsOf = (table) => ({
  count: table.length,
  width: table[0].length,
  cost: 1,
  read: (row, out) => out.set(table[row]),
});

describe("the Cholesky factor", () => {
  it("regresses as ml-matrix does", () => {
    const random = randomFrom(1);
    const table = Array.from({ length: 75 }, () =>
      [1, 1e4, 1e-4, 1, 1].map((unit) => unit * random.normal()),
    );
    const factor = finish(Cholesky.of(rowsOf(table), 4));
    const expected = solve(
      new Matrix(table.map((row) => row.slice(0, 4))),
      Matrix.columnVector(table.map((row) => row[4])),
    );
    expect(expected.getColumn(0).map((slope, column) => factor.regress(4)[column] / slope)).toEqual(
      Array(4).fill(expect.closeTo(1, 10)),
    );
  });

  it("finds the one dependence among levels, also when the last occurs once in 200,000", () => {
    const table = Array.from({ length: 200_000 }, (_, row) => {
      const level = row === 0 ? 3 : row % 3;
      return [1, ...[0, 1, 2, 3].map((column) => (Number(level === column) - 0.1) / 0.7)];
    });
    expect(finish(Cholesky.of(rowsOf(table))).rank).toBe(4);
  });
});

describe("the roots of a cubic", () => {
  it.each([
    [-2, 1, 3],
    [-1e12, 0.5, 2],
    [1e-9, 1, 1e9],
    [-1, 0, 1],
  ])("are found to full precision at %f, %f and %f", (first, second, third) => {
    const roots = [];
    const pairs = first * second + second * third + first * third;
    cubicRoots(1, -(first + second + third), pairs, -first * second * third, roots);
    for (const [index, root] of roots.sort((a, b) => a - b).entries()) {
      const expected = [first, second, third][index];
      expect(Math.abs(root - expected)).toBeLessThanOrEqual(1e-13 * Math.abs(expected));
    }
    expect(roots).toHaveLength(3);
  });

  it("are those of a lower degree when leading terms vanish", () => {
    const roots = [];
    cubicRoots(0, 0, 2, -6, roots);
    cubicRoots(0, 0, 0, 0, roots);
    cubicRoots(0, 1, 0, 1, roots);
    expect(roots).toEqual([3]);
  });
});

it("a hypergeometric draw inverts the exact distribution", () => {
  // 5 taken from 8, of which 6 are marked: 3, 4 or 5 of them in 20, 30 and 6 of the 56 ways.
  const counts = Array(6).fill(0);
  const split = hypergeometric(8, 5);
  for (let step = 0; step < 56; step++) counts[split(6, { uniform: () => (step + 0.5) / 56 })]++;
  expect(counts).toEqual([0, 0, 0, 20, 30, 6]);
});

it.each([0, 5, 2049, 10_000])("sorting %i numbers in steps agrees with the built-in sort", (length) => {
  const random = randomFrom(length);
  const values = Float64Array.from({ length }, (_, index) =>
    index % 97 === 0 ? -Infinity : random.below(500),
  );
  expect(finish(sorted(values.slice()))).toEqual(values.sort());
});

it("an accepted range stops at the first gap, however narrow", () => {
  const extreme = [
    [
      [-Infinity, 2],
      [2.001, 9],
    ],
    [[-3, 5]],
    [[-Infinity, 1]],
  ];
  const test = {
    draws: 3,
    cost: 1,
    crossings: (draw, shifts) => shifts.push(...extreme[draw].flat()),
    isExtreme: (draw, shift) => extreme[draw].some(([from, to]) => from <= shift && shift <= to),
  };
  expect(finish(acceptedRange(test, 2))).toEqual({ lower: null, upper: expect.closeTo(2, 9) });
  expect(finish(acceptedRange(test, 3))).toEqual({
    lower: expect.closeTo(-3, 9),
    upper: expect.closeTo(1, 9),
  });
});
