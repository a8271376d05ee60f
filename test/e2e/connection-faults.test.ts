/** @module-tag slow */
import pg from "pg";
import { afterEach, describe, expect, it } from "vitest";
import { streamsFrom } from "../../src/core/math/random.ts";
import { codeOf, refusal } from "../support/api.ts";
import { startCrowd } from "../support/crowd.ts";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { arrivals, oneTo, people, run, SEEDED } from "../support/people.ts";
import { startPgBouncer } from "../support/pgbouncer.ts";
import { describeWith } from "../support/programs.ts";
import { RUNTIME, useService } from "../support/service.ts";

const service = useService();
const cleanUps = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function behindProxy(driver = "neon", input = SEEDED) {
  const proxy = await DatabaseProxy.before(service.databaseUrl);
  const { api, url, stop } = await service.startWorker({ databaseUrl: proxy.url, driver });
  cleanUps.push(stop, () => proxy.stop());
  return { proxy, url, trial: await api.createTrial(input) };
}

const isWrite = (request) => request.includes("logged as");

describe.each(["neon", "hyperdrive"])("through the %s driver", (driver) => {
  it("nothing is lost or doubled when the connection is cut between commit and answer", async () => {
    const arms = driver === "neon" ? ["a", "b", "c", "d"] : ["a", "b"];
    const { proxy, trial } = await behindProxy(driver, { ...SEEDED, arms });
    let writes = 0;
    proxy.cutAnswersTo((request) => isWrite(request) && ++writes % 4 === 0);
    const crowd = startCrowd([trial]);
    await crowd.serve(300);
    await crowd.expectNothingLost(trial);
    expect(proxy.answersCut).toBeGreaterThan(0);
    expect(crowd.failures).toEqual(new Set(["UNAVAILABLE"]));
  });

  it("clients hear UNAVAILABLE while the database is away, and service resumes by itself", async () => {
    const { proxy, trial, url } = await behindProxy(driver);
    const [first, second] = people(2);
    await trial.enroll(first.externalId, first.covariates);
    proxy.set("refuse");
    expect(await codeOf(trial.enroll(second.externalId, second.covariates))).toBe("UNAVAILABLE");
    expect(await codeOf(trial.read("name"))).toBe("UNAVAILABLE");
    expect((await fetch(`${url}/health`)).status).toBe(503);
    proxy.set("open");
    expect((await trial.enroll(second.externalId, second.covariates)).created).toBe(true);
    expect((await fetch(`${url}/health`)).status).toBe(200);
  });
});

describe("the connection", () => {
  it("may be cut after a tracked event is committed, and the retry adds nothing", async () => {
    const input = { design: { kind: "BERNOULLI" }, outcomes: [{ name: "spend", tracked: true }] };
    const { proxy, trial } = await behindProxy("neon", input);
    await trial.enroll("p1");
    proxy.cutAnswersTo(isWrite);
    expect(await codeOf(trial.track("p1", "order-1", { value: 5 }))).toBe("UNAVAILABLE");
    expect(await trial.track("p1", "order-1", { value: 5 })).toEqual({ created: false });
    expect(await trial.all("subjects", "response")).toEqual([{ response: 5 }]);
  });

  it("is given up on when it goes silent", async () => {
    const { proxy, trial } = await behindProxy();
    await trial.enrollAll(arrivals(people(1)));
    proxy.set("freeze");
    const codes = await Promise.all([
      codeOf(trial.respond("p1", 1)),
      codeOf(trial.enroll("p1")),
      codeOf(trial.read("name")),
    ]);
    expect(codes).toEqual(["UNAVAILABLE", "UNAVAILABLE", "UNAVAILABLE"]);
    proxy.set("open");
    expect((await trial.respond("p1", 1)).created).toBe(true);
  });

  it("is replaced unnoticed when the database ends it while idle, as Neon does", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await trial.enrollAll(arrivals(people(1)));
    await service.sql(
      "select pg_terminate_backend(pid, 5000) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()",
    );
    expect((await trial.respond("p1", 1)).created).toBe(true);
  });

  it("carries two round trips for an enrollment, and as many for a batch", async () => {
    const { proxy, trial } = await behindProxy();
    const [first, second, ...rest] = arrivals(people(200));
    await trial.enrollAll([first]);
    for (const batch of [[second], rest]) {
      proxy.roundTrips = 0;
      await trial.enrollAll(batch);
      expect(proxy.roundTrips).toBe(2);
    }
  });

  it("carries as many for 300 subjects with their matches as for 30", async () => {
    const { proxy, trial } = await behindProxy();
    await run(trial, people(300), { wave: 100 });
    const roundTripsFor = async (first) => {
      const { openSockets } = proxy;
      proxy.roundTrips = 0;
      await trial.read(
        `subjects(first: ${first}) { nodes { match { earlier { arm } later { arm } responseDifference } } }`,
      );
      // A read ends its transaction after it has answered.
      const unended = () => service.sql("select from pg_stat_activity where state = 'idle in transaction'");
      await expect.poll(unended, { timeout: 10_000 }).toEqual([]);
      // Node keeps the socket for the next read.
      if (RUNTIME !== "node")
        await expect.poll(() => proxy.openSockets, { timeout: 10_000 }).toBeLessThanOrEqual(openSockets);
      return proxy.roundTrips;
    };
    // The first read of an arm also records an unblinding.
    await roundTripsFor(1);
    expect(await roundTripsFor(300)).toBe(await roundTripsFor(30));
  });
});

