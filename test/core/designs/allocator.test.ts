import { describe, expect, it } from "vitest";
import { expectAsPlain } from "./expect-as-plain.ts";
import {
  decisions,
  definitionOf,
  generalScript,
  play,
  randomScript,
  run,
  type Script,
  start,
  VARIANTS,
} from "./trials.ts";

/** Of each kind: with two equal arms, and with any arms, strata and outcome. */
const SCRIPTS = 10;

function rescaled(script: Script, change: (value: number) => number): Script {
  // Only a plain number has a unit and an origin to change.
  const [{ type, tracked }] = definitionOf(script).outcomes;
  const changeResponse = type === "NUMERIC" && !tracked ? change : (value: number) => value;
  const isNumeric = script.covariates.map(({ type }) => type === undefined);
  return {
    ...script,
    covariates: script.covariates.map((covariate) => ({
      ...covariate,
      cutpoints: covariate.cutpoints?.map((cut) => change(cut + 0.0004)).sort((a, b) => a - b),
    })),
    steps: script.steps.map((step) => {
      if ("enroll" in step) return { enroll: step.enroll.map((x, at) => (isNumeric[at] ? change(x) : x)) };
      return "respond" in step && step.value !== null ? { ...step, value: changeResponse(step.value) } : step;
    }),
  };
}

function reordered(script: Script): Script {
  const { covariates, steps } = script;
  const lastLevels = covariates.map(({ type, levels }) =>
    type === undefined ? null : (levels?.length ?? 2) - 1,
  );
  const flip = (value: number, at: number) => (lastLevels[at] === null ? value : lastLevels[at] - value);
  return {
    ...script,
    covariates: covariates.toReversed(),
    steps: steps.map((step) => ("enroll" in step ? { enroll: step.enroll.map(flip).reverse() } : step)),
  };
}

describe.each(VARIANTS)("%s %j", (kind, settings) => {
  const scripts = Array.from({ length: SCRIPTS }, (_, index) => index).flatMap((index) => [
    randomScript(kind, index, settings),
    generalScript(randomScript(kind, SCRIPTS + index, settings), index),
  ]);

  it("allocates as the plain version does", () => {
    for (const [index, script] of scripts.entries()) expectAsPlain(script, `script ${index}`);
  });

  it.each<[string, (value: number) => number]>([
    ["multiplied by a million", (value) => value * 1e6],
    ["turned into Fahrenheit", (value) => value * 1.8 + 32],
    ["negated and scaled", (value) => value * -0.1],
    ["tiny", (value) => value * 1e-170],
    ["huge", (value) => value * 1e47],
    ["whole numbers near a billion", (value) => Math.round(value * 10_000) + 1e9],
  ])("assigns the same when the numbers are %s", (_, change) => {
    for (const [index, script] of scripts.entries()) {
      const expected = decisions(run(rescaled(script, (value) => value)));
      expect(decisions(run(rescaled(script, change))), `script ${index}`).toEqual(expected);
    }
  });

  it("assigns the same when levels and covariates are declared in another order", () => {
    for (const [index, script] of scripts.entries()) {
      expect(decisions(run(reordered(script))), `script ${index}`).toEqual(decisions(run(script)));
    }
  });

  it("goes on bit for bit after a restart", () => {
    for (const script of scripts) {
      const expected = run(script);
      for (const restart of [10, 50, 90]) {
        const allocator = start(script);
        for (const step of script.steps.slice(0, restart)) {
          if ("enroll" in step) allocator.restore(step.enroll, expected[allocator.subjectCount]);
          else play(allocator, [step]);
        }
        const rest = expected.slice(allocator.subjectCount);
        expect(play(allocator, script.steps.slice(restart))).toEqual(rest);
      }
    }
  });

  it("is not changed by reading its weights", () => {
    for (const script of scripts) {
      const allocator = start(script);
      const watched = script.steps.flatMap((step) => {
        const weights = allocator.weights();
        if (weights !== null) expect(weights.reduce((a, b) => a + b)).toBeCloseTo(1, 12);
        return play(allocator, [step]);
      });
      expect(watched).toEqual(run(script));
    }
  });

  it("gives finite numbers when values range from the smallest to the largest allowed", () => {
    const extremes = [0, 5e-324, 1e-300, -1e-170, 1, 1e15, 1e50, -1e50];
    for (const script of scripts) {
      let turn = 0;
      const wild = rescaled(script, () => extremes[Math.floor((turn++) ** 1.5 / 40) % extremes.length]);
      for (const allocation of run({ ...wild, covariates: script.covariates })) {
        const { probabilities, distance, threshold, weights } = allocation;
        expect(
          [...probabilities, distance ?? 0, threshold ?? 0, ...(weights ?? [])].every(Number.isFinite),
        ).toBe(true);
      }
    }
  });
});

it.each(["KK14", "KK21_NAIVE"] as const)(
  "%s searches a reservoir of several chunks as the plain version does",
  { tags: ["slow"] },
  (kind) => {
    for (let index = 0; index < 2; index++) {
      const script = randomScript(kind, index, kind === "KK14" ? {} : { weightModel: "SPLINE" }, 620);
      const late = { ...script, design: { ...script.design, burnIn: 600 } };
      expectAsPlain(index === 0 ? late : generalScript(late, 8), `script ${index}`);
    }
  },
);
