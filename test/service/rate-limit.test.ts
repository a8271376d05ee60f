import { expect, it } from "vitest";
import { RateLimit } from "../../src/service/writes/rate-limit.ts";

function callsAdmitted(limit, keyId, now) {
  for (let calls = 0; ; calls++) {
    try {
      limit.take(keyId, now);
    } catch (error) {
      expect(error).toMatchObject({ code: "RATE_LIMITED", details: { retryAfterSeconds: 1 } });
      return calls;
    }
  }
}

it("admits a burst of 25 seconds' worth, then the steady rate, for each key apart", () => {
  const limit = new RateLimit(200);
  expect(callsAdmitted(limit, "a", 0)).toBe(5_000);
  expect(callsAdmitted(limit, "a", 1_500)).toBe(300);
  expect(callsAdmitted(limit, "b", 1_500)).toBe(5_000);
  expect(callsAdmitted(limit, "a", 3_600_000)).toBe(5_000);
});
