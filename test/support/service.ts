import pg from "pg";
import { afterAll, beforeAll } from "vitest";
import { buildService } from "../../scripts/build/service.ts";
import { startNode } from "../../src/cli/local/node-runtime.ts";
import { startWorker } from "../../src/cli/local/worker-runtime.ts";
import { ADMIN_KEY, apiAt } from "./api.ts";
import { startScratchDatabase } from "./scratch-database.ts";
import { sharedFolder } from "./shared-folder.ts";

/** The host that the service's tests run on. */
export const RUNTIME = process.env.FLYMATCH_TEST_RUNTIME ?? "workerd";

/** A real Postgres and the built service, from which any number of servers can be started. */
export async function startStack() {
  const database = await startScratchDatabase({ quick: true });
  const buildDir = await sharedFolder("build", database.directory, buildService).catch(async (error) => {
    await database.stop();
    throw error;
  });
  const workers = [];
  const stack = {
    directory: database.directory,
    databaseUrl: database.url,
    async startWorker({ runtime = RUNTIME, ...options } = {}) {
      const worker = await { node: startNode, workerd: startWorker }[runtime]({
        buildDir,
        port: 0,
        databaseUrl: database.url,
        ...options,
        // Stored results would otherwise be taken in the middle of tests that count statements.
        variables: { RESULTS_DELAY_SECONDS: "86400", ...(options.variables ?? { ADMIN_KEY }) },
      });
      workers.push(worker);
      return { ...worker, api: apiAt(worker.url) };
    },
    async sql(text, values = [], databaseUrl = database.url) {
      const client = new pg.Client(databaseUrl);
      await client.connect();
      try {
        return (await client.query(text, values)).rows;
      } finally {
        await client.end();
      }
    },
    /** So that the next analysis is computed, and not recalled. */
    forgetAnalyses: () => stack.sql("delete from analyses"),
    async stop() {
      await Promise.all(workers.map((worker) => worker.stop()));
      await database.stop();
    },
  };
  return stack;
}

/** One server for the whole test file. Its fields (`url`, `api`, `sql`, …) are set once the tests run. */
export function useService(options = {}) {
  const service = { adminKey: ADMIN_KEY };
  beforeAll(async () => {
    const stack = await startStack();
    Object.assign(service, stack);
    const { url, api } = await stack.startWorker(options);
    Object.assign(service, { url, api });
  });
  afterAll(() => service.stop?.());
  return service;
}
