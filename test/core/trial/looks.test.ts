import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import tQuantile from "@stdlib/stats-base-dists-t-quantile";
import { describe, expect, it } from "vitest";
import { boundariesOf } from "../../../src/core/math/boundaries.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { plan, Trial } from "../../../src/index.ts";
import reference from "../../fixtures/designs.json" with { type: "json" };
import { expectCoherent } from "../../support/verdicts.ts";

const HALVES = { information: [0.5, 1] };
const PLAIN = { estimator: "DIFFERENCE_IN_MEANS" } as const;
const stagesOf = (shares) =>
  shares.map((information, at) => ({ information, last: at === shares.length - 1 }));
const newTrial = (input = {}) =>
  new Trial({ seed: "looks", design: { kind: "BERNOULLI" }, plannedSize: 40, looks: HALVES, ...input });
const lookOf = (trial) => trial.results(PLAIN)[0].summary?.look;

function grow(trial, count, respond = (sequence, treated) => ((sequence * 37) % 11) + 3 * treated) {
  return Array.from({ length: count }, () => {
    const { sequence, treated } = trial.enroll();
    const value = respond(sequence, Number(treated));
    if (value !== null) trial.setResponse(sequence, value);
    return { treated, value };
  });
}

describe("boundaries", () => {
  it.each(reference.boundaries)(
    "agree with rpact for $spending at $information",
    ({ spending, information, z }) => {
      const found = boundariesOf(stagesOf(information), spending, 0.05);
      for (const at of z.keys()) expect(found[at]).toBeCloseTo(z[at], 4);
    },
  );

  // rpact's grid is coarse for close looks, and gives 2.268931. This is by R's integrate and uniroot.
  it("agree with adaptive quadrature where looks are close", () => {
    expect(boundariesOf(stagesOf([0.83, 0.84, 1]), "OBRIEN_FLEMING", 0.05)[1]).toBeCloseTo(2.26892299, 6);
  });

  it("are a single look's without interim looks, and finite at extremes", () => {
    expect(boundariesOf(stagesOf([0.8]), "POCOCK", 0.05)[0]).toBeCloseTo(1.959964, 6);
    const [early, , same, last] = boundariesOf(stagesOf([0.01, 0.6, 0.6, 1.4]), "OBRIEN_FLEMING", 0.05);
    expect([early, same]).toEqual([8, 8]);
    expect(last).toBeGreaterThan(1.96);
    expect(last).toBeLessThan(2.03);
  });
});

describe("a plan", () => {
  const planned = (input) => plan({ effect: 0.05, replications: 6, largestSimulated: 40, ...input });

  it("has the inflation, power and mean size that simulated Brownian paths confirm", () => {
    const { size, fixedSize, expectedSize, looks, curve } = planned({
      looks: { information: [0.2, 0.4, 0.6, 0.8, 1], spending: "POCOCK" },
    });
    expect(fixedSize).toBe(planned({}).size);
    expect(curve.find((point) => point.size === size).power).toBeCloseTo(0.8, 3);
    const random = streamsFrom("paths")(0, "plan");
    const drift = (1.959964 + 0.841621) * Math.sqrt(size / fixedSize);
    const paths = 40_000;
    let [crossed, subjects] = [0, 0];
    for (let path = 0; path < paths; path++) {
      let score = 0;
      const stop = looks.find(({ information, z }) => {
        score += 0.2 * drift + Math.sqrt(0.2) * random.normal();
        return score > z * Math.sqrt(information);
      });
      crossed += Number(stop !== undefined);
      subjects += stop?.size ?? size;
    }
    expect(Math.abs(crossed / paths - 0.8)).toBeLessThan(3 * Math.sqrt(0.16 / paths));
    expect(Math.abs(subjects / paths / expectedSize - 1)).toBeLessThan(0.01);
  });

  it("ends at the responses that dropout leaves, and refuses a look beyond them", () => {
    expect(planned({ looks: HALVES, dropout: 0.2 }).looks.map(({ information }) => information)).toEqual([
      0.5, 0.8,
    ]);
    expect(() => planned({ looks: HALVES, dropout: 0.5 })).toThrow("would not come before the end");
  });
});

