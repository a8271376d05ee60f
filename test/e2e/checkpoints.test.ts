import { afterAll, beforeAll, expect, it } from "vitest";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { arrivals, COVARIATES, people, run } from "../support/people.ts";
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

it("resumes from a checkpoint, and assigns as the log does when that is damaged, stale or missing", async () => {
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
