import { expect } from "vitest";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import type { Bounds } from "../../../src/core/designs/bounds.ts";
import { plainAllocator } from "./plain-allocator.ts";
import { decisions, definitionOf, play, type Script } from "./trials.ts";

export function expectAsPlain(script: Script, label: string, bounds?: Bounds, refills = 0) {
  const definition = definitionOf(script);
  definition.design.refills = refills;
  const plain = plainAllocator(definition, "seed", bounds);
  const allocator = createAllocator(definition, "seed", bounds);
  const expected = play(plain, script.steps);
  const numbers = ({ probabilities, distance, threshold, weights }: (typeof expected)[0]) =>
    [...probabilities, distance, threshold, ...(weights ?? [])].filter((value) => value !== null);
  for (const [position, allocation] of play(allocator, script.steps).entries()) {
    expect([decisions([allocation]), numbers(allocation)], `${label}, position ${position}`).toEqual([
      decisions([expected[position]]),
      numbers(expected[position]).map((value) => expect.closeTo(value, 6)),
    ]);
  }
  expect(allocator.reservoirSize, label).toBe(plain.reservoirSize);
}
