import { expect, it } from "vitest";
import { isInterim, progressWarnings } from "../../src/core/analysis/progress.ts";
import { aloneRow, resultsOf } from "../../src/core/analysis/results.ts";
import { done, finish } from "../../src/core/math/work.ts";
import { summarize } from "../../src/present/summary.ts";

const arm = (name, count, mean = 0, standardDeviation = 1) => ({ arm: name, count, mean, standardDeviation });

/** The warnings of the last of these outcomes. Only the first lacks values. */
function progress(status, isAwaited, subjectCount = 200, targetSize = 200, outcomes = [{ name: "y" }]) {
  const assigned = new Uint8Array(subjectCount);
  const observations = outcomes.map((_, outcome) => ({
    values: Float64Array.from(assigned, (_, at) => (outcome === 0 && isAwaited(at) ? NaN : 0)),
  }));
  return progressWarnings(
    {
      experiment: { outcomes, observations, assigned },
      progress: { status, subjectCount, targetSize, isWithdrawn: () => false },
    },
    outcomes.at(-1).name,
  );
}
const nobody = () => false;

function say(estimate, lower, upper, changes = {}) {
  const { outcome = "response", type = "NUMERIC", measure = "DIFFERENCE", factor = null } = changes;
  const { arms = [arm("placebo", 1200), arm("drug", 200)], warnings = [], estimator = "POOLED" } = changes;
  const analysis = {
    comparison: { outcome: { name: outcome, type }, measure, factor, arm: "drug", versus: "placebo" },
    estimator,
    estimate,
    noEffect: { DIFFERENCE: 0, WIN_PROBABILITY: 0.5 }[measure] ?? 1,
    subjectsUsed: 1400,
    arms: () => done(arms),
    warnings: () => done(warnings),
    wald: () => ({ pValue: 0.5 }),
    anytimeInterval: () => ({ lower: -7, upper: 8 }),
  };
  const experiment = {
    assigned: new Uint8Array(1500),
    design: { kind: changes.matching ? "KK14" : "BERNOULLI" },
  };
  const drawn = { pValue: 0.04996, interval: { lower, upper } };
  return summarize(finish(resultsOf({ experiment }, [{ ...aloneRow(analysis), drawn }]))[0]);
}

it("leads with the estimate when the interval excludes zero", () => {
  expect(say(-2.5, -4, -1)).toEqual({
    verdict: "DECREASE",
    interim: false,
    anytime: false,
    interval: { lower: -4, upper: -1 },
    jointLevel: 0.95,
    level: 0.95,
    pValue: 0.04996,
    test: "RANDOMIZATION",
    headline: "The response is estimated to be 2.50 lower under “drug” than under “placebo”.",
    detail:
      "The 95% confidence interval for this difference is −4.00 to −1.00 (randomization test against no effect: p = 0.04996). The interval lies below zero, which is evidence of a decrease.",
    method:
      "Pooled regression on 1,400 of 1,500 subjects, with 200 responses under “drug” and 1,200 under “placebo”.",
  });
});

it.each([-0.001, 0])("claims neither an effect nor its absence for an interval from %s", (lower) => {
  const { verdict, headline, detail } = say(4, lower, 9);
  expect([verdict, headline]).toEqual(["NOT_ESTABLISHED", "These data do not establish an effect."]);
  expect(detail).toContain("does not show that there is no effect");
  expect(detail).not.toContain("evidence");
});

it.each([
  [null, 9, "9.00 or less, with no lower limit"],
  [-1, null, "−1.00 or more, with no upper limit"],
  [null, null, "is unbounded"],
])("has no verdict for the interval from %s to %s", (lower, upper, words) => {
  const { verdict, headline, detail } = say(4, lower, upper);
  expect([verdict, headline]).toEqual([
    null,
    "No conclusion can be drawn, because the interval is unbounded.",
  ]);
  expect(detail).toContain(words);
  expect(detail).not.toMatch(/evidence|null|NaN/);
});

it("has no verdict when the responses are constant or fitted perfectly", () => {
  const warnings = [{ code: "NO_VARIATION" }];
  expect(say(0, 0, 0, { warnings, arms: [arm("a", 170, 1, 0), arm("b", 196, 1, 0)] })).toMatchObject({
    verdict: null,
    headline: "No conclusion can be drawn, because the responses do not vary.",
    detail: "Every recorded response is 1.",
  });
  expect(say(5, 5, 5, { warnings })).toMatchObject({
    verdict: null,
    detail: expect.stringContaining("5.00 higher"),
  });
});

it("rests on the anytime interval, and quotes no p-value, while the result is interim", () => {
  const { interim, headline, detail } = say(4, 1, 7, { warnings: progress("OPEN", nobody) });
  expect([interim, headline]).toEqual([true, "These data do not establish an effect so far."]);
  expect(detail).toContain("anytime interval for this difference is −7.00 to 8.00");
  expect(detail).not.toContain("p =");
});

it("is interim until no more data can be expected", () => {
  const interim = (status, awaited) => isInterim(progress(status, (position) => position < awaited));
  expect([interim("OPEN", 0), interim("PAUSED", 0), interim("COMPLETE", 1)]).toEqual([true, true, true]);
  expect([interim("COMPLETE", 0), interim("CLOSED", 1)]).toEqual([false, false]);
});

