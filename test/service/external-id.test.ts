import * as fc from "fast-check";
import { expect, it } from "vitest";
import { externalIdKey } from "../../src/core/trial/ids.ts";

it.each([
  "5f8d0c2e9b1a4c0017e3a7b1",
  "R_2aBcDeFgHiJkLmN",
  "007",
  "a@b.example",
  "=1+1",
  "<b>",
  "{3F2504E0-4F89-11D3-9A0C-0305E82C3301}",
  "Nancy",
  "100%",
])("keeps %s as it is", (id) => expect(externalIdKey(id)).toBe(id));

it.each(["", "a\nb", "\ud800", "x".repeat(257)])("refuses %j", (id) =>
  expect(externalIdKey(id)).toBeUndefined(),
);

it("accepts only what Postgres can store, and accepts that again unchanged", async () => {
  const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
  const property = fc.property(
    fc.string({ unit: fc.oneof(anyUnit, fc.constantFrom(" ", "\0", "e", "\u0301", "{", "%")) }),
    (raw) => {
      const id = externalIdKey(raw);
      return id === undefined || (id.isWellFormed() && !id.includes("\0") && externalIdKey(id) === id);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 3_000 });
});
