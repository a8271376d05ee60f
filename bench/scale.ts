// What a large trial costs to wake, enroll in, watch and analyse.
import { EVENTS_PER_CHECKPOINT } from "../src/service/writes/warm-state.ts";
import { leaveDashboardOpen, overviewBytes } from "./dashboard.ts";
import type { Deployment } from "./deployment.ts";
import {
  type BenchTrial,
  CLIENTS,
  type Load,
  median,
  medians,
  newSeed,
  post,
  runLoad,
  WHOLE_ANALYSIS,
} from "./load.ts";
import { atLeast, atMost, count, type Report, size } from "./report.ts";

const BATCH_ROUNDS = 5;
/** A round of single calls lasts about a second, and on shared cores its rate varies by a third. */
const SINGLE_ROUNDS = 21;
const CALLS = 1_500;
const BATCH = 500;
/** So that every round of batches pays for one checkpoint. */
const BATCHED = EVENTS_PER_CHECKPOINT;
/** The subjects whom these benchmarks add. */
const ADDED = (BATCH_ROUNDS + 1) * BATCHED + (SINGLE_ROUNDS + 1) * CALLS + 2 * EVENTS_PER_CHECKPOINT;

export async function scaleBenchmarks(deployment: Deployment, subjects: number): Promise<Report> {
  const closeDashboard = await leaveDashboardOpen(deployment);
  const report: Report = { rows: [], facts: {} };
  const tenth = await deployment.createTrial();
  await tenth.fill(deployment.url, subjects / 10);
  const large = await deployment.largeTrial(subjects - ADDED);
  const label = `${count(subjects - ADDED)} subjects and on`;
  await throughput(deployment, large, label, report);
  await afterEviction(deployment, large, label, report);

  await deployment.largeTrial(subjects);
  const bytes = await overviewBytes(deployment, large);
  report.facts[`Opening the overview at ${count(subjects)} subjects (target: 100 kB)`] =
    `${size(bytes)} read${bytes <= 1e5 ? "" : ", MISSED"}`;
  await analyses(deployment, [large, tenth], subjects, report);
  Object.assign(report.facts, await closeDashboard());
  return report;
}

/** The default estimator with its warnings, tests and intervals, from the request to the answer. */
async function analyses(
  deployment: Deployment,
  trials: BenchTrial[],
  subjects: number,
  { rows, facts }: Report,
): Promise<void> {
  const { url, proxy } = await deployment.serveThroughProxy();
  const analyze = (trial: BenchTrial, seed: string): Promise<Load> =>
    runLoad({ clients: 1, calls: 1 }, () => trial.read(url, `inference(${seed}) { ${WHOLE_ANALYSIS} }`));
  await analyze(trials[1], newSeed());
  const times = trials.map((): Load[] => []);
  for (let round = 0; round < 3; round++) {
    for (const [at, trial] of trials.entries()) times[at].push(await analyze(trial, newSeed()));
  }
  const seconds = times.map((loads) => median(loads).p50 / 1000);
  rows.push(atMost(`An analysis of ${count(subjects)} subjects`, count(subjects / 10), seconds, 12, "s"));

  const seed = newSeed();
  for (const what of [
    `An analysis of ${count(subjects)} subjects`,
    "The same again (target: reads no subjects)",
  ]) {
    proxy.bytesRead = 0;
    const { p50 } = await analyze(trials[0], seed);
    facts[what] = `${size(proxy.bytesRead)} read, ${count(p50)} ms`;
  }
}

async function throughput(
  deployment: Deployment,
  large: BenchTrial,
  label: string,
  { rows }: Report,
): Promise<void> {
  const { url } = deployment;
  const crowd = async (call: () => Promise<unknown>): Promise<number> =>
    (await runLoad({ clients: CLIENTS, calls: CALLS }, call)).perSecond;
  const batches = async (trial: BenchTrial): Promise<number> =>
    (await runLoad({ clients: 3, calls: BATCHED / BATCH }, () => trial.enrollBatch(url, BATCH))).perSecond;
  const [smallBatches, largeBatches] = await medians(BATCH_ROUNDS, [
    async () => {
      const small = await deployment.createTrial();
      await small.fill(url, 10_000 - BATCHED / 2);
      return batches(small);
    },
    () => batches(large),
  ]);
  const [nothing, singly] = await medians(SINGLE_ROUNDS, [
    () => crowd(() => post(url, "{ __typename }")),
    () => crowd(() => large.enroll(url)),
  ]);
  rows.push(
    atLeast(
      `Single enrollments at ${label}, 64 clients`,
      "`{ __typename }`",
      [singly, nothing],
      ["0.55", 0.55],
    ),
    atLeast(
      `Subjects in batches of 500 at ${label}`,
      "at 10,000",
      [BATCH * largeBatches, BATCH * smallBatches],
      ["0.8", 0.8],
    ),
  );
}

/** The worst moment is just before a checkpoint, and that enrollment then has to write one. */
async function afterEviction(
  deployment: Deployment,
  large: BenchTrial,
  label: string,
  { facts }: Report,
): Promise<void> {
  const { url, sql } = deployment;
  const latest = async (): Promise<{ since: number; bytes: number; written: number }> =>
    (
      await sql<{ since: number; bytes: number; written: number }>(
        `select trials.version - checkpoints.version as since, length(state) as bytes,
          (pg_current_wal_lsn() - '0/0')::float8 as written
        from checkpoints join trials on id = trial_id where id = $1`,
        [large.id],
      )
    )[0];
  const enroll = async (subjects: number): Promise<void> => {
    for (let left = subjects; left > 0; left -= BATCH) await large.enrollBatch(url, Math.min(BATCH, left));
  };

  await enroll(EVENTS_PER_CHECKPOINT - (await latest()).since);
  const before = await latest();
  await enroll(EVENTS_PER_CHECKPOINT - 1 - before.since);
  const { url: evicted, proxy } = await deployment.serveThroughProxy();
  await post(evicted, "{ __typename }");
  const { p50 } = await runLoad({ clients: 1, calls: 1 }, () => large.enroll(evicted));
  const met = proxy.bytesRead <= 5e6 && proxy.roundTrips <= 20;
  facts[`First enrollment after eviction at ${label}, at worst (target: 5 MB and 20)`] =
    `${size(proxy.bytesRead)} read in ${proxy.roundTrips} round trips, ${p50.toFixed(0)} ms${met ? "" : ", MISSED"}`;
  const after = await latest();
  facts["One checkpoint"] =
    `${size(after.bytes)}, of ${size(after.written - before.written)} that Postgres logged since the last`;
}
