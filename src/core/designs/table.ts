import type { DesignRules } from "./kind.ts";
import { ATKINSON } from "./kinds/atkinson.ts";
import { BCRD } from "./kinds/bcrd.ts";
import { BERNOULLI } from "./kinds/bernoulli.ts";
import { EFRON } from "./kinds/efron.ts";
import { KK14 } from "./kinds/kk14.ts";
import { KK21_NAIVE } from "./kinds/kk21-naive.ts";
import { KK21_STEPWISE } from "./kinds/kk21-stepwise.ts";
import { MINIMIZATION } from "./kinds/minimization.ts";
import { PERMUTED_BLOCKS } from "./kinds/permuted-blocks.ts";
import { DESIGN_KINDS, type DesignKind, type DesignSetting } from "./types.ts";

/** Every design, in the order that a form offers them. */
export const DESIGNS: Record<DesignKind, DesignRules> = {
  KK21_STEPWISE,
  KK21_NAIVE,
  KK14,
  PERMUTED_BLOCKS,
  MINIMIZATION,
  ATKINSON,
  EFRON,
  BCRD,
  BERNOULLI,
};

export const DEFAULT_DESIGN: DesignKind = "KK21_STEPWISE";

/** Coin flips: what other designs are compared with, and what is assumed of a trial that names no design. */
export const SIMPLE_DESIGN: DesignKind = "BERNOULLI";

/** The designs whose ratio can change during a trial. */
export const PHASED_DESIGNS = DESIGN_KINDS.filter((kind) => DESIGNS[kind].hasPhases);

export function isMatching(kind: DesignKind): boolean {
  return DESIGNS[kind].blocks === "matched";
}

/** Whether the design fills one block after another. A match is not such a block. */
export function fillsBlocks(kind: DesignKind): boolean {
  return DESIGNS[kind].blocks === "fixed" || DESIGNS[kind].blocks === "permuted";
}

/** The settings that a design takes, with their defaults for two equal arms and no planned size. */
export function usualSettings(kind: DesignKind): ReturnType<DesignRules["defaults"]> {
  return DESIGNS[kind].defaults({ plannedSize: null, slots: 2 });
}

export function takes(kind: DesignKind, setting: DesignSetting): boolean {
  return setting in usualSettings(kind);
}

export function designsTaking(setting: DesignSetting): DesignKind[] {
  return DESIGN_KINDS.filter((kind) => takes(kind, setting));
}
