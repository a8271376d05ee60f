import * as fc from "fast-check";
import { expect, it } from "vitest";
import { intervalText, levelText, number, percent, pValueText } from "../../src/core/text/numbers.ts";
import { precisionSentence } from "../../src/present/summary.ts";

const read = (text) => Number(text.replaceAll(",", "").replaceAll("−", "-"));

it.each([
  [19.0649, "19.1"],
  [-0.00123456, "−0.00123"],
  [1234567.8, "1,234,568"],
  [999.96, "1,000"],
  [6.3e-9, "6.30e−9"],
  [-2.5e40, "−2.50e40"],
  [-0, "0"],
])("writes %d as %s", (value, text) => expect(number(value)).toBe(text));

it("never rounds a share to none or all", () => {
  expect([0, 0.001, 0.5, 0.999, 1].map(percent)).toEqual(["0%", "<1%", "50%", ">99%", "100%"]);
});

it.each([
  [0.04996, 0.95, "p = 0.04996"],
  [0.05, 0.95, "p = 0.050"],
  [0.0504, 0.95, "p = 0.0504"],
  [0.71, 0.95, "p = 0.71"],
  [1e-12, 0.95, "p < 0.0001"],
  [0.1004, 0.9, "p = 0.1004"],
  [0.1, 0.9, "p = 0.10"],
  [0.04996, 0.9, "p = 0.04996"],
  [0.01249, 0.9875, "p = 0.012"],
  [0.01668, 0.9833, "p = 0.01668"],
  [0.00005, 0.99999, "p = 5.0e−5"],
  [0.000005, 0.99999, "p < 0.00001"],
])("writes the p-value %d at level %d as %s", (value, level, text) =>
  expect(pValueText(value, level)).toBe(text),
);

it("never rounds a p-value or an interval's end onto or across its threshold", () => {
  const offset = fc.tuple(fc.integer({ min: -999, max: 999 }), fc.integer({ min: 4, max: 16 }));
  const property = fc.property(fc.integer({ min: 1, max: 400 }), offset, (thousandths, [size, power]) => {
    const threshold = thousandths / 1000;
    const value = threshold * (1 + size / 10 ** power);
    const side = (text) => Math.sign(read(text) - threshold);
    const level = (1000 - thousandths) / 1000;
    expect(side(pValueText(value, level).slice(4))).toBe(Math.sign(value - threshold));
    const [lower] = intervalText({ lower: value, upper: 9 }, [threshold]).split(" to ");
    expect(side(lower)).toBe(Math.sign(value - threshold));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it.each([
  [1000.012, 1000.047, "1,000.012 to 1,000.047"],
  [-0.0004, 120, "−0.000400 to 120"],
  [1, null, "1.00 or more, with no upper limit"],
  [null, null, "unbounded"],
])("writes the interval from %s to %s", (lower, upper, text) =>
  expect(intervalText({ lower, upper })).toBe(text),
);

it("does not round a level", () => {
  expect([0.95, 0.999, 0.57].map(levelText)).toEqual(["95%", "99.9%", "57%"]);
});

it.each([
  [1.52, "about 1.5 times as many subjects: roughly 300 instead of 200"],
  [1.02, "about as precise"],
  [
    0.8,
    "Nothing was gained here: coin flips and a plain difference in means would be as precise with about 20% fewer",
  ],
  [1e9, "more than 100 times"],
  [null, "cannot be compared"],
])("puts a relative precision of %s in words", (ratio, words) => {
  expect(precisionSentence(ratio, 200)).toContain(words);
});
