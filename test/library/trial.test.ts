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

  it("counts an event once, and only from the enrollment on", () => {
    const trial = new Trial({
      design: { kind: "BCRD" },
      plannedSize: 8,
      outcomes: [{ name: "spent", tracked: true }],
    });
    for (let at = 0; at < 8; at++) trial.enroll({}, { enrolledAt: "2026-03-01T09:30:00Z" });
    const track = (eventId, value, occurredAt) => trial.trackEvent(1, { eventId, value, occurredAt });
    expect(track("a", 555, "2026-03-01T10:00:00+01:00")).toEqual({ counted: false, valueDiffers: false });
    expect(track("b", 60, new Date("2026-03-02"))).toEqual({ counted: true, valueDiffers: false });
    expect(track("b", 45)).toEqual({ counted: true, valueDiffers: true });
    expect(() => track("c", 1, new Date(Number.NaN))).toThrow(/occurredAt/);
    expect(Math.abs(trial.analyze({ estimator: "DIFFERENCE_IN_MEANS" }).estimate)).toBeCloseTo(60 / 4, 9);
    trial.withdraw(1, { excludeResponse: true });
    expect(() => trial.withdraw(1, { excludeResponse: false })).toThrow("cannot be undone");
  });

  it("refuses bad input and stays as it was", () => {
    const trial = new Trial({ covariates: [{ name: "x" }], plannedSize: 10 });
    expect(() => trial.enroll({ x: "1,234" })).toThrow(/covariates\.x/);
    expect(() => trial.setResponse(1, 2)).toThrow(/No subject/);
    expect(trial.enroll({ x: 1 }).sequence).toBe(1);
    expect(() => trial.setResponse(1, Number.NaN)).toThrow(/value/);
  });
});
