import { describe, expect, it } from "vitest";
import { createAllocator, resumeAllocator, saveAllocator } from "../../src/core/designs/allocator.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { simulatedDefinition } from "../../src/core/planning/simulation/run-trial.ts";
import { analyze, Trial } from "../../src/index.ts";

const COVARIATES = [
  { name: "x", required: false },
  { name: "site", type: "CATEGORICAL", levels: ["a", "b", "c"] },
];
const HOLD = 5;
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const person = (random) => ({
  x: random.uniform() < 0.1 ? null : random.normal(),
  site: "abc"[random.below(3)],
});

function clocked(input) {
  const time = { minute: 0 };
  const trial = new Trial({ covariates: COVARIATES, clock: () => new Date(60_000 * time.minute), ...input });
  return { trial, time };
}

/** The rules, said plainly. It is told each arm and slot, and works out who counts. */
class Model {
  people = [];

  constructor(target, hasBlocks) {
    Object.assign(this, { target, hasBlocks });
  }

  get holders() {
    return this.people.filter(({ holds }) => holds);
  }

  wants(own, minute) {
    return !own.excluded && !own.gone && (own.responded || (!own.withdrawn && minute < own.minute + HOLD));
  }

  expire(minute) {
    for (const own of this.holders) own.holds = this.wants(own, minute);
  }

  slotIsFree(own) {
    const replaced = this.people.some(({ replaces }) => replaces === own.sequence);
    return !replaced && this.holders.length < this.target;
  }

  standing(own) {
    if (own.gone) return "WITHDRAWN";
    if (own.excluded) return "EXCLUDED";
    if (own.responded) return own.holds ? "USABLE" : "LATE";
    if (own.withdrawn) return "WITHDRAWN";
    return own.holds ? "HELD" : "EXPIRED";
  }
}

/** Random arrivals, responses, silences, withdrawals, exclusions and returns, until the target is met. */
function recruit({ design, ratio, targets }, seed) {
  const random = streamsFrom(seed)(0, "test");
  const { trial, time } = clocked({
    design,
    ratio,
    seed,
    recruitment: { target: targets[0], holdMinutes: HOLD },
  });
  const model = new Model(targets[0], !["BERNOULLI", "EFRON"].includes(design.kind));
  const arms = [];
  const recent = () => model.people[Math.max(0, model.people.length - 1 - random.below(12))];

  function change(own, facts) {
    Object.assign(own, facts);
    if (!model.wants(own, time.minute)) own.holds = false;
    else if (!own.holds && model.slotIsFree(own)) {
      // The one block that a target cuts short can be full although this slot is free.
      const mayBeShort = model.hasBlocks && model.target % sum(ratio) !== 0;
      own.holds = !mayBeShort || ["USABLE", "HELD"].includes(trial.standing(own.sequence));
    }
  }

  function arrive() {
    if (model.holders.length === model.target) {
      expect(() => trial.enroll(person(random))).toThrow(expect.objectContaining({ code: "TRIAL_FULL" }));
      return;
    }
    const { sequence, arm, block, blockSize, replaces } = trial.enroll(person(random));
    if (replaces !== null) {
      expect(model.people[replaces - 1]).toMatchObject({ arm, block, holds: false });
      expect(model.people.filter((other) => other.replaces === replaces)).toEqual([]);
    }
    model.people.push({ sequence, arm, block, replaces, minute: time.minute, holds: true });
    const index = arm === "control" ? 0 : Number(arm.slice(9) || 1);
    arms[index] = arm;
    const slots = model.people.filter(
      (other) => other.block === block && other.arm === arm && !other.replaces,
    );
    if (model.hasBlocks) expect(slots.length).toBeLessThanOrEqual((blockSize * ratio[index]) / sum(ratio));
  }

  for (const target of targets) {
    trial.setRecruitment({ target, holdMinutes: HOLD });
    model.target = target;
    while (model.holders.filter(({ responded }) => responded).length < target) {
      if (random.uniform() < 0.2) model.expire(++time.minute);
      const [draw, own] = [random.uniform(), recent()];
      if (draw < 0.4 || !own) arrive();
      else if (draw < 0.9) {
        trial.setResponse(own.sequence, random.normal());
        change(own, { responded: true });
      } else if (draw < 0.93) {
        expect(trial.excludeSubjects([own.sequence])).toBe(Number(!own.excluded && !own.gone));
        change(own, { excluded: true });
      } else if (draw < 0.97 && own.excluded && !own.gone) {
        expect(trial.includeSubjects([own.sequence])).toBe(1);
        change(own, { excluded: false });
      } else if (draw >= 0.98 && own.holds) {
        const gone = draw >= 0.99;
        trial.withdraw(own.sequence, gone ? { excludeResponse: true } : {});
        change(own, { withdrawn: true, gone });
      }
      if (own && trial.standing(own.sequence) !== model.standing(own)) break;
    }
    expect(model.people.map(({ sequence }) => trial.standing(sequence))).toEqual(
      model.people.map((own) => model.standing(own)),
    );
    const counts = ratio.map((_, at) => model.holders.filter(({ arm }) => arm === arms[at]).length);
    expect(sum(counts)).toBe(target);
    const blocks = target / sum(ratio);
    for (const [at, count] of model.hasBlocks && !design.strata ? counts.entries() : []) {
      expect(count).toBeGreaterThanOrEqual(ratio[at] * Math.floor(blocks));
      expect(count).toBeLessThanOrEqual(ratio[at] * Math.ceil(blocks));
    }
  }
  return { trial, model };
}

