import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { unstable_readConfig as readConfig } from "wrangler";
import { COMPATIBILITY, DRIVERS, workerOptions } from "../../src/cli/local/worker-runtime.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";
import { deployedBundle } from "./support/bundle.ts";

const service = useService();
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

  it("has the compatibility settings and the routes of the local server", () => {
    expect(readConfig({ config: "wrangler.toml" })).toMatchObject({
      compatibility_date: COMPATIBILITY.compatibilityDate,
      compatibility_flags: COMPATIBILITY.compatibilityFlags,
      assets: { run_worker_first: workerOptions(buildDir).assets.run_worker_first },
    });
  });

  it("keeps the dashboard's variables, and a log without requests' details", () => {
    expect(readConfig({ config: "wrangler.toml" })).toMatchObject({
      keep_vars: true,
      observability: { enabled: true, redact_query_string: true, logs: { invocation_logs: false } },
    });
  });
});

describe("flymatch migrate", () => {
  it("makes an empty database healthy, and can be repeated", async () => {
    await service.sql("create database empty");
    const databaseUrl = service.databaseUrl.replace(/postgres$/, "empty");
    const { url } = await service.startWorker({ databaseUrl });
    expect((await fetch(`${url}/health`)).status).toBe(503);
    const migrate = () =>
      execute(process.execPath, ["src/cli/main.ts", "migrate", "--database-url", databaseUrl]);
    await Promise.all([migrate(), migrate()]);
    expect((await fetch(`${url}/health`)).status).toBe(200);
  });
});
