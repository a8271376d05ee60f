import { expect, it } from "vitest";
import { Problems } from "../src/core/errors.ts";
import { ANALYSIS_BYTES, experimentBytes, KEPT_BYTES, SUBGROUP_BYTES } from "../src/core/memory.ts";
import { capacityOf, defineTrial } from "../src/core/trial/definition.ts";

function capacityWith(covariateCount, outcomeCount) {
  const named = (count) => Array.from({ length: count }, (_, at) => ({ name: `x${at}` }));
  const input = {
    design: { kind: "BERNOULLI" },
    covariates: named(covariateCount),
    outcomes: named(outcomeCount),
  };
  const { covariates, outcomes } = defineTrial(input, new Problems());
  return capacityOf(covariates, outcomes);
}

it("admits no more subjects than one request can analyse", () => {
  for (const covariates of [0, 2, 10, 20, 128]) {
    for (const outcomes of [1, 3, 10, 20]) {
      const subjects = capacityWith(covariates, outcomes);
      const bytes =
        experimentBytes(subjects, covariates, outcomes - 1) + subjects * (KEPT_BYTES + SUBGROUP_BYTES);
      expect(bytes).toBeLessThanOrEqual(ANALYSIS_BYTES);
    }
  }
  expect([capacityWith(20, 1), capacityWith(20, 20)]).toEqual([1_000_000, 344_000]);
});
