// The Worker's live memory while the largest trials are filled, analysed and verified. Local workerd
// does not enforce the 128 MB limit and so collects garbage lazily: a collection is forced before each reading.
import { once } from "node:events";
import { join } from "node:path";
import { WebSocket } from "ws";
import { buildService } from "../scripts/build/service.ts";
import { freePort } from "../src/cli/local/embedded-postgres.ts";
import { startWorker } from "../src/cli/local/worker-runtime.ts";
import { ESTIMATORS } from "../src/inference/types.ts";
import { TRIAL_LIMITS } from "../src/limits.ts";
import { sleep } from "../src/sleep.ts";
import { startScratchDatabase } from "../test/support/scratch-database.ts";
import { ADMIN_KEY, BenchTrial } from "./load.ts";

const SHAPES = [
  { subjects: 10_000, covariates: 128 },
  { subjects: TRIAL_LIMITS.subjects, covariates: 20 },
];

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

const database = await startScratchDatabase();
try {
  const buildDir = join(database.directory, "build");
  await buildService(buildDir);
  console.log("| Trial | While | Peak MB | Seconds |\n| --- | --- | --- | --- |");
  for (const { subjects, covariates } of SHAPES) {
    const inspectorPort = await freePort();
    const { url, stop } = await startWorker({
      buildDir,
      port: 0,
      inspectorPort,
      databaseUrl: database.url,
      variables: { ADMIN_KEY },
    });
    const inspector = await inspect(inspectorPort);
    const trial = await BenchTrial.create(url, covariates, null, { plannedSize: subjects });

    async function measure(label: string, work: Promise<unknown>): Promise<void> {
      const started = Date.now();
      const done = work.then(() => true);
      let peak = 0;
      do {
        // Keeps the Durable Object, and so the allocator, in the same isolate.
        await trial.repeatFirst(url);
        peak = Math.max(peak, await inspector.megabytes());
      } while (!(await Promise.race([done, sleep(500)])));
      const shape = `${subjects.toLocaleString("en-US")} × ${covariates}`;
      console.log(
        `| ${shape} | ${label} | ${peak.toFixed(0)} | ${((Date.now() - started) / 1000).toFixed(0)} |`,
      );
    }

    try {
      await trial.fill(url, 1_000);
      await measure("enrolling", trial.fill(url, subjects - 1_000));
      for (const estimator of ESTIMATORS) {
        const everything =
          "warnings { code } wald { pValue } randomization { interval { lower } } bootstrap { standardError }";
        await measure(
          `${estimator}: every test and interval`,
          trial.read(url, `inference(estimator: ${estimator}) { ${everything} }`),
        );
      }
      await measure(
        "verifying the last 5,000 events",
        trial.read(url, `verification(from: ${2 * subjects - 4_998}) { consistent }`),
      );
    } finally {
      inspector.close();
      await stop();
    }
  }
} finally {
  await database.stop();
}
