import type { Column } from "../../covariates/covariates.ts";
import { FlymatchError } from "../../errors.ts";
import { positionsWhere } from "../../math/arrays.ts";
import { Cholesky } from "../../math/cholesky.ts";
import { derivedRows, dot, forEachRow, GroupMeans, type Rows } from "../../math/rows.ts";
import { inRanges, type Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { covariateAt } from "../../trial/experiment.ts";
import { respondersOf } from "../sample/clusters.ts";
import { type CovariateRows, covariateRows, withinStrata } from "../sample/regression-rows.ts";
import { contrastOf, type Sample, shareAdjustment, withoutMatches } from "../sample/sample.ts";
import type { Warning } from "../types.ts";
import { type EstimatorKind, type Fit, leastSquaresCost } from "./fit.ts";
import { type LeastSquares, leastSquares, regressionTest } from "./least-squares.ts";
import { linearizedReplicates } from "./resampling.ts";
import { errorOf } from "./variance.ts";

export const LIN: EstimatorKind<"lin2013"> = {
  label: "Lin's regression",
  about: "Least squares with separate slopes in each arm and robust (HC2) errors. Easy to rerun elsewhere.",
  description:
    "Least squares on the arms, the centred covariates and their products, with HC2 errors. Ignores matches.",
  methods: {
    sentence: "It is least squares with separate slopes in each arm, and HC2 standard errors",
    source: "lin2013",
  },
  combined: null,
  adjusts: true,
  separateVariances: true,
  cost: ({ arms, columns }) => leastSquaresCost(arms.length * (columns + 1)),
  fit: fitLin,
};

/** One regression, for one arm or for several that share some terms. */
interface ArmsFit extends LeastSquares {
  /** What these arms add to the contrast's slope on each covariate column. */
  slopes: number[];
}

/**
 * Lin (2013): least squares on the arms, the centred covariates and their products, with HC2 errors. That is one
 * regression for each arm, read off at the mean covariates of all arms together. It ignores matches. The compared
 * arms are fitted together if they share terms: those of the strata, and those of a covariate with sparse levels.
 */
function* fitLin(sample: Sample): Work<Fit> {
  const { contrast, groups } = sample.comparison;
  const encoded = yield* covariateRows(sample);
  // Under strata, each arm is read off at the mean covariates of its own stratum.
  const covariates = yield* withinStrata(sample, encoded, { toZero: true });
  const sparse = yield* sparseCovariates(sample);
  const flat = yield* flatWithinStrata(sample, encoded);
  const shared = encoded.columns.map(
    ({ covariate, kind }) =>
      sparse.includes(covariate) || flat.some((own) => own.covariate === covariate && own.kind === kind),
  );
  const isJoint = sample.cells !== null || sparse.length > 0;
  const fits: ArmsFit[] = [];
  for (const arms of isJoint ? groups : groups.flat().map((arm) => [arm]))
    fits.push(yield* fitArms(sample, covariates, shared, arms));

  const estimate = fits.reduce((sum, fit) => sum + fit.estimate, contrastOf(sample, sample.armMeans));
  const adjustments = isJoint
    ? shareAdjustment(sample, estimate)
    : contrast.map(
        (weight, arm) => (fits.find(({ arms }) => arms[0] === arm)?.estimate ?? 0) / (weight || 1),
      );
  const unmatched = withoutMatches(sample);
  // A sparse level gives a few rows much of the weight.
  const { influence, ...error } = yield* errorOf(unmatched, fits, sample.blocked || sparse.length > 0);
  const varies = yield* effectVaries(sample, covariates, fits, error.standardError);
  return {
    estimate,
    ...error,
    largeSampleError: null,
    warnings: [
      ...(sparse.length > 0 ? [unseenLevel(sample, sparse)] : []),
      ...(!isJoint && fits.some(({ rank }) => rank !== fits[0].rank) ? [UNSEEN_COLUMN] : []),
      ...(varies ? [SAMPLE_EFFECT] : []),
    ],
    adjustments: () => adjustments,
    randomization: (draws, nullEffect) =>
      regressionTest(sample, encoded, { estimate, ...error }, true, draws, nullEffect),
    replicates: (resamples, streams) =>
      linearizedReplicates(unmatched, resamples, streams, estimate, influence),
  };
}

/**
 * The covariates that have a level which a compared arm lacks. That arm's own regression would have to take its response
 * there from another level, and the error of doing so appears in no residual. The strata have their own terms.
 */
function* sparseCovariates(sample: Sample): Work<number[]> {
  const { comparison, arms, cells } = sample;
  const { experiment, positions, size, rowOf } = respondersOf(sample);
  const { covariates, design } = experiment;
  const sparse: number[] = [];
  for (const [index, { name, type, levels }] of covariates.entries()) {
    if (type === "NUMERIC" || (cells && design.strata?.includes(name))) continue;
    const seen = comparison.contrast.map(() => new Uint8Array(levels?.length ?? 2));
    yield* inRanges(size, 10, (start, end) => {
      for (let at = start; at < end; at++) {
        const value = covariateAt(experiment, positions[at], index);
        if (!Number.isNaN(value)) seen[arms[rowOf(at)]][value] = 1;
      }
    });
    const lacks = (arm: number): boolean =>
      seen[arm].some((own, level) => !own && seen.some((other) => other[level]));
    if (comparison.groups.flat().some(lacks)) sparse.push(index);
  }
  return sparse;
}

/**
 * The columns that, in some compared arm, vary only between strata. That arm's own slope would rest on the small
 * differences between the strata's means, and could be anything.
 */
function* flatWithinStrata(sample: Sample, covariates: CovariateRows): Work<Column[]> {
  const { cells, comparison, comparedSize, positions, arms } = sample;
  if (cells === null) return [];
  const armCount = comparison.contrast.length;
  const varies = comparison.contrast.map(() => new Uint8Array(covariates.width));
  const firsts = new Int32Array(cells.count * armCount).fill(-1);
  const first = new Float64Array(covariates.width);
  yield* forEachRow({ ...covariates, count: comparedSize }, 2 * covariates.cost, (values, row) => {
    const slot = cells.of(positions[row]) * armCount + arms[row];
    if (firsts[slot] < 0) firsts[slot] = row;
    covariates.read(firsts[slot], first);
    for (let at = 0; at < first.length; at++) varies[arms[row]][at] |= Number(values[at] !== first[at]);
  });
  return covariates.columns.filter((_, at) => comparison.groups.flat().some((arm) => !varies[arm][at]));
}

/** The estimate is how far these arms move the contrast when their covariates are set to everybody's mean, which is 0. */
function* fitArms(sample: Sample, covariates: Rows, shared: boolean[], arms: number[]): Work<ArmsFit> {
  const { width } = covariates;
  const { contrast } = sample.comparison;
  const isOwn = contrast.map((_, arm) => arms.includes(arm));
  const rows = positionsWhere(sample.size, (row) => isOwn[sample.arms[row]]);
  const own: Rows = { ...covariates, count: rows.length, read: (at, out) => covariates.read(rows[at], out) };
  const byArm = new GroupMeans(contrast.length, width);
  yield* forEachRow(own, 3 * width, (values, at) => byArm.add(sample.arms[rows[at]], values));
  const means = contrast.map((_, arm) => byArm.means.subarray(arm * width, (arm + 1) * width));

  // Where each arm's covariates and then its intercept go among the regression's columns.
  let response = 0;
  const places: number[][] = [];
  for (const arm of arms) {
    const isFirst = arm === arms[0];
    places[arm] = [...shared, false].map((isShared, at) =>
      isShared && !isFirst ? places[arms[0]][at] : response++,
    );
  }
  const combination = new Float64Array(response);
  for (const arm of arms) {
    for (let column = 0; column < width; column++)
      combination[places[arm][column]] -= contrast[arm] * means[arm][column];
    combination[places[arm][width]] = contrast[arm];
  }
  const centred = derivedRows(own, response + 1, (values, out, at) => {
    const arm = sample.arms[rows[at]];
    const place = places[arm];
    const mean = means[arm];
    if (arms.length > 1) out.fill(0, 0, response);
    for (let column = 0; column < width; column++) out[place[column]] = values[column] - mean[column];
    out[place[width]] = 1;
    out[response] = sample.responses[rows[at]] - sample.armMeans[arm];
  });
  const regressed = yield* withinStrata(sample, centred, { rowOf: (at) => rows[at] });
  const factor = yield* Cholesky.of(regressed, response);
  if (rows.length - factor.rank - regressed.absorbed < 1) {
    const names = arms.map((arm) => quoteName(sample.experiment.arms[arm])).join(" and ");
    const strata = regressed.absorbed > 0 ? ` and ${regressed.absorbed + 1} strata` : "";
    const units = sample.experiment.members ? "clusters" : "responses";
    throw new FlymatchError(
      "INSUFFICIENT_DATA",
      `LIN gives each arm its own slopes, and the ${rows.length} ${units} of ${names} are too few to adjust for ${width} covariate columns${strata}. POOLED needs fewer.`,
    );
  }
  const fit = yield* leastSquares(sample, { arms, rows: regressed }, factor, combination);
  const slopes = shared.map((_, column) =>
    arms.reduce((sum, arm) => sum + contrast[arm] * fit.coefficients[places[arm][column]], 0),
  );
  return { ...fit, slopes };
}

/**
 * Whether the estimate's variance would grow much if the covariates' mean were taken as uncertain too: by a tenth,
 * beyond what slopes that differ only by chance could show.
 */
function* effectVaries(sample: Sample, covariates: Rows, fits: ArmsFit[], error: number): Work<boolean> {
  const { size, armCounts, comparison } = sample;
  const { width } = covariates;
  const slopes = new Float64Array(width).map((_, at) => fits.reduce((sum, fit) => sum + fit.slopes[at], 0));
  let squares = 0;
  yield* forEachRow(covariates, 2 * width, (values) => {
    squares += dot(slopes, values) ** 2;
  });
  const smallest = Math.min(...comparison.groups.flat().map((arm) => armCounts[arm]));
  const byChance = ((2 * width + 8) / size) * (smallest / Math.max(1, smallest - width - 2));
  return squares / size ** 2 > (0.1 + byChance) * error ** 2;
}

function unseenLevel({ experiment }: Sample, sparse: number[]): Warning {
  const { covariates } = experiment.members ?? experiment;
  const names = sparse.map((index) => quoteName(covariates[index].name)).join(" and ");
  return {
    code: "UNSEEN_LEVEL",
    message: `Some level of ${names} never occurs in one of the arms, so LIN gives the arms the same coefficients for it. Other software may instead take that arm's response there from another level.`,
  };
}

const UNSEEN_COLUMN: Warning = {
  code: "UNSEEN_LEVEL",
  message:
    "In one of the arms, some covariate is never missing, never varies or follows from the others, so LIN gives it no slope there. Other software may drop a different one. POOLED has no such choice to make.",
};

const SAMPLE_EFFECT: Warning = {
  code: "SAMPLE_AVERAGE_EFFECT",
  message:
    "The effect differs with the covariates. LIN's Wald, bootstrap and anytime intervals are for the average effect on the subjects of this trial, and too narrow for that on the population that they came from. The randomization test allows for both.",
};
