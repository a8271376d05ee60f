import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Connection } from "../../src/db/connection/connection.ts";
import { storeCheckpoint } from "../../src/db/queries/caches.ts";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { arrivals, COVARIATES, oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const group = people(3_560);
let proxy;
let trial;

beforeAll(async () => {
  proxy = await DatabaseProxy.before(service.databaseUrl);
  const design = { burnIn: 3_000, thresholdResamples: 50, strata: ["smoker"] };
  trial = await service.api.createTrial({ covariates: COVARIATES, ratio: [2, 1], design });
  await run(trial, group.splice(0, 3_400), { wave: 850 });
});
afterAll(() => proxy?.stop());

const versions = async () => (await service.sql("select version from checkpoints")).map((row) => row.version);

/** A server that has not seen the trial is in the position of an evicted one. Gives the bytes that it read. */
async function enrollAfterEviction(driver = "neon") {
  const { api, stop } = await service.startWorker({ databaseUrl: proxy.url, driver });
  proxy.bytesRead = 0;
  await api.trial(trial.id).enrollAll(arrivals(group.splice(0, 20)));
  await stop();
  return proxy.bytesRead;
}

it("resumes from a checkpoint, and assigns as the log does when that is damaged, stale or missing", {
  tags: ["slow"],
}, async () => {
  expect(await versions()).toEqual([6_801]);
  const resumed = await enrollAfterEviction();
  for (const change of [
    "update checkpoints set state = set_byte(state, 5000, get_byte(state, 5000) # 1)",
    "update checkpoints set log_hash = 'of another history'",
    "update checkpoints set (version, log_hash) = (select version, hash from events where version = 6500)",
    "delete from checkpoints",
  ]) {
    await service.sql(change);
    expect(
      await enrollAfterEviction(change.startsWith("delete") ? "hyperdrive" : "neon"),
      change,
    ).toBeGreaterThan(4 * resumed);
    expect(await versions(), change).toEqual([(await trial.read("version")).version]);
  }
  expect(await enrollAfterEviction("hyperdrive")).toBeLessThan(2 * resumed);

  // Verification decides every assignment again from the first event, and uses no checkpoint.
  expect(await trial.read("subjectCount verification { consistent }")).toEqual({
    subjectCount: 3_520,
    verification: { consistent: true },
  });
  await trial.setStatus("CLOSED");
  await service.api.deleteTrial(trial.id);
  expect(await versions()).toEqual([]);
});

describe("a small trial that is called seldom", () => {
  const crowd = people(420, "slow");
  const checkpointOf = async ({ id }) =>
    (await service.sql("select version from checkpoints where trial_id = $1", [id]))[0]?.version;

  it("reads its log once after a restart, and assigns as an object that never slept", {
    tags: ["slow"],
  }, async () => {
    const input = { ...SEEDED, plannedSize: 420 };
    const [slow, warm] = [await service.api.createTrial(input), await service.api.createTrial(input)];
    for (const each of [slow, warm]) await run(each, crowd.slice(0, 400), { wave: 200 });
    const read = [];
    for (const start of [400, 410]) {
      const { api, stop } = await service.startWorker({ databaseUrl: proxy.url });
      const wave = crowd.slice(start, start + 10);
      proxy.bytesRead = 0;
      expect(await run(api.trial(slow.id), wave)).toEqual(await run(warm, wave));
      read.push(proxy.bytesRead);
      await stop();
    }
    expect(read[1]).toBeLessThan(read[0] / 3);
  });

  it("saves a checkpoint as it falls idle", async () => {
    const { api, stop } = await service.startWorker();
    // Only so many idle trials keep their connection. With those places taken, the next falls idle at once.
    await Promise.all(
      oneTo(24).map(async () => (await api.createTrial({ design: { kind: "BERNOULLI" } })).enroll("p")),
    );
    const idle = await api.createTrial(SEEDED);
    await idle.enrollAll(arrivals(crowd.slice(0, 30)));
    await expect.poll(() => checkpointOf(idle), { timeout: 10_000 }).toBe(31);

    // Erasure deletes the checkpoint, and the next one does not bring the person back.
    await idle.erase("p7");
    await run(idle, crowd.slice(30, 40));
    expect(await checkpointOf(idle)).toBeGreaterThan(32);
    await stop();
    await run(service.api.trial(idle.id), crowd.slice(40, 60));
    expect(await service.api.trial(idle.id).read("verification { consistent }")).toEqual({
      verification: { consistent: true },
    });
  });

  it("stores no checkpoint of another history, or from before an erasure", async () => {
    const erased = await service.api.createTrial(SEEDED);
    await run(erased, crowd.slice(0, 3));
    const [{ hash }] = await service.sql("select hash from events where trial_id = $1 and version = 7", [
      erased.id,
    ]);
    const { hostname: host, port, username: user, password, pathname } = new URL(service.databaseUrl);
    const connection = new Connection({
      HYPERDRIVE: { host, port, user, password, database: pathname.slice(1) },
    });
    async function stored(logHash) {
      await storeCheckpoint(connection.db, {
        trialId: erased.id,
        version: 7,
        logHash,
        signature: "",
        state: Buffer.of(1),
      });
      return checkpointOf(erased);
    }
    expect([await stored("another"), await stored(hash)]).toEqual([undefined, 7]);
    await erased.erase("p2");
    expect(await stored(hash)).toBeUndefined();
    await connection.close();
  });
});
