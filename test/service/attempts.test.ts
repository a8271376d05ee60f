import { expect, it } from "vitest";
import { networkOf } from "../../src/service/accounts/attempts.ts";

it("counts an IPv6 network as one caller, however it is spelled", () => {
  const same = ["2001:db8::1", "2001:0DB8:0:0:ffff:1:2:3", "2001:db8:0:0::", "2001:db8::9:0:0:1"];
  expect(new Set(same.map(networkOf)).size).toBe(1);
  const others = ["2001:db8::1", "2001:db8::1:0:0:0:1", "::1", "192.0.2.1", "192.0.2.2", "::ffff:192.0.2.3"];
  expect(new Set(others.map(networkOf)).size).toBe(others.length);
});
