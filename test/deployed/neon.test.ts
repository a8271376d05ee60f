/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { createClient } from "../../src/client/client.ts";
import { sleep } from "../../src/core/sleep.ts";
import { ADMIN_KEY, codeOf, refusal } from "../support/api.ts";
import { startCrowd } from "../support/crowd.ts";
import { arrivals, oneTo, people, run, SEEDED } from "../support/people.ts";
import { describeWith } from "../support/programs.ts";
import { useDeployment } from "./support/deployment.ts";

const NO_COMPUTE = "Couldn't connect to compute node";
const COINS = { design: { kind: "BERNOULLI" } };
const SOON = { timeout: 10_000 };

describeWith(["pgbouncer", "openssl"], "the deployed bundle on Cloudflare and Neon", () => {
  const deployment = useDeployment();
  const withVariables = (variables) => ({ "x-variables": JSON.stringify(variables) });

  async function loggedFor(requestId) {
    const find = () => deployment.log.find((line) => line.includes(requestId));
    await expect.poll(find, SOON).toBeDefined();
    return JSON.parse(find());
  }

  it("serves a crowd through the pooler", async () => {
    const trial = await deployment.api.createTrial(SEEDED);
    const crowd = startCrowd([trial]);
    await crowd.serve(100);
    await crowd.expectNothingLost(trial);
    expect(crowd.failures).toEqual(new Set());
  });

  describe("when Neon's proxy refuses a connection", () => {
    it("connects again, and the caller notices nothing", async () => {
      const { api, proxy } = deployment;
      proxy.refuse(NO_COMPUTE, 2);
      const trial = await api.createTrial(COINS);
      proxy.refuse(NO_COMPUTE, 2);
      expect((await trial.enroll("p1")).created).toBe(true);
      proxy.refuse(NO_COMPUTE, 2);
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 1 });
    });

    it.each([
      ["UNAVAILABLE", NO_COMPUTE],
      [
        "INTERNAL_SERVER_ERROR",
        "Your project has exceeded the data transfer quota. Upgrade your plan to increase limits.",
      ],
    ])("answers %s while it says: %s", async (code, text) => {
      const { api, proxy, url } = deployment;
      const trial = await api.createTrial(COINS);
      const { secret } = await trial.createKey("PARTICIPANT");
      proxy.refuse(text);
      const calls = [trial.read("name"), api.createTrial(COINS), api.as(secret).trial(trial.id).enroll("p1")];
      expect(await Promise.all(calls.map(codeOf))).toEqual([code, code, code]);
      expect((await fetch(`${url}/health`)).status).toBe(503);
      proxy.recover();
      expect((await trial.enroll("p1")).created).toBe(true);
    });

    it("does not try once for each waiting enrollment", async () => {
      const { api, proxy } = deployment;
      const trial = await api.createTrial(COINS);
      proxy.refuse(NO_COMPUTE);
      proxy.connections = 0;
      const codes = await Promise.all(oneTo(40).map((number) => codeOf(trial.enroll(`p${number}`))));
      expect(new Set(codes)).toEqual(new Set(["UNAVAILABLE"]));
      // Three for each batch. The forty make one batch, or a few on a busy machine.
      expect(proxy.connections).toBeLessThanOrEqual(12);
    });
  });

  describe("when a call to a trial's object fails", () => {
    const RETRYABLE = { retryable: true };
    const failing = (trial, ...failures) =>
      deployment.api.as(ADMIN_KEY, { "x-stub-failures": JSON.stringify(failures) }).trial(trial.id);

    it("tries a new stub if Cloudflare says that it may, and stores the call once", async () => {
      const trial = await deployment.api.createTrial(COINS);
      const { arm } = await failing(trial, { ...RETRYABLE, arrives: true }, RETRYABLE).enroll("p1");
      expect(await trial.all("subjects", "arm")).toEqual([{ arm }]);
      expect(await codeOf(failing(trial, RETRYABLE, RETRYABLE, RETRYABLE).enroll("p2"))).toBe("UNAVAILABLE");
      expect(await codeOf(failing(trial, {}).enroll("p2"))).toBe("UNAVAILABLE");
      expect(await codeOf(failing(trial, RETRYABLE).createKey("MONITOR"))).toBe("UNAVAILABLE");
    });

    it("leaves an overloaded object alone, and tells the caller to wait", async () => {
      const trial = await deployment.api.createTrial(COINS);
      const error = await refusal(failing(trial, { ...RETRYABLE, overloaded: true }).enroll("p1"));
      expect(error).toMatchObject({ code: "UNAVAILABLE", retryAfterSeconds: 5 });
      expect((await loggedFor(error.requestId)).errors[1].code).toBe("OVERLOADED");
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
    });
  });

  describe("the pooler", () => {
    it("serves fifty reads with the backends that it has", async () => {
      const { api, pooler } = deployment;
      const trial = await api.createTrial(COINS);
      const [opened, closed] = [pooler.backendsOpened(), pooler.backendsClosed().length];
      for (const _ of oneTo(50)) await trial.read("name");
      expect(pooler.backendsClosed().slice(closed)).toEqual([]);
      // A read may start while the one before is still ending its transaction.
      expect(pooler.backendsOpened() - opened).toBeLessThanOrEqual(2);
    });

    it("loses no backend to a refused read, a read between writes, or a long batch that fails", async () => {
      const { api, pooler, proxy, sql } = deployment;
      const trial = await api.createTrial(COINS);
      const closed = pooler.backendsClosed().length;
      expect(await codeOf(trial.read("inference { estimate }"))).toBe("INSUFFICIENT_DATA");
      const setStatus = (status) => `${status}: setTrialStatus(trialId: "${trial.id}", status: ${status})`;
      const read = "{ subjects { nodes { arm } } }";
      await api.ask(`mutation { ${setStatus("PAUSED")} ${read} ${setStatus("OPEN")} ${read} }`);
      await sql("alter table subjects add constraint no_p300 check (external_id <> 'p300') not valid");
      const batch = oneTo(700).map((number) => ({ externalId: `p${number}` }));
      expect(await codeOf(trial.enrollAll(batch))).toBe("INTERNAL_SERVER_ERROR");
      await sql("alter table subjects drop constraint no_p300");
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
      await expect.poll(() => proxy.open, SOON).toBeLessThanOrEqual(1);
      expect(pooler.backendsClosed().slice(closed)).toEqual([]);
    });

    it("is left holding no lock by a migration", async () => {
      await migrateDatabase(deployment.pooler.url);
      expect(await deployment.sql("select from pg_locks where locktype = 'advisory'")).toEqual([]);
    });
  });

  it("reads from the database after long work, though the clock stands still in timers", async () => {
    const trial = await deployment.api.createTrial(SEEDED);
    await run(trial, people(20));
    const start = (await deployment.platformState()).time;
    const { data, errors } = await deployment.api.raw(`{
      simulate(input: {size: 200, effect: 1, replications: 80}) { guessRate }
      trial(id: "${trial.id}") { verification { consistent } } }`);
    expect(errors).toBeUndefined();
    expect(data.trial.verification.consistent).toBe(true);
    // Longer than a query may take.
    expect((await deployment.platformState()).time - start).toBeGreaterThan(10_000);
  });

  it("stops polling for a subscriber who has left", async () => {
    const { api, proxy, url } = deployment;
    const trial = await api.createTrial(COINS);
    const subscriber = new AbortController();
    const response = await fetch(`${url}/graphql`, {
      method: "POST",
      headers: {
        authorization: `Bearer ${ADMIN_KEY}`,
        accept: "text/event-stream",
        "content-type": "application/json",
      },
      body: JSON.stringify({ query: `subscription { trialUpdated(trialId: "${trial.id}") { version } }` }),
      signal: subscriber.signal,
    });
    await response.body.getReader().read();
    async function isPolling() {
      const before = proxy.messages;
      await sleep(1_200);
      return proxy.messages > before;
    }
    await expect.poll(isPolling, SOON).toBe(true);
    subscriber.abort();
    await expect.poll(isPolling, SOON).toBe(false);
  });

  describe("the place of a trial's object", () => {
    const placed = (trial, variables) =>
      deployment.api.as(ADMIN_KEY, withVariables(variables)).trial(trial.id);

    it("can change while the trial runs, with old and new objects serving at once", async () => {
      const { api } = deployment;
      const [trial, unmoved] = [await api.createTrial(SEEDED), await api.createTrial(SEEDED)];
      const places = [
        trial,
        placed(trial, { TRIAL_LOCATION: "weur" }),
        placed(trial, { TRIAL_LOCATION: " EEUR", TRIAL_JURISDICTION: "eu" }),
      ];
      const group = people(60);
      const arms = [];
      for (let wave = 0; wave < 6; wave++) {
        arms.push(...(await run(places[wave % 3], group.slice(10 * wave, 10 * wave + 10))));
      }
      expect(arms).toEqual(await run(unmoved, group));

      const late = arrivals(people(80)).slice(60);
      const answers = await Promise.all(places.map((place) => place.enrollAll(late, { selection: "arm" })));
      expect(answers).toEqual(Array(3).fill(await unmoved.enrollAll(late, { selection: "arm" })));
      expect(await trial.read("subjectCount verification { consistent }")).toEqual({
        subjectCount: 80,
        verification: { consistent: true },
      });
      const { objects } = await deployment.platformState();
      expect(objects.filter(({ name }) => name.startsWith(trial.id))).toEqual([
        { name: trial.id },
        { name: `${trial.id}@weur`, locationHint: "weur" },
        { name: `${trial.id}@eeur`, locationHint: "eeur", jurisdiction: "eu" },
      ]);
    });

    it.each(["TRIAL_LOCATION", "TRIAL_JURISDICTION"])("is not guessed from an unknown %s", async (name) => {
      const trial = await deployment.api.createTrial(COINS);
      const variables = { [name]: "europe" };
      const { message } = await refusal(placed(trial, variables).enroll("p1"));
      expect(message).toContain(`${name} must be empty or one of`);
      const health = await fetch(`${deployment.url}/health`, { headers: withVariables(variables) });
      expect(health.status).toBe(503);
      expect((await loggedFor((await health.json()).requestId)).errors[1].code).toBe(`${name}_UNKNOWN`);
    });
  });

  describe("the log", () => {
    it("has a failed write's frames, under the id that its caller was given, and no data", async () => {
      const { api, sql, url, log } = deployment;
      const trial = await api.createTrial(COINS);
      await sql("alter table subjects add constraint no_alice check (external_id not like '%alice%')");
      const enroll = `mutation { enrollSubject(trialId: "${trial.id}", externalId: "alice") { arm } }`;
      const { message } = await refusal(createClient({ url, key: ADMIN_KEY }).request(enroll));
      await sql("alter table subjects drop constraint no_alice");
      const { errors } = await loggedFor(/request ([\w-]{36})\.$/.exec(message)[1]);
      expect(errors.at(-1).code).toBe("23514");
      expect(errors[0].frames).toContainEqual(expect.stringMatching(/writeBatch \(.*worker\.js:\d+:\d+\)/));
      expect(log.join("\n")).not.toMatch(/alice|insert into|neon\.invalid/);
    });

    it("has the cause of an outage, under the id that its caller was given", async () => {
      const trial = await deployment.api.createTrial(COINS);
      deployment.proxy.refuse(NO_COMPUTE);
      for (const { requestId } of await Promise.all([trial.enroll("p1"), trial.read("name")].map(refusal))) {
        expect((await loggedFor(requestId)).errors.at(-1).code).toBe("XX000");
      }
    });

    it("has nothing about a caller's own mistake", async () => {
      const trial = await deployment.api.createTrial(COINS);
      expect(await refusal(trial.respond("nobody", 1))).not.toHaveProperty("requestId");
      expect(deployment.log.join("\n")).not.toContain("NOT_FOUND");
    });
  });
});
