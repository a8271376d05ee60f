import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { afterAll, beforeAll } from "vitest";
import { buildService } from "../../scripts/build/service.ts";
import { startPostgres } from "../../src/cli/local/embedded-postgres.ts";
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { startWorker } from "../../src/cli/local/worker-runtime.ts";
import { ADMIN_KEY, apiAt } from "./api.ts";

/** A real Postgres and the built Worker, from which any number of servers can be started. */
export async function startStack() {
  const directory = mkdtempSync(join(tmpdir(), "flymatch-test-"));
  chmodSync(directory, 0o711);
  const buildDir = join(directory, "build");
  const dataDir = join(directory, "data");
  const [postgres] = await Promise.all([startPostgres(dataDir, directory), buildService(buildDir)]);
  await migrateDatabase(postgres.url);
  const workers = [];
  return {
    dataDir,
    databaseUrl: postgres.url,
    async startWorker(options = {}) {
      const worker = await startWorker({
        buildDir,
        port: 0,
        databaseUrl: postgres.url,
        variables: { ADMIN_KEY },
        ...options,
      });
      workers.push(worker);
      return { ...worker, api: apiAt(worker.url) };
    },
    async sql(text, values = []) {
      const client = new pg.Client(postgres.url);
      await client.connect();
      try {
        return (await client.query(text, values)).rows;
      } finally {
        await client.end();
      }
    },
    async stop() {
      await Promise.all(workers.map((worker) => worker.stop()));
      await postgres.stop();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}

/** One server for the whole test file. Its fields (`url`, `api`, `sql`, …) are set once the tests run. */
export function useService(options = {}) {
  const service = { adminKey: ADMIN_KEY };
  beforeAll(async () => {
    const stack = await startStack();
    Object.assign(service, stack);
    const { url, api, miniflare } = await stack.startWorker(options);
    Object.assign(service, { url, api, miniflare });
  });
  afterAll(() => service.stop?.());
  return service;
}
