import { expect, it } from "vitest";
import { experimentFromRows } from "../../src/core/analysis/sample/from-rows.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { simulatedDefinition } from "../../src/core/planning/simulation/run-trial.ts";
import { countReplays, replayTrial, summarizeReplays } from "../../src/research/replay.ts";

const finished = (rows: [number, boolean, number][]) =>
  experimentFromRows({
    design: { kind: "BERNOULLI" },
    covariates: [{ name: "x0" }],
    subjects: rows.map(([x0, treated, response]) => ({ covariates: { x0 }, treated, response })),
  });

it("keeps real arms, and discards an entrant whose match had the same one", () => {
  const trial = finished([
    [1, true, 10],
    [9, false, 20],
    [1, true, 30],
    [1, false, 40],
    [9, true, 50],
  ]);
  const { design } = simulatedDefinition({ ...trial, design: { kind: "KK14", burnIn: 2 } });
  const { observations, assigned, blocks } = replayTrial(trial, design, [0, 1, 2, 3, 4], "seed");
  expect([[...observations[0].values], [...assigned], [...blocks]]).toEqual([
    [10, 20, 40, 50],
    [1, 0, 0, 1],
    [0, 1, 0, 1],
  ]);
});

it("finds a gain where the covariate predicts the response, and none where it does not", {
  tags: ["slow"],
}, () => {
  const random = streamsFrom("seed")(0, "trial");
  const replayed = (slope: number) => {
    const xs = Array.from({ length: 2000 }, () => random.normal());
    const trial = finished(xs.map((x) => [x, random.below(2) === 1, slope * x + random.normal()]));
    const setting = { design: { kind: "KK14" as const }, size: 200, seed: "seed" };
    return summarizeReplays(countReplays({ ...setting, trial }, { first: 0, count: 60 }));
  };
  // Perfect pairs for everyone would double the precision, and the pairs hold most subjects.
  const efficiency = replayed(1)?.actualEfficiency.value;
  expect(efficiency).toBeGreaterThan(1.6);
  expect(efficiency).toBeLessThan(2.1);
  expect(replayed(0)?.actualEfficiency.value).toBeLessThan(1.1);
});

it("shows the paper's figure running high in small trials, where the actual efficiency does not", {
  tags: ["slow"],
}, () => {
  const random = streamsFrom("seed")(0, "noise");
  const trial = finished(
    Array.from({ length: 2000 }, () => [random.normal(), random.below(2) === 1, random.normal()]),
  );
  const setting = { design: { kind: "KK14" as const }, size: 50, seed: "seed" };
  const replay = summarizeReplays(countReplays({ ...setting, trial }, { first: 0, count: 150 }));
  // With independent normal responses nothing can beat the plain difference.
  expect(replay?.efficiency.value).toBeGreaterThan(1.1);
  expect(replay?.actualEfficiency.value).toBeLessThan(1);
});
