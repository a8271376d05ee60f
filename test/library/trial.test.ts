import { describe, expect, it } from "vitest";
import { DESIGN_KINDS, Trial } from "../../src/index.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();

describe("a trial in memory", () => {
  it.each(DESIGN_KINDS)("assigns and estimates as the service does under %s", async (kind) => {
    const input = { ...SEEDED, design: { kind } };
    const group = people(70);
    const served = await service.api.createTrial(input);
    const servedArms = await run(served, group, { wave: 10, effect: 2 });

    const trial = new Trial(input);
    const arms = [];
    for (let start = 0; start < group.length; start += 10) {
      const wave = group.slice(start, start + 10).map(({ covariates }) => trial.enroll(covariates));
      for (const { sequence, treated } of wave)
        trial.setResponse(sequence, group[sequence - 1].outcome + (treated ? 2 : 0));
      arms.push(...wave.map(({ treated }) => (treated ? "treatment" : "control")));
    }
    expect(arms).toEqual(servedArms);
    const { inference } = await served.read("inference { estimate randomization(draws: 199) { pValue } }");
    expect(trial.analyze().estimate).toBeCloseTo(inference.estimate, 9);
    expect(trial.analyze().randomization({ draws: 199 }).pValue).toBe(inference.randomization.pValue);
  });

  it("refuses bad input and stays as it was", () => {
    const trial = new Trial({ covariates: [{ name: "x" }], plannedSize: 10 });
    expect(() => trial.enroll({ x: "1,234" })).toThrow(/covariates\.x/);
    expect(() => trial.setResponse(1, 2)).toThrow(/No subject/);
    expect(trial.enroll({ x: 1 }).sequence).toBe(1);
    expect(() => trial.setResponse(1, Number.NaN)).toThrow(/value/);
  });
});
