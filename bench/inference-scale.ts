import { parseArgs } from "node:util";
import { analyzeExperiment } from "../src/core/analysis/analyze.ts";
import type { Estimator } from "../src/core/analysis/types.ts";
import type { DesignKind } from "../src/core/designs/types.ts";
import type { Work } from "../src/core/math/work.ts";
import { allCovariates, type Experiment } from "../src/core/trial/experiment.ts";
import { measure } from "./inference-measure.ts";
import { shapedTrial } from "./shaped-trial.ts";

/** Subjects and columns of the largest trials whose covariates are held exactly. */
const LARGEST = [
  [200_000, 20],
  [31_250, 128],
  [15_625, 256],
];

function* everything(trial: Experiment, estimator: Estimator): Work<void> {
  const analysis = yield* analyzeExperiment(trial, { estimator });
  const test = yield* analysis.randomization();
  yield* test.interval();
  yield* analysis.bootstrap();
}

const { values: options } = parseArgs({
  options: {
    estimator: { type: "string", default: "OLS" },
    designs: { type: "string", default: "KK21_STEPWISE,BERNOULLI,EFRON,MINIMIZATION,ATKINSON" },
  },
});

for (const [size, columns] of LARGEST) {
  for (const kind of options.designs.split(",") as DesignKind[]) {
    // There may be only 128 covariates, so the widest trial has a missingness column for each.
    const optional = columns > 128;
    const trial = shapedTrial({
      design: { kind },
      size,
      covariates: optional ? columns / 2 : columns,
      respond: (x, _, random) => x[0] + random.normal(),
    });
    if (optional) {
      trial.covariates = trial.covariates.map((covariate) => ({ ...covariate, required: false }));
      trial.values = allCovariates(trial).map((value) => (Math.abs(value) < 0.1 ? Number.NaN : value));
    }
    const { seconds, megabytes } = measure(everything(trial, options.estimator as Estimator));
    console.log(`${size} × ${columns}\t${kind}\t${seconds.toFixed(1)} s\t${megabytes.toFixed(1)} MB`);
  }
}
