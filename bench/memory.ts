// The Worker's live memory while the largest trials are filled, analysed, verified and exported. Local workerd
// does not enforce the 128 MB limit and so collects garbage lazily: a collection is forced before each reading.
import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import { WebSocket } from "ws";
import { buildService } from "../scripts/build/service.ts";
import { REQUEST_LIMITS } from "../src/api/request/limits.ts";
import { freePort } from "../src/cli/local/postgres.ts";
import { startWorker } from "../src/cli/local/worker-runtime.ts";
import { createClient } from "../src/client/client.ts";
import { openExport } from "../src/client/export/index.ts";
import { createTransport } from "../src/client/transport.ts";
import { verifyLog } from "../src/client/verify-log.ts";
import { ESTIMATORS } from "../src/core/analysis/types.ts";
import { streamsFrom } from "../src/core/math/random.ts";
import { sleep } from "../src/core/sleep.ts";
import { DatabaseProxy } from "../test/support/database-proxy.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { ADMIN_KEY, BenchTrial, newSeed, runLoad, WHOLE_ANALYSIS } from "./load.ts";
import { count, type Report, size } from "./report.ts";

const WORKER_MEGABYTES = 128;

export async function memoryBenchmarks(subjects: number): Promise<Report> {
  const wide = await measureTrial(Math.min(subjects, 10_000), 128);
  return { rows: [], facts: { ...wide, ...(await measureTrial(subjects, 20)) } };
}

async function measureTrial(subjects: number, covariates: number): Promise<Report["facts"]> {
  await using stack = new AsyncDisposableStack();
  const database = stack.adopt(await startScratchDatabase(), ({ stop }) => stop());
  const proxy = stack.adopt(await DatabaseProxy.before(database.url), (started) => started.stop());
  const buildDir = join(database.directory, "build");
  await buildService(buildDir);
  const inspectorPort = await freePort();
  const options = {
    buildDir,
    port: 0,
    inspectorPort,
    databaseUrl: proxy.url,
    variables: { ADMIN_KEY, RESULTS_DELAY_SECONDS: "86400" },
  };
  const { url } = stack.adopt(await startWorker(options), ({ stop }) => stop());
  const inspector = stack.adopt(await inspect(inspectorPort), ({ close }) => close());
  const trial = await BenchTrial.create(url, covariates, null, { plannedSize: subjects });
  const client = createClient({ url, key: ADMIN_KEY });
  const facts: Report["facts"] = {};

  async function measure(label: string, work: () => Promise<unknown>): Promise<void> {
    const [started, readBefore] = [Date.now(), proxy.bytesRead];
    const done = work().then(() => true);
    let peak = 0;
    do {
      // A collection waits for the isolate's next request. This one also keeps the trial's allocator in memory.
      const [megabytes] = await Promise.all([
        inspector.megabytes(),
        sleep(20).then(() => trial.repeatFirst(url)),
      ]);
      peak = Math.max(peak, megabytes);
    } while (!(await Promise.race([done, sleep(500)])));
    const seconds = ((Date.now() - started) / 1000).toFixed(0);
    facts[`${count(subjects)} × ${covariates}, ${label} (target: ${WORKER_MEGABYTES} MB)`] =
      `${peak.toFixed(0)} MB, ${seconds} s, ${size(proxy.bytesRead - readBefore)} read${peak > WORKER_MEGABYTES ? ", MISSED" : ""}`;
  }

  await trial.fill(url, 1_000);
  await measure("enrolling", () => trial.fill(url, subjects - 1_000));
  for (const estimator of ESTIMATORS) {
    const selection = `inference(estimator: ${estimator}) { ${WHOLE_ANALYSIS} }`;
    await measure(`${estimator} with every test and interval`, () => trial.read(url, selection));
  }
  const [other, largest] = [
    await BenchTrial.create(url, covariates, null, { plannedSize: 1_000 }),
    largestRequest(url, covariates),
  ];
  await measure("POOLED beside a 16 MiB request, and 8 clients' batches and pages", async () => {
    const until = trial.read(url, `inference(${newSeed()}) { ${WHOLE_ANALYSIS} }`);
    await sleep(1_000);
    const batches = runLoad({ clients: 8, calls: 80, until }, () =>
      sleep(2_000).then(() => other.enrollBatch(url, 1_000)),
    );
    const page = "subjects(first: 1000) { nodes { covariates match { later { arm } } } }";
    const pages = runLoad({ clients: 1, calls: 100, until }, () => trial.read(url, page));
    await Promise.all([until, largest(), batches, pages]);
  });
  await measure("verifying the whole log", async () => {
    const { version } = await trial.read<{ version: number }>(url, "version");
    assert.equal((await verifyLog(client, { id: trial.id, version }, () => {})).firstMismatch, null);
  });
  await measure("exporting the subjects", async () => {
    let rows = 0;
    for await (const page of (await openExport(client, trial.id, "subjects")).pages) rows += page.length;
    assert.equal(rows, subjects);
  });
  return facts;
}

/** An `analyze` of as many rows as a body holds. It is sent again if it has waited too long for memory. */
function largestRequest(url: string, width: number): () => Promise<void> {
  const random = streamsFrom("bench")(0, "rows");
  const names = Array.from({ length: width }, (_, index) => `x${index + 1}`);
  const subjects: object[] = [];
  for (
    let bytes = 0;
    bytes < 0.99 * REQUEST_LIMITS.bodyBytes;
    bytes += JSON.stringify(subjects.at(-1)).length + 1
  ) {
    const covariates = Object.fromEntries(names.map((name) => [name, random.below(1_000) / 10]));
    subjects.push({ covariates, treated: random.below(2) === 1, response: random.normal() });
  }
  const input = { design: { kind: "BERNOULLI" }, covariates: names.map((name) => ({ name })), subjects };
  const query = `query ($input: AnalyzeInput!) { analyze(input: $input) { ${WHOLE_ANALYSIS} } }`;
  return () => createTransport({ url, key: ADMIN_KEY })(query, { input });
}

async function inspect(port: number): Promise<{ megabytes(): Promise<number>; close(): void }> {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/core:user:flymatch`, { origin: "http://localhost" });
  await once(socket, "open");
  let lastId = 0;
  async function call(method: string): Promise<Record<string, number>> {
    socket.send(JSON.stringify({ id: ++lastId, method }));
    return new Promise((resolve) => {
      socket.on("message", function listen(data) {
        const { id, result } = JSON.parse(String(data));
        if (id !== lastId) return;
        socket.off("message", listen);
        resolve(result);
      });
    });
  }
  return {
    async megabytes() {
      await call("HeapProfiler.collectGarbage");
      const { usedSize, backingStorageSize, embedderHeapUsedSize } = await call("Runtime.getHeapUsage");
      return (usedSize + backingStorageSize + embedderHeapUsedSize) / 2 ** 20;
    },
    close: () => socket.terminate(),
  };
}
