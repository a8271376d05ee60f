import pg from "pg";
import { startProgress } from "../src/cli/terminal.ts";
import { subjectCapacity } from "../src/core/limits.ts";
import { DatabaseProxy } from "../test/support/database-proxy.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { type ServeProcess, spawnServe } from "../test/support/serve-process.ts";
import { ADMIN_KEY, BenchTrial } from "./load.ts";

export const COVARIATES = 10;

/** A Postgres, and a server in a process of its own. */
export interface Deployment {
  url: string;
  /** Starts a server that has seen no trial, as after an eviction. The proxy counts what Postgres sends it. */
  serveThroughProxy(): Promise<{ url: string; proxy: DatabaseProxy }>;
  sql<Row>(text: string, values?: unknown[]): Promise<Row[]>;
  /** An empty trial with the settings of the large one. */
  createTrial(): Promise<BenchTrial>;
  /** One large trial, topped up to at least this many subjects. */
  largeTrial(subjects: number): Promise<BenchTrial>;
}

export function serve(databaseUrl: string, port = "0"): Promise<ServeProcess> {
  return spawnServe(["--port", port, "--database-url", databaseUrl], {
    env: { RESULTS_DELAY_SECONDS: "86400", ...process.env, ADMIN_KEY },
  });
}

async function fillTo(url: string, trial: BenchTrial, subjects: number): Promise<void> {
  const { subjectCount } = await trial.read<{ subjectCount: number }>(url, "subjectCount");
  if (subjectCount >= subjects) return;
  const progress = startProgress("Filling a trial", subjects - subjectCount);
  await trial.fill(url, subjects - subjectCount, progress.update);
  progress.finish();
}

/** The large trial is planned at its capacity, so its reservoir stays full, which is the costly case. */
export async function withDeployment<T>(use: (deployment: Deployment) => Promise<T>): Promise<T> {
  await using stack = new AsyncDisposableStack();
  const database = stack.adopt(await startScratchDatabase(), ({ stop }) => stop());
  const pool = stack.adopt(new pg.Pool({ connectionString: database.url, max: 1 }), (open) => open.end());
  const serveFrom = async (databaseUrl: string): Promise<string> =>
    stack.adopt(await serve(databaseUrl), async ({ stop }) => void (await stop())).url;
  const url = await serveFrom(database.url);
  const plannedSize = subjectCapacity(COVARIATES);
  const createTrial = (): Promise<BenchTrial> => BenchTrial.create(url, COVARIATES, null, { plannedSize });
  let large: BenchTrial | undefined;
  return await use({
    url,
    async serveThroughProxy() {
      const proxy = stack.adopt(await DatabaseProxy.before(database.url), (started) => started.stop());
      const counted = await serveFrom(proxy.url);
      return { url: counted, proxy: Object.assign(proxy, { roundTrips: 0, bytesRead: 0 }) };
    },
    sql: async (text, values) => (await pool.query(text, values)).rows,
    createTrial,
    async largeTrial(subjects) {
      large ??= await createTrial();
      await fillTo(url, large, subjects);
      return large;
    },
  });
}
