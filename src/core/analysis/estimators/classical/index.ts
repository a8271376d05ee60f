import { isMatching } from "../../../designs/table.ts";
import { badInput, FlymatchError } from "../../../errors.ts";
import type { Streams } from "../../../math/random.ts";
import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { choose } from "../../randomization/shuffles.ts";
import { formPairs } from "../../sample/phases.ts";
import { armColumns, covariateRows, withArmColumns } from "../../sample/regression-rows.ts";
import {
  comparedOnly,
  isBalancedPair,
  type Sample,
  shareAdjustment,
  withoutMatches,
} from "../../sample/sample.ts";
import type { Estimator, Warning } from "../../types.ts";
import { type EstimatorKind, type Fit, leastSquaresCost } from "../fit.ts";
import { regressionTest } from "../least-squares.ts";
import { linearizedReplicates, refittedReplicates } from "../resampling.ts";
import { errorOf, rowErrors } from "../variance.ts";
import { combine, firstShare, fitPart, type Part, regress, residualRows, sharesOf } from "./part.ts";
import { paperTest } from "./randomization.ts";

const COMBINES =
  "Kapelner and Krieger's estimator weights the matched pairs and the unmatched subjects by their precision";

export const DIFFERENCE_IN_MEANS: EstimatorKind = {
  label: "Difference in means",
  about: "Does not adjust for the covariates.",
  description:
    "Ignores the covariates. Under matching it is the paper's combined estimator, not the plain difference.",
  methods: null,
  combined: {
    label: "The paper's combined difference in means",
    about: `${COMBINES}, so it differs from the plain difference of the arms' means.`,
  },
  adjusts: false,
  separateVariances: false,
  cost: () => leastSquaresCost(1),
  fit: (sample) => fitClassical(sample, "DIFFERENCE_IN_MEANS", false),
};

export const OLS: EstimatorKind = {
  label: "Linear regression",
  about: "Adjusts for the covariates by least squares (OLS).",
  description: "Adjusts for the covariates linearly. Under matching it is the paper's combined estimator.",
  methods: null,
  combined: {
    label: "The paper's combined regression",
    about: `${COMBINES}, so it differs from one regression over everybody.`,
  },
  adjusts: true,
  separateVariances: false,
  cost: ({ columns }) => leastSquaresCost(columns + 1),
  fit: (sample) => fitClassical(sample, "OLS", true),
};

/** The paper's two estimators, on the compared arms alone. Under matching each combines the pairs with the reservoir. */
function* fitClassical(whole: Sample, name: Estimator, adjusts: boolean): Work<Fit> {
  // Weighing pairs against the reservoir would lose the average member, so clusters get the plain estimators.
  const ofClusters = whole.experiment.members !== undefined;
  const sample = comparedOnly(ofClusters ? withoutMatches(whole) : whole);
  const matching = !ofClusters && combinesParts(sample, name);
  const covariates = adjusts ? yield* covariateRows(sample) : null;
  const { fixed, others } = armColumns(sample);
  const adjusted = withArmColumns(sample, covariates, [...fixed, ...others]);
  const { parts, warnings } = yield* matching
    ? matchedParts(sample, adjusted, adjusts)
    : wholeSample(withoutMatches(sample), adjusted);

  // The paper has two equal arms and no strata. There its own test is used, and elsewhere a studentized one.
  const asInPaper = matching
    ? sample.comparison.groups.length === 1 && !sample.cells
    : isBalancedPair(sample);
  // Its standard errors give all arms one variance. Without matching, only its plain case of OLS keeps that.
  const hasPaperError = matching || (adjusts && asInPaper && !sample.blocked);
  const error = hasPaperError ? null : yield* errorOf(sample, parts);
  const combined = combine(parts);
  const { estimate, largeSampleError } = combined;
  const { standardError, degreesOfFreedom } = error ?? combined;
  const influence = sample.blocked || ofClusters ? error?.influence : undefined;
  return {
    estimate,
    standardError,
    degreesOfFreedom,
    largeSampleError: matching ? largeSampleError : null,
    subjectsUsed: parts.reduce((sum, part) => sum + part.rows.count * (part.name === "pairs" ? 2 : 1), 0),
    weighsParts: parts.length === 2,
    warnings,
    adjustments: () => shareAdjustment(sample, estimate),
    randomization: (draws, nullEffect) =>
      asInPaper
        ? paperTest(parts, standardError, draws, nullEffect)
        : regressionTest(
            comparedOnly(whole),
            covariates,
            { estimate, standardError },
            false,
            draws,
            nullEffect,
          ),
    replicates(resamples, streams) {
      const units = matching ? sample : withoutMatches(sample);
      if (influence) return linearizedReplicates(units, resamples, streams, estimate, influence);
      return (canRefit(units, parts) ? refitted : linearized)(units, parts, resamples, streams);
    },
  };
}

/** A trial that leaves its ratio of pairs still needs its primary estimate, and gets the one regression. */
function combinesParts({ comparison, experiment, phases }: Sample, estimator: Estimator): boolean {
  const { design } = experiment;
  if (!isMatching(design.kind)) return false;
  const inPairs = formPairs(experiment, comparison, phases);
  if (inPairs ? comparison.arm !== null : experiment.phases) return inPairs;
  const reason = inPairs
    ? "this contrast is not between two arms"
    : `in a match of ${design.ratio.join(":")} these arms do not form pairs`;
  const message = `Under matching, ${estimator} is the paper's estimator from pairs, but ${reason}. Use POOLED or LIN.`;
  throw badInput([{ path: "estimator", message }]);
}

interface UsableParts {
  parts: Part[];
  warnings: Warning[];
}

