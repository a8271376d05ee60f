// What a study reads from Postgres when its trial's object is evicted after every call.

import { streamsFrom } from "../src/core/math/random.ts";
import { withConnection } from "../src/db/connection/connection.ts";
import { createTrial } from "../src/service/create-trial.ts";
import type { Command } from "../src/service/writes/commands.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "../src/service/writes/rate-limit.ts";
import { TrialWriter } from "../src/service/writes/trial-writer.ts";
import { DatabaseProxy } from "../test/support/database-proxy.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { count, type Report, size } from "./report.ts";

const SUBJECTS = 3_000;
const TARGET_BYTES = 5e8;

const COVARIATES = 4;
/** A checkpoint holds the subjects' values, which compress well at the precision that people record. */
const DIGITS = 3;

export async function slowStudy(): Promise<Report> {
  await using stack = new AsyncDisposableStack();
  const database = stack.adopt(await startScratchDatabase({ quick: true }), ({ stop }) => stop());
  const proxy = stack.adopt(await DatabaseProxy.before(database.url), (started) => started.stop());
  await runStudy(new URL(proxy.url));
  const what = `A study of ${count(SUBJECTS)}, evicted after every call (target: ${size(TARGET_BYTES)})`;
  const missed = proxy.bytesRead > TARGET_BYTES ? ", MISSED" : "";
  return {
    rows: [],
    facts: { [what]: `${size(proxy.bytesRead)} read, ${size(proxy.bytesWritten)} sent${missed}` },
  };
}

/** Each call gets a new writer, which is all that an object holds. In workerd each eviction would take 40 seconds. */
async function runStudy(url: URL): Promise<void> {
  const { hostname: host, port, username: user, password, pathname } = url;
  const env = { HYPERDRIVE: { host, port: Number(port), user, password, database: pathname.slice(1) } };
  const names = Array.from({ length: COVARIATES }, (_, at) => `x${at + 1}`);
  const input = { name: "Slow", plannedSize: SUBJECTS, covariates: names.map((name) => ({ name })) };
  const { id } = await withConnection(env, (db) => createTrial(db, input));
  async function call(command: Command): Promise<void> {
    const writer = new TrialWriter(env, id, new RateLimit(DEFAULT_CALLS_PER_SECOND));
    const [reply] = await writer.commit([command]);
    if (!reply.ok) throw new Error(reply.message);
    await writer.rest();
  }

  const random = streamsFrom("slow study")(0, "subjects");
  const around = (mean: number): number => Number((mean + 10 * random.normal()).toPrecision(DIGITS));
  for (let arrived = 0; arrived < SUBJECTS; arrived++) {
    const externalId = crypto.randomUUID();
    const values = Object.fromEntries(names.map((name) => [name, around(50)]));
    const arrival = { items: [{ externalId, covariates: values }], listName: null };
    await call({ name: "enroll", input: { ...arrival, mode: "real", withSubjects: false }, caller: null });
    const response = { items: [{ externalId, value: around(values.x1) }], listName: null };
    await call({ name: "respond", input: { ...response, dryRun: false }, caller: null });
  }
}
