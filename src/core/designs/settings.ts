import { hasMargins } from "../covariates/covariates.ts";
import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkChoice, checkRanges, type Range, wholeFrom } from "../text/checks.ts";
import { quote } from "../text/names.ts";
import { hasEqualShares, slotsOf } from "./arms.ts";
import type { DesignContext } from "./kind.ts";
import { defineStrata } from "./strata.ts";
import { DEFAULT_DESIGN, DESIGNS, designsTaking } from "./table.ts";
import {
  DESIGN_KINDS,
  type Design,
  type DesignInput,
  type DesignSetting,
  MISSING_COVARIATES,
  WEIGHT_MODELS,
} from "./types.ts";

/**
 * Raise this with any change that could alter an assignment, and keep the old rules for running trials.
 * Version 2 bounds the state (see bounds.ts), and sums the responses in groups, which changes the weights by rounding.
 * Version 3 forgets excluded subjects.
 */
export const ALGORITHM_VERSION = 3;

/** Whether an excluded subject's covariates leave the matching, and its place within `maxSize` is free again. */
export function forgetsExcluded({ algorithmVersion }: Design): boolean {
  return algorithmVersion >= 3;
}

/** A design as any release stored it. Release 0.1.0 had two equal arms and no strata. */
export type StoredDesign = Omit<Design, "ratio" | "strata" | "blockSizes" | "refills"> & Partial<Design>;

export function upgradeDesign(stored: StoredDesign): Design {
  return { ratio: [1, 1], strata: null, blockSizes: null, refills: null, ...stored };
}

/** Checks a design against its trial and fills in the defaults. */
export function defineDesign(
  input: DesignInput | null | undefined,
  context: DesignContext,
  problems: Problems,
  path = "design",
): Design {
  const kind = checkChoice(input?.kind ?? DEFAULT_DESIGN, DESIGN_KINDS, problems, `${path}.kind`);
  const { covariates, plannedSize, ratio } = context;
  const defaults: Partial<Design> = DESIGNS[kind].defaults({ plannedSize, slots: slotsOf(ratio) });

  function setting<Name extends DesignSetting>(name: Name): Design[Name] | null {
    const value = input?.[name] as Design[Name] | undefined;
    // Forms send an empty list for "none".
    const given = Array.isArray(value) && value.length === 0 ? null : value;
    if (name in defaults) return given ?? defaults[name] ?? null;
    if (given != null) {
      const owners = designsTaking(name).join(", ");
      problems.add(`${path}.${name}`, `${kind} takes no ${name}: it is a setting of ${owners}.`);
    }
    return null;
  }

  const design: Design = {
    kind,
    algorithmVersion: ALGORITHM_VERSION,
    ratio: [...ratio],
    strata: defineStrata(setting("strata"), covariates, problems, `${path}.strata`),
    blockSize: null,
    blockSizes: setting("blockSizes"),
    burnIn: setting("burnIn"),
    refills: null,
    lambda: setting("lambda"),
    thresholdResamples: setting("thresholdResamples"),
    coinBias: setting("coinBias"),
    armBlindWeights: setting("armBlindWeights"),
    missingCovariates: setting("missingCovariates"),
    weightModel: setting("weightModel"),
  };
  checkDesign(design, context, problems, path);
  DESIGNS[kind].complete?.(design, context, problems, path);
  return design;
}

const RANGES = {
  burnIn: wholeFrom(0),
  lambda: [(value) => value > 0 && value < 1, "above 0 and below 1"],
  thresholdResamples: wholeFrom(1),
  coinBias: [(value) => value >= 0.5 && value <= 1, "between 0.5 and 1"],
} satisfies Record<string, Range>;

function checkDesign(design: Design, context: DesignContext, problems: Problems, path: string): void {
  const { kind } = design;
  const { ratio, covariates } = context;
  checkRanges(design, RANGES, problems, path);
  const resamples = Number(design.thresholdResamples) || 0;
  enforceLimit("thresholdResamples", "threshold resamples", resamples, TRIAL_LIMITS.thresholdResamples);
  if (design.missingCovariates !== null) {
    checkChoice(design.missingCovariates, MISSING_COVARIATES, problems, `${path}.missingCovariates`);
  }
  if (design.weightModel !== null) {
    checkChoice(design.weightModel, WEIGHT_MODELS, problems, `${path}.weightModel`);
  }
  if (DESIGNS[kind].arms === "two equal" && !(ratio.length === 2 && hasEqualShares(ratio))) {
    const others = DESIGN_KINDS.filter((other) => DESIGNS[other].arms === "any").join(", ");
    const message = `${kind} works only with two arms of equal size. For ${ratio.join(":")}, use one of ${others}.`;
    problems.add(`${path}.kind`, message);
  }
  if (!DESIGNS[kind].needsCutpoints) return;
  for (const [position, covariate] of covariates.entries()) {
    if (hasMargins(covariate)) continue;
    const message = `${kind} balances levels, so the numeric covariate ${quote(covariate.name)} needs cutpoints.`;
    problems.add(`covariates.${position}.cutpoints`, message);
  }
}