describeWith(["pgbouncer"], "a write that takes too long", () => {
  it("is ended by Postgres, so that it is not stored after its caller was refused", async () => {
    const pooler = await startPgBouncer(service, { tls: false });
    const holder = new pg.Client(service.databaseUrl);
    await holder.connect();
    cleanUps.push(pooler.stop, () => holder.end());
    await service.sql(`
      create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(9); return null; end';
      create trigger dawdle after insert on subjects for each row
        when (new.external_id = 'slow') execute function dawdle()`);
    const cases = [];
    for (const driver of ["neon", "hyperdrive"]) {
      const { api, stop } = await service.startWorker({ databaseUrl: pooler.url, driver });
      cleanUps.push(stop);
      // A long batch is a transaction of several statements.
      for (const others of [0, 400]) {
        for (const id of ["locked", "slow"]) {
          const subjects = [id, ...oneTo(others).map(String)].map((externalId) => ({ externalId }));
          cases.push({ id, subjects, trial: await api.createTrial({ design: { kind: "BERNOULLI" } }) });
        }
      }
    }
    const locked = cases.filter(({ id }) => id === "locked").map(({ trial }) => trial.id);
    await holder.query("begin");
    await holder.query("select from trials where id = any($1) for update", [locked]);
    const refusals = await Promise.all(
      cases.map(({ trial, subjects }) => refusal(trial.enrollAll(subjects))),
    );
    await holder.query("commit");
    expect(refusals.map(({ code, message }) => [code, message])).toEqual(
      cases.map(({ id }) => [
        "UNAVAILABLE",
        expect.stringContaining(id === "locked" ? "is locked" : "took too long"),
      ]),
    );

    // This waits for any write that is still running.
    await service.sql("drop function dawdle cascade");
    for (const { trial, subjects } of cases) {
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
      expect((await trial.enrollAll(subjects))[0].created).toBe(true);
    }
    const settings = "select current_setting('statement_timeout') || current_setting('lock_timeout') as left";
    expect(await service.sql(settings, [], pooler.url)).toEqual([{ left: "00" }]);
  });
});

it("a large trial is deleted in statements of bounded size, all or none", async () => {
  const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
  await trial.enroll("p1");
  await service.sql(`
    insert into events (trial_id, version, at, data, hash)
      select '${trial.id}', version, now(), '{}', '' from generate_series(3, 100100) version;
    update trials set version = 100100, written_version = 100100 where id = '${trial.id}';
    create function at_most() returns trigger language plpgsql as $$ begin
      if (select count(*) from gone) > tg_argv[0]::integer then raise 'too many'; end if; return null; end $$;
    create trigger few_events after delete on events referencing old table as gone execute function at_most(100000);
    create trigger no_trials after delete on trials referencing old table as gone execute function at_most(0)`);
  const events = async () =>
    (await service.sql("select count(*)::integer from events where trial_id = $1", [trial.id]))[0].count;
  await refusal(service.api.deleteTrial(trial.id));
  expect(await events()).toBe(100_100);
  await service.sql("drop trigger no_trials on trials");
  await service.api.deleteTrial(trial.id);
  expect(await events()).toBe(0);
  await service.sql("drop function at_most cascade");
});

