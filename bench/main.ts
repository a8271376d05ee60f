// `npm run bench` runs every part, which takes about an hour. Name parts to run only those, as in `npm run bench -- scale`.
import { parseArgs } from "node:util";
import { TRIAL_LIMITS } from "../src/core/limits.ts";
import { againstR } from "./against-r.ts";
import { armsBenchmarks } from "./arms.ts";
import { withDeployment } from "./deployment.ts";
import { manyTrials, soak } from "./endurance.ts";
import { inferenceBenchmarks } from "./inference.ts";
import { memoryBenchmarks } from "./memory.ts";
import { precisionBenchmarks } from "./precision.ts";
import { printReport, type Report } from "./report.ts";
import { scaleBenchmarks } from "./scale.ts";
import { flagBenchmarks, serviceBenchmarks } from "./service.ts";
import { slowStudy } from "./slow-study.ts";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    subjects: { type: "string", default: String(TRIAL_LIMITS.subjects) },
    operations: { type: "string", default: "1000000" },
  },
});

const PARTS: Record<string, () => Promise<Report> | Report> = {
  service: () => withDeployment(serviceBenchmarks),
  flags: () => withDeployment(flagBenchmarks),
  scale: () => withDeployment((deployment) => scaleBenchmarks(deployment, Number(flags.subjects))),
  memory: () => memoryBenchmarks(Number(flags.subjects)),
  precision: precisionBenchmarks,
  arms: async () => ({ rows: await armsBenchmarks(), facts: {} }),
  inference: () => ({ rows: inferenceBenchmarks(), facts: {} }),
  r: () => againstR(Number(flags.subjects)),
  slow: slowStudy,
  trials: manyTrials,
  soak: () => soak(Number(flags.operations)),
};

const unknown = positionals.find((part) => !Object.hasOwn(PARTS, part));
if (unknown)
  throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(", ")}.`);
for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS))
  printReport(part, await PARTS[part]());
