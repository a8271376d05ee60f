import { describe, expect, it } from "vitest";
import { RemoteError, tracesOf } from "../src/service/failures.ts";

function failWith(message, options) {
  return new TypeError(message, options);
}

describe("an error's traces", () => {
  it.each(["", "alice", "Error", "row:\n    at alice (alice.js:1:2)\n    at alice.js:3:4"])(
    "hold its frames, and nothing of the message %j",
    (message) => {
      const [trace] = tracesOf(failWith(message));
      expect(trace.name).toBe("TypeError");
      expect(trace.frames[0]).toMatch(/^failWith \(.*log\.test\.ts:\d+:\d+\)$/);
      expect(JSON.stringify(trace)).not.toContain("alice");
    },
  );

  it("hold no frames when the message has changed, since it cannot then be told from them", () => {
    const error = failWith("row:\n    at alice (alice.js:1:2)");
    expect(error.stack).toContain("alice");
    error.message = "changed";
    expect(tracesOf(error)).toEqual([{ name: "TypeError", frames: [] }]);
  });

  it("follow causes, also into a Durable Object", () => {
    const remote = tracesOf(Object.assign(new RangeError("alice"), { code: "22003" }));
    const traces = tracesOf(failWith("outer", { cause: new RemoteError(remote) }));
    expect(traces).toMatchObject([{ name: "TypeError" }, { name: "RangeError", code: "22003" }]);
  });
});
