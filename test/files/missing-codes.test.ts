import { describe, expect, it } from "vitest";
import { farCodes } from "../../src/files/cells/numbers.ts";
import { caseText, csv, pilot, read, responses } from "./support.ts";

const CODED = caseText("minus-99");
const range = (from, to, step = 1) =>
  Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, index) => from + index * step);

describe("a number that stands for a missing value", () => {
  it("is refused by name, in a pilot too", () => {
    expect(() => read(CODED)).toThrow(/row 5, column "y": -99 .* 3 times .* --missing -99/);
    expect(() => pilot(CODED)).toThrow("--missing -99");
  });

  it.each(["-99", "-99.0", "−99", '"-99.00"'])("is a blank with --missing, when written as %s", (code) => {
    const { subjects } = read(CODED.replaceAll("-99", code), { missing: ["-98,-99"] });
    expect(subjects).toEqual(read(caseText("minus-99-blanked")).subjects);
  });

  it("is kept with --not-missing, and only noted if it occurs once", () => {
    expect(responses(read(CODED, { notMissing: ["-99"] }))[3]).toBe(-99);
    const once = read(CODED.replace("-99", "").replace("-99", ""));
    expect(responses(once)).toContain(-99);
    expect(once.notes.join()).toContain("--missing -99");
  });

  it("is still refused when --missing names another", () => {
    const text = csv(40, { age: (row) => (row < 2 ? 999 : row < 4 ? -99 : 20 + (row % 30)) });
    expect(() => read(text)).toThrow("--missing -99,999");
    expect(() => read(text, { missing: ["-99"] })).toThrow(/"age": 999 looks/);
  });

  it("leaves ids, pairs and other columns alone", () => {
    const text = "id,pair,kg,arm,y\n99,99,99,T,99\n98,99,80,C,2\n97,-99,90,T,3\n";
    expect(read(text, { missing: ["99,-99"] }).subjects).toMatchObject([
      { id: "99", block: "99", covariates: { kg: null }, observations: [null] },
      { block: "99" },
      { block: null },
    ]);
    expect(read(text, { missing: ["Y=99"] }).subjects[0]).toMatchObject({
      covariates: { kg: 99 },
      observations: [null],
    });
    expect(() => read(text, { missing: ["z=99"] })).toThrow('--missing names "z"');
  });

  it.each([
    ["ages", range(18, 70), [99]],
    ["ages, with a family of codes", range(18, 65), [97, 98, 99]],
    ["ages, with codes at both ends", range(18, 65), [-99, 999]],
    ["ages, with -1", range(18, 65), [-1]],
    ["incomes", range(0, 90000, 1500), [-99]],
    ["incomes, with nines", range(0, 90000, 1500), [999999]],
    ["a scale of seven", range(1, 7), [-9, -8]],
    ["a scale of seven, with 77 and 88", range(1, 7), [77, 88]],
    ["a scale of five", range(1, 5), [8, 9]],
    ["yes and no", [0, 1], [9]],
    ["changes", range(-12, 15, 0.5), [-999]],
    ["body mass", range(17, 41, 0.25), [99.9]],
    ["scores, with an unusual code", range(30, 70), [-32768]],
  ])("is found among %s", (_, values, codes) => {
    expect(farCodes([...values, ...codes, ...codes])).toEqual(codes);
  });

  it.each([
    ["percentages", [...range(40, 95), 99, 99]],
    ["prices", [0, 0, 0, 9, 29, 29, 99, 99]],
    ["two prices", [0, 0, 0, 9, 99, 99]],
    ["one price", [0, 0, 0, 99, 99]],
    ["signs", [-1, -1, 0, 1]],
    ["a contrast", [-1, -1, 1, 1]],
    ["a scale without a middle", [-3, -2, -1, -1, 1, 2, 3]],
    ["counts", [0, 0, 1, 2, 3, 4, 9, 9]],
    ["spending with many zeros", [0, 0, 0, ...range(500, 560, 3)]],
    ["spending with a cap", [...range(0, 300, 7), 499, 499]],
    ["losses", [...range(-95, 40, 5), -99, -99]],
  ])("is not seen in %s", (_, values) => {
    expect(farCodes(values)).toEqual([]);
  });
});

describe("a word that stands for a missing value", () => {
  const WORDS = caseText("missing-codes");

  it("needs no option if Stata or SPSS wrote it, and --missing otherwise", () => {
    expect(() => read(WORDS)).toThrow(/2 problems:\n.*--missing UNK\.\n.*--missing NASK\.$/);
    const blanked = WORDS.replace(/\.[ab]|#NULL!|UNK|NASK/g, "");
    expect(read(WORDS, { missing: ["unk", "NASK"] }).subjects).toEqual(read(blanked).subjects);
  });

  it("is the only problem among yes and no, and is quoted for the shell", () => {
    const text = "arm,y\nT,yes\nC,no\nT,Don't know $(x)\n";
    expect(() => read(text)).toThrow(`has a problem:\n  row 4, column "y": "Don't know $(x)"`);
    expect(() => read(text)).toThrow(String.raw`--missing 'Don'\''t know $(x)'`);
    expect(responses(read(text, { missing: ["Don't know $(x)"] }))).toEqual([1, 0, null]);
  });
});