it("judges each outcome by itself, and a tracked one as interim until the trial is closed", () => {
  const codes = (status, second) =>
    progress(status, (at) => at >= 50, 200, 200, [{ name: "y" }, second]).map(({ code }) => code);
  expect(codes("COMPLETE", { name: "finished" })).toEqual([]);
  expect(codes("COMPLETE", { name: "clicks", tracked: true })).toEqual(["TRIAL_OPEN"]);
  expect(progress("CLOSED", nobody, 200, 200, [{ name: "clicks", tracked: true }])).toEqual([]);
});

it("keeps the anytime verdict of a trial that ends short of its plan, and says why", () => {
  const warnings = progress("CLOSED", nobody, 60);
  expect(warnings).toEqual([
    { code: "ENDED_EARLY", message: expect.stringContaining("60 of the 200 subjects") },
  ]);
  expect(say(4, 1, 7, { warnings })).toMatchObject({
    verdict: "NOT_ESTABLISHED",
    interim: false,
    anytime: true,
    headline: "These data do not establish an effect.",
    detail: expect.stringMatching(/anytime interval .* −7.00 to 8.00.*ended short of its planned size/),
  });
});

it.each([
  ["98% of the plan", false, ["COMPLETE", nobody, 196]],
  ["less than that", true, ["COMPLETE", nobody, 195]],
  ["no plan", false, ["CLOSED", nobody, 60, null]],
  ["a third dropped out, the last two among them", false, ["CLOSED", (at) => at % 3 === 0 || at > 197]],
  ["the last 30 responses were not awaited", true, ["CLOSED", (at) => at >= 170]],
  ["most responses were not awaited", true, ["CLOSED", (at) => at % 3 !== 1]],
])("judges an end with %s", (_, isEarly, state) => {
  expect(progress(...state).map(({ code }) => code)).toEqual(isEarly ? ["ENDED_EARLY"] : []);
});

it("gives a verdict where an interval's only end excludes no effect", () => {
  expect(say(4, 1, null).verdict).toBe("INCREASE");
});

it("says what is more or less likely, and per what", () => {
  const hazard = say(0.5, 0.3, 0.8, { type: "TIME_TO_EVENT", measure: "HAZARD_RATIO", outcome: "quit" });
  expect(hazard.headline).toContain("at any time, the event would be less likely under “drug”");
  expect(hazard.detail).toContain("the event is less likely under “drug”, and comes later");
  expect(say(0.1, 0.05, 0.2, { type: "BINARY" }).detail).toContain("a yes is more likely under “drug”");
  expect(say(0.4, 0.3, 0.45, { measure: "WIN_PROBABILITY" }).detail).toContain(
    "values tend to be lower under “drug”",
  );
  for (const measure of ["RATIO", "DIFFERENCE"])
    expect(say(2, 1.5, 3, { type: "RATE", measure, outcome: "falls" }).headline).toContain(
      "“falls” per unit of exposure",
    );
});

it("words each measure as people quote it", () => {
  expect(say(1.125, 1.02, 1.24, { type: "BINARY", measure: "RATIO" })).toMatchObject({
    headline:
      "The response is estimated to be 12.5% higher under “drug” than under “placebo” (a risk ratio of 1.13).",
    detail: expect.stringContaining("this lift is 2.00% to 24.0%"),
  });
  expect(say(-0.0102, -0.02, -0.001, { type: "BINARY" }).headline).toContain("1.02 percentage points lower");
  expect(say(0.55, 0.49, 0.6, { measure: "WIN_PROBABILITY" }).verdict).toBe("NOT_ESTABLISHED");
  expect(say(2, 1, 3, { factor: "pill" }).headline).toContain(
    "“pill = placebo”, on average over the other factors.",
  );
});

it("judges a ratio against 1, which it never rounds to", () => {
  const ratio = { type: "BINARY", measure: "ODDS_RATIO", outcome: "relapse" };
  expect(say(1.5, 1.0004, 2.2, ratio)).toMatchObject({
    verdict: "INCREASE",
    headline:
      "For the outcome “relapse”, the odds ratio of “drug” to “placebo” is estimated to be 1.50 (a yes would be more likely under “drug”).",
    detail: expect.stringContaining("ratio is 1.0004 to 2.20 (randomization test against no effect"),
  });
  expect(say(1.5, 0.9996, 2.2, ratio).verdict).toBe("NOT_ESTABLISHED");
});

it.each(["DIFFERENCE_IN_MEANS", "OLS"])("names %s as the paper's under matching only", (estimator) => {
  expect(say(4, 1, 7, { estimator, matching: true }).method).toMatch(/^The paper's combined.*Kapelner/);
  expect(say(4, 1, 7, { estimator }).method).not.toContain("combined");
});

it("isolates a right-to-left name, and no other", () => {
  const { headline } = say(4, 1, 7, { arms: [arm("témoin", 9), arm("טיפול", 9)] });
  expect(headline).toContain("“\u2068טיפול\u2069” than under “témoin”");
});
