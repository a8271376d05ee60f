import { afterEach, describe, expect, it, vi } from "vitest";
import { Scheduler } from "../../src/graphql/request/scheduler.ts";
import { OPERATIONS_PER_SLICE } from "../../src/math/work.ts";
import { createClock } from "./support/cloudflare-clock.js";

const MOST_OF_THE_MEMORY = 40 * 2 ** 20;
const someIO = () => new Promise((resolve) => setImmediate(resolve));

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe("long work under Cloudflare's clock", () => {
  it("keeps its memory from a request that arrives after the lease would have expired", async () => {
    const clock = createClock();
    vi.spyOn(Date, "now").mockImplementation(clock.now);
    vi.stubGlobal("setTimeout", clock.setTimeout);
    const finished = [];
    const request = (name, work) =>
      clock.asRequest(async () => {
        const scheduler = new Scheduler(new AbortController().signal, someIO);
        await scheduler.finish(work, MOST_OF_THE_MEMORY);
        finished.push(name);
        scheduler.close();
      });
    const arrival = Promise.withResolvers();
    function* twelveSeconds() {
      const start = clock.trueTime();
      while (clock.trueTime() - start < 12_000) {
        if (clock.trueTime() - start > 11_000) arrival.resolve();
        yield OPERATIONS_PER_SLICE;
      }
    }
    await Promise.all([
      request("long", twelveSeconds),
      arrival.promise.then(() => request("short", function* () {})),
    ]);
    expect(finished).toEqual(["long", "short"]);
  });

  it("stops when its client has left", async () => {
    const client = new AbortController();
    let slices = 0;
    function* work() {
      while (++slices < 100) {
        if (slices === 3) client.abort();
        yield OPERATIONS_PER_SLICE;
      }
    }
    await expect(new Scheduler(client.signal, someIO).finish(work)).rejects.toThrow(/aborted/);
    expect(slices).toBe(3);
  });
});
