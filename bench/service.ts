import type { DatabaseProxy } from "../test/support/database-proxy.ts";
import { COVARIATES, type Deployment } from "./deployment.ts";
import { BenchTrial, CLIENTS, type Load, median, medians, newSeed, post, runLoad } from "./load.ts";
import { atLeast, atMost, latency, type Report, rate } from "./report.ts";

/** Each figure is the median of this many rounds, taken in turn with what it is compared to. */
const ROUNDS = 5;
const CALLS = 1_500;

export async function serviceBenchmarks(deployment: Deployment): Promise<Report> {
  const { url } = deployment;
  const report: Report = { rows: [], facts: {} };
  await throughput(url, await deployment.largeTrial(35_000), report);
  await underInference(url, await deployment.largeTrial(100_000), report);
  await roundTrips(await deployment.serveThroughProxy(), report);
  return report;
}

/** A host may send an empty query where heavy requests run, which slows it. This one stays where `evaluate` does. */
const SKIPPED = 'mutation { evaluate(trialId: "", externalId: "") @skip(if: true) { arm } }';

/** Many short rounds in turn, so that whatever else the machine is doing weighs on both alike. */
export async function flagBenchmarks({ url }: Deployment): Promise<Report> {
  const trial = await BenchTrial.create(url, COVARIATES, 1_000);
  await trial.fill(url, 2_000);
  const rateOf = (call: () => Promise<unknown>) => async (): Promise<number> =>
    (await runLoad({ clients: CLIENTS, calls: 640 }, call)).perSecond;
  const [known, nothing, skipped] = await medians(3 * ROUNDS, [
    rateOf(() => trial.evaluate(url)),
    rateOf(() => post(url, "{ __typename }")),
    rateOf(() => post(url, SKIPPED)),
  ]);
  const work = "`evaluate` for known people, 64 clients";
  const rows = [
    atLeast(work, "`{ __typename }`", [known, nothing], ["0.7", 0.7]),
    atLeast("The same", "an `evaluate` that is skipped", [known, skipped], ["0.7", 0.7]),
  ];
  return { rows, facts: {} };
}

/** Matching drains a reservoir, so each starts as far above its nominal size as it will end below. */
async function throughput(url: string, large: BenchTrial, { rows, facts }: Report): Promise<void> {
  const pastBurnIn = async (reservoir: number): Promise<BenchTrial> => {
    const trial = await BenchTrial.create(url, COVARIATES, reservoir);
    await trial.fill(url, reservoir);
    return trial;
  };
  const crowd = (call: () => Promise<unknown>): Promise<Load> =>
    runLoad({ clients: CLIENTS, calls: CALLS }, call);

  const loads: Record<string, Load[]> = { nothing: [], small: [], large: [], batches: [], participant: [] };
  for (let round = -1; round < ROUNDS; round++) {
    const [small, batched, keyed] = [
      await pastBurnIn(1_750 + CALLS / 2),
      await pastBurnIn(1_750 + CALLS),
      await pastBurnIn(1_750 + CALLS / 2),
    ];
    const issue = `mutation { createApiKey(trialId: "${keyed.id}", role: PARTICIPANT) { secret } }`;
    const { secret } = (await post<{ createApiKey: { secret: string } }>(url, issue)).createApiKey;
    loads.nothing.push(await crowd(() => post(url, "{ __typename }")));
    loads.small.push(await crowd(() => small.enroll(url)));
    loads.participant.push(await crowd(() => keyed.enroll(url, secret)));
    loads.batches.push(
      await runLoad({ clients: 3, calls: (2 * CALLS) / 500 }, () => batched.enrollBatch(url, 500)),
    );
    // Round −1 only warms the compiler.
    if (round < 0) for (const list of Object.values(loads)) list.length = 0;
    else loads.large.push(await crowd(() => large.enroll(url)));
  }
  const [nothing, small, big, batches, participant] = Object.values(loads).map(median);
  rows.push(
    atLeast(
      "Single enrollments, one stepwise trial, 10 covariates, 64 clients",
      "`{ __typename }`",
      [small.perSecond, nothing.perSecond],
      ["1/3", 1 / 3],
    ),
    atLeast(
      "The same at 35,000 subjects, with a full reservoir of 5,000",
      "a reservoir of 1,750",
      [big.perSecond, small.perSecond],
      ["1/2", 1 / 2],
    ),
    atLeast(
      "Subjects in batches of 500, 3 clients",
      "single enrollments",
      [500 * batches.perSecond, small.perSecond],
      ["10", 10],
    ),
  );
  facts["Enrollment, 64 clients"] = latency(small);
  facts["The same with a participant key"] = `${rate(participant.perSecond)}, ${latency(participant)}`;
  const alone = await pastBurnIn(2_000);
  facts["Enrollment, one client"] = latency(
    await runLoad({ clients: 1, calls: 500 }, () => alone.enroll(url)),
  );
}

async function underInference(url: string, large: BenchTrial, { rows, facts }: Report): Promise<void> {
  const analyze = (): Promise<unknown> =>
    large.read(
      url,
      `inference(${newSeed()}) { randomization { interval { lower } } bootstrap { standardError } }`,
    );
  const started = performance.now();
  await analyze();
  facts["POOLED test, interval and bootstrap on 100,000 subjects, through the API"] =
    `${((performance.now() - started) / 1000).toFixed(1)} s`;

  for (const clients of [CLIENTS, 1]) {
    const trial = await BenchTrial.create(url, COVARIATES, 1_750);
    await trial.fill(url, 1_750);
    const without = await runLoad({ clients, calls: clients === 1 ? 1_000 : 4_000 }, () => trial.enroll(url));
    const inference = analyze();
    const during = await runLoad({ clients, calls: 20_000, until: inference }, () => trial.enroll(url));
    await inference;
    const work = `Enrollment p99 while that inference runs, ${clients === 1 ? "one client" : `${clients} clients`}`;
    rows.push(atMost(work, "without it", [during.p99, without.p99], 5));
  }
}

async function roundTrips(
  { url, proxy }: { url: string; proxy: DatabaseProxy },
  { facts }: Report,
): Promise<void> {
  const trial = await BenchTrial.create(url, COVARIATES, 1_000);
  await trial.fill(url, 1_000);
  for (const [clients, calls] of [
    [1, 100],
    [CLIENTS, CALLS],
  ]) {
    proxy.roundTrips = 0;
    await runLoad({ clients, calls }, () => trial.enroll(url));
    facts[`Database round trips per enrollment, ${clients === 1 ? "one client" : `${clients} clients`}`] = (
      proxy.roundTrips / calls
    ).toFixed(2);
  }
}
