import { describe, expect, it } from "vitest";
import { createAllocator, resumeAllocator, saveAllocator } from "../../../src/core/designs/allocator.ts";
import { drawArm } from "../../../src/core/designs/draws.ts";
import { simulatedDefinition } from "../../../src/core/planning/simulation/run-trial.ts";
import { Trial } from "../../../src/library/trial.ts";
import { COVARIATES, people } from "../../support/people.ts";

const GROUP = people(240);
const RATIOS = [
  [19, 1],
  [4, 1],
  [0, 1, 2],
  [1, 1, 1],
];
const DESIGNS = [
  { kind: "BERNOULLI" },
  { kind: "PERMUTED_BLOCKS", strata: ["site"] },
  { kind: "KK14", burnIn: 4, lambda: 0.5 },
  { kind: "KK21_STEPWISE", burnIn: 4, lambda: 0.5, thresholdResamples: 40, strata: ["smoker"] },
];

function ramp(design) {
  const trial = new Trial({ covariates: COVARIATES, design, ratio: RATIOS[0], seed: "phases" });
  return RATIOS.map((ratio, phase) => {
    const weights = trial.weights();
    trial.changeRatio(ratio, { addArms: phase === 2 ? ["bold"] : [] });
    for (const [at, { weight }] of (weights ?? []).entries())
      expect(trial.weights()[at].weight).toBeCloseTo(weight, 10);
    return GROUP.slice(60 * phase, 60 * (phase + 1)).map(({ covariates, outcome }) => {
      const enrollment = trial.enroll(covariates);
      trial.setResponse(enrollment.sequence, outcome);
      return enrollment;
    });
  });
}

describe.each(DESIGNS)("phases under $kind", (design) => {
  it("keep each block within its phase and that phase's ratio", () => {
    for (const [phase, enrollments] of ramp(design).entries()) {
      const ratio = RATIOS[phase];
      const slots = ratio.reduce((sum, part) => sum + part);
      const blocks = Map.groupBy(enrollments, ({ block }) => block);
      if (design.kind !== "BERNOULLI") expect(blocks.size).toBeLessThan(45);
      for (const [block, members] of blocks) {
        const { sequence, blockSize, probabilities } = members[0];
        expect(sequence).toBe(block);
        for (const [arm, part] of ratio.entries()) {
          expect(probabilities[arm]).toBeCloseTo(part / slots, 12);
          const taken = members.filter((member) => member.arm === ["control", "treatment", "bold"][arm]);
          expect(taken.length).toBeLessThanOrEqual(Math.ceil((blockSize * part) / slots));
        }
        if (design.kind === "PERMUTED_BLOCKS") expect([2 * slots, 3 * slots]).toContain(blockSize);
      }
    }
  });

  it("go on bit for bit from a saved state, and from the decisions alone", () => {
    const covariates = [{ name: "score" }, { name: "smoker", type: "BOOLEAN" }];
    const strata = design.strata && ["smoker"];
    const definition = simulatedDefinition({ covariates, design: { ...design, strata }, ratio: RATIOS[0] });
    const create = () => createAllocator(definition, "phases");
    const [steady, restored] = [create(), create()];
    let resumed = create();
    for (const [position, { covariates, outcome }] of GROUP.entries()) {
      const all = [steady, restored, resumed];
      if (position % 60 === 0 && position > 0) for (const each of all) each.startPhase(RATIOS[position / 60]);
      if (position % 12 === 0) resumed = resumeAllocator(create(), saveAllocator(resumed));
      const values = [covariates.score, Number(covariates.smoker)];
      const allocation = steady.enroll(values);
      expect(resumed.enroll(values)).toEqual(allocation);
      restored.restore(values, allocation);
      for (const each of [steady, restored, resumed]) each.setResponse(position, { value: outcome });
    }
    expect(saveAllocator(restored)).toEqual(saveAllocator(steady));
    expect(resumed.matchCount).toBe(steady.matchCount);
  });
});

describe("changing the ratio", () => {
  const coins = (input = {}) => new Trial({ design: { kind: "BERNOULLI" }, ...input });

  it.each([
    [[0, 0], [], /two arms must stay open/],
    [[1, 0], [], /serve it/],
    [[], [], /each of the 2 arms/],
    [[1, 1, 1], [], /Name a new arm in addArms/],
    [[1, 1], ["bold"], /each of the 3 arms/],
    [[1, -1], [], /0 or more/],
    [[1, 0.5], [], /whole number/],
    [[1, Number.NaN], [], /whole number/],
    [[100, 1], [], /limit is 100/],
    [[1, 1, 1], ["Control"], /declared twice/],
    [[1, 1], ["treatment"], /declared twice/],
    [[1, 1, 1], [" "], /must not be empty/i],
    ["1:1", [], /Expected a list/],
  ])("refuses %j with the new arms %j, and changes nothing", (ratio, addArms, message) => {
    const trial = coins();
    expect(() => trial.changeRatio(ratio, { addArms })).toThrow(message);
    expect(trial.enroll().probabilities).toEqual([0.5, 0.5]);
  });

  it.each(["BCRD", "EFRON", "MINIMIZATION", "ATKINSON"])("is refused by name under %s", (kind) => {
    const trial = new Trial({ design: { kind }, covariates: COVARIATES, plannedSize: 10 });
    expect(() => trial.changeRatio([2, 1])).toThrow(`a ${kind} trial cannot change`);
  });

  it("closes a factorial trial's arm, but adds none", () => {
    const trial = coins({ factors: ["a", "b"].map((name) => ({ name, levels: ["no", "yes"] })) });
    expect(() => trial.changeRatio([1, 1, 1, 1, 1], { addArms: ["more"] })).toThrow(/factorial/);
    trial.changeRatio([2, 2, 0, 0]);
    expect(trial.enroll().probabilities).toEqual([0.5, 0.5, 0, 0]);
  });

  it("takes a retry for no change, but not the same arm with another ratio", () => {
    const trial = coins();
    for (const _ of [1, 2]) trial.changeRatio([2, 2, 4], { addArms: ["bold"] });
    expect(() => trial.changeRatio([1, 1, 1], { addArms: ["bold"] })).toThrow(/declared twice/);
    expect(trial.enroll().probabilities).toEqual([0.25, 0.25, 0.5]);
  });

  it("never draws a closed first arm, even where the others' chances round to less than 1", () => {
    const highest = () => ({ uniform: () => 1 - 2 ** -53 });
    expect(drawArm(highest, 0, [0, ...Array(10).fill(0.1)])).toBe(1);
  });
});
