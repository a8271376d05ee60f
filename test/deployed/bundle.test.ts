/** @module-tag slow */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { unstable_readConfig as readConfig } from "wrangler";
import { COMPATIBILITY, DRIVERS, workerOptions } from "../../src/cli/local/worker-runtime.ts";
import { signUp } from "../support/accounts.ts";
import { refusal } from "../support/api.ts";
import { oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";
import { deployedBundle } from "./support/bundle.ts";

const service = useService({ runtime: "workerd" });
const execute = promisify(execFile);
let buildDir;

beforeAll(async () => {
  buildDir = await deployedBundle(service.directory);
});

describe("the bundle that Wrangler deploys", () => {
  it.each(DRIVERS)("runs a trial through the %s driver as the local build does", async (driver) => {
    const { api, url } = await service.startWorker({ buildDir, driver });
    const [deployed, local] = await Promise.all([api.createTrial(SEEDED), service.api.createTrial(SEEDED)]);
    expect(await run(deployed, people(60))).toEqual(await run(local, people(60)));
    const selection =
      "inference { estimate } verification { consistent } matches { nodes { distance earlier { covariates } } }";
    expect(await deployed.read(selection)).toEqual(await local.read(selection));
    expect(await (await fetch(url)).text()).toContain("<title>flymatch");
  });

  it.each(DRIVERS)("signs in through the %s driver with a password that needs escaping", async (driver) => {
    await service.sql(`create role via_${driver} login password 'p@ss/w#rd%' in role pg_read_all_data`);
    const databaseUrl = service.databaseUrl.replace(
      /flymatch:\w+/,
      `via_${driver}:${encodeURIComponent("p@ss/w#rd%")}`,
    );
    const { url } = await service.startWorker({ buildDir, driver, databaseUrl });
    expect((await fetch(`${url}/health`)).status).toBe(200);
  });

  it.each(DRIVERS)("lets several people in at once through the %s driver", async (driver) => {
    const worker = await service.startWorker({ buildDir, driver });
    const names = oneTo(3).map((number) => `Person ${driver} ${number}`);
    const pages = await Promise.all(names.map((name) => signUp(worker, name)));
    const viewers = await Promise.all(pages.map(({ api }) => api.ask("{ viewer { person { name } } }")));
    expect(viewers.map(({ person }) => person.name)).toEqual(names);
  });

  it("is within the free plan's 3 MB", () => {
    expect(gzipSync(readFileSync(`${buildDir}/worker.js`)).length).toBeLessThan(3e6);
  });

  it("has the compatibility settings and the routes of the local server", () => {
    expect(readConfig({ config: "wrangler.toml" })).toMatchObject({
      compatibility_date: COMPATIBILITY.compatibilityDate,
      compatibility_flags: COMPATIBILITY.compatibilityFlags,
      assets: { run_worker_first: workerOptions(buildDir).assets.run_worker_first },
    });
  });

  it("suits the free plan, and has the paid one's limit as an environment of the same Worker", () => {
    const bindings = ({ durable_objects }) => durable_objects.bindings.map(({ name }) => name);
    const [free, paid] = [undefined, "paid"].map((env) => readConfig({ config: "wrangler.toml", env }));
    expect(free.limits).toBeUndefined();
    expect(paid).toMatchObject({
      name: free.name,
      assets: free.assets,
      vars: { PLAN: "paid" },
      limits: { cpu_ms: 300_000 },
    });
    expect(bindings(free)).toEqual(Object.keys(workerOptions(buildDir).durableObjects));
    expect(bindings(paid)).toEqual(bindings(free));
  });

  it("keeps the dashboard's variables, and a log without requests' details", () => {
    expect(readConfig({ config: "wrangler.toml" })).toMatchObject({
      keep_vars: true,
      observability: {
        enabled: true,
        redact_query_string: true,
        logs: { invocation_logs: false },
        traces: { enabled: false },
      },
    });
  });
});

describe("a database that needs its operator", () => {
  async function health() {
    const response = await fetch(`${service.url}/health`);
    return `${response.status} ${(await response.json()).message ?? ""}`;
  }
  const setting = (name, value) => [
    `alter database postgres set ${name} = '${value}'`,
    `alter database postgres reset ${name}`,
  ];
  const lastMigration = (change) =>
    `update drizzle.__drizzle_migrations set created_at = created_at ${change} 1`;

  it.each([
    ["flymatch migrate", "alter table analyses rename to hidden", "alter table hidden rename to analyses"],
    [
      "flymatch migrate",
      "alter table subjects rename erased to hidden",
      "alter table subjects rename hidden to erased",
    ],
    ["flymatch migrate", lastMigration("-"), lastMigration("+")],
    ["is full", ...setting("neon.max_cluster_size", "1MB")],
    ["read-only", ...setting("default_transaction_read_only", "on")],
  ])("fails /health with %j after: %s", async (cause, change, undo) => {
    await service.sql(change);
    const answer = await health();
    await service.sql(`begin read write; ${undo}; commit`);
    expect(answer).toMatch(new RegExp(`^503 .*${cause}`));
    expect(await health()).toBe("200 ");
  });

  it.each(["1GB", "-1"])("is healthy under Neon's size limit of %s", async (size) => {
    const [change, undo] = setting("neon.max_cluster_size", size);
    await service.sql(change);
    expect(await health()).toBe("200 ");
    await service.sql(undo);
  });

  it("refuses calls with the cause, under a code that is not retried", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const failed = (cause) => ({
      code: "INTERNAL_SERVER_ERROR",
      message: expect.stringContaining(cause),
      requestId: expect.any(String),
    });
    await service.sql(`
      create function no_space() returns trigger language plpgsql as 'begin raise disk_full; end';
      create trigger no_space before insert on events execute function no_space()`);
    const calls = [service.api.createTrial(SEEDED), ...oneTo(5).map((number) => trial.enroll(`p${number}`))];
    for (const error of await Promise.all(calls.map(refusal))) expect(error).toMatchObject(failed("is full"));
    await service.sql("drop function no_space cascade; alter table api_keys rename to hidden");
    expect(await refusal(trial.enroll("p1"))).toMatchObject(failed("flymatch migrate"));
    await service.sql("alter table hidden rename to api_keys");
    expect((await trial.enroll("p1")).created).toBe(true);
  });
});

describe("flymatch migrate", () => {
  it("makes an empty database healthy, and can be repeated", async () => {
    await service.sql("create database empty");
    const databaseUrl = service.databaseUrl.replace(/postgres$/, "empty");
    const { url } = await service.startWorker({ databaseUrl, runtime: "node" });
    expect((await fetch(`${url}/health`)).status).toBe(503);
    const migrate = () =>
      execute(process.execPath, ["src/cli/main.ts", "migrate", "--database-url", databaseUrl]);
    await Promise.all([migrate(), migrate()]);
    expect((await fetch(`${url}/health`)).status).toBe(200);
  });
});