function* wholeSample(sample: Sample, adjusted: Rows): Work<UsableParts> {
  const part = yield* fitPart(sample, "reservoir", adjusted, 2);
  if (typeof part !== "string") return { parts: [part], warnings: [] };
  throw new FlymatchError("INSUFFICIENT_DATA", `This estimator has no estimate, because ${part}.`);
}

function* matchedParts(sample: Sample, adjusted: Rows, adjusts: boolean): Work<UsableParts> {
  const pairs = yield* fitPart(sample, "pairs", adjusted, 0);
  const reservoir = yield* fitPart(sample, "reservoir", adjusted, adjusts ? 3 : 2);
  const fitted = [pairs, reservoir].filter((fit) => typeof fit !== "string");
  if (fitted.length === 0) {
    throw new FlymatchError(
      "INSUFFICIENT_DATA",
      `This estimator has no estimate. Among the matched pairs, ${pairs}. Among the unmatched subjects, ${reservoir}.`,
    );
  }
  // A part without variation would claim all the weight, and a standard error of 0.
  const varying = fitted.filter((part) => part.variance > 0);
  const parts = varying.length > 0 ? varying : fitted;
  const warnings: Warning[] = [];
  const warnIfUnused = (fit: Part | string, code: Warning["code"], who: string): void => {
    if (parts.some((part) => part === fit)) return;
    const reason = typeof fit === "string" ? fit : "their responses leave no variation to weigh them by";
    warnings.push({ code, message: `The estimate leaves out ${who}, because ${reason}.` });
  };
  warnIfUnused(pairs, "PAIRS_UNUSABLE", "the matched pairs");
  warnIfUnused(reservoir, "RESERVOIR_UNUSABLE", "the unmatched subjects");
  if (parts.length === 2 && fewestArrangements(sample) <= FEW_ARRANGEMENTS) warnings.push(SMALL_PART);
  return { parts, warnings };
}

/** With no more than this, one draw in twenty repeats or mirrors a part's actual assignment. */
const FEW_ARRANGEMENTS = 40;

const SMALL_PART: Warning = {
  code: "SMALL_PART",
  message:
    "The pairs or the unmatched subjects are so few that many draws repeat their assignment. The randomization test stays valid, but can fail to reject a null effect very far from the estimate.",
};

function fewestArrangements({ pairCount, size, treatedCount }: Sample): number {
  return Math.min(2 ** pairCount, choose(size - 2 * pairCount, treatedCount - pairCount, FEW_ARRANGEMENTS));
}

/** Subjects times squared columns, past which refitting every resample takes too long to be worth it. */
const MOST_REFIT_OPERATIONS = 200_000;
/** A resample holds about 63% of the distinct rows, and overfits unless they far outnumber the coefficients. */
const LEAST_ROWS_PER_COEFFICIENT = 4;

function canRefit(sample: Sample, parts: Part[]): boolean {
  const cheap = sample.size * parts[0].rows.width ** 2 <= MOST_REFIT_OPERATIONS;
  const ample = parts.every(({ rows, rank }) => rows.count >= LEAST_ROWS_PER_COEFFICIENT * rank);
  return cheap && ample && sample.cells === null;
}

function* refitted(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const copies: Rows[] = [];
  for (const part of parts) copies.push(yield* inMemory(residualRows(part)));
  const pairCounts = new Int32Array(sample.pairCount);
  const [actualShare] = sharesOf(parts);
  return yield* refittedReplicates(sample, resamples, streams, function* (counts): Work<number> {
    for (let pair = 0; pair < sample.pairCount; pair++) pairCounts[pair] = counts[2 * pair];
    const fits: { estimate: number; variance: number }[] = [];
    for (const [index, part] of parts.entries()) {
      const own = part.name === "pairs" ? pairCounts : counts.subarray(2 * sample.pairCount);
      const fit = yield* regress(copies[index], own);
      if (Number.isNaN(fit.estimate)) continue;
      const left = fit.factor.unexplained[part.rows.width - 1];
      const squares = left > 1e-10 * part.residualSquares ? left : 0;
      const variance = squares / fit.degreesOfFreedom / fit.information;
      // The rows hold residuals, so the refit gives the change in the estimate.
      fits.push({ estimate: part.estimate + fit.estimate, variance });
    }
    if (fits.length < 2) return fits[0]?.estimate ?? Number.NaN;
    const share = firstShare(fits[0].variance, fits[1].variance, actualShare);
    return share * fits[0].estimate + (1 - share) * fits[1].estimate;
  });
}

function* inMemory(rows: Rows): Work<Rows> {
  const { count, width } = rows;
  const cells = new Float64Array(count * width);
  yield* forEachRow(rows, width, (values, row) => cells.set(values, row * width));
  return {
    count,
    width,
    cost: width,
    read(row, out): void {
      for (let column = 0; column < width; column++) out[column] = cells[row * width + column];
    },
  };
}

function* linearized(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const influence = new Float64Array(sample.size);
  const shares = sharesOf(parts);
  const { estimate, standardError, largeSampleError } = combine(parts);
  // Held at their actual values, the weights would add no uncertainty of their own.
  const forWeights = largeSampleError ? standardError / largeSampleError : 1;
  for (const [index, part] of parts.entries()) {
    const errors = yield* rowErrors(part, part.degreesOfFreedom, forWeights * shares[index]);
    if (part.name === "reservoir") influence.set(errors, 2 * sample.pairCount);
    else for (let pair = 0; pair < errors.length; pair++) influence[2 * pair] = errors[pair];
  }
  return yield* linearizedReplicates(sample, resamples, streams, estimate, influence);
}
