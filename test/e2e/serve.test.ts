/** @module-tag slow */
import { execSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { freePort } from "../../src/cli/local/postgres.ts";
import { hasEnded, isRunning } from "../../src/cli/local/processes.ts";
import { findPostgres } from "../../src/cli/local/programs.ts";
import { ADMIN_KEY, apiAt } from "../support/api.ts";
import { startCrowd } from "../support/crowd.ts";
import { SEEDED } from "../support/people.ts";
import { copyMigratedData } from "../support/scratch-database.ts";
import { processesOf, spawnServe } from "../support/serve-process.ts";

let directory;
let dataDir;
const servers = [];

// The directory is private, as a home directory is, and has a space in its path.
beforeEach(() => {
  directory = mkdtempSync(join(tmpdir(), "flymatch-serve-"));
  dataDir = join(directory, "my data");
});
afterEach(async () => {
  await Promise.all(servers.splice(0).map((server) => server.stop()));
  rmSync(directory, { recursive: true, force: true });
});

/** Only a `fresh` server runs initdb and the migrations. The others start from a copy of their result. */
async function serve({ port = 0, flags = [], adminKey = ADMIN_KEY, fresh = false, ...options } = {}) {
  if (!fresh && !existsSync(dataDir)) await copyMigratedData(dataDir, directory);
  const env = { ...process.env, ADMIN_KEY: adminKey };
  const server = await spawnServe(["--port", String(port), "--data-dir", dataDir, ...flags], {
    env,
    ...options,
  });
  servers.push(server);
  return server;
}

function killHard(records) {
  expect(records).not.toEqual([]);
  for (const record of records) if (isRunning(record)) process.kill(record.pid, "SIGKILL");
}

describe("npm start", () => {
  it("prints a request that works, runs the demo, and stops all that it started", async () => {
    const server = await serve({
      command: ["npm", "start", "--"],
      flags: ["--demo"],
      adminKey: "",
      fresh: true,
    });
    await expect
      .poll(server.output, { timeout: 60_000 })
      .toMatch(/Weights learned:\s+pretest\s+0\.[89][\s\S]*is estimated to be/);
    const request = /^ {2}(curl .*)$/m.exec(server.output())[1];
    expect(
      JSON.parse(execSync(`${request} --silent`, { encoding: "utf8" })).data.createTrial.id,
    ).toHaveLength(36);

    const started = processesOf(server)(/postgres|workerd|main\.ts/);
    expect(started.length).toBeGreaterThan(3);
    await server.stop();
    expect(started.filter(isRunning)).toEqual([]);
  });

  it("keeps its key and data, and keeps a second server out of them", async () => {
    const first = await serve({ adminKey: "" });
    const keyPath = join(dataDir, "admin-key");
    expect(statSync(keyPath).mode & 0o077).toBe(0);
    const key = readFileSync(keyPath, "utf8").trim();
    const { id } = await apiAt(first.url, key).createTrial({ ...SEEDED, name: "Kept" });
    await expect(serve()).rejects.toThrow(/Another server/);
    expect(await first.stop("SIGINT")).toBe(0);
    expect(
      await apiAt((await serve({ adminKey: "" })).url, key)
        .trial(id)
        .read("name"),
    ).toEqual({ name: "Kept" });
  });

  it("names the cause when it cannot start", async () => {
    const databaseUrl = `postgres://someone:hidden@127.0.0.1:${await freePort()}/x`;
    const error = await serve({ flags: ["--database-url", databaseUrl] }).catch((thrown) => thrown);
    expect(error.message).toMatch(/ended with 1[\s\S]*ECONNREFUSED/);
    expect(error.message).not.toContain("hidden");

    const { port } = new URL((await serve()).url);
    dataDir = join(directory, "other");
    await expect(serve({ port })).rejects.toThrow(`Port ${port} is in use`);
  });

  it("opens a data directory of PostgreSQL 18, whichever other version is installed, and on Node", async () => {
    const env = { ...process.env, ADMIN_KEY, PATH: `${findPostgres(18)}:${process.env.PATH}` };
    const first = await serve({ fresh: true, env });
    const { id } = await apiAt(first.url).createTrial({ ...SEEDED, name: "Kept" });
    await first.stop();
    expect(readFileSync(join(dataDir, "postgres/PG_VERSION"), "utf8")).toBe("18\n");

    const second = await serve({ flags: ["--host", "127.0.0.1"] });
    expect(processesOf(second)(/workerd/)).toEqual([]);
    expect(await apiAt(second.url).trial(id).read("name")).toEqual({ name: "Kept" });
    expect(await second.stop()).toBe(0);
  });

  it("leaves nothing running after kill -9", async () => {
    const server = await serve();
    const started = processesOf(server)();
    await server.stop("SIGKILL");
    for (const record of started) expect(await hasEnded(record, 30_000)).toBe(true);
  });
});

describe("under 64 retrying clients", () => {
  it.each([
    ["the Worker", /workerd/],
    ["Postgres", /postgres/],
  ])("nothing is lost when %s is killed, and it comes back by itself", async (_, pattern) => {
    const server = await serve();
    const trial = await apiAt(server.url).createTrial({ ...SEEDED, arms: ["a", "b", "c"] });
    const crowd = startCrowd([trial]);
    for (let kills = 0; kills < 2; kills++) {
      await crowd.serve(150);
      killHard(processesOf(server)(pattern));
    }
    await crowd.serve(150);
    await crowd.expectNothingLost(trial);
    expect(crowd.failures.size).toBeGreaterThan(0);
    // Stack frames belong only in the Worker's own log lines, which hold no messages.
    expect(server.output().replace(/^.*\{"message":"flymatch: .*$/gm, "")).not.toMatch(/\.js:\d/);
    expect(server.output()).not.toMatch(/insert into|\bp\d+\b|test-admin-key/);
  });

  it.each([
    ["everything", /./],
    ["all but Postgres and workerd", /watchdog|main\.ts/],
  ])("nothing is lost when %s is killed and the server is started again", async (_, pattern) => {
    const port = await freePort();
    const server = await serve({ port });
    const trial = await apiAt(server.url).createTrial(SEEDED);
    const crowd = startCrowd([trial]);
    await crowd.serve(150);
    const processes = processesOf(server);
    const before = processes();
    killHard(processes(pattern).reverse());
    await serve({ port });
    await crowd.serve(150);
    await crowd.expectNothingLost(trial);
    expect(before.filter(isRunning)).toEqual([]);
  });
});
