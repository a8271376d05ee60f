import { quote } from "../../design/text.ts";
import { FlymatchError } from "../../errors.ts";
import { dot } from "../../math/dot.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import { positionsWhere } from "../../math/where.ts";
import type { Work } from "../../math/work.ts";
import { linearizedReplicates } from "../intervals/resampling.ts";
import { studentizedTest } from "../randomization/studentized/index.ts";
import { covariateRows } from "../sample/covariate-rows.ts";
import { contrastOf, type Sample, withoutMatches } from "../sample/sample.ts";
import type { RandomizationTest, Warning } from "../types.ts";
import { blindRegression } from "./blind-regression.ts";
import { isPerfectFit } from "./classical/part.ts";
import type { Fit } from "./fit.ts";
import { addVariances, type RobustFit, robustFit } from "./robust.ts";

interface ArmFit extends Pick<RobustFit, "estimate" | "coefficients" | "rank"> {
  arm: number;
  /** The arm's part of the contrast's variance. */
  variance: number;
  degreesOfFreedom: number;
}

/**
 * Lin (2013): least squares on the arms, the centred covariates and their products, with HC2 errors. That is one
 * regression for each arm, read off at the mean covariates of all arms together. It ignores blocks.
 */
export function* fitLin(sample: Sample): Work<Fit> {
  const { contrast, groups } = sample.comparison;
  const covariates = yield* covariateRows(sample);
  const influence = new Float64Array(sample.size);
  const fits: ArmFit[] = [];
  for (const arm of groups.flat()) fits.push(yield* fitArm(sample, covariates, arm, influence));

  const adjustments = contrast.map((_, arm) => fits.find((fit) => fit.arm === arm)?.estimate ?? 0);
  const estimate = contrastOf(sample, sample.armMeans) + contrastOf(sample, adjustments);
  const error = addVariances(fits);
  const varies =
    (yield* effectSpread(sample, covariates, fits)) >
    toleratedSpread(sample, covariates) * error.standardError ** 2;
  return {
    estimate,
    ...error,
    largeSampleError: null,
    warnings: [
      ...(fits.some(({ rank }) => rank !== fits[0].rank) ? [UNSEEN_LEVEL] : []),
      ...(varies ? [SAMPLE_EFFECT] : []),
    ],
    adjustments: () => adjustments,
    *randomization(draws, nullEffect): Work<RandomizationTest> {
      const residuals = yield* blindRegression(sample, covariates, estimate);
      return yield* studentizedTest(sample, { estimate, ...error }, residuals, true, draws, nullEffect);
    },
    replicates: (resamples, streams) =>
      linearizedReplicates(withoutMatches(sample), resamples, streams, estimate, influence),
  };
}

/**
 * The estimate is how far the arm's mean moves when its covariates are set to everybody's mean, which is 0.
 * Fills in the arm's rows of `influence`.
 */
function* fitArm(sample: Sample, covariates: Rows, arm: number, influence: Float64Array): Work<ArmFit> {
  const { width } = covariates;
  const rows = positionsWhere(sample.size, (row) => sample.arms[row] === arm);
  const own: Rows = { ...covariates, count: rows.length, read: (at, out) => covariates.read(rows[at], out) };
  const means = new Float64Array(width);
  yield* forEachRow(own, 3 * width, (values, at) => {
    for (let column = 0; column < width; column++)
      means[column] += (values[column] - means[column]) / (at + 1);
  });
  const centred: Rows = {
    ...own,
    width: width + 2,
    read(at, out): void {
      own.read(at, out);
      for (let column = 0; column < width; column++) out[column] -= means[column];
      out[width] = 1;
      out[width + 1] = sample.responses[rows[at]] - sample.armMeans[arm];
    },
  };
  const fit = yield* robustFit(centred, Float64Array.of(...means.map((mean) => -mean), 1));
  if (fit.rank >= rows.length) {
    const name = quote(sample.experiment.arms[arm]);
    throw new FlymatchError(
      "INSUFFICIENT_DATA",
      `LIN fits each arm on its own, and the ${rows.length} responses of ${name} are too few to adjust for ${width} covariate columns. POOLED needs fewer.`,
    );
  }
  if (isPerfectFit(fit.residualSquares, fit.totalSquares, rows.length, sample)) fit.influence.fill(0);
  const weight = sample.comparison.contrast[arm];
  for (let at = 0; at < rows.length; at++) influence[rows[at]] = weight * fit.influence[at];
  const { estimate, coefficients, rank } = fit;
  const variance = weight ** 2 * dot(fit.influence, fit.influence);
  return { arm, estimate, coefficients, rank, variance, degreesOfFreedom: rows.length - rank };
}

/** The variance that the estimate would gain if the covariates' mean were taken as uncertain too. */
function* effectSpread({ comparison, size }: Sample, covariates: Rows, fits: ArmFit[]): Work<number> {
  const slopes = new Float64Array(covariates.width).map((_, column) =>
    fits.reduce((sum, { arm, coefficients }) => sum + comparison.contrast[arm] * coefficients[column], 0),
  );
  let squares = 0;
  yield* forEachRow(covariates, 2 * covariates.width, (values) => {
    squares += dot(slopes, values) ** 2;
  });
  return squares / size ** 2;
}

/** As a share of the variance: a tenth, beyond what slopes that differ only by chance could show. */
function toleratedSpread({ size, armCounts, comparison }: Sample, { width }: Rows): number {
  const smallest = Math.min(...comparison.groups.flat().map((arm) => armCounts[arm]));
  return 0.1 + ((2 * width + 8) / size) * (smallest / Math.max(1, smallest - width - 2));
}

const UNSEEN_LEVEL: Warning = {
  code: "UNSEEN_LEVEL",
  message:
    "Some level of a covariate never occurs in one of the arms, so LIN takes that arm's response there from another level. Other software may pick a different one. Merge rare levels, or use POOLED.",
};

const SAMPLE_EFFECT: Warning = {
  code: "SAMPLE_AVERAGE_EFFECT",
  message:
    "The effect differs with the covariates. LIN's Wald, bootstrap and anytime intervals are for the average effect on the subjects of this trial, and too narrow for that on the population that they came from. The randomization test allows for both.",
};
