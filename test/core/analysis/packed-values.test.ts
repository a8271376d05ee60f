import { expect, it } from "vitest";
import { defineCovariates } from "../../../src/core/covariates/covariates.ts";
import { Problems } from "../../../src/core/errors.ts";
import { MOST_EXACT_VALUES } from "../../../src/core/memory.ts";
import { PackedValues } from "../../../src/core/trial/packed-values.ts";
import { randomFrom } from "./support.ts";

const random = randomFrom(1);
const COLUMNS = {
  normal: () => random.normal(),
  cut: () => random.normal() / 100,
  cents: () => random.below(6000) / 100,
  time: (position) => 1.7e12 + position,
  wild: (position) => (position % 1000 === 7 ? 999_999_999 : 50 + random.below(30)),
  sparse: (position) => (position % 500 === 0 ? 0.123456789 : Number.NaN),
  absent: () => Number.NaN,
  zero: () => 0,
};
const names = Object.keys(COLUMNS);
const inputs = names.map((name) => ({ name, cutpoints: name === "cut" ? [0.0012345678] : null }));
const rows = Array.from({ length: 2 * 4096 }, (_, position) => names.map((name) => COLUMNS[name](position)));
const read = (table, position) => names.map((_, column) => table.valueAt(position, column));

function tableOf(size) {
  const table = new PackedValues(defineCovariates(inputs, new Problems()));
  for (let position = 0; position < size; position++)
    table.set(rows[position % rows.length], position * names.length);
  return table;
}

it("rounds nothing while a trial is small enough", () => {
  const table = tableOf(MOST_EXACT_VALUES / names.length);
  expect(rows.map((_, position) => read(table, position))).toEqual(rows);
});

it("then rounds only numbers with many digits, and never across a cutpoint", () => {
  const table = tableOf(MOST_EXACT_VALUES / names.length + 10);
  const packed = rows.map((_, position) => read(table, position));
  expect(packed.map((row) => row.slice(2))).toEqual(rows.map((row) => row.slice(2)));
  const worst = Math.max(...packed.map(([normal], position) => Math.abs(normal - rows[position][0])));
  expect(worst).toBeGreaterThan(0);
  expect(worst).toBeLessThanOrEqual(0.0005);
  expect(packed.map(([, cut]) => cut >= 0.0012345678)).toEqual(rows.map(([, cut]) => cut >= 0.0012345678));

  const corrected = [1, 0, 2.5, 1.7e12, 85, Number.NaN, 3, 0];
  table.set(corrected, 7 * names.length);
  expect([read(table, 7), read(table, 8)]).toEqual([corrected, packed[8]]);
});
