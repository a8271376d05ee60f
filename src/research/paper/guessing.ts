import type { DesignKind } from "../../core/designs/types.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { armImbalance, guessRate } from "../../core/planning/simulation/replicate.ts";
import { runTrial } from "../../core/planning/simulation/run-trial.ts";
import { withEffect } from "../../core/planning/simulation/subjects.ts";
import {
  type Measured,
  meanOf,
  type Replications,
  record,
  type Tally,
} from "../../core/planning/simulation/tally.ts";
import { drawPaperSubjects, paperTrial } from "./model.ts";

const SIZE = 100;
const PAPER_REPLICATIONS = 1_000;

/** The table of the paper's section 3.2, which has no row for Atkinson's design. */
const PUBLISHED: Partial<Record<DesignKind, { guessRate: number; armImbalance: number }>> = {
  BERNOULLI: { guessRate: 0.5014, armImbalance: 0.0394 },
  BCRD: { guessRate: 0.5553, armImbalance: 0 },
  EFRON: { guessRate: 0.6232, armImbalance: 0.0071 },
  MINIMIZATION: { guessRate: 0.6759, armImbalance: 0.0028 },
  KK14: { guessRate: 0.5397, armImbalance: 0.014 },
  KK21_NAIVE: { guessRate: 0.5411, armImbalance: 0.0132 },
  KK21_STEPWISE: { guessRate: 0.5432, armImbalance: 0.0119 },
};

export interface ComparedFigure extends Measured {
  published: number | null;
  agrees: boolean;
}

export interface Guessing {
  design: DesignKind;
  guessRate: ComparedFigure;
  armImbalance: ComparedFigure;
}

export function countGuesses(kind: DesignKind, baseSeed: string, { first, count }: Replications): Tally {
  const definition = paperTrial(kind, SIZE);
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${baseSeed} guessing ${kind} ${replication}`;
    const subjects = drawPaperSubjects(
      { betas: "uniform", correlation: 0.75 },
      SIZE,
      streamsFrom(seed)(0, "cohort"),
    );
    const { assigned, design } = finish(runTrial({ definition, cohort: withEffect(subjects, 1), seed }));
    record(tally, "guessRate", guessRate(assigned, design.ratio));
    record(tally, "armImbalance", armImbalance(assigned, design.ratio));
  }
  return tally;
}

/** A figure agrees within 3.5 standard errors of the difference, taking the paper's trials to vary as ours do. */
export function compareGuessing(design: DesignKind, tally: Tally): Guessing {
  const compare = (figure: "guessRate" | "armImbalance"): ComparedFigure => {
    const { value, error } = meanOf(tally[figure]);
    const published = PUBLISHED[design]?.[figure] ?? null;
    const tolerance = 3.5 * error * Math.sqrt(1 + tally[figure].count / PAPER_REPLICATIONS);
    return {
      value,
      error,
      published,
      agrees: published === null || Math.abs(value - published) <= tolerance,
    };
  };
  return { design, guessRate: compare("guessRate"), armImbalance: compare("armImbalance") };
}
