import { createHmac } from "node:crypto";
import { expect, it } from "vitest";
import { keyedHash } from "../../../src/core/math/keyed-hash.ts";

it("agrees with Node's HMAC for messages of any length, one after another", () => {
  const hash = keyedHash("a kéy");
  for (const message of [
    "long".repeat(2_000),
    "",
    "1:coin",
    `${"x".repeat(4_095)}😀`,
    "é".repeat(2_048),
    "1:coin",
  ]) {
    expect(Buffer.from(hash(message))).toEqual(createHmac("sha256", "a kéy").update(message).digest());
  }
});
