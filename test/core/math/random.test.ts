import { createHmac } from "node:crypto";
import { expect, it } from "vitest";
import { streamsFrom } from "../../../src/core/math/random.ts";

/** xoroshiro128+ in 64-bit arithmetic, started from Node's own HMAC. */
function plainBits(seed: string, message: string, count: number) {
  const state = createHmac("sha256", seed).update(message).digest();
  const wrap = (value: bigint) => BigInt.asUintN(64, value);
  const rotate = (value: bigint, bits: bigint) => wrap(value << bits) | (value >> (64n - bits));
  let [low, high] = [state.readBigUInt64BE(0), state.readBigUInt64BE(8)];
  return Array.from({ length: count }, () => {
    const output = Number(BigInt.asUintN(32, low + high));
    high ^= low;
    [low, high] = [rotate(low, 24n) ^ high ^ wrap(high << 16n), rotate(high, 37n)];
    return output;
  });
}

const times = <Item>(count: number, draw: () => Item) => Array.from({ length: count }, draw);

function expectEquallyLikely(outcomes: unknown[], kinds: number) {
  const counts = [...Map.groupBy(outcomes, String).values()].map((group) => group.length);
  const expected = outcomes.length / kinds;
  expect(counts).toHaveLength(kinds);
  for (const count of counts) expect(Math.abs(count - expected)).toBeLessThan(4 * Math.sqrt(expected));
}

it("derives a stream from the seed, the index and the purpose by HMAC-SHA-256", () => {
  const random = streamsFrom("sécret")(17, "coin");
  expect(times(20, () => random.bits())).toEqual(plainBits("sécret", "17:coin", 20));
});

it("tosses independent fair coins from one subject's stream to the next", () => {
  const streams = streamsFrom("seed");
  let index = 0;
  expectEquallyLikely(
    times(4000, () => times(3, () => streams(index++, "coin").uniform() < 0.5)),
    8,
  );
});

it("draws whole numbers and orders uniformly", () => {
  const random = streamsFrom("seed")(0, "test");
  expectEquallyLikely(
    times(14_000, () => random.below(7)),
    7,
  );
  expectEquallyLikely(
    times(24_000, () => random.shuffle([1, 2, 3, 4])),
    24,
  );
});

it("draws normals with the right tails", () => {
  const random = streamsFrom("seed")(0, "test");
  const draws = times(100_000, () => random.normal());
  expect(draws.filter((draw) => draw > 1.96).length / draws.length).toBeCloseTo(0.025, 2);
  expect(draws.filter((draw) => draw < -1).length / draws.length).toBeCloseTo(0.1587, 2);
});
