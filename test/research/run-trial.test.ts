import { expect, it } from "vitest";
import { streamsFrom } from "../../src/core/math/random.ts";
import { finish } from "../../src/core/math/work.ts";
import { armImbalance, guessRate } from "../../src/core/planning/simulation/replicate.ts";
import {
  runTrial,
  type SimulatedTrial,
  simulatedDefinition,
} from "../../src/core/planning/simulation/run-trial.ts";
import { drawPositions, observed, withEffect } from "../../src/core/planning/simulation/subjects.ts";
import { paper } from "../../src/research/populations/named.ts";

const population = paper("varied", 0);
const subjects = population.draw(400, streamsFrom("seed")(0, "cohort"));
const definition = simulatedDefinition({ covariates: population.covariates, plannedSize: 400 });
const trial = (changes: Partial<SimulatedTrial> = {}) =>
  finish(runTrial({ definition, cohort: withEffect(subjects, 2), seed: "seed", ...changes }));

it("adds the effect to the second arm, and pairs opposite arms", () => {
  const { assigned, observations, blocks } = trial();
  expect(observations[0].values).toEqual(
    subjects.responses.map((response, at) => response + 2 * assigned[at]),
  );
  const joined = [...blocks.entries()].filter(([at, block]) => block !== at);
  expect(joined.length).toBeGreaterThan(150);
  expect(joined.every(([at, block]) => assigned[at] !== assigned[block])).toBe(true);
});

it("records each outcome as it is in the arm that the subject got", () => {
  const { assigned, observations } = trial({
    definition: simulatedDefinition({
      ratio: [2, 1, 1],
      covariates: population.covariates,
      outcomes: [{ name: "visits", type: "RATE" }, { name: "score" }],
      design: { kind: "BCRD" },
      plannedSize: 400,
    }),
    cohort: {
      ...withEffect(subjects, 0),
      observe: (at, arm, outcome) =>
        outcome === 0 ? { value: at, exposure: arm + 1, censored: null } : observed(10 * arm),
    },
  });
  expect(armImbalance(assigned, [2, 1, 1])).toBe(0);
  expect([...observations[0].exposures]).toEqual([...assigned].map((arm) => arm + 1));
  expect([...observations[1].values]).toEqual([...assigned].map((arm) => 10 * arm));
});

it("loses the responses of dropouts", () => {
  const [{ values }] = trial({ dropout: 0.3 }).observations;
  expect(Math.abs(values.filter(Number.isNaN).length - 120)).toBeLessThan(32);
});

it("matches without the responses that come too late, and still analyses them", () => {
  const late = trial({ longestDelay: 2_000_000 });
  expect(late.blocks).toEqual(trial({ dropout: 1 }).blocks);
  expect(late.blocks).not.toEqual(trial().blocks);
  expect(late.observations[0].values.some(Number.isNaN)).toBe(false);
});

it("draws every ordered choice of rows equally often", () => {
  const random = streamsFrom("seed")(0, "positions");
  const draws = Array.from({ length: 12_000 }, () => drawPositions(4, 3, random).join());
  const counts = [...Map.groupBy(draws, String).values()].map((group) => group.length);
  expect(counts).toHaveLength(24);
  for (const count of counts) expect(Math.abs(count - 500)).toBeLessThan(90);
});

it("scores a guesser who names the arm that is behind", () => {
  const arms = Uint8Array.of(1, 0, 1, 1);
  expect([guessRate(arms, [1, 1]), armImbalance(arms, [1, 1])]).toEqual([(0.5 + 1 + 0.5 + 0) / 4, 0.25]);
  // At 2:1:1 the guesses are the first arm, either of the others, the second, and the first.
  const three = Uint8Array.of(0, 2, 1, 1);
  expect([guessRate(three, [2, 1, 1]), armImbalance(three, [2, 1, 1])]).toEqual([
    (1 + 0.5 + 1 + 0) / 4,
    0.25,
  ]);
});
