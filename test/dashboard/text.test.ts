import { describe, expect, it } from "vitest";
import { finding, intervalText, isInterim, precisionSentence } from "../../src/dashboard/text/findings.ts";
import { fileName, number, percent, pValue, shorten } from "../../src/dashboard/text/format.ts";

describe("numbers", () => {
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

  it("never rounds a p-value onto 0.05, or to 0", () => {
    const values = [0.04996, 0.05, 0.0504, 0.71, 1e-12];
    expect(values.map(pValue)).toEqual(["0.04996", "0.050", "0.0504", "0.71", "< 0.0001"]);
  });

  it("keeps the ends of a narrow interval apart", () => {
    expect(intervalText({ lower: 1000.012, upper: 1000.047 })).toBe("1,000.012 to 1,000.047");
  });
});

describe("a finding", () => {
  const say = (estimate, lower, upper, interim = false) =>
    finding({ estimate, interval: { lower, upper }, interim, arms: ["placebo", "drug"] });

  it("leads with the estimate when the interval excludes zero", () => {
    expect(say(-2.5, -4, -1)).toEqual({
      headline: "The response is estimated to be 2.50 lower under “drug” than under “placebo”.",
      detail:
        "The 95% confidence interval for this difference is −4.00 to −1.00. It lies below zero, which is evidence of a decrease.",
    });
  });

  it.each([
    [-0.001, 9],
    [0, 9],
    [null, 9],
    [-1, null],
    [null, null],
  ])("claims neither an effect nor its absence for the interval from %s to %s", (lower, upper) => {
    const { headline, detail } = say(4, lower, upper);
    expect(headline).toBe("These data do not establish an effect.");
    expect(detail).toContain("does not show that there is no effect");
    expect(detail).not.toMatch(/evidence|null|NaN/);
  });

  it("spells out unbounded ends", () => {
    expect(say(4, 1, null).detail).toContain("1.00 or more, with no upper limit. It lies above zero");
    expect(say(4, null, null, true).detail).toContain("anytime interval for this difference is unbounded");
  });

  it("is interim until no more data can be expected", () => {
    const interim = (status, responseCount) => isInterim({ status, subjectCount: 10, responseCount });
    expect([interim("OPEN", 10), interim("PAUSED", 10), interim("COMPLETE", 9)]).toEqual([true, true, true]);
    expect([interim("COMPLETE", 10), interim("CLOSED", 9)]).toEqual([false, false]);
  });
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

it.each([
  ["Étude 2: sommeil", "étude-2-sommeil-log.csv"],
  ["../../.bashrc", "bashrc-log.csv"],
  ["report\u202evsc.exe", "report-vsc-exe-log.csv"],
  ["???", "trial-log.csv"],
  ["x".repeat(200), `${"x".repeat(50)}-log.csv`],
])("names the export of %j safely", (name, file) => expect(fileName(name, "log")).toBe(file));

it("shortens a label in the middle, between characters", () => {
  expect(shorten("😀😀😀😀😀😀 item 12", 9)).toBe("😀😀😀😀…m 12");
});