describe("a trial", () => {
  it.each([
    [{ looks: { information: [0.5] } }, "end with 1"],
    [{ looks: { information: [0.6, 0.5, 1] } }, "rise by at least"],
    [{ looks: { information: [] } }, "end with 1"],
    [{ looks: { ...HALVES, spending: "HAYBITTLE" } }, "Expected one of"],
    [{ plannedSize: null }, "shares of a planned size"],
    [{ clusterCovariates: [] }, "cluster trial"],
    [{ outcomes: [{ name: "y", tracked: true }] }, "needs windowHours"],
    [{ outcomes: [{ name: "y", type: "TIME_TO_EVENT" }] }, "time to event"],
  ])("refuses %j", (input, message) => expect(() => newTrial(input)).toThrow(message));

  it("has no verdict before a look, and at one the t interval of the boundary's level", () => {
    const trial = newTrial();
    grow(trial, 19);
    expect(trial.results(PLAIN)[0].summary).toMatchObject({ verdict: null, interval: null, look: null });
    grow(trial, 1);
    const { summary, inference } = trial.results(PLAIN)[0];
    const { standardError, degreesOfFreedom } = inference.wald();
    expect(summary.look).toMatchObject({ number: 1, size: 20, z: expect.closeTo(2.962588, 5) });
    const reach = (summary.interval.upper - inference.estimate) / standardError;
    expect(reach).toBeCloseTo(tQuantile(normalCdf(2.96258804272755, 0, 1), degreesOfFreedom), 5);
  });

  it("keeps a look's figures through later data, corrections and exclusions, and takes no look twice", () => {
    const trial = newTrial();
    grow(trial, 20);
    const [before] = trial.results(PLAIN);
    trial.excludeSubjects([1, 2]);
    trial.setResponse(3, 500);
    grow(trial, 21);
    const [after] = trial.results(PLAIN);
    expect([after.summary, after.inference.estimate]).toEqual([before.summary, before.inference.estimate]);
    expect(trial.analyze().summary().verdict).toBeNull();
    grow(trial, 5);
    expect(trial.results(PLAIN)[0].summary).toMatchObject({ interim: false, look: { number: 2, size: 40 } });
  });

  it("takes the last look short of the planned information only once everybody has enrolled", () => {
    const trial = newTrial();
    const respond = (sequence) => (sequence % 5 === 1 ? null : (sequence * 37) % 11);
    grow(trial, 35, respond);
    expect(trial.takeLastLook()).toBe(false);
    grow(trial, 5, respond);
    expect([trial.takeLastLook(), trial.takeLastLook()]).toEqual([true, false]);
    expect(lookOf(trial)).toMatchObject({ number: 2, size: 32, information: 0.8 });
  });

  it("stops windows at a look, however late the clock is read", () => {
    let now = 0;
    const outcomes = [{ name: "spent", tracked: true, windowHours: 1 }];
    const trial = newTrial({ outcomes, clock: () => new Date(1.7e12 + now) });
    for (let at = 1; at <= 33; at++) trial.trackEvent(trial.enroll().sequence, { value: (at * 37) % 11 });
    expect(lookOf(trial)).toBeUndefined();
    now = 7_200_000;
    expect(lookOf(trial)).toMatchObject({ number: 1, size: 20 });
    expect(trial.results(PLAIN)[0].inference.subjectsUsed).toBe(20);
  });

  it("refuses another ratio or target", () => {
    expect(() => newTrial().changeRatio([1, 2])).toThrow("planned looks");
    const trial = newTrial({ recruitment: { target: 40, holdMinutes: 5 } });
    trial.setRecruitment({ target: 40, holdMinutes: 9 });
    expect(() => trial.setRecruitment({ target: 60, holdMinutes: 9 })).toThrow("cannot change");
  });

  it("splits the level among arms, and shows nothing that contradicts a verdict", () => {
    const verdicts = new Set();
    for (let seed = 0; seed < 6; seed++) {
      const random = streamsFrom("looks")(seed, "trial");
      const outcomes = [{ name: "y", type: seed % 2 ? "BINARY" : "NUMERIC" }];
      const trial = newTrial({ arms: ["a", "b", "c"], outcomes, plannedSize: 90, seed: String(seed) });
      for (let step = 0; step < 4; step++) {
        grow(trial, 25, (_, treated) => {
          const value = treated + random.normal();
          return seed % 2 ? Number(value > 0.5) : value;
        });
        for (const { summary } of trial.results(PLAIN)) {
          expectCoherent(summary, 0);
          verdicts.add(summary.verdict);
          // The normal quantile of what 0.025 spends by half: qnorm(1 - 2 * pnorm(-qnorm(1 - 0.025 / 4) / sqrt(0.5))).
          if (summary.look?.number === 1) expect(summary.look.z).toBeCloseTo(3.344619, 5);
        }
      }
    }
    expect(verdicts).toEqual(new Set([null, "INCREASE", "NOT_ESTABLISHED"]));
  });
});
