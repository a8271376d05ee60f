import { isMatching } from "../../../designs/table.ts";
import { badInput, FlymatchError } from "../../../errors.ts";
import type { Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { linearizedReplicates } from "../../intervals/resampling.ts";
import { choose } from "../../randomization/draws/count.ts";
import { studentizedTest } from "../../randomization/studentized/index.ts";
import { armColumns, withArmColumns } from "../../sample/arm-columns.ts";
import { covariateRows } from "../../sample/covariate-rows.ts";
import { comparedOnly, isBalancedPair, type Sample, shareAdjustment } from "../../sample/sample.ts";
import type { RandomizationTest, Warning } from "../../types.ts";
import { blindRegression } from "../blind-regression.ts";
import { blockedError } from "../blocked-error.ts";
import { type EstimatorKind, type Fit, leastSquaresCost } from "../fit.ts";
import { combine, refit, robustSummary, type Summary, welch } from "./combine.ts";
import { fitPart, type Part } from "./part.ts";
import type { PartName } from "./part-rows.ts";
import { randomizationTest } from "./randomization.ts";
import { replicatesOf } from "./replicates.ts";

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
  fit: (sample) => fitClassical(sample, "DIFFERENCE_IN_MEANS"),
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
  fit: (sample) => fitClassical(sample, "OLS"),
};

type Classical = "DIFFERENCE_IN_MEANS" | "OLS";

/** The paper's two estimators, on the compared arms alone. Under matching each combines the pairs with the reservoir. */
export function* fitClassical(whole: Sample, estimator: Classical): Work<Fit> {
  const sample = comparedOnly(whole);
  const matching = isMatching(sample.experiment.design.kind);
  if (matching) requirePairs(sample, estimator);
  const covariates = estimator === "OLS" ? yield* covariateRows(sample) : null;
  const { fixed, others } = armColumns(sample);
  const adjusted = withArmColumns(sample, covariates, [...fixed, ...others]);
  const { parts, warnings } = yield* matching
    ? matchedParts(sample, adjusted, estimator)
    : wholeSample(sample, adjusted);

  const asInPaper = matching
    ? sample.comparison.groups.length === 1 && !sample.cells
    : isBalancedPair(sample);
  const blocked = sample.blocked && !matching ? yield* blockedError(sample, yield* refit(parts[0])) : null;
  let summary: Summary = combine(parts);
  if (blocked)
    summary = {
      ...summary,
      standardError: blocked.standardError,
      degreesOfFreedom: blocked.degreesOfFreedom,
    };
  else if (!matching && estimator === "DIFFERENCE_IN_MEANS") summary = welch(sample, parts[0]);
  else if (!matching && !asInPaper) summary = yield* robustSummary(sample, parts[0]);
  const scale = { origin: summary.estimate, unit: summary.standardError || Math.abs(summary.estimate) || 1 };
  return {
    ...summary,
    largeSampleError: matching ? summary.largeSampleError : null,
    subjectsUsed: parts.reduce((sum, part) => sum + part.rows.count * (part.name === "pairs" ? 2 : 1), 0),
    weighsParts: parts.length === 2,
    warnings,
    adjustments: () => shareAdjustment(sample, summary.estimate),
    *randomization(draws, nullEffect): Work<RandomizationTest> {
      if (asInPaper) return yield* randomizationTest(parts, scale, draws, nullEffect);
      const residuals = yield* blindRegression(sample, covariates, summary.estimate);
      return yield* studentizedTest(sample, summary, residuals, false, draws, nullEffect);
    },
    replicates: (resamples, streams) =>
      blocked
        ? linearizedReplicates(sample, resamples, streams, summary.estimate, blocked.influence)
        : replicatesOf(sample, parts, resamples, streams),
  };
}

function requirePairs({ comparison, experiment: { design } }: Sample, estimator: Classical): void {
  const inPairs = comparison.groups.flat().every((arm) => design.ratio[arm] === 1);
  if (inPairs && comparison.arm !== null) return;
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

const UNUSABLE = {
  pairs: { code: "PAIRS_UNUSABLE", message: "The estimate leaves out the matched pairs" },
  reservoir: { code: "RESERVOIR_UNUSABLE", message: "The estimate leaves out the unmatched subjects" },
} satisfies Record<PartName, Warning>;

function* matchedParts(sample: Sample, adjusted: Rows, estimator: Classical): Work<UsableParts> {
  const fits = {
    pairs: yield* fitPart(sample, "pairs", adjusted, 0),
    reservoir: yield* fitPart(sample, "reservoir", adjusted, estimator === "OLS" ? 3 : 2),
  };
  const fitted = Object.values(fits).filter((fit) => typeof fit !== "string");
  if (fitted.length === 0) {
    throw new FlymatchError(
      "INSUFFICIENT_DATA",
      `This estimator has no estimate. Among the matched pairs, ${fits.pairs}. Among the unmatched subjects, ${fits.reservoir}.`,
    );
  }
  // A part without variation would claim all the weight, and a standard error of 0.
  const varying = fitted.filter((part) => part.variance > 0);
  const parts = varying.length > 0 ? varying : fitted;
  const warnings: Warning[] = [];
  for (const name of ["pairs", "reservoir"] as const) {
    if (parts.some((part) => part.name === name)) continue;
    const reason =
      typeof fits[name] === "string" ? fits[name] : "their responses leave no variation to weigh them by";
    warnings.push({ code: UNUSABLE[name].code, message: `${UNUSABLE[name].message}, because ${reason}.` });
  }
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
