// Whether waking a large trial, and enrolling in it, cost what they do in a small one.
import { EVENTS_PER_CHECKPOINT } from "../src/trials/checkpoints.ts";
import type { Deployment } from "./deployment.ts";
import { type BenchTrial, CLIENTS, type Load, median, post, runLoad } from "./load.ts";
import { atLeast, type Report } from "./report.ts";

const ROUNDS = 5;
const CALLS = 1_500;
const BATCH = 500;
/** So that every round of batches pays for one checkpoint. */
const BATCHED = EVENTS_PER_CHECKPOINT;
/** The subjects whom these benchmarks add. */
const ADDED = (ROUNDS + 1) * (CALLS + BATCHED) + 2 * EVENTS_PER_CHECKPOINT;

export async function scaleBenchmarks(deployment: Deployment, subjects: number): Promise<Report> {
  const empty = await deployment.largeTrial(0);
  const { capacity } = await empty.read<{ capacity: number }>(deployment.url, "capacity");
  const size = Math.min(subjects, capacity - ADDED);
  const large = await deployment.largeTrial(size);
  const report: Report = { rows: [], facts: {} };
  const label = `${size.toLocaleString("en-US")} subjects`;
  await throughput(deployment, large, label, report);
  await afterEviction(deployment, large, label, report);
  return report;
}

async function throughput(
  deployment: Deployment,
  large: BenchTrial,
  label: string,
  { rows }: Report,
): Promise<void> {
  const { url } = deployment;
  const crowd = (call: () => Promise<unknown>): Promise<Load> =>
    runLoad({ clients: CLIENTS, calls: CALLS }, call);
  const batches = (trial: BenchTrial): Promise<Load> =>
    runLoad({ clients: 3, calls: BATCHED / BATCH }, () => trial.enrollBatch(url, BATCH));
  const rounds: Load[][] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const small = await deployment.createTrial();
    await small.fill(url, 10_000 - BATCHED / 2);
    rounds.push([
      await batches(small),
      await batches(large),
      await crowd(() => post(url, "{ __typename }")),
      await crowd(() => large.enroll(url)),
    ]);
  }
  // The first round only warms the compiler.
  const [smallBatches, largeBatches, nothing, singly] = rounds[0].map(
    (_, at) => median(rounds.slice(1).map((loads) => loads[at])).perSecond,
  );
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
  const { url, proxy, sql } = deployment;
  const latest = async (): Promise<{ since: number; bytes: number; written: number }> =>
    (
      await sql<{ since: number; bytes: number; written: number }>(
        `select trials.version - checkpoints.version as since, length(state) as bytes,
          (pg_current_wal_lsn() - '0/0')::float8 as written
        from checkpoints join trials on id = trial_id where id = $1`,
        [large.id],
      )
    )[0];
  const enroll = async (count: number): Promise<void> => {
    for (let left = count; left > 0; left -= BATCH) await large.enrollBatch(url, Math.min(BATCH, left));
  };
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;

  await enroll(EVENTS_PER_CHECKPOINT - (await latest()).since);
  const before = await latest();
  await enroll(EVENTS_PER_CHECKPOINT - 1 - before.since);
  const evicted = await deployment.serveThroughProxy();
  await post(evicted, "{ __typename }");
  Object.assign(proxy, { roundTrips: 0, bytesRead: 0 });
  const { p50 } = await runLoad({ clients: 1, calls: 1 }, () => large.enroll(evicted));
  const met = proxy.bytesRead <= 5e6 && proxy.roundTrips <= 20;
  facts[`First enrollment after eviction at ${label}, at worst (target: 5 MB and 20)`] =
    `${megabytes(proxy.bytesRead)} read in ${proxy.roundTrips} round trips, ${p50.toFixed(0)} ms${met ? "" : ", MISSED"}`;
  const after = await latest();
  facts["One checkpoint"] =
    `${megabytes(after.bytes)}, of ${megabytes(after.written - before.written)} that Postgres logged since the last`;
}
