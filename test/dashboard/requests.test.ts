import { describe, expect, it } from "vitest";
import { ApiError } from "../../src/client/client.ts";
import { readingPauseMs } from "../../src/dashboard/api/pace.ts";
import { BLANK_TRIAL, blankCovariate, levelsOf } from "../../src/dashboard/pages/new-trial/draft.ts";
import { trialInput } from "../../src/dashboard/pages/new-trial/trial-input.ts";
import { BLANK_PLAN, readPlan } from "../../src/dashboard/pages/planning/plan.ts";
import { powerOf, sizeNeeded } from "../../src/dashboard/pages/planning/power.ts";
import { simulatePower } from "../../src/dashboard/pages/planning/simulate-power.ts";

const tooMuch = () => new ApiError("Too many", { code: "LIMIT_EXCEEDED" });
const { signal } = new AbortController();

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

  it("takes levels with commas between them, or one on each line", () => {
    expect(levelsOf(" a, b ,c,\n")).toEqual(["a", "b", "c"]);
    expect(levelsOf("Paris, TX\n\nRome\n")).toEqual(["Paris, TX", "Rome"]);
  });
});

it("reads the whole of a large trial only every few minutes", () => {
  const pause = (subjectCount) => readingPauseMs({ subjectCount, covariates: new Array(20) });
  expect(pause(100)).toBeLessThan(3_000);
  expect(pause(200_000)).toBeGreaterThan(300_000);
});

describe("planning", () => {
  it("adds up parts with seeds of their own when a request is too large", async () => {
    const seeds = [];
    async function ask(_, { input: { replications, seed } }) {
      if (replications > 20) throw tooMuch();
      seeds.push(seed);
      return { simulate: { results: [{ waldRejectionRate: 3 / replications, failures: 1 }] } };
    }
    const plan = readPlan({ ...BLANK_PLAN, kinds: [], sizes: "40", replications: "45" });
    const rounds = [];
    for await (const tallies of simulatePower(ask, plan, signal)) rounds.push(tallies);
    expect(new Set(seeds).size).toBe(4);
    expect(rounds.at(-1)).toMatchObject([{ size: 40, trials: 45, rejections: 12, failures: 4 }]);
  });

  it("gives Wilson's interval", () => {
    // By hand: (0.829207 ± 0.079252) / 1.038415, and 3.8415 / 23.8415.
    const { lower, upper } = powerOf({ size: 1, rejections: 81, trials: 100 });
    expect([lower, upper]).toEqual([expect.closeTo(0.7222, 4), expect.closeTo(0.8749, 4)]);
    expect(powerOf({ size: 1, rejections: 0, trials: 20 }).upper).toBeCloseTo(0.1611, 4);
  });

  it.each([
    [[0.6, 1], "about 150 (140 to 160)"],
    [[0.9, 1], "at most 100"],
    [[0.2, 0.5], "over 200"],
    [[0.4, 0.78], "probably over 200 (190 to over 200)"],
  ])("reads the size for 80%% power off the powers %j", (powers, answer) => {
    const curve = powers.map((power, at) => ({
      size: 100 * (at + 1),
      power,
      lower: power - 0.04,
      upper: power + 0.04,
    }));
    expect(sizeNeeded(curve)).toBe(answer);
  });
});
