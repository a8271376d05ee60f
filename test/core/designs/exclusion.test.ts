import { describe, expect, it } from "vitest";
import { createAllocator, resumeAllocator, saveAllocator } from "../../../src/core/designs/allocator.ts";
import { BOUNDS } from "../../../src/core/designs/bounds.ts";
import { simulatedDefinition } from "../../../src/core/planning/simulation/run-trial.ts";
import { Trial } from "../../../src/index.ts";
import { randomFrom } from "../analysis/support.ts";

describe.each(["KK14", "KK21_NAIVE", "KK21_STEPWISE"])("an excluded stranger under %s", (kind) => {
  const input = {
    covariates: [{ name: "age", required: false }, { name: "score" }],
    design: { kind, burnIn: 30 },
  };

  /** The mean gap in age within later pairs. The stranger arrives at `strangerAt`, and leaves after 40 people. */
  function ageGap(age, strangerAt, excludeResponse) {
    const trial = new Trial({ ...input, seed: "stranger" });
    const random = randomFrom("ages");
    const [ages, gaps] = [[], []];
    for (let position = 0; position < 300; position++) {
      const own = 20 + random.below(50);
      // Two who come before the exclusion give no age, and get a mean that the stranger is part of.
      ages.push(position === strangerAt ? age : position === 20 || position === 25 ? null : own);
      const { sequence, partner } = trial.enroll({ age: ages[position], score: random.normal() });
      trial.setResponse(sequence, own + random.normal());
      if (position === 40) trial.withdraw(strangerAt + 1, { excludeResponse });
      if (position > 40 && partner && ages[partner - 1] !== null)
        gaps.push(Math.abs(own - ages[partner - 1]));
    }
    return gaps.reduce((sum, gap) => sum + gap) / gaps.length;
  }

  it.each([0, 10])("who came at %i leaves later pairs as close as anybody else would", (strangerAt) => {
    const recovered = ageGap(999_999, strangerAt, true);
    expect(recovered).toBeLessThan(1.25 * ageGap(45, strangerAt, true));
    expect(ageGap(999_999, strangerAt, false)).toBeGreaterThan(2 * recovered);
  });

  it("leaves the imputed mean, and a state that resumes bit for bit, even from an emptied pool", () => {
    const definition = simulatedDefinition({ ...input, design: { kind, burnIn: 2 } });
    const create = () => createAllocator(definition, "seed", { ...BOUNDS, pool: 8 });
    const [wild, mild] = [999_999, 50].map((age) => {
      const allocator = create();
      const random = randomFrom("strangers");
      for (let position = 0; position < 60; position++) {
        const values = [age, random.normal()];
        allocator.enroll(values);
        allocator.withdraw(position);
        allocator.forget(position, values);
      }
      return allocator;
    });
    const resumed = resumeAllocator(create(), saveAllocator(wild));
    const random = randomFrom("later");
    for (let count = 0; count < 80; count++) {
      const values = [count % 5 === 4 ? Number.NaN : 20 + random.below(50), random.normal()];
      const decision = wild.enroll(values);
      expect(decision.distance).not.toBeNaN();
      expect([mild.enroll(values), resumed.enroll(values)]).toEqual([decision, decision]);
    }
  });
});
