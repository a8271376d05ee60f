import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import type { MatchingAllocator } from "../../../src/core/designs/matching/matching-allocator.ts";
import { DESIGNS } from "../../../src/core/designs/table.ts";
import type { DesignInput } from "../../../src/core/designs/types.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import {
  definitionOf,
  generalScript,
  numeric,
  observed,
  randomScript,
  run,
  start,
  VARIANTS,
} from "./trials.ts";

const SITE_AND_AGE: CovariateInput[] = [
  { name: "site", type: "BOOLEAN" },
  { name: "age", required: false },
];

it.each<DesignInput>([
  { kind: "BERNOULLI" },
  { kind: "BCRD" },
  { kind: "PERMUTED_BLOCKS", strata: ["site"] },
  { kind: "KK14", lambda: 0.5 },
  { kind: "KK21_STEPWISE", lambda: 0.5, thresholdResamples: 20, strata: ["site"] },
])("gives each arm its share of 2:1:1 at every position under %j", (design) => {
  const [size, trials, shares] = [24, 1_500, [0.5, 0.25, 0.25]];
  const random = streamsFrom("shares")(0, "subjects");
  const subjects = Array.from({ length: size }, () => [random.below(2), random.normal()]);
  const counts = subjects.map(() => [0, 0, 0]);
  for (let seed = 0; seed < trials; seed++) {
    const allocator = start(
      { design, covariates: SITE_AND_AGE, ratio: [2, 1, 1], plannedSize: 12 },
      `${seed}`,
    );
    for (const [position, values] of subjects.entries()) {
      const { arm } = allocator.enroll(values);
      counts[position][arm]++;
      allocator.setResponse(position, observed(values[1] + 2 * arm + random.normal()));
      if (position === 8) allocator.withdraw(1);
    }
  }
  // Four standard errors, so that all 360 counts pass with a chance of 98%.
  for (const [arm, share] of shares.entries()) {
    const allowed = 4 * Math.sqrt(trials * share * (1 - share));
    for (const count of counts) expect(Math.abs(count[arm] - trials * share)).toBeLessThan(allowed);
  }
});

it.each(VARIANTS)(
  "%s %j fills its blocks in the ratio, and their sizes follow from the seed",
  (kind, settings) => {
    for (let index = 0; index < 6; index++) {
      const script = generalScript(randomScript(kind, index, settings), index);
      const { design } = definitionOf(script);
      const slots = design.ratio.reduce((sum, part) => sum + part);
      for (const [first, members] of Map.groupBy(run(script), ({ block }) => block)) {
        const drawn =
          design.blockSizes?.[streamsFrom("seed")(first + 1, "block").below(design.blockSizes.length)];
        const size = drawn ?? design.blockSize ?? (design.burnIn === null ? 1 : slots);
        expect(members.map(({ blockSize }) => blockSize)).toEqual(members.map(() => size));
        expect(members.length).toBeLessThanOrEqual(size);
        if (size === 1) continue;
        for (const [arm, part] of design.ratio.entries()) {
          expect(members.filter((member) => member.arm === arm).length).toBeLessThanOrEqual(
            (size * part) / slots,
          );
        }
      }
    }
  },
);

it.each(VARIANTS)(
  "%s %j has shuffled null draws only if arms come from a block's free slots alone",
  (kind, settings) => {
    const script = randomScript(kind, 0, settings);
    const { ratio } = definitionOf(script).design;
    const blocks = [...Map.groupBy(run(script), ({ block }) => block).values()];
    const isFromSlots = blocks.every((members) => {
      const slots = ratio.reduce((sum, part) => sum + part);
      const free = ratio.map((part) => (part * members[0].blockSize) / slots);
      return members.every(({ arm, probabilities, blockSize }, taken) => {
        const isShare = probabilities.every((chance, at) => chance === free[at] / (blockSize - taken));
        free[arm]--;
        return isShare;
      });
    });
    expect(DESIGNS[kind].nullDraws === "shuffle").toBe(isFromSlots);
  },
);