describe("a batch long enough to be stored in parts", () => {
  const [first, ...rest] = arrivals(people(700));
  const MATCHES = { selection: "arm subject { match { earlier { sequence } later { sequence } } }" };

  it("assigns, and answers, as short batches do", async () => {
    const [whole, pieces] = [
      await service.api.createTrial({ ...SEEDED, plannedSize: 700 }),
      await service.api.createTrial({ ...SEEDED, plannedSize: 700 }),
    ];
    await Promise.all([whole.enrollAll([first]), pieces.enrollAll([first])]);
    for (let start = 0; start < rest.length; start += 100)
      await pieces.enrollAll(rest.slice(start, start + 100));
    expect(await whole.enrollAll(rest, MATCHES)).toEqual(await pieces.enrollAll(rest, MATCHES));
    const totals = "version matchCount reservoirSize verification { consistent }";
    expect(await whole.read(totals)).toEqual({
      ...(await pieces.read(totals)),
      verification: { consistent: true },
    });
  });

  it.each([1, 3, 5])("stores nothing if the connection is cut at part %i", async (part) => {
    const { proxy, trial } = await behindProxy();
    await trial.enrollAll([first]);
    let writes = 0;
    proxy.cutAnswersTo((request) => isWrite(request) && ++writes === part);
    expect(await codeOf(trial.enrollAll(rest))).toBe("UNAVAILABLE");
    expect(await trial.read("version subjectCount")).toEqual({ version: 2, subjectCount: 1 });
    await trial.enrollAll(rest);
    expect(await trial.read("subjectCount verification { consistent }")).toEqual({
      subjectCount: 700,
      verification: { consistent: true },
    });
  });

  it("goes in shorter parts where matching is slow, so that its transaction is never long idle", async () => {
    const names = oneTo(128).map((number) => `x${number}`);
    const covariates = names.map((name) => ({ name }));
    const { proxy, trial } = await behindProxy("neon", {
      covariates,
      design: { kind: "KK14", burnIn: 1_000 },
    });
    const random = streamsFrom("wide")(0, "subjects");
    const wide = oneTo(1_400).map((number) => ({
      externalId: `p${number}`,
      covariates: Object.fromEntries(names.map((name) => [name, random.below(100)])),
    }));
    await trial.enrollAll(wide.slice(0, 1_000));
    proxy.roundTrips = 0;
    await trial.enrollAll(wide.slice(1_000));
    // By their number alone, these would take a read, a begin, three parts and a commit.
    expect(proxy.roundTrips).toBeGreaterThan(10);
  });
});

describe("the database's connections", () => {
  async function watchedServer(name) {
    const { api, stop } = await service.startWorker({
      databaseUrl: `${service.databaseUrl}?application_name=${name}`,
    });
    cleanUps.push(stop);
    const open = async () =>
      (await service.sql("select from pg_stat_activity where application_name = $1", [name])).length;
    return { api, open };
  }

  it("are not held for keys that name no trial", async () => {
    const { api, open } = await watchedServer("strangers");
    const madeUp = () => `fm_${crypto.randomUUID().replaceAll("-", "")}_${"0".repeat(64)}`;
    const codes = await Promise.all(oneTo(40).map(() => codeOf(api.as(madeUp()).ask("{ viewer { role } }"))));
    expect(new Set(codes)).toEqual(new Set(["UNAUTHENTICATED"]));
    // On Node, the pool keeps them for ten seconds. A trial would keep its own for thirty.
    await expect.poll(open, { timeout: 25_000 }).toBe(0);
  });

  it("are held for only so many idle trials", async () => {
    const { api, open } = await watchedServer("many");
    await Promise.all(
      oneTo(40).map(async () => (await api.createTrial({ design: { kind: "BERNOULLI" } })).enroll("p")),
    );
    // On Node, the pool keeps the others for ten seconds.
    await expect.poll(open, { timeout: 25_000 }).toBe(24);
  });
});

describe("two servers on one database", () => {
  it("serve one crowd without a conflict showing", async () => {
    const { api, stop } = await service.startWorker();
    cleanUps.push(stop);
    const trial = await service.api.createTrial(SEEDED);
    const crowd = startCrowd([trial, api.trial(trial.id)]);
    await crowd.serve(400);
    await crowd.expectNothingLost(trial);
    expect(crowd.failures).toEqual(new Set());
  });

  it("each store a long batch whole when they race", async () => {
    const { api, stop } = await service.startWorker();
    cleanUps.push(stop);
    const trial = await service.api.createTrial(SEEDED);
    const group = arrivals(people(1_400));
    const answers = await Promise.all([
      trial.enrollAll(group.slice(0, 700), { selection: "externalId arm" }),
      api.trial(trial.id).enrollAll(group.slice(700), { selection: "externalId arm" }),
    ]);
    expect([answers.flat(), answers.toReversed().flat()]).toContainEqual(
      await trial.all("subjects", "externalId arm"),
    );
    expect(await trial.read("verification { consistent }")).toEqual({ verification: { consistent: true } });
  });
});

describe("a database restored from a backup", () => {
  it("is not continued from the newer state in memory, even at the same version", async () => {
    const { api, stop } = await service.startWorker();
    cleanUps.push(stop);
    const trial = await service.api.createTrial(SEEDED);
    const [{ log_hash: logHash }] = await service.sql("select log_hash from trials where id = $1", [
      trial.id,
    ]);
    await run(trial, people(40, "lost"));
    await service.sql("delete from subjects where trial_id = $1", [trial.id]);
    await service.sql("delete from events where trial_id = $1 and version > 1", [trial.id]);
    await service.sql(
      "update trials set version = 1, log_hash = $2, subject_count = 0, response_count = 0, match_count = 0 where id = $1",
      [trial.id, logHash],
    );
    const group = people(80);
    const arms = [
      ...(await run(api.trial(trial.id), group.slice(0, 40))),
      ...(await run(trial, group.slice(40))),
    ];
    expect(arms).toEqual(await run(await service.api.createTrial(SEEDED), group));
  });
});
