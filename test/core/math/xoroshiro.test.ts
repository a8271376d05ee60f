import { createHash } from "node:crypto";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { expect, it } from "vitest";
import { Random } from "../../../src/core/math/random.ts";

it.each(["a", "b", "c"])("gives pure-rand's outputs from the seed %s", (text) => {
  const seed = createHash("sha256").update(text).digest();
  const theirs = xoroshiro128plusFromState([0, 4, 8, 12].map((at) => seed.readInt32BE(at)));
  const outputs = (next) => Array.from({ length: 1_000 }, next);
  const ours = new Random(seed);
  expect(outputs(() => ours.bits() | 0)).toEqual(outputs(() => theirs.next()));
});
