import type { Covariate } from "../covariates/types.ts";
import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkChoice } from "../text/checks.ts";
import { quote } from "../text/names.ts";
import { hasEqualShares, slotsOf } from "./arms.ts";
import { defineBlockSizes } from "./block-sizes.ts";
import { BOUNDS, burnInBlocks } from "./bounds.ts";
import { defineStrata } from "./strata.ts";
import {
  DESIGN_KINDS,
  type Design,
  type DesignInput,
  type DesignKind,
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

const WEIGHTED: readonly DesignKind[] = ["KK21_NAIVE", "KK21_STEPWISE"];
const MATCHING: readonly DesignKind[] = ["KK14", ...WEIGHTED];
const TWO_EQUAL_ARMS: readonly DesignKind[] = ["EFRON", "MINIMIZATION", "ATKINSON"];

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
  strata: ["PERMUTED_BLOCKS", ...MATCHING],
  blockSizes: ["PERMUTED_BLOCKS"],
};

export interface DesignContext {
  covariates: readonly Covariate[];
  plannedSize: number | null;
  /** In lowest terms. By default, two equal arms. */
  ratio?: readonly number[];
  /** The matches are given, so a matching design does not need the covariates that it matched on. */
  finished?: boolean;
}

/** A design as any release stored it. Release 0.1.0 had two equal arms and no strata. */
export type StoredDesign = Omit<Design, "ratio" | "strata" | "blockSizes" | "refills"> & Partial<Design>;

export function upgradeDesign(stored: StoredDesign): Design {
  return { ratio: [1, 1], strata: null, blockSizes: null, refills: null, ...stored };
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
  const { covariates, plannedSize, ratio = [1, 1] } = context;
  const slots = slotsOf(ratio);

  function setting<Name extends DesignSetting>(name: Name, fallback: Design[Name]): Design[Name] | null {
    const value = input?.[name] as Design[Name] | undefined;
    // Forms send an empty list for "none".
    const given = Array.isArray(value) && value.length === 0 ? null : value;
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
    ratio: [...ratio],
    strata: defineStrata(setting("strata", null), covariates, problems, `${path}.strata`),
    blockSize: kind === "BCRD" ? plannedSize : null,
    blockSizes: defineBlockSizes(
      setting("blockSizes", [2 * slots, 3 * slots]),
      ratio,
      problems,
      `${path}.blockSizes`,
    ),
    burnIn: setting("burnIn", plannedSize === null ? null : defaultBurnIn(plannedSize, slots)),
    refills: null,
    lambda: setting("lambda", 0.1),
    thresholdResamples: setting("thresholdResamples", 500),
    coinBias: setting("coinBias", kind === "EFRON" ? 2 / 3 : 0.8),
    armBlindWeights: setting("armBlindWeights", false),
    missingCovariates: setting("missingCovariates", "IMPUTE"),
    weightModel: setting("weightModel", "LINEAR"),
  };
  checkRanges(design, problems, path);
  checkFit(design, context, problems, path);
  if (design.burnIn !== null) design.refills = refillsAfter(design.burnIn, plannedSize ?? 0, slots);
  return design;
}

/**
 * Enough blocks are opened to hold 70% of the trial, or to fill the reservoir if that comes first. With pairs
 * this is the paper's 35% of the subjects.
 */
function defaultBurnIn(plannedSize: number, slots: number): number {
  // Whole numbers first: 0.35 × size can land just above an integer.
  const blocks = Math.max(0, Math.ceil((70 * plannedSize) / (100 * slots)));
  return Math.min(blocks, burnInBlocks(BOUNDS, slots));
}

/**
 * Matches soon use up a reservoir, and are much less close from then on. So a burn-in that fills it keeps it
 * full, until what is left of the planned trial is no more than the end of the largest trial that needs no refills.
 */
function refillsAfter(burnIn: number, plannedSize: number, slots: number): number {
  const full = burnInBlocks(BOUNDS, slots);
  if (burnIn < full) return 0;
  return Math.max(0, Math.floor(plannedSize / slots - (30 * full) / 70) - burnIn);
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
  const { kind, ratio, blockSize, burnIn } = design;
  const slots = slotsOf(ratio);
  if (TWO_EQUAL_ARMS.includes(kind) && !(ratio.length === 2 && hasEqualShares(ratio))) {
    const others = DESIGN_KINDS.filter((other) => !TWO_EQUAL_ARMS.includes(other)).join(", ");
    const message = `${kind} works only with two arms of equal size. For ${ratio.join(":")}, use one of ${others}.`;
    problems.add(`${path}.kind`, message);
  }
  if (kind === "BCRD" && (blockSize === null || blockSize < slots || blockSize % slots !== 0)) {
    const needed = slots === 2 ? "an even plannedSize" : `a plannedSize that is a multiple of ${slots}`;
    problems.add("plannedSize", `BCRD splits a block ${ratio.join(":")}, so it needs ${needed}.`);
  }
  const needsCovariates = kind === "MINIMIZATION" || (isMatching(kind) && !context.finished);
  if (needsCovariates && context.covariates.length === 0) {
    problems.add(
      "covariates",
      `${kind} needs at least one covariate. With none, use BERNOULLI, BCRD or PERMUTED_BLOCKS.`,
    );
  }
  if (isMatching(kind) && burnIn === null) {
    problems.add(`${path}.burnIn`, `${kind} needs a burnIn, or a plannedSize to take a share of.`);
  }
  if (kind !== "MINIMIZATION") return;
  for (const [position, { name, type, cutpoints }] of context.covariates.entries()) {
    if (type !== "NUMERIC" || cutpoints !== null) continue;
    const message = `MINIMIZATION balances levels, so the numeric covariate ${quote(name)} needs cutpoints.`;
    problems.add(`covariates.${position}.cutpoints`, message);
  }
}
