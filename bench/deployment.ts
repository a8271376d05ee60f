import pg from "pg";
import { startProgress } from "../src/cli/progress.ts";
import { subjectCapacity } from "../src/limits.ts";
import { DatabaseProxy } from "../test/support/database-proxy.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { type ServeProcess, spawnServe } from "../test/support/serve-process.ts";
import { ADMIN_KEY, BenchTrial } from "./load.ts";

/** The Postgres and the server that all parts of one run share. */
export interface Deployment {
  url: string;
  /** Counts what passes between Postgres and the servers from `serveThroughProxy`. */
  proxy: DatabaseProxy;
  /** Starts a server that has seen no trial, which is the position of an evicted Durable Object. */
  serveThroughProxy(): Promise<string>;
  sql<Row>(text: string, values?: unknown[]): Promise<Row[]>;
  /** An empty trial with the settings of the large one. */
  createTrial(): Promise<BenchTrial>;
  /** The run's one large trial, topped up to at least this many subjects. A million take minutes, so share it. */
  largeTrial(subjects: number): Promise<BenchTrial>;
  stop(): Promise<void>;
}

export async function fillTo(url: string, trial: BenchTrial, subjects: number): Promise<void> {
  const { subjectCount } = await trial.read<{ subjectCount: number }>(url, "subjectCount");
  if (subjectCount >= subjects) return;
  const progress = startProgress("Filling a trial", subjects - subjectCount);
  await trial.fill(url, subjects - subjectCount, progress.update);
  progress.finish();
}

/** The large trial is planned at its capacity, so its reservoir stays full, which is the costly case. */
export async function startDeployment(covariates: number): Promise<Deployment> {
  const database = await startScratchDatabase();
  const proxy = await DatabaseProxy.before(database.url);
  const pool = new pg.Pool({ connectionString: database.url, max: 1 });
  const servers: ServeProcess[] = [];
  async function serve(databaseUrl: string): Promise<string> {
    const env = { ...process.env, ADMIN_KEY };
    servers.push(await spawnServe(["--port", "0", "--database-url", databaseUrl], { env }));
    return servers[servers.length - 1].url;
  }
  async function stop(): Promise<void> {
    await Promise.all([pool.end(), ...servers.map((server) => server.stop())]);
    proxy.stop();
    await database.stop();
  }
  const url = await serve(database.url).catch(async (error) => {
    await stop();
    throw error;
  });
  const plannedSize = subjectCapacity(covariates);
  const createTrial = (): Promise<BenchTrial> => BenchTrial.create(url, covariates, null, { plannedSize });
  let large: BenchTrial | undefined;
  return {
    url,
    proxy,
    serveThroughProxy: () => serve(proxy.url),
    sql: async (text, values) => (await pool.query(text, values)).rows,
    createTrial,
    async largeTrial(subjects) {
      large ??= await createTrial();
      await fillTo(url, large, subjects);
      return large;
    },
    stop,
  };
}
