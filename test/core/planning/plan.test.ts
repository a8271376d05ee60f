import { describe, expect, it } from "vitest";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { pilotOfStudy } from "../../../src/files/study/pilot.ts";
import { pilotFromTable } from "../../../src/files/study/read.ts";
import { parseTable } from "../../../src/files/table/parse.ts";
import { plan } from "../../../src/index.ts";

const quick = (input) => plan({ replications: 40, largestSimulated: 200, ...input });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const pilotOf = (responses) => ({ covariates: [], rows: responses.map((response) => ({ response })) });
const repeated = (count, response) => Array.from({ length: count }, (_, at) => response(at));

describe("plan", () => {
  it("lets a conversion's variance rise with its rate, given as a rate or as a pilot", () => {
    // power.prop.test gives 435 an arm. A constant added to each response would give 300.
    const pilot = pilotOf(repeated(2000, (at) => Number(at % 20 === 0)));
    for (const input of [
      { baseRate: 0.05, effect: 0.05 },
      { baseRate: 0.05, relativeEffect: 1 },
      { pilot, effect: 0.05 },
    ]) {
      const planned = quick(input);
      expect(planned).toMatchObject({ textbookSize: 870, outcomeType: "BINARY", design: "BERNOULLI" });
      expect(planned.size - 870).toBeGreaterThanOrEqual(0);
      expect(planned.size - 870).toBeLessThanOrEqual(10);
      expect(planned.summary).toContain("from 5% to 10% (+100%)");
    }
  });

  it("multiplies a pilot's revenue, whichever way the effect is given", () => {
    const pilot = pilotOf(repeated(1000, (at) => (at % 10 === 0 ? 50 : 0)));
    const [absolute, relative] = [{ effect: 3 }, { relativeEffect: 0.6 }].map((effect) =>
      quick({ pilot, ...effect }),
    );
    expect(relative.size).toBe(absolute.size);
    // 7.849 × 225.2 × (1 + 1.6²) / 3² = 699.2 an arm, and one more for the t test.
    expect(absolute.textbookSize).toBe(1402);
    expect(absolute.arms[1]).toMatchObject({ mean: 8, standardDeviation: expect.closeTo(24.012, 3) });
  });

  it("splits the level among the comparisons, and the size among the arms", () => {
    const planned = quick({ effect: 1, power: 0.95, arms: ["none", "low", "high"] });
    // power.t.test at 0.025 gives 31.5 an arm.
    expect(planned).toMatchObject({ textbookSize: 96, comparisonLevel: 0.975 });
    expect(planned.assumptions.at(-1)).toContain("compared with none at 2.5%");
    const { size, arms } = quick({ effect: 0.5, ratio: [4, 2, 2] });
    expect(arms.map((arm) => arm.size / size)).toEqual([0.5, 0.25, 0.25]);
  });

  it("credits a large trial with what the covariates explain, and says when it cannot be held", () => {
    const planned = quick({ baseRate: 0.02, relativeEffect: 0.05, varianceExplained: 0.2 });
    expect(planned.size / (0.8 * 630_412)).toBeCloseTo(1, 3);
    expect(codes(planned)).toEqual([]);
    expect(codes(quick({ baseRate: 0.02, relativeEffect: 0.03 }))).toEqual(["OVER_CAPACITY"]);
    expect(planned.curve.find(({ size }) => size === planned.size).power).toBeCloseTo(0.8, 4);
  });

  it("plans for a large effect, with enough subjects that coins rarely leave an arm fewer than two", () => {
    // That happens with a chance of 2(n + 1)/2ⁿ: 7% among 8, 2.1% among 10 and 0.6% among 12.
    const planned = plan({ mean: 50, standardDeviation: 10, effect: 25 });
    expect(planned.textbookSize).toBe(8);
    expect(planned.size).toBe(12);
    expect(planned.curve[0].size).toBe(planned.size);
    expect(planned.methods[0].checked.power.value).toBeGreaterThan(0.8);
  });

  it("does not let noise rank matching below coins", () => {
    for (const seed of "abcd") {
      const [matching, coins] = quick({
        effect: 0.5,
        varianceExplained: 0.3,
        replications: 20,
        seed,
      }).methods;
      expect([matching.design, coins.design]).toEqual(["KK21_STEPWISE", "BERNOULLI"]);
      expect(matching.size.value).toBeLessThanOrEqual(coins.size.value);
    }
  });

  it("gives no credit for a fit to noise in a small pilot, and plans for its dropout", () => {
    const random = streamsFrom("pilot")(0, "rows");
    const names = repeated(10, (at) => `x${at}`);
    const rows = repeated(50, (at) => ({
      covariates: Object.fromEntries(names.map((name) => [name, random.normal()])),
      response: at % 5 === 0 ? null : random.normal(),
    }));
    const planned = quick({ pilot: { covariates: names.map((name) => ({ name })), rows }, effect: 0.2 });
    // Least squares would explain about a quarter of the variance.
    expect(planned.size / planned.textbookSize).toBeGreaterThan(0.9);
    expect(planned.dropout).toBeCloseTo(0.2, 12);
    expect(codes(planned)).toEqual(["UNCERTAIN_PILOT"]);
  });

  it.each([
    [{ baseRate: 0.05 }, "effect: Give either"],
    [{ baseRate: 5, effect: 0.05 }, "baseRate: Must be above 0 and below 1"],
    [{ baseRate: 0.6, relativeEffect: 1 }, "from 60% to 120%"],
    [{ baseRate: 0.5, standardDeviation: 1, effect: 0.1 }, "follows from the base rate"],
    [{ mean: 10, effect: 1 }, "needs a standard deviation"],
    [{ relativeEffect: 0.1 }, "needs a base rate, or a mean above 0"],
    [{ effect: 1e-6 }, "Check its units"],
    [{ effect: Number.NaN }, "effect: Must be within"],
    [{ effect: 1, pilot: pilotOf(repeated(20, () => 0)) }, "Every response of the pilot is 0"],
    [{ effect: 1, ratio: [2, 1], design: { kind: "EFRON" } }, "two arms of equal size"],
  ])("refuses bad input (%#)", (input, cause) => {
    expect(() => quick(input)).toThrow(cause);
  });
});

describe("a pilot with arms", () => {
  const responses = (control, treated) => {
    const lines = ["arm,y", ...control.map((y) => `control,${y}`), ...treated.map((y) => `new,${y}`)];
    const study = pilotFromTable(parseTable(new TextEncoder().encode(lines.join("\n"))));
    return pilotOfStudy(study).pilot.rows.map(({ response }) => response);
  };

  it("loses its own effect, and keeps the kind of its outcome", () => {
    expect(responses([1, 2, 3], [11, 12, 13])).toEqual([1, 2, 3, 1, 2, 3]);
    expect(responses([0, 0, 6], [0, 0, 12])).toEqual([0, 0, 6, 0, 0, 6]);
    expect(responses([0, 0, 1], [0, 1, 1])).toEqual([0, 0, 1]);
  });
});
