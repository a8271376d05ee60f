import { expect, it } from "vitest";
import { finish, finishInSlices, OPERATIONS_PER_SLICE } from "../../../src/core/math/work.ts";

function* quarterSlices(count: number) {
  for (let step = 0; step < count; step++) yield OPERATIONS_PER_SLICE / 4;
  return "done";
}

it("runs work to its result", () => {
  expect(finish(quarterSlices(10))).toBe("done");
});

it("pauses once for each full slice of operations", async () => {
  let pauses = 0;
  const pause = async () => {
    pauses++;
  };
  expect([await finishInSlices(quarterSlices(10), pause), pauses]).toEqual(["done", 2]);
});

it("stops when a pause fails", async () => {
  await expect(finishInSlices(quarterSlices(10), () => Promise.reject(new Error("gone")))).rejects.toThrow(
    "gone",
  );
});
