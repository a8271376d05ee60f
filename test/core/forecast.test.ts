import { expect, it } from "vitest";
import { forecastOf, sizeForMargin } from "../../src/core/analysis/forecast.ts";

const now = new Date("2026-03-11T00:00:00Z");
const pace = { subjects: 51, since: new Date("2026-03-06T00:00:00Z") };

it("dates a size by the pace up to now", () => {
  const { subjectsPerDay, at, ...rest } = forecastOf(299.5, 200, pace, now);
  expect(rest).toEqual({ subjectCount: 300, reached: false });
  expect(subjectsPerDay).toBeCloseTo(10, 9);
  expect(Math.abs(at - new Date("2026-03-21T00:00:00Z"))).toBeLessThan(2);
  expect(forecastOf(300, 300, pace, now)).toMatchObject({ reached: true, at: null });
  expect(forecastOf(300, 200, null, now)).toMatchObject({ subjectsPerDay: null, at: null });
  expect(forecastOf(1e6, 200, pace, now).at).toBeNull();
});

/** The normal mixture's half-width at 95%, for a standard error of 1 / √n. */
const mixture = (n) => Math.sqrt((((n + 40) / n) * Math.log((n + 40) / 40 / 0.05 ** 2)) / n);
const past = (row) => ({
  subjectCount: 20_000,
  rows: [{ outcome: "y", measure: "DIFFERENCE", anytime: true, level: 0.95, subjectsUsed: 10_000, ...row }],
});

it("allows for dropout, and for anytime intervals narrowing more slowly than the standard error", () => {
  const [present, wanted] = [mixture(10_000), mixture(90_000)];
  const difference = past({ interval: { lower: 1 - present, upper: 1 + present } });
  const ratio = past({ measure: "RATIO", interval: { lower: Math.exp(-present), upper: Math.exp(present) } });
  for (const latest of [difference, ratio])
    expect(sizeForMargin(latest, "y", wanted) / 180_000).toBeCloseTo(1, 2);
  expect(sizeForMargin(difference, "y", 1)).toBe(20_000);
  expect(sizeForMargin(difference, "y", 1e-6)).toBeNull();
  expect(sizeForMargin(past({ interval: { lower: null, upper: null } }), "y", 1)).toBeNull();
});
