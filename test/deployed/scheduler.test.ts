import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { OPERATIONS_PER_SLICE } from "../../src/core/math/work.ts";
import { sleep } from "../../src/core/sleep.ts";
import { Scheduler } from "../../src/service/scheduler.ts";
import { createClock } from "./support/cloudflare-clock.js";

const MOST_OF_THE_MEMORY = 40 * 2 ** 20;
const host = { pause: () => sleep(0), updateClock: () => new Promise((resolve) => setImmediate(resolve)) };

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe("memory", () => {
  const MB = 2 ** 20;
  const schedulers = (count) => {
    const made = Array.from({ length: count }, () => new Scheduler(new AbortController().signal, host));
    onTestFinished(() => made.forEach((scheduler) => void scheduler.close()));
    return made;
  };
  const hold = (scheduler, bytes) => scheduler.run(async () => "held", bytes);

  it("for the largest body waits until the largest analysis ends, while batches take turns beside it", async () => {
    const [analysis, largest, first, second] = schedulers(4);
    const order = [];
    await hold(analysis, 100 * MB);
    const waiting = largest.reserveForBody(64 * MB).then(() => order.push("largest body"));
    await first.reserveForBody(5 * MB);
    const queued = second.reserveForBody(5 * MB).then(() => order.push("second batch"));
    await first.pause();
    order.push("first batch");
    first.close();
    await queued;
    order.push("analysis");
    analysis.close();
    await waiting;
    expect(order).toEqual(["first batch", "second batch", "analysis", "largest body"]);
  });

  it.each([
    ["lets one go on, if it fits", 10 * MB, ["held", "held"]],
    ["refuses one, if neither fits", 60 * MB, ["UNAVAILABLE", "held"]],
  ])("that two requests each need more of %s", async (_, more, expected) => {
    const both = schedulers(2);
    for (const scheduler of both) await hold(scheduler, 29 * MB);
    const outcomes = both.map((scheduler) =>
      hold(scheduler, more)
        .catch(({ code }) => code)
        .finally(() => scheduler.close()),
    );
    expect((await Promise.all(outcomes)).sort()).toEqual(expected);
  });
});

describe("long work under Cloudflare's clock", () => {
  it("keeps its memory from a request that arrives after the lease would have expired", async () => {
    const clock = createClock();
    vi.spyOn(Date, "now").mockImplementation(clock.now);
    vi.stubGlobal("setTimeout", clock.setTimeout);
    const finished = [];
    const request = (name, work) =>
      clock.asRequest(async () => {
        const scheduler = new Scheduler(new AbortController().signal, host);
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
    await expect(new Scheduler(client.signal, host).finish(work)).rejects.toThrow(/aborted/);
    expect(slices).toBe(3);
  });
});
