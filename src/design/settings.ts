import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkChoice } from "./check-choice.ts";
import { quote } from "./text.ts";
import {
  type Covariate,
  DESIGN_KINDS,
  type Design,
  type DesignInput,
  type DesignKind,
  MISSING_COVARIATES,
  WEIGHT_MODELS,
} from "./types.ts";

/** Raise this with any change that could alter an assignment, and keep the old rules for running trials. */
export const ALGORITHM_VERSION = 1;

const WEIGHTED: readonly DesignKind[] = ["KK21_NAIVE", "KK21_STEPWISE"];
const MATCHING: readonly DesignKind[] = ["KK14", ...WEIGHTED];

export type DesignSetting = Exclude<keyof DesignInput, "kind">;

/** The designs that take each setting. */
export const DESIGN_SETTINGS: Record<DesignSetting, readonly DesignKind[]> = {
  burnIn: MATCHING,
  lambda: MATCHING,
  thresholdResamples: WEIGHTED,
  coinBias: ["EFRON", "MINIMIZATION"],
  armBlindWeights: ["KK21_STEPWISE"],
  missingCovariates: MATCHING,
  weightModel: WEIGHTED,
};

export interface DesignContext {
  covariates: readonly Covariate[];
  plannedSize: number | null;
}

export function isMatching(kind: DesignKind): boolean {
  return MATCHING.includes(kind);
}

/** Checks a design against its trial and fills in the defaults. */
export function defineDesign(
  input: DesignInput | null | undefined,
  context: DesignContext,
  problems: Problems,
  path = "design",
): Design {
  const kind = checkChoice(input?.kind ?? "KK21_STEPWISE", DESIGN_KINDS, problems, `${path}.kind`);
  const { plannedSize } = context;

  function setting<Name extends DesignSetting>(name: Name, fallback: Design[Name]): Design[Name] | null {
    const given = input?.[name] as Design[Name] | undefined;
    const owners = DESIGN_SETTINGS[name];
    if (owners.includes(kind)) return given ?? fallback;
    if (given != null) {
      problems.add(`${path}.${name}`, `${kind} takes no ${name}: it is a setting of ${owners.join(", ")}.`);
    }
    return null;
  }

  const design: Design = {
    kind,
    algorithmVersion: ALGORITHM_VERSION,
    blockSize: kind === "BCRD" ? plannedSize : null,
    // Whole numbers first: 0.35 × size can land just above an integer.
    burnIn: setting("burnIn", plannedSize === null ? null : Math.max(0, Math.ceil((35 * plannedSize) / 100))),
    lambda: setting("lambda", 0.1),
    thresholdResamples: setting("thresholdResamples", 500),
    coinBias: setting("coinBias", kind === "EFRON" ? 2 / 3 : 0.8),
    armBlindWeights: setting("armBlindWeights", false),
    missingCovariates: setting("missingCovariates", "IMPUTE"),
    weightModel: setting("weightModel", "LINEAR"),
  };
  checkRanges(design, problems, path);
  checkFit(design, context, problems, path);
  return design;
}

function checkRanges(design: Design, problems: Problems, path: string): void {
  const check = (name: DesignSetting, allowed: (value: number) => boolean, range: string): void => {
    const value = design[name];
    if (value === null || (typeof value === "number" && allowed(value))) return;
    problems.add(`${path}.${name}`, `Must be ${range}, but got ${quote(value)}.`);
  };
  check("burnIn", (value) => Number.isInteger(value) && value >= 0, "a whole number, 0 or more");
  check("lambda", (value) => value > 0 && value < 1, "above 0 and below 1");
  check("thresholdResamples", (value) => Number.isInteger(value) && value >= 1, "a whole number, 1 or more");
  check("coinBias", (value) => value >= 0.5 && value <= 1, "between 0.5 and 1");
  const resamples = Number(design.thresholdResamples) || 0;
  enforceLimit("thresholdResamples", "threshold resamples", resamples, TRIAL_LIMITS.thresholdResamples);
  if (design.missingCovariates !== null) {
    checkChoice(design.missingCovariates, MISSING_COVARIATES, problems, `${path}.missingCovariates`);
  }
  if (design.weightModel !== null) {
    checkChoice(design.weightModel, WEIGHT_MODELS, problems, `${path}.weightModel`);
  }
}

function checkFit(design: Design, context: DesignContext, problems: Problems, path: string): void {
  const { kind, blockSize, burnIn } = design;
  if (kind === "BCRD" && (blockSize === null || blockSize < 2 || blockSize % 2 !== 0)) {
    problems.add("plannedSize", "BCRD splits a block in half, so it needs an even plannedSize.");
  }
  if ((isMatching(kind) || kind === "MINIMIZATION") && context.covariates.length === 0) {
    problems.add(
      "covariates",
      `${kind} needs at least one covariate. With none, use BERNOULLI, BCRD or EFRON.`,
    );
  }
  if (isMatching(kind) && burnIn === null) {
    problems.add(`${path}.burnIn`, `${kind} needs a burnIn, or a plannedSize to take 35% of.`);
  }
  if (kind !== "MINIMIZATION") return;
  for (const [position, { name, type, cutpoints }] of context.covariates.entries()) {
    if (type !== "NUMERIC" || cutpoints !== null) continue;
    const message = `MINIMIZATION balances levels, so the numeric covariate ${quote(name)} needs cutpoints.`;
    problems.add(`covariates.${position}.cutpoints`, message);
  }
}
