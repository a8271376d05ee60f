/** @module-tag slow */
import { get } from "node:http";
import pg from "pg";
import { describe, expect, it, onTestFinished } from "vitest";
import journal from "../../drizzle/meta/_journal.json" with { type: "json" };
import { acrossEngines } from "../support/across-engines.ts";
import { ADMIN_KEY, codeOf } from "../support/api.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService({ runtime: "workerd" });
const COINS = { design: { kind: "BERNOULLI" } };

async function start(options) {
  const server = await service.startWorker(options);
  onTestFinished(server.stop);
  return server;
}

/** Holds a lock until the function that it gives is called. */
async function lock(statement) {
  const client = new pg.Client(service.databaseUrl);
  await client.connect();
  await client.query(`begin; ${statement}`);
  return () => client.end();
}

const waiters = async () => (await service.sql("select from pg_locks where not granted")).length;

describe("the two hosts", () => {
  it("take turns with one database, and assign and report as one would", async () => {
    const hosts = [
      service,
      await start({ runtime: "node" }),
      await start({ runtime: "workerd", variables: { ADMIN_KEY, PLAN: "paid" } }),
    ];
    const [alone, shared] = [await service.api.createTrial(SEEDED), await hosts[1].api.createTrial(SEEDED)];
    const group = people(60);
    const arms = [];
    for (let wave = 0; wave < 6; wave++)
      arms.push(...(await run(hosts[wave % 3].api.trial(shared.id), group.slice(10 * wave, 10 * wave + 10))));
    expect(arms).toEqual(await run(alone, group));

    const selection = "inference { estimate randomization { pValue } } verification { consistent }";
    const expected = await alone.read(selection);
    expect(expected.verification.consistent).toBe(true);
    for (const { api } of hosts) {
      await service.forgetAnalyses();
      expect(await api.trial(shared.id).read(selection)).toEqual(acrossEngines(expected));
    }
  });

  it("serve the same files under the same policies", async () => {
    const node = await start({ runtime: "node" });
    const names = [
      "content-security-policy",
      "cross-origin-resource-policy",
      "access-control-allow-origin",
      "x-frame-options",
    ];
    async function seen(url) {
      const response = await fetch(url);
      const headers = response.ok ? names.map((name) => response.headers.get(name)) : [];
      return { status: response.status, headers, length: (await response.text()).length };
    }
    for (const path of [
      "/",
      "/dashboard.css",
      "/client.js?v=1",
      "/graphiql",
      "/graphiql/start.js",
      "/_headers",
      "/none",
    ])
      expect(await seen(node.url + path), path).toEqual(await seen(service.url + path));
  });
});

describe("on Cloudflare", () => {
  it("servers that start together on an empty database migrate it once", async () => {
    await service.sql("create database together");
    const databaseUrl = service.databaseUrl.replace(/postgres$/, "together");
    const drivers = ["neon", "hyperdrive", "neon"];
    const servers = await Promise.all(
      drivers.map((driver) => start({ runtime: "workerd", databaseUrl, driver })),
    );
    const trials = await Promise.all([...servers, ...servers].map(({ api }) => api.createTrial(COINS)));
    for (const trial of trials) expect((await trial.enroll("p1")).created).toBe(true);
    const applied = await service.sql("select from drizzle.__drizzle_migrations", [], databaseUrl);
    expect(applied).toHaveLength(journal.entries.length);
  });

  it("a role that may not make tables is told to migrate, and nothing is left behind", async () => {
    await service.sql("create database locked");
    await service.sql("create role limited login password 'limited'");
    const ownersUrl = service.databaseUrl.replace(/postgres$/, "locked");
    const databaseUrl = ownersUrl.replace(/flymatch:\w+/, "limited:limited");
    const response = await fetch(`${(await start({ runtime: "workerd", databaseUrl })).url}/health`);
    expect([response.status, (await response.json()).message]).toEqual([
      503,
      expect.stringContaining("flymatch migrate"),
    ]);
    expect(await service.sql("select from pg_tables where tableowner = 'limited'", [], ownersUrl)).toEqual(
      [],
    );
  });
});

describe("on Node", () => {
  it("a stop answers the requests under way, takes no more, and ends subscriptions", async () => {
    const { api, url, stop } = await service.startWorker({ runtime: "node" });
    const trial = await api.createTrial(COINS);
    const stream = await fetch(`${url}/graphql`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        accept: "text/event-stream",
        authorization: `Bearer ${ADMIN_KEY}`,
      },
      body: JSON.stringify({ query: `subscription { trialUpdated(trialId: "${trial.id}") { version } }` }),
    });
    const release = await lock(`select from trials where id = '${trial.id}' for update`);
    const enrolling = trial.enroll("p1");
    await expect.poll(waiters, { timeout: 30_000 }).toBe(1);

    const stopped = stop();
    await expect(stream.text()).rejects.toThrow();
    await expect(fetch(`${url}/health`)).rejects.toThrow();
    await release();
    expect((await enrolling).created).toBe(true);
    await stopped;
    expect(await service.api.trial(trial.id).read("subjectCount")).toEqual({ subjectCount: 1 });
  });

  it("takes its own origin from a proxy that ends TLS", async () => {
    const { url, api } = await start({ runtime: "node" });
    const headers = { host: "trials.example", "x-forwarded-proto": "https", accept: "text/html" };
    const response = await new Promise((resolve) => get(`${url}/graphql`, { headers }, resolve));
    expect(response.resume().headers.location).toBe("https://trials.example/graphiql/");

    const trial = await api.createTrial({ ...COINS, allowedOrigins: ["https://study.example"] });
    const from = (origin) => api.as(secret, { origin }).trial(trial.id).enroll("p1");
    const { secret } = await trial.createKey("PARTICIPANT");
    expect(await codeOf(from("https://other.example"))).toBe("FORBIDDEN");
    expect((await from("https://study.example")).created).toBe(true);
  });

  it("rings the alarms that were set before a restart", async () => {
    const first = await service.startWorker({ runtime: "node" });
    const outcomes = [{ name: "bought", type: "BINARY", tracked: true, windowHours: 1 / 3_600 }];
    const trial = await first.api.createTrial({ ...COINS, outcomes });
    await trial.enroll("p1");
    await first.stop();
    await start({ runtime: "node" });
    const deadlines = () => service.sql("select deadline from trials where id = $1", [trial.id]);
    await expect.poll(deadlines, { timeout: 30_000 }).toEqual([{ deadline: null }]);
  });
});
