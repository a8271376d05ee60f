import { describe, expect, it } from "vitest";
import { searchPauseMs, summaryPauseMs } from "../../src/dashboard/hooks/use-query.ts";
import { BLANK_TRIAL, blankCovariate, trialInput } from "../../src/dashboard/pages/new-trial/draft.ts";
import { BLANK_PLAN, planInput } from "../../src/dashboard/pages/planning/draft.ts";

function refusedPaths(read) {
  try {
    read();
    return [];
  } catch (error) {
    return error.fields.map(({ path }) => path);
  }
}

describe("the form for a new trial", () => {
  const age = { ...blankCovariate(), name: "age" };

  it("sends nothing that it hides for the chosen design or type", () => {
    const covariates = [blankCovariate(), { ...age, levels: "a, b", cutpoints: "30" }];
    const input = trialInput({ ...BLANK_TRIAL, kind: "EFRON", coinBias: "0.7", lambda: "oops", covariates });
    expect(JSON.parse(JSON.stringify(input))).toEqual(
      expect.objectContaining({
        design: { kind: "EFRON", coinBias: 0.7 },
        covariates: [{ name: "age", type: "NUMERIC", required: true, min: null, max: null, cutpoints: null }],
      }),
    );
  });

  it("refuses numbers that could be read in two ways", () => {
    const draft = { plannedSize: "1,000", maxSize: "10.5", covariates: [{ ...age, cutpoints: "1,500" }] };
    expect(refusedPaths(() => trialInput({ ...BLANK_TRIAL, kind: "MINIMIZATION", ...draft }))).toEqual([
      "plannedSize",
      "maxSize",
      "covariates.0.cutpoints",
    ]);
  });
});

it("searches a large trial again seldom, and keeps its charts fresher", () => {
  const pauses = (subjectCount) => [searchPauseMs({ subjectCount }), summaryPauseMs({ subjectCount })];
  expect([pauses(100), pauses(1_000_000)]).toEqual([
    [1_010, 1_010],
    [101_000, 30_000],
  ]);
});

describe("the form for a plan", () => {
  it("reads percentages, and sends only what it shows", () => {
    const draft = { ...BLANK_PLAN, baseRate: "5%", effect: "0.7", standardDeviation: "2", ratio: "2:1:1" };
    const common = { ratio: [2, 1, 1], power: 0.8, level: 0.95 };
    expect(planInput(draft, null)).toMatchObject({ ...common, baseRate: 0.05, effect: 0.007 });
    expect(planInput(draft, null)).not.toHaveProperty("standardDeviation");
    expect(planInput({ ...draft, outcome: "NUMBER" }, null)).toMatchObject({
      standardDeviation: 2,
      effect: 0.7,
    });
    expect(refusedPaths(() => planInput({ ...draft, outcome: "PILOT", ratio: "3" }, null))).toEqual([
      "pilot",
      "ratio",
    ]);
  });
});
