// What more arms and more outcomes cost.
import { join } from "node:path";
import { buildService } from "../scripts/build/service.ts";
import { startWorker } from "../src/cli/local/worker-runtime.ts";
import { analyzeExperiment } from "../src/core/analysis/analyze.ts";
import { analyzeAll } from "../src/core/analysis/analyze-all.ts";
import { finish } from "../src/core/math/work.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { medianTimes } from "./inference-measure.ts";
import { ADMIN_KEY, BenchTrial, medians, newSeed, post, runLoad } from "./load.ts";
import { atLeast, atMost, type BenchmarkRow } from "./report.ts";
import { shapedTrial } from "./shaped-trial.ts";

const ROUNDS = 5;
const THREE_ARMS = ["a", "b", "c"];
const TRACKED = Array.from({ length: 10 }, (_, index) => ({ name: `y${index + 1}`, tracked: true }));
const RESULTS = "Wald `results`, 10 tracked outcomes, 3 arms, n = 50,000";

export async function armsBenchmarks(): Promise<BenchmarkRow[]> {
  const database = await startScratchDatabase();
  try {
    const buildDir = join(database.directory, "build");
    await buildService(buildDir);
    const { url, stop } = await startWorker({
      buildDir,
      port: 0,
      databaseUrl: database.url,
      variables: { ADMIN_KEY, RESULTS_DELAY_SECONDS: "86400" },
    });
    try {
      return [await fourArms(url), await corrections(url), await servedResults(url), computedResults()];
    } finally {
      await stop();
    }
  } finally {
    await database.stop();
  }
}

async function latency(calls: number, call: () => Promise<unknown>): Promise<number> {
  return (await runLoad({ clients: 1, calls }, call)).p50;
}

async function fourArms(url: string): Promise<BenchmarkRow> {
  const enrollmentRate = (arms: string[]) => async (): Promise<number> => {
    const trial = await BenchTrial.create(url, 10, 2_000, { arms });
    await trial.fill(url, 2_000);
    return (await runLoad({ clients: 64, calls: 1_000 }, () => trial.enroll(url))).perSecond;
  };
  const rates = await medians(ROUNDS, [enrollmentRate(["a", "b", "c", "d"]), enrollmentRate(["a", "b"])]);
  return atLeast("Single enrollments with 4 arms, 64 clients", "2 arms", rates, ["0.8", 0.8]);
}

async function corrections(url: string): Promise<BenchmarkRow> {
  const query = `mutation ($trialId: ID!, $externalId: String!, $value: Numeric!) {
    correctResponse(trialId: $trialId, externalId: $externalId, value: $value, reason: "typo") { created } }`;
  const measurements: (() => Promise<number>)[] = [];
  let count = 0;
  for (const size of [30_000, 1_000]) {
    const trial = await BenchTrial.create(url, 32, size);
    await trial.fill(url, size);
    const correct = (): Promise<unknown> =>
      post(url, query, {
        trialId: trial.id,
        externalId: `participant-${1 + ((++count * 997) % size)}`,
        value: count % 7,
      });
    measurements.push(() => latency(40, correct));
  }
  return atMost(
    "A correction at n = 30,000, 32 covariates",
    "n = 1,000",
    await medians(ROUNDS, measurements),
    1.5,
  );
}

async function servedResults(url: string): Promise<BenchmarkRow> {
  const query = `mutation ($trialId: ID!, $events: [TrackedEventInput!]!) {
    trackEvents(trialId: $trialId, events: $events) { created } }`;
  const trial = await BenchTrial.create(url, 10, 11_667, { arms: THREE_ARMS, outcomes: TRACKED });
  for (let batch = 0; batch < 50; batch++) {
    // One event a subject, so each outcome is 0 for nine in ten.
    const events = (await trial.enrollBatch(url, 1_000)).map(({ externalId, covariates }, index) => ({
      externalId,
      eventId: "first",
      outcome: TRACKED[index % TRACKED.length].name,
      value: Math.exp(covariates.x1),
    }));
    await post(url, query, { trialId: trial.id, events });
  }
  const times = await medians(ROUNDS, [
    () => latency(1, () => trial.read(url, `results(${newSeed()}) { inference { wald { pValue } } }`)),
    () => latency(1, () => trial.read(url, `inference(${newSeed()}) { wald { pValue } }`)),
  ]);
  return atMost(`${RESULTS}, through the API`, "one comparison", times, 3);
}

/** The same without reading the trial from Postgres, which both requests do once. */
function computedResults(): BenchmarkRow {
  const trial = shapedTrial({
    size: 50_000,
    covariates: 10,
    arms: THREE_ARMS,
    outcomes: TRACKED,
    respond: (x, _, random) => (random.below(10) === 0 ? Math.exp(x[0]) : 0),
  });
  const times = medianTimes(ROUNDS, [
    () => finish(analyzeAll(trial, {})),
    () => finish(analyzeExperiment(trial, {})).wald(),
  ]);
  return atMost(`${RESULTS}, the computation alone`, "one comparison", times, 3);
}
