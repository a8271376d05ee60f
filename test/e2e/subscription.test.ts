import { createClient } from "graphql-sse";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { sleep } from "../../src/core/sleep.ts";
import { TrialQueue } from "../../src/hosts/trial-queue.ts";
import { RateLimit } from "../../src/service/writes/rate-limit.ts";
import { TrialWriter } from "../../src/service/writes/trial-writer.ts";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { useService } from "../support/service.ts";

const service = useService();

function watch(trial, key, selection, url = service.url) {
  const client = createClient({
    url: `${url}/graphql`,
    headers: { authorization: `Bearer ${key}` },
    retryAttempts: 0,
  });
  const events = client.iterate({
    query: `subscription { trialUpdated(trialId: "${trial.id}") { ${selection} } }`,
  });
  return { next: async () => (await events.next()).value, stop: () => events.return() };
}

const coinTrial = () => service.api.createTrial({ design: { kind: "BERNOULLI" } });

describe("trialUpdated", () => {
  it("sends the trial now, and again when another server changes it", async () => {
    const { api: elsewhere } = await service.startWorker();
    const trial = await coinTrial();
    const updates = watch(trial, service.adminKey, "subjectCount subjects { nodes { externalId } }");
    expect((await updates.next()).data.trialUpdated).toEqual({ subjectCount: 0, subjects: { nodes: [] } });
    await elsewhere.trial(trial.id).enroll("p");
    expect((await updates.next()).data.trialUpdated).toEqual({
      subjectCount: 1,
      subjects: { nodes: [{ externalId: "p" }] },
    });
    await updates.stop();
  });

  it("stays blinded for a monitor, and ends when the key is revoked", async () => {
    const trial = await coinTrial();
    await trial.enroll("p");
    const { id, secret } = await trial.createKey("MONITOR");
    const updates = watch(trial, secret, "subjects { nodes { arm } }");
    expect(await updates.next()).toMatchObject({
      data: { trialUpdated: { subjects: { nodes: [{ arm: null }] } } },
      errors: [{ extensions: { code: "FORBIDDEN" } }],
    });
    await service.api.revokeKey(id);
    expect((await updates.next()).errors[0].extensions.code).toBe("UNAUTHENTICATED");
    expect(await updates.next()).toBeUndefined();
  });

  it("tells of an erasure, and ends when the trial is deleted", async () => {
    const trial = await coinTrial();
    await trial.enroll("p");
    const updates = watch(trial, service.adminKey, "withdrawnCount");
    await updates.next();
    await trial.erase("p");
    expect((await updates.next()).data.trialUpdated).toEqual({ withdrawnCount: 1 });
    await service.api.deleteTrial(trial.id);
    expect((await updates.next()).errors[0].extensions.code).toBe("NOT_FOUND");
  });

  it("reads only the version of a quiet trial, once for all subscribers", async () => {
    const proxy = await DatabaseProxy.before(service.databaseUrl);
    onTestFinished(() => proxy.stop());
    const { url } = await service.startWorker({ databaseUrl: proxy.url });
    const trial = await coinTrial();
    const streams = [1, 2, 3, 4].map(() => watch(trial, service.adminKey, "version", url));
    await Promise.all(streams.map(({ next }) => next()));
    const started = Date.now();
    Object.assign(proxy, { roundTrips: 0, bytesRead: 0 });
    await vi.waitUntil(() => proxy.roundTrips >= 3, 20_000);
    expect(proxy.bytesRead / proxy.roundTrips).toBeLessThan(100);
    expect(proxy.roundTrips).toBeLessThanOrEqual(2 * Math.ceil((Date.now() - started) / 1000));
    await Promise.all(streams.map(({ stop }) => stop()));
  });

  it("waits without Postgres between its checks, and still hears of its own server's write", async () => {
    const proxy = await DatabaseProxy.before(service.databaseUrl);
    onTestFinished(() => proxy.stop());
    const { hostname: host, port, username: user, password } = new URL(proxy.url);
    const env = { HYPERDRIVE: { host, port: Number(port), user, password, database: "postgres" } };
    const writer = new TrialWriter(env, (await coinTrial()).id, new RateLimit(1));
    const queue = new TrialQueue(writer, { set() {} });
    await queue.submit({ name: "getTrial", input: {}, caller: null });
    proxy.roundTrips = 0;
    const changed = queue.waitForChange({ version: 1, checkMs: 3_600_000 });
    expect(await Promise.race([changed, sleep(1_500)])).toBeUndefined();
    expect(proxy.roundTrips).toBe(0);
    await queue.submit({ name: "setStatus", input: { status: "PAUSED" }, caller: null });
    expect(await changed).toBe(true);
  });

  it("is refused to a participant, a stranger and another trial's key", async () => {
    const [trial, other] = await Promise.all([coinTrial(), coinTrial()]);
    const keys = {
      [(await trial.createKey("PARTICIPANT")).secret]: "FORBIDDEN",
      [(await other.createKey("ANALYST")).secret]: "FORBIDDEN",
      wrong: "UNAUTHENTICATED",
    };
    for (const [key, code] of Object.entries(keys)) {
      expect(await watch(trial, key, "subjectCount").next()).toMatchObject({
        errors: [{ extensions: { code } }],
      });
    }
  });
});
