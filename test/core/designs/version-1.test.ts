import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import fQuantile from "@stdlib/stats-base-dists-f-quantile";
import { describe, expect, it } from "vitest";
import { covariateParser } from "../../../src/core/covariates/parse-covariates.ts";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import { upgradeDesign } from "../../../src/core/designs/settings.ts";
import type { Allocation } from "../../../src/core/designs/types.ts";
import { Problems } from "../../../src/core/errors.ts";
import { DEFAULT_OUTCOME } from "../../../src/core/outcomes/outcomes.ts";
import { decisions, definitionOf, observed, play, randomScript, run } from "./trials.ts";
// Digests of what the code of release 0.1.0 gave. They cannot be recorded again from later code.
import recorded from "./version-1-runs.json" with { type: "json" };

const digest = (value: unknown) =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 12);
const partnerOf = ({ reason, block }: Allocation) => (reason === "MATCHED" ? block : null);

it("has the same F quantiles to the last bit, on which KK14's assignments depend", () => {
  const quantiles = [0.001, 0.05, 0.1, 0.5, 0.9].flatMap((lambda) =>
    [1, 2, 3, 7, 30, 256].flatMap((rank) =>
      [1, 2, 5, 40, 999, 199_000].map((freedom) => fQuantile(lambda, rank, freedom)),
    ),
  );
  expect(digest(quantiles)).toBe(recorded.fQuantiles);
});

describe.each(recorded.runs)("$kind $settings", ({ kind, settings, digests }) => {
  it("goes on bit for bit under version 1, and assigns the same under the current version", () => {
    for (const [index, expected] of digests.entries()) {
      const script = randomScript(kind, index, settings, index < 12 ? 60 : 900);
      if (index >= 14 && script.design.burnIn !== undefined) script.design.burnIn = 400;
      const definition = definitionOf(script);
      const design = { ...definition.design, algorithmVersion: 1 };
      const allocator = createAllocator({ ...definition, design }, "seed");
      const allocations = play(allocator, script.steps);
      const rows = allocations.map((allocation) => {
        const { arm, reason, probabilities, distance, threshold, weights } = allocation;
        return [arm, partnerOf(allocation), reason, probabilities[1], distance, threshold, weights];
      });
      expect(digest([rows, allocator.weights(), allocator.reservoirSize]), `script ${index}`).toBe(expected);
      expect(decisions(run(script)), `script ${index}`).toEqual(decisions(allocations));
    }
  });
});

const RELEASE = new URL("../../fixtures/releases/0.1.0/", import.meta.url);

it.each(readdirSync(RELEASE).filter((name) => name.endsWith(".json")))(
  "decides the stored trial %s again, and continues it, as release 0.1.0 did",
  (name) => {
    const { rows, next, continuation } = JSON.parse(readFileSync(new URL(name, RELEASE), "utf8"));
    const [{ settings, seed, weights, reservoir_size }] = rows.trials;
    const { covariates, design } = settings;
    const allocator = createAllocator(
      { covariates, design: upgradeDesign(design), outcomes: [DEFAULT_OUTCOME] },
      seed,
    );
    for (const { data } of rows.events.toSorted((a, b) => a.version - b.version)) {
      const position = data.sequence - 1;
      if (data.type === "SUBJECT_ENROLLED") {
        const allocation = allocator.enroll(data.values.map((value) => value ?? NaN));
        const { arm, reason, probabilities, distance, threshold, weights } = allocation;
        expect([arm, partnerOf(allocation)]).toEqual([
          Number(data.treated),
          data.partner && data.partner - 1,
        ]);
        expect({ reason, treatmentProbability: probabilities[1], distance, threshold, weights }).toEqual(
          rows.subjects.find(({ sequence }) => sequence === data.sequence).allocation,
        );
      }
      if (data.type.startsWith("RESPONSE")) allocator.setResponse(position, observed(data.value));
      if (data.type === "SUBJECT_WITHDRAWN") allocator.withdraw(position);
      if (data.excluded) allocator.setResponse(position, null);
    }
    expect([allocator.weights(), allocator.reservoirSize]).toEqual([weights, reservoir_size]);

    // The release recorded these in waves of five, with an effect of 2.
    const parse = covariateParser(covariates);
    while (next.length > 0) {
      const first = allocator.subjectCount;
      const wave = next.splice(0, 5);
      const arms = wave.map((person) => allocator.enroll(parse(person.covariates, new Problems(), "")).arm);
      expect(arms.map((arm) => settings.arms[arm])).toEqual(
        continuation.subjects.nodes.slice(first, first + 5).map(({ arm }) => arm),
      );
      for (const [at, { outcome }] of wave.entries())
        allocator.setResponse(first + at, observed(outcome + 2 * arms[at]));
    }
  },
);