it("draws each size of a permuted block equally often", () => {
  const allocator = start({ ratio: [2, 1], design: { kind: "PERMUTED_BLOCKS" } });
  const opened = Array.from({ length: 9_000 }, () => allocator.enroll([])).filter(
    ({ block }, at) => block === at,
  );
  const sizes = opened.slice(0, 1_000).map(({ blockSize }) => blockSize);
  expect(new Set(sizes)).toEqual(new Set([6, 9]));
  expect(Math.abs(sizes.filter((size) => size === 6).length - 500)).toBeLessThan(55);
});

describe("a block of three", () => {
  function withMembersAt(...values: number[]) {
    const allocator = start({
      ratio: [1, 1, 1],
      covariates: numeric(1),
      design: { burnIn: 0, lambda: 0.99 },
    });
    for (const [arm, value] of values.entries()) allocator.restore([value], { arm, block: 0 });
    return allocator as MatchingAllocator;
  }

  it("is as far as the mean of its members' distances, and gives the last slot for certain", () => {
    // The variance of 0, 4 and 2 is 4. The entrant is at the centre, and (2² / 4 + 2² / 4) / 2 away.
    expect(withMembersAt(0, 4).enroll([2])).toMatchObject({
      arm: 2,
      block: 0,
      probabilities: [0, 0, 1],
      distance: expect.closeTo(1, 12),
    });
  });

  it("keeps a withdrawn member's slot and name, but not its distance", () => {
    const allocator = withMembersAt(1e12, 4);
    allocator.withdraw(0);
    allocator.withdraw(0);
    expect(allocator.reservoirSize).toBe(1);
    expect(allocator.enroll([4])).toMatchObject({ arm: 2, block: 0, distance: 0 });
    expect(allocator.reservoirSize).toBe(0);
  });

  it("takes no entrant once everybody has left", () => {
    const allocator = withMembersAt(4, 4);
    allocator.withdraw(1);
    allocator.withdraw(0);
    expect(allocator.enroll([4])).toMatchObject({ block: 2, reason: "EMPTY_RESERVOIR" });
  });

  it("discards an offered entrant whose arm has no slot left", () => {
    const allocator = withMembersAt(4);
    expect([0, 2, 2, 1, 1].map((arm) => allocator.offer([4], arm))).toEqual([
      null,
      { arm: 2, block: 0 },
      null,
      { arm: 1, block: 0 },
      { arm: 1, block: 5 },
    ]);
  });
});

const MATCHING: DesignInput = { burnIn: 0, strata: ["site"], missingCovariates: "DO_NOT_MATCH" };
const PERMUTED: DesignInput = { kind: "PERMUTED_BLOCKS", blockSizes: [2], strata: ["site"] };

it.each<[string, DesignInput, number[], number, number]>([
  ["no such arm", { kind: "BERNOULLI" }, [0, 30], 2, 1],
  ["no such arm", { kind: "ATKINSON" }, [0, 30], 0.5, 1],
  ["has no blocks", { kind: "EFRON" }, [0, 30], 1, 0],
  ["its block is 0", { kind: "BCRD" }, [0, 30], 1, 1],
  ["no free slot", PERMUTED, [0, 30], 0, 0],
  ["its block is 1", PERMUTED, [1, 30], 1, 0],
  ["no free slot", MATCHING, [0, 30], 0, 0],
  ["no free slot", MATCHING, [0, 30], -1, 1],
  ["not in the reservoir", MATCHING, [0, 30], 1, 7],
  ["another stratum", MATCHING, [1, 30], 1, 0],
  ["covariates are missing", MATCHING, [0, NaN], 1, 0],
  ["burn-in", { burnIn: 2 }, [0, 30], 1, 0],
])("refuses to restore, saying %j, and goes on as before under %j", (why, design, values, arm, block) => {
  const [refused, untouched] = [0, 1].map(() => start({ design, covariates: SITE_AND_AGE }));
  for (const allocator of [refused, untouched]) allocator.restore([0, 31], { arm: 0, block: 0 });
  expect(() => refused.restore(values, { arm, block })).toThrow(why);
  for (const age of [33, 31, 50]) expect(refused.enroll([0, age])).toEqual(untouched.enroll([0, age]));
});