describe("recruiting to a target", () => {
  it.each([
    { design: { kind: "KK21_STEPWISE", thresholdResamples: 20 }, ratio: [1, 1], targets: [20, 30] },
    { design: { kind: "KK14" }, ratio: [1, 1, 1], targets: [20, 31, 36] },
    { design: { kind: "KK14", missingCovariates: "DO_NOT_MATCH", burnIn: 50 }, ratio: [2, 1], targets: [24] },
    { design: { kind: "KK14", strata: ["site"] }, ratio: [1, 1], targets: [21, 30] },
    { design: { kind: "PERMUTED_BLOCKS" }, ratio: [1, 2, 1], targets: [22, 36] },
    { design: { kind: "PERMUTED_BLOCKS", strata: ["site"] }, ratio: [1, 1], targets: [25] },
    { design: { kind: "BCRD" }, ratio: [1, 1], targets: [15, 20, 26] },
    { design: { kind: "EFRON" }, ratio: [1, 1], targets: [20, 25] },
  ])("does as a plain model does, under $design at $ratio to $targets", (setting) => {
    for (const seed of ["a", "b", "c"]) {
      const { trial, model } = recruit(setting, seed);
      const { arms } = trial.analyze({ estimator: "LIN" });
      if (!setting.design.strata && setting.ratio.length === 2)
        expect(sum(arms.map(({ count }) => count))).toBe(model.target);
    }
  });

  it("tests a refilled pair by flipping its two slots", () => {
    const { trial, time } = clocked({
      design: { kind: "KK14" },
      seed: "pairs",
      recruitment: { target: 8, holdMinutes: HOLD },
    });
    const enroll = (x) => trial.enroll({ x, site: "a" });
    const first = Array.from({ length: 8 }, (_, x) => enroll(x));
    const respond = ({ sequence, arm }) =>
      trial.setResponse(sequence, (arm === "treatment" ? 100 : 0) + sequence);
    first.slice(3).forEach(respond);
    time.minute = HOLD;
    const refills = [0, 1, 2].map(enroll);
    refills.forEach(respond);
    respond(first[0]);
    expect(refills.map(({ replaces }) => replaces).sort()).toEqual([1, 2, 3]);
    // Four pairs can be flipped in 16 ways, and only this one and its mirror image are so extreme.
    const test = trial.analyze({ estimator: "DIFFERENCE_IN_MEANS" }).randomization();
    expect(test).toMatchObject({ exhaustive: true, draws: 16, pValue: 2 / 16 });
  });

  it("takes any of an arm's free slots with the same chance, used or not", () => {
    const definition = simulatedDefinition({
      design: { kind: "BCRD" },
      recruitment: { target: 4, holdMinutes: HOLD },
    });
    const replaced = Array.from({ length: 1000 }, (_, seed) => {
      const allocator = createAllocator(definition, String(seed));
      allocator.enroll([]);
      allocator.slots.setFree(0, true);
      return Number(allocator.enroll([]).replaces === 0);
    });
    expect(Math.abs(sum(replaced) / 1000 - 1 / 4)).toBeLessThan(3 * Math.sqrt(3 / 16 / 1000));
  });

  it.each(["KK21_STEPWISE", "PERMUTED_BLOCKS"])(
    "goes on alike from a saved or a replayed %s allocator",
    (kind) => {
      const recruitment = { target: 31, holdMinutes: HOLD };
      const definition = simulatedDefinition({ design: { kind }, covariates: [{ name: "x" }], recruitment });
      const [running, replayed] = [0, 1].map(() => createAllocator(definition, "seed"));
      const random = streamsFrom("saved")(0, "test");
      for (let [position, taken] = [0, 0]; taken < 31; position++) {
        const values = [random.normal()];
        const resumed = resumeAllocator(createAllocator(definition, "seed"), saveAllocator(running));
        const allocation = running.enroll(values);
        expect(resumed.enroll(values)).toEqual(allocation);
        replayed.restore(values, allocation);
        if (random.uniform() < 0.7) taken++;
        else for (const { slots } of [running, replayed]) slots.setFree(position, true);
      }
      expect(saveAllocator(replayed)).toEqual(saveAllocator(running));
    },
  );

  it("does not take unequal dropout for a faulty assignment", () => {
    const { trial, time } = clocked({
      design: { kind: "KK14" },
      seed: "lopsided",
      recruitment: { target: 100, holdMinutes: HOLD },
    });
    const random = streamsFrom("lopsided")(0, "test");
    for (let usable = 0; usable < 100; time.minute += HOLD) {
      const { sequence, arm } = trial.enroll(person(random));
      if (arm === "treatment" && random.uniform() < 0.6) continue;
      trial.setResponse(sequence, random.normal());
      usable++;
    }
    const codes = trial.analyze().warnings.map(({ code }) => code);
    expect(codes).toContain("SELECTIVE_DROPOUT");
    expect(codes).not.toContain("UNLIKELY_ASSIGNMENT");
  });

  it("refuses what it could not keep exact", () => {
    const { trial } = clocked({ design: { kind: "KK14" }, recruitment: { target: 40, holdMinutes: HOLD } });
    for (let x = 0; x < 10; x++) trial.enroll({ x, site: "a" });
    expect(() => trial.setRecruitment({ target: 18, holdMinutes: HOLD })).toThrow("Must be at least 20");
    trial.setRecruitment({ target: 20, holdMinutes: HOLD });
    expect(() => trial.changeRatio([1, 2])).toThrow("recruitment target");
    const running = new Trial({ design: { kind: "BERNOULLI" } });
    running.enroll();
    expect(() => running.setRecruitment({ target: 9, holdMinutes: 1 })).toThrow(
      "only before the first subject",
    );
    expect(() => new Trial({ recruitment: { target: 0, holdMinutes: 0 } })).toThrow(
      /recruitment.target.*holdMinutes/,
    );
  });

  it("analyses given rows with refills, unless two responses share a slot", () => {
    const pairs = [1, 2, 3].flatMap((block) =>
      [false, true].map((treated) => ({
        block: String(block),
        treated,
        response: block + Number(treated) * block,
      })),
    );
    const refill = { block: "1", treated: false, response: 0, refill: true };
    const input = (response) => ({
      design: { kind: "KK14" },
      covariates: [],
      subjects: [{ ...pairs[0], response }, ...pairs.slice(1), refill],
    });
    expect(analyze(input(null), { estimator: "DIFFERENCE_IN_MEANS" }).estimate).toBeCloseTo(7 / 3, 12);
    expect(() => analyze(input(1))).toThrow("more members in the arm");
  });
});
