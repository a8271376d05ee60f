import { expect, it } from "vitest";
import { scanAfter, scanInParts } from "../../src/db/queries/scan.ts";

const LAST = 300_001;
const HITS = [1, 2, 100_000, 100_001, 100_002, 200_000, 200_001, 200_002, 300_000, 300_001];

async function search({ from, to, limit, newestFirst }) {
  expect(to - from).toBeLessThan(100_000);
  const hits = HITS.filter((hit) => hit >= from && hit <= to);
  return (newestFirst ? hits.reverse() : hits).slice(0, limit);
}

it.each([false, true])(
  "finds each row once across the parts and pages of a scan (newest first: %s)",
  async (newestFirst) => {
    for (const limit of [1, 3, 20]) {
      const found = [];
      for (let page = []; found.length === 0 || page.length > 0; found.push(...page)) {
        page = await scanInParts(scanAfter(found.at(-1) ?? 0, LAST, limit, newestFirst), search);
        expect(page.length).toBeLessThanOrEqual(limit);
      }
      expect(found).toEqual(newestFirst ? HITS.toReversed() : HITS);
    }
  },
);
