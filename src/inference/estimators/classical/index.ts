import { isMatching } from "../../../design/settings.ts";
import { FlymatchError } from "../../../errors.ts";
import type { Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { covariateRows } from "../../sample/covariate-rows.ts";
import { choose } from "../../randomization/draws/count.ts";
import type { Fit } from "../fit.ts";
import type { Sample } from "../../sample/sample.ts";
import type { Warning } from "../../types.ts";
import { combine, welch } from "./combine.ts";
import { fitPart, type Part } from "./part.ts";
import type { PartName } from "./part-rows.ts";
import { randomizationTest } from "./randomization.ts";
import { replicatesOf } from "./replicates.ts";

/** The paper's two estimators. Under matching each combines the pairs with the reservoir. */
export function* fitClassical(sample: Sample, estimator: "DIFFERENCE_IN_MEANS" | "OLS"): Work<Fit> {
  const covariates = estimator === "OLS" ? yield* covariateRows(sample) : null;
  const matching = isMatching(sample.experiment.design.kind);
  const { parts, warnings } = yield* (matching ? matchedParts : wholeSample)(sample, covariates);
  const summary = matching || covariates ? combine(parts) : welch(sample, parts[0]);
  const scale = { origin: summary.estimate, unit: summary.standardError || Math.abs(summary.estimate) || 1 };
  return {
    ...summary,
    largeSampleError: matching ? summary.largeSampleError : null,
    subjectsUsed: parts.reduce((sum, part) => sum + part.rows.count * (part.name === "pairs" ? 2 : 1), 0),
    weighsParts: parts.length === 2,
    warnings,
    randomization: (draws, nullEffect) => randomizationTest(parts, scale, draws, nullEffect),
    replicates: (resamples, streams) => replicatesOf(sample, parts, resamples, streams),
  };
}

interface UsableParts {
  parts: Part[];
  warnings: Warning[];
}

function* wholeSample(sample: Sample, covariates: Rows | null): Work<UsableParts> {
  const part = yield* fitPart(sample, "reservoir", covariates, 2);
  if (typeof part !== "string") return { parts: [part], warnings: [] };
  throw new FlymatchError("INSUFFICIENT_DATA", `This estimator has no estimate, because ${part}.`);
}

const UNUSABLE = {
  pairs: { code: "PAIRS_UNUSABLE", message: "The estimate leaves out the matched pairs" },
  reservoir: { code: "RESERVOIR_UNUSABLE", message: "The estimate leaves out the unmatched subjects" },
} satisfies Record<PartName, Warning>;

function* matchedParts(sample: Sample, covariates: Rows | null): Work<UsableParts> {
  const fits = {
    pairs: yield* fitPart(sample, "pairs", covariates, 0),
    reservoir: yield* fitPart(sample, "reservoir", covariates, covariates ? 3 : 2),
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
