import { expect, it } from "vitest";
import { streamsFrom } from "../../src/math/random.ts";
import { finish } from "../../src/math/work.ts";
import { drawPaperCohort, PAPER_COVARIATES, paperDesign } from "../../src/simulation/paper/model.ts";
import { drawPositions } from "../../src/simulation/population.ts";
import { armImbalance, guessRate } from "../../src/simulation/predictability.ts";
import { runTrial, type SimulatedTrial } from "../../src/simulation/run-trial.ts";

const cohort = drawPaperCohort({ betas: "varied", correlation: 0 }, 400, streamsFrom("seed")(0, "cohort"));
const design = paperDesign("KK21_STEPWISE", 400);
const trial = (changes: Partial<SimulatedTrial> = {}) =>
  finish(runTrial({ design, covariates: PAPER_COVARIATES, cohort, effect: 2, seed: "seed", ...changes }));

it("adds the effect to the treated, and pairs opposite arms", () => {
  const { treated, responses, partners } = trial();
  expect(responses).toEqual(cohort.responses.map((response, at) => response + 2 * treated[at]));
  const pairs = [...partners.entries()].filter(([, partner]) => partner >= 0);
  expect(pairs.length).toBeGreaterThan(300);
  expect(pairs.every(([at, partner]) => partners[partner] === at && treated[at] !== treated[partner])).toBe(
    true,
  );
});

it("loses the responses of dropouts", () => {
  expect(Math.abs(trial({ dropout: 0.3 }).responses.filter(Number.isNaN).length - 120)).toBeLessThan(32);
});

it("matches without the responses that come too late, and still analyses them", () => {
  const late = trial({ longestDelay: 2_000_000 });
  expect(late.partners).toEqual(trial({ dropout: 1 }).partners);
  expect(late.partners).not.toEqual(trial().partners);
  expect(late.responses.some(Number.isNaN)).toBe(false);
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
  expect([guessRate(arms), armImbalance(arms)]).toEqual([(0.5 + 1 + 0.5 + 0) / 4, 0.25]);
});
