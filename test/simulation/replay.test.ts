import { expect, it } from "vitest";
import { experimentFromRows } from "../../src/inference/experiment-from-rows.ts";
import { streamsFrom } from "../../src/math/random.ts";
import { countReplays, replayTrial, summarizeReplays } from "../../src/simulation/replay.ts";
import { define, numeric } from "../design/trials.ts";

const finished = (rows: [number, boolean, number][]) =>
  experimentFromRows({
    design: { kind: "BERNOULLI" },
    covariates: numeric(1),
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
  const { design } = define({ kind: "KK14", burnIn: 2 }, numeric(1));
  const { responses, treated, partners } = replayTrial(trial, design, [0, 1, 2, 3, 4], "seed");
  expect([[...responses], [...treated], [...partners]]).toEqual([
    [10, 20, 40, 50],
    [1, 0, 0, 1],
    [2, 3, 0, 1],
  ]);
});

it("finds a gain where the covariate predicts the response, and none where it does not", () => {
  const random = streamsFrom("seed")(0, "trial");
  const replayed = (slope: number) => {
    const xs = Array.from({ length: 2000 }, () => random.normal());
    const trial = finished(xs.map((x) => [x, random.below(2) === 1, slope * x + random.normal()]));
    const setting = { design: { kind: "KK14" as const }, size: 200, seed: "seed" };
    return summarizeReplays(countReplays(trial, setting, { first: 0, count: 60 }));
  };
  // Perfect pairs for everyone would double the precision, and the pairs hold most subjects.
  const { correctedEfficiency = NaN } = replayed(1) ?? {};
  expect(correctedEfficiency).toBeGreaterThan(1.6);
  expect(correctedEfficiency).toBeLessThan(2.1);
  expect(replayed(0)?.correctedEfficiency).toBeCloseTo(1, 1);
});
