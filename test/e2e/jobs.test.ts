/** @module-tag slow */
import pg from "pg";
import { describe, expect, it, vi } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { exportCsv } from "../../src/client/export/index.ts";
import { ADMIN_KEY, codeOf } from "../support/api.ts";
import { useService } from "../support/service.ts";

const variables = { ADMIN_KEY, RESULTS_DELAY_SECONDS: "0.05" };
const service = useService({ variables });
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });
const HISTORY = `resultHistory { version subjectCount responseCount
  rows { outcome arm versus estimate interval { lower upper } margin verdict interim anytime } }`;

const newTrial = (input = {}, api = service.api) =>
  api.createTrial({ covariates: [{ name: "x" }], design: { burnIn: 4 }, ...input });

async function arrive(trial, from, count) {
  const numbers = Array.from({ length: count }, (_, at) => from + at);
  const enrolled = await trial.enrollAll(
    numbers.map((n) => ({ externalId: `p${n}`, covariates: { x: n % 7 } })),
  );
  await trial.respondAll(
    enrolled.map(({ externalId, arm }, at) => ({
      externalId,
      value: ((numbers[at] * 37) % 11) + (arm === "treatment" ? 9 : 0),
    })),
  );
}

// These read only the tables, so nothing but an alarm can have run the job.
const jobOf = async ({ id }) => (await service.sql("select * from jobs where trial_id = $1", [id]))[0];
const storedOf = ({ id }) =>
  service.sql("select * from stored_results where trial_id = $1 order by version", [id]);
const stored = (trial, responses) =>
  until(async () => expect((await storedOf(trial)).at(-1)?.response_count).toBe(responses));
const change = ({ id }, set) => service.sql(`update jobs set ${set} where trial_id = $1`, [id]);
const quiet = (trial) =>
  until(async () => expect(await jobOf(trial)).toMatchObject({ run_at: null, held_until: null }));
const hoursToNext = async (trial) => ((await jobOf(trial)).run_at - Date.now()) / 3_600_000;

/** A trial whose results wait for a day, since it was written through a server that is set so. */
let patient;
async function waitingTrial() {
  patient ??= service.startWorker();
  const trial = await newTrial({}, (await patient).api);
  await arrive(trial, 1, 40);
  return service.api.trial(trial.id);
}

describe.concurrent("stored results", () => {
  it("follow growth by a tenth, are those of their version, and end with the final verdict", async () => {
    const trial = await newTrial({ plannedSize: 330 });
    await arrive(trial, 1, 300);
    await stored(trial, 300);
    await quiet(trial);

    await arrive(trial, 301, 29);
    await until(async () => expect(await hoursToNext(trial)).toBeGreaterThan(23.9));
    expect((await storedOf(trial)).at(-1).response_count).toBe(300);
    const { sizeForecast } = await trial.read("sizeForecast { subjectCount reached at }");
    expect(sizeForecast).toMatchObject({ subjectCount: 330, reached: false, at: expect.any(String) });

    await arrive(trial, 330, 1);
    await until(async () => expect((await storedOf(trial)).at(-1).subject_count).toBe(330));
    await trial.setStatus("CLOSED");
    await until(async () => expect((await storedOf(trial)).at(-1).rows[0].interim).toBe(false));
    await quiet(trial);

    const { resultHistory, jobs } = await trial.read(`${HISTORY} jobs { kind status error nextStepAt }`);
    expect(jobs).toEqual([{ kind: "RESULTS", status: "DONE", error: null, nextStepAt: null }]);
    expect(resultHistory[0].rows[0]).toMatchObject({ anytime: true, verdict: "INCREASE" });
    await service.sql("delete from analyses where trial_id = $1", [trial.id]);
    for (const { version, rows } of resultHistory) {
      const { results } = await trial.read(`results(asOf: ${version}) {
        inference { estimate } summary { verdict interim anytime interval { lower upper } } }`);
      expect(rows).toMatchObject(results.map(({ inference, summary }) => ({ ...inference, ...summary })));
    }

    let csv = "";
    const client = createClient({ url: service.url, key: ADMIN_KEY });
    for await (const text of exportCsv(client, trial.id, "results")) csv += text;
    const lines = csv.trim().split("\r\n").slice(1);
    expect(lines.map((line) => Number(line.split(",")[9]))).toEqual(
      resultHistory.map(({ rows }) => rows[0].estimate),
    );
  });

  it("wait a day in a tiny trial, and are not asked for in an empty one", async () => {
    const trial = await newTrial();
    await trial.createKey("MONITOR");
    expect(await jobOf(trial)).toBeUndefined();
    await arrive(trial, 1, 8);
    expect(await hoursToNext(trial)).toBeGreaterThan(23.9);
    await change(trial, `run_at = now(), state = '{"version":1,"at":0,"sizes":[],"stage":"OPEN"}'`);
    await trial.respondAll([]);
    await stored(trial, 8);
  });

  it("are closed to blinded keys, cleared by an erasure, and deleted with the trial", async () => {
    const trial = await newTrial();
    await arrive(trial, 1, 40);
    await stored(trial, 40);
    const monitor = service.api.as((await trial.createKey("MONITOR")).secret).trial(trial.id);
    expect(await codeOf(monitor.read("resultHistory { version }"))).toBe("FORBIDDEN");
    expect(await codeOf(monitor.read("precisionForecast(margin: 1) { at }"))).toBe("FORBIDDEN");
    expect((await monitor.read("jobs { kind }")).jobs).toEqual([{ kind: "RESULTS" }]);
    await trial.read("resultHistory { version }");
    expect((await monitor.read("unblindings { what }")).unblindings).toContainEqual({ what: "results" });

    await trial.erase("p3");
    const { version } = await trial.read("version");
    await stored(trial, 39);
    expect((await storedOf(trial)).map((row) => row.version)).toEqual([version]);
    await service.api.deleteTrial(trial.id);
    expect([await storedOf(trial), await jobOf(trial)]).toEqual([[], undefined]);
  });
});

