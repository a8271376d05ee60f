import { isAccepted } from "../../core/analysis/randomization/p-value.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { runTrial, tryAnalysis } from "../../core/planning/simulation/run-trial.ts";
import { withEffect } from "../../core/planning/simulation/subjects.ts";
import { type Replications, record, type Tally } from "../../core/planning/simulation/tally.ts";
import { drawPaperSubjects, PAPER_DRAWS, type PaperModel, paperTrial } from "./model.ts";

const PAPER_ESTIMATORS = ["DIFFERENCE_IN_MEANS", "OLS"] as const;
const PAPER_REPLICATIONS = 10_000;
const LEVEL = 0.95;

/** What the cells of one simulated trial have in common. */
export interface PaperSetting extends PaperModel {
  size: number;
  effect: number;
  design: DesignKind;
}

export interface PaperCell extends PaperSetting {
  estimator: (typeof PAPER_ESTIMATORS)[number];
  /** WALD is the paper's z form. */
  test: "WALD" | "RANDOMIZATION";
  published: number;
}

export interface ComparedCell extends PaperCell {
  ours: number;
  tolerance: number;
  verdict: "AGREES" | "MISPRINT" | "DISAGREES";
}

export function settingName({ size, effect, betas, correlation, design }: PaperSetting): string {
  return `${size} ${effect} ${betas} ${correlation} ${design}`;
}

/** The paper marks its 0.0535 as far from 0.05, and the cells beside it are near 0.001. */
const MISPRINT = { cell: "50 0 uniform 0.75 ATKINSON DIFFERENCE_IN_MEANS WALD", likelyValue: 0.001 };

export function countRejections(
  setting: PaperSetting,
  baseSeed: string,
  { first, count }: Replications,
): Tally {
  const { size, effect } = setting;
  const definition = paperTrial(setting.design, size);
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${baseSeed} ${settingName(setting)} ${replication}`;
    const subjects = drawPaperSubjects(setting, size, streamsFrom(seed)(0, "cohort"));
    const experiment = finish(runTrial({ definition, cohort: withEffect(subjects, effect), seed }));
    for (const estimator of PAPER_ESTIMATORS) {
      const analysis = finish(tryAnalysis(experiment, estimator, seed));
      const wald = analysis?.wald({ smallSample: false });
      record(tally, `${estimator} WALD`, !isAccepted(wald?.pValue ?? 1, LEVEL));
      // The paper has no randomization test for minimization.
      if (setting.design === "MINIMIZATION") continue;
      const test = analysis && finish(analysis.randomization({ draws: PAPER_DRAWS }));
      record(tally, `${estimator} RANDOMIZATION`, !isAccepted(test?.pValue ?? 1, LEVEL));
    }
  }
  return tally;
}

/** A cell agrees within 0.01 plus 3.5 standard errors of the difference between the two rates. */
export function compareCell(cell: PaperCell, tally: Tally): ComparedCell {
  const { sum, count } = tally[`${cell.estimator} ${cell.test}`];
  const ours = sum / count;
  const misprinted = `${settingName(cell)} ${cell.estimator} ${cell.test}` === MISPRINT.cell;
  const expected = misprinted ? MISPRINT.likelyValue : cell.published;
  const pooled = (sum + expected * PAPER_REPLICATIONS) / (count + PAPER_REPLICATIONS);
  const tolerance = 0.01 + 3.5 * Math.sqrt(pooled * (1 - pooled) * (1 / count + 1 / PAPER_REPLICATIONS));
  const verdict = Math.abs(ours - expected) > tolerance ? "DISAGREES" : misprinted ? "MISPRINT" : "AGREES";
  return { ...cell, ours, tolerance, verdict };
}
