import { quantile, spreadPositions } from "../../math/arrays.ts";
import { dot, forEachRow } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { FACTOR_LIMIT } from "../estimators/pooled/basis.ts";
import { problemsOf } from "../estimators/pooled/problem.ts";
import { targetOf, tune } from "../estimators/pooled/tuning.ts";
import { covariateRows } from "../sample/regression-rows.ts";
import type { Sample } from "../sample/sample.ts";

/** In each compared arm. With fewer, even normal responses range too widely to pass. */
const LEAST_SIZE = 20_000;
const PROBES = 5000;

/**
 * Whether POOLED's residuals are too tame for a warning of skew or of outliers, which saves finding them all. Either
 * warning needs a residual of √(n / 25) times their root mean square, where n is the smallest arm's size.
 *
 * A fit to a few thousand rows shows how large the noise is at least. No residual is taken to exceed the range of the
 * responses, except where a covariate is far out, and those rows are looked at one by one.
 */
export function* hasTameResiduals(sample: Sample): Work<boolean> {
  const { size, comparedSize, comparison, armCounts, responses } = sample;
  const smallest = Math.min(...comparison.groups.flat().map((arm) => armCounts[arm]));
  if (smallest < LEAST_SIZE) return false;
  const counts = new Int32Array(size);
  const probes = Math.round((PROBES * size) / comparedSize);
  for (const row of spreadPositions(size, probes)) counts[row] = Math.round(size / probes);
  const [problem] = yield* problemsOf([sample], counts);
  const { residual } = yield* tune(problem, problem.terms + 1, targetOf(problem, 0, 1));

  const covariates = yield* covariateRows(sample);
  const numbers = [...covariates.columns.keys()].filter((at) => covariates.columns[at].kind === "number");
  const terms = new Float64Array(problem.rows.width);
  const probed: number[] = [];
  const seen = { lowest: 0, highest: 0, largest: 0 };
  const cost = 2 * covariates.width + Math.ceil(problem.rows.cost / 10);
  yield* forEachRow({ ...covariates, count: comparedSize }, cost, (values, row) => {
    if (responses[row] < seen.lowest) seen.lowest = responses[row];
    if (responses[row] > seen.highest) seen.highest = responses[row];
    let isFar = false;
    for (let at = 0; at < numbers.length; at++) isFar ||= Math.abs(values[numbers[at]]) > FACTOR_LIMIT;
    if (counts[row] === 0 && !isFar) return;
    problem.rows.read(row, terms);
    const distance = problem.unit * Math.abs(dot(residual, terms));
    if (counts[row] > 0) probed.push(distance);
    seen.largest = Math.max(seen.largest, distance);
  });
  // A tenth of the residuals are at least this quantile. Outliers cannot inflate it, and normal noise is twice the bound.
  const leastNoise = Math.sqrt(0.1) * quantile(probed, 0.9);
  return Math.max(seen.largest, seen.highest - seen.lowest) < Math.sqrt(smallest / 25) * leastNoise;
}
