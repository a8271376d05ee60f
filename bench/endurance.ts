// Whether anything that was answered is lost or changed, among many trials and under faults. Either run throws if so.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sleep } from "../src/core/sleep.ts";
import { DatabaseProxy } from "../test/support/database-proxy.ts";
import { startPgBouncer } from "../test/support/pgbouncer.ts";
import { type ScratchDatabase, startScratchDatabase } from "../test/support/scratch-database.ts";
import { processesOf } from "../test/support/serve-process.ts";
import { Crowd } from "./crowd.ts";
import { serve } from "./deployment.ts";
import { CLIENTS, loadOf } from "./load.ts";
import { count, latency, type Report, rate } from "./report.ts";

const TRIALS = 200;
const BACKENDS = 20;
const MS_BETWEEN_FAULTS = 8_000;

/** Each client keeps to one trial, until the crowd has made so many operations. */
async function runCrowd(
  crowd: Crowd,
  trials: string[],
  clients: number,
  operations: number,
): Promise<string> {
  const started = performance.now();
  async function client(trialId: string): Promise<void> {
    while (crowd.operations < operations) await crowd.visit(trialId);
  }
  await Promise.all(Array.from({ length: clients }, (_, index) => client(trials[index % trials.length])));
  const load = loadOf(crowd.latencies, started);
  return `${count(crowd.operations)} operations in ${count(crowd.requests)} requests, ${rate(load.perSecond)}, ${latency(load)}, ${count(crowd.retries)} retries`;
}

export async function manyTrials(): Promise<Report> {
  await using stack = new AsyncDisposableStack();
  const database = stack.adopt(await startScratchDatabase(), ({ stop }) => stop());
  const pooler = await startPgBouncer(
    { ...database, databaseUrl: database.url },
    { backends: BACKENDS, tls: false },
  );
  stack.defer(pooler.stop);
  const server = stack.adopt(await serve(pooler.url), async ({ stop }) => void (await stop()));
  const crowd = new Crowd(server.url);
  const trials = await crowd.createTrials(TRIALS, 100);
  const measured = await runCrowd(crowd, trials, TRIALS, 100_000);
  for (const trialId of trials) await crowd.check(trialId);
  const what = `${TRIALS} active trials through PgBouncer with ${BACKENDS} backends`;
  return {
    rows: [],
    facts: { [what]: `${measured}; ${pooler.backendsOpened()} backends opened; nothing lost` },
  };
}

export async function soak(operations: number): Promise<Report> {
  await using stack = new AsyncDisposableStack();
  const database = stack.adopt(await startScratchDatabase(), ({ stop }) => stop());
  const proxy = stack.adopt(await DatabaseProxy.before(database.url), (started) => started.stop());
  let server = await serve(proxy.url);
  stack.defer(async () => void (await server.stop()));
  const killWorkerd = (): void => {
    for (const { pid } of processesOf(server)(/workerd/)) process.kill(pid, "SIGKILL");
  };
  const faults: Record<string, () => unknown> = {
    "kills of workerd": killWorkerd,
    "cuts of every connection": () => proxy.set("open"),
    "kills of Postgres": () => killPostgres(database),
    "spells of answers cut after the commit": async () => {
      let writes = 0;
      proxy.cutAnswersTo((request) => request.includes("logged as") && ++writes % 3 === 0);
      await sleep(1_000);
      proxy.cutAnswersTo(undefined);
    },
    "kills of the whole server": async () => {
      killWorkerd();
      await server.stop("SIGKILL");
      await sleep(500);
      server = await serve(proxy.url, new URL(server.url).port);
    },
  };

  const crowd = new Crowd(server.url);
  const trials = await crowd.createTrials(5, Math.ceil(operations / 20));
  const running = runCrowd(crowd, trials, CLIENTS, operations);
  const names = Object.keys(faults);
  const caused = names.map(() => 0);
  for (
    let turn = 0;
    !(await Promise.race([running, sleep(MS_BETWEEN_FAULTS)]));
    turn = (turn + 1) % names.length
  ) {
    await faults[names[turn]]();
    caused[turn]++;
  }
  for (const trialId of trials) await crowd.check(trialId);
  const under = names.map((name, at) => `${caused[at]} ${name}`).join(", ");
  return { rows: [], facts: { "A soak of five trials": `${await running}; ${under}; nothing lost` } };
}

/** It is started again by whatever started it. */
function killPostgres({ directory }: ScratchDatabase): void {
  process.kill(
    Number.parseInt(readFileSync(join(directory, "data/postgres/postmaster.pid"), "utf8"), 10),
    "SIGKILL",
  );
}
