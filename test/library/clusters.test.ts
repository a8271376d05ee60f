import { expect, it } from "vitest";
import { createAllocator, resumeAllocator, saveAllocator } from "../../src/core/designs/allocator.ts";
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import { simulatedDefinition } from "../../src/core/planning/simulation/run-trial.ts";
import { Trial } from "../../src/library/trial.ts";
import { PUPILS, SCHOOL_TRIAL } from "../support/pupils.ts";

const covariates = SCHOOL_TRIAL.covariates.map((own) =>
  own.name === "size" ? { ...own, cutpoints: [0] } : own,
);

it.each(DESIGN_KINDS)(
  "%s assigns clusters as it would subjects with their members' mean response",
  (kind) => {
    const input = { ...SCHOOL_TRIAL, covariates, design: { kind } };
    const trial = new Trial(input);
    const plain = new Trial({ ...input, covariates: covariates.slice(1), clusterCovariates: null });
    const schools = new Map();
    for (const [at, { cluster, covariates, score }] of PUPILS.entries()) {
      const { age, ...own } = covariates;
      const { sequence, arm } = trial.enroll(schools.has(cluster) ? { age } : covariates, { cluster });
      if (!schools.has(cluster)) schools.set(cluster, { ...plain.enroll(own), scores: [] });
      const school = schools.get(cluster);
      expect(arm).toBe(school.arm);

      trial.setResponse(sequence, 1e15);
      trial.setResponse(sequence, score);
      if (at % 5 === 0) trial.excludeSubjects([sequence]);
      else school.scores.push(score);
      const { scores } = school;
      plain.setResponse(
        school.sequence,
        scores.length > 0 ? scores.reduce((sum, one) => sum + one) / scores.length : null,
      );
    }
    const weights = plain.weights()?.map(({ weight }) => expect.closeTo(weight, 6));
    expect(trial.weights()?.map(({ weight }) => weight)).toEqual(weights && [0, ...weights]);
  },
);

it("counts a member without events as 0 in its cluster's mean", () => {
  const outcomes = [{ name: "spend", tracked: true }];
  const [tracked, recorded] = [new Trial({ ...SCHOOL_TRIAL, outcomes }), new Trial(SCHOOL_TRIAL)];
  for (const { cluster, covariates, score } of PUPILS) {
    const { sequence, arm } = tracked.enroll(covariates, { cluster });
    expect(recorded.enroll(covariates, { cluster }).arm).toBe(arm);
    if (score > 10) tracked.trackEvent(sequence, { value: 2 });
    recorded.setResponse(sequence, score > 10 ? 2 : 0);
  }
  expect(tracked.weights()[1].weight).toBeCloseTo(recorded.weights()[1].weight, 8);
});

it("takes late levels and covariates, rules and aliases", () => {
  const trial = new Trial({ ...SCHOOL_TRIAL, eligibility: [{ covariate: "age", min: 8 }] });
  const first = trial.evaluate("device", PUPILS[0].covariates, { cluster: "one" });
  trial.addLevels("region", ["east"]);
  trial.addCovariates([{ name: "height" }]);
  expect(trial.evaluate("toddler", { age: 2 }, { cluster: "one" }).reason).toBe("INELIGIBLE");
  expect(trial.enroll({ age: 9, height: 130, region: "east" }, { cluster: "one" })).toMatchObject({
    arm: first.arm,
    reason: "CLUSTER",
    covariatesDiffer: true,
  });
  trial.evaluate("account", { age: 9, size: 1, region: "east" }, { cluster: "two" });
  trial.addAlias("account", "device");
  expect(trial.evaluate("account", {}, { cluster: "two" })).toEqual({ ...first, clusterDiffers: true });
  expect(() => trial.enroll(PUPILS[0].covariates)).toThrow("This is a cluster trial");
});

it.each(["KK21_STEPWISE", "BCRD"])("goes on from a checkpoint as it would have, under %s", (kind) => {
  const definition = simulatedDefinition({ ...SCHOOL_TRIAL, design: { kind } });
  const run = (restarts) => {
    let allocator = createAllocator(definition, "seed");
    const firsts = new Map();
    for (const [position, { cluster, covariates, score }] of PUPILS.entries()) {
      if (restarts && position % 7 === 0)
        allocator = resumeAllocator(createAllocator(definition, "seed"), saveAllocator(allocator));
      const values = [covariates.age, covariates.size, position % 2];
      if (firsts.has(cluster)) allocator.restore(values, firsts.get(cluster));
      else firsts.set(cluster, { ...allocator.enroll(values), firstMember: position });
      allocator.setResponse(position >> 1, { value: score, exposure: null, censored: null });
    }
    return firsts;
  };
  expect(run(true)).toEqual(run(false));
});
