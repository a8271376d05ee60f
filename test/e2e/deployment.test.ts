import { execFile } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { COMPATIBILITY, DRIVERS } from "../../src/cli/local/worker-runtime.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const execute = promisify(execFile);
let buildDir;

beforeAll(async () => {
  buildDir = join(service.directory, "deployment");
  const env = { ...process.env, WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" };
  await execute("npm", ["run", "deploy", "--", "--dry-run", "--outdir", buildDir], { env });
  cpSync("dist/assets", join(buildDir, "assets"), { recursive: true });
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

  it("has the compatibility settings of the local server", () => {
    const configuration = readFileSync("wrangler.toml", "utf8");
    expect(configuration).toContain(`compatibility_date = "${COMPATIBILITY.compatibilityDate}"`);
    expect(configuration).toContain(
      `compatibility_flags = ${JSON.stringify(COMPATIBILITY.compatibilityFlags)}`,
    );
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
