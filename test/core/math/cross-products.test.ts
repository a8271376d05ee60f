import { Matrix } from "ml-matrix";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { crossProducts, productsByGroup } from "../../../src/core/math/cross-products.ts";
import { finish } from "../../../src/core/math/work.ts";

// Whole numbers, whose sums are exact in any order.
const tableOf = (count, width) =>
  Array.from({ length: count }, (_, row) =>
    Array.from({ length: width }, (_, column) => Math.round(50 * Math.sin(1 + row * 7 + column * column))),
  );
const rowsOf = (table, width = table[0].length) => ({
  count: table.length,
  width,
  cost: 1,
  read: (row, out) => out.set(table[row]),
});
const plain = (table) => Float64Array.from(new Matrix(table).transpose().mmul(new Matrix(table)).to1DArray());
const differences = (left, right) => left.filter((value, at) => value !== right[at]).length;

describe("cross-products", () => {
  it.each([
    [1, 1],
    [3, 4],
    [128, 5],
    [129, 7],
    [300, 10],
    [200, 270],
  ])("are those of ml-matrix for %i rows of %i", (count, width) => {
    const table = tableOf(count, width);
    const products = finish(crossProducts(rowsOf(table)));
    expect([products.length, differences(products, plain(table))]).toEqual([width * width, 0]);
  });

  it("have the same bits where WebAssembly is forbidden", async () => {
    vi.stubGlobal("WebAssembly", undefined);
    onTestFinished(() => vi.unstubAllGlobals());
    const without = await import("../../../src/core/math/cross-products.ts?forbidden");
    for (const [count, width] of [
      [300, 10],
      [129, 7],
      [200, 270],
    ]) {
      const rows = rowsOf(tableOf(count, width).map((values) => values.map((value) => value / 7)));
      expect(differences(finish(without.crossProducts(rows)), finish(crossProducts(rows)))).toBe(0);
    }
  });

  it("are 0 without rows, and empty without columns", () => {
    expect([...finish(crossProducts(rowsOf([], 2)))]).toEqual([0, 0, 0, 0]);
    expect(finish(crossProducts(rowsOf([[], []]))).length).toBe(0);
  });

  it("count rows several times, or keep them in groups", () => {
    const table = tableOf(700, 6);
    const counts = Int32Array.from(table, (_, row) => (row % 3) ** 2);
    const repeated = table.flatMap((values, row) => Array(counts[row]).fill(values));
    expect(finish(crossProducts(rowsOf(table), counts))).toEqual(plain(repeated));
    expect(finish(productsByGroup(rowsOf(table), 2, (row) => (row % 3) - 1))).toEqual(
      [1, 2].map((rest) => ({ count: 233, products: plain(table.filter((_, row) => row % 3 === rest)) })),
    );
  });

  it("are not disturbed by other work that leaves NaN in the kernel at every pause", () => {
    const table = tableOf(100, 270);
    const work = crossProducts(rowsOf(table));
    let step = work.next();
    for (; !step.done; step = work.next())
      finish(crossProducts(rowsOf(Array(100).fill(Array(9).fill(Number.NaN)))));
    expect(differences(step.value, plain(table))).toBe(0);
  });
});
