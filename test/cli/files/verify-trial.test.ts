import { expect, it } from "vitest";
import { verifyTrial } from "../../../src/cli/commands/verify.ts";
import { ApiError } from "../../../src/client/client.ts";

/** A log of 100 events on a server that checks 30 at most. A real trial that needs halving twice is too large for a test. */
async function walk(mismatch) {
  const ranges = [];
  async function request(_, { from, to }) {
    if (!from) return { trial: { version: 100, logHash: "h" } };
    if (to - from >= 30) throw new ApiError("Too much.", { code: "LIMIT_EXCEEDED" });
    ranges.push([from, to]);
    return {
      trial: { verification: { firstMismatch: from <= mismatch && mismatch <= to ? mismatch : null } },
    };
  }
  return { ranges, ...(await verifyTrial({ client: { request }, trialId: "t" })) };
}

it("verifies a log that is too long for one request in ranges without gaps", async () => {
  expect(await walk(0)).toMatchObject({
    consistent: true,
    eventsChecked: 100,
    ranges: [
      [1, 25],
      [26, 50],
      [51, 75],
      [76, 100],
    ],
  });
});

it("stops at the first range with a mismatch", async () => {
  expect(await walk(26)).toMatchObject({
    consistent: false,
    firstMismatch: 26,
    ranges: [
      [1, 25],
      [26, 50],
    ],
  });
});