describe("a job", () => {
  it("that was killed in a step is left alone during its lease, and any read picks it up afterwards", async () => {
    const trial = await waitingTrial();
    const killed = "run_at = null, lease = gen_random_uuid(), attempts = 1, held_until = now()";
    await change(trial, `${killed} + interval '1 hour'`);
    await trial.respondAll([]);
    expect((await trial.read("jobs { status attempts }")).jobs).toEqual([{ status: "RUNNING", attempts: 1 }]);
    await change(trial, `${killed} - interval '1 minute'`);
    await trial.read("name");
    await stored(trial, 40);
  });

  it("fails in the end if every step is killed", async () => {
    const trial = await waitingTrial();
    await change(trial, "run_at = null, lease = gen_random_uuid(), attempts = 9, held_until = now()");
    await trial.respondAll([]);
    await quiet(trial);
    const { jobs } = await trial.read("jobs { status error }");
    expect(jobs).toEqual([{ status: "FAILED", error: expect.stringContaining("cut off") }]);
  });

  it("stores nothing of a step that fails, and waits longer before the next", async () => {
    const trial = await waitingTrial();
    await service.sql(`alter table stored_results add constraint refuses check (trial_id <> '${trial.id}')`);
    await change(trial, "run_at = now(), attempts = 3");
    await trial.respondAll([]);
    await until(async () =>
      expect(await jobOf(trial)).toMatchObject({ attempts: 4, lease: null, state: null }),
    );
    const { held_until, updated_at, error } = await jobOf(trial);
    expect(Math.round((held_until - updated_at) / 60_000)).toBe(10);
    expect(error).not.toContain("refuses");

    await service.sql("alter table stored_results drop constraint refuses");
    await change(trial, "held_until = now()");
    await trial.respondAll([]);
    await stored(trial, 40);
    expect(await jobOf(trial)).toMatchObject({ attempts: 0, error: null });
  });

  /** Holds a step up just before it stores anything, and runs a statement meanwhile. */
  async function interrupt(trial, statement) {
    const holder = new pg.Client(service.databaseUrl);
    await holder.connect();
    await holder.query("begin");
    await holder.query("select from trials where id = $1 for no key update", [trial.id]);
    await change(trial, "run_at = now()");
    await trial.respondAll([]);
    await until(async () => expect((await jobOf(trial)).lease).not.toBeNull());
    await until(async () =>
      expect(await service.sql("select from pg_locks where not granted")).not.toEqual([]),
    );
    await holder.query(statement, [trial.id]);
    await holder.query("commit");
    await holder.end();
  }

  it("stores nothing once another server has taken it over", async () => {
    const trial = await waitingTrial();
    // The other server then dies too. Only a second claim can store, and it finds this state.
    const taken = `lease = gen_random_uuid(), held_until = now(), done = -1,
      state = json_build_object('version', (select version from trials where id = $1))`;
    await interrupt(trial, `update jobs set ${taken} where trial_id = $1`);
    await quiet(trial);
    expect([await storedOf(trial), (await jobOf(trial)).done]).toEqual([[], -1]);
  });

  it("does not store what it computed before an erasure", async () => {
    const trial = await waitingTrial();
    await interrupt(
      trial,
      `with emptied as (update subjects set response_excluded = true, withdrawn = true where trial_id = $1 and sequence = 40)
       update trials set erased_version = version where id = $1`,
    );
    await stored(trial, 40);
    expect((await storedOf(trial)).map(({ rows }) => rows[0].subjectsUsed)).toEqual([39]);
  });
});
