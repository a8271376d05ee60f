import { DESIGN_KINDS, type DesignKind } from "../../core/designs/types.ts";
import type { Random } from "../../core/math/random.ts";
import { simulatedDefinition } from "../../core/planning/simulation/run-trial.ts";
import { drawSubjects, normalCovariates, type Subjects } from "../../core/planning/simulation/subjects.ts";
import type { TrialDefinition } from "../../core/trial/definition.ts";

/** β₁, β₂ and β₃ of y = β₁x₁ + β₂x₂ + β₃x₁² + effect · w + noise. */
const BETAS = { uniform: [1, 1, 1], varied: [6, 1, 2] } as const;

/** One of the populations of the paper's section 3.1. */
export interface PaperModel {
  betas: keyof typeof BETAS;
  /** Between the two covariates, each N(1, 1). */
  correlation: number;
}

/** The designs and estimators see x₁ and x₂, but not the square. */
export const PAPER_COVARIATES = normalCovariates(2);
export const PAPER_DRAWS = 501;
export const PAPER_DESIGNS = DESIGN_KINDS.filter((kind) => kind !== "PERMUTED_BLOCKS");

export function drawPaperSubjects(
  { betas, correlation }: PaperModel,
  size: number,
  random: Random,
): Subjects {
  const [first, second, square] = BETAS[betas];
  return drawSubjects(size, () => {
    const shared = random.normal();
    const x1 = 1 + shared;
    const x2 = 1 + correlation * shared + Math.sqrt(1 - correlation ** 2) * random.normal();
    return { values: [x1, x2], response: first * x1 + second * x2 + square * x1 * x1 + random.normal() };
  });
}

/** The paper's settings are our defaults, except that its minimization tosses no coin. */
export function paperTrial(kind: DesignKind, size: number): TrialDefinition {
  const design = { kind, coinBias: kind === "MINIMIZATION" ? 1 : null };
  return simulatedDefinition({ design, covariates: PAPER_COVARIATES, plannedSize: size });
}
