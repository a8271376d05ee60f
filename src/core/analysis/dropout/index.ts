// What dropout and exclusions could have done to a result. It stands beside the verdict, and never changes it.

import type { Work } from "../../math/work.ts";
import { type Experiment, withExclusionsUndone } from "../../trial/experiment.ts";
import { answerIfPossible } from "../analyze.ts";
import { DEFAULT_LEVEL } from "../arguments.ts";
import type { Question } from "../fitted.ts";
import { type Progress, progressWarnings, restsOnAnytime } from "../progress.ts";
import { unitsOf } from "../sample/clusters.ts";
import type { Analysis, Interval } from "../types.ts";
import { leeBounds } from "./bounds.ts";
import { questionAboutEverybody } from "./everybody.ts";
import { dropoutPValue, followUpOf, type Tally, totalOf } from "./follow-up.ts";

export interface ArmDropout extends Tally {
  arm: string;
}

/** The same effect from other subjects. Its interval is Wald's or, where the verdict's is, the anytime one. */
export interface OtherEstimate {
  estimate: number;
  interval: Interval;
  subjectsUsed: number;
}

export interface Dropout {
  /** As the analysis's `arms`. */
  arms: ArmDropout[];
  /** Of the test that both lose the same share. Null if nobody was lost, and for a free contrast. */
  pValue: number | null;
  /** Lee's. Null then too, and for a rate or a time to event. */
  bounds: Interval | null;
  /** Of the other estimates' intervals, which are corrected for no other comparison. */
  level: number;
  /** With the exclusions undone. Null if they took no response out. */
  withExcluded: OtherEstimate | null;
  /** Null if nobody was lost, and where the covariates give no such estimate. */
  onEverybody: OtherEstimate | null;
}

export function* dropoutOf(
  dataset: { experiment: Experiment; progress?: Progress | null },
  analysis: Analysis,
  level = DEFAULT_LEVEL,
): Work<Dropout> {
  const { experiment } = dataset;
  const { comparison, estimator, within } = analysis;
  const { arm, versus, groups, outcome } = comparison;
  const followUp = yield* followUpOf(dataset, comparison, within);
  const hasSides = arm !== null && versus !== null;
  const arms = hasSides
    ? [versus, arm].map((name, side) => ({
        arm: name,
        ...totalOf(
          followUp,
          groups.map((own) => own[side]),
        ),
      }))
    : groups[0].map((own) => ({ arm: experiment.arms[own], ...totalOf(followUp, [own]) }));
  if (arms.every(({ lost }) => lost === 0))
    return { arms, level, pValue: null, bounds: null, withExcluded: null, onEverybody: null };

  const anytime = restsOnAnytime(progressWarnings(dataset, outcome.name));
  function* estimateOf(question: Question | null): Work<OtherEstimate | null> {
    const found = question && (yield* answerIfPossible(question, analysis.seed))?.analysis;
    if (!found) return null;
    const interval = anytime ? found.anytimeInterval({ level }) : found.wald({ level }).interval;
    return { estimate: found.estimate, interval, subjectsUsed: found.subjectsUsed };
  }
  const undone = withExclusionsUndone(experiment);
  const withExcluded = yield* estimateOf(
    undone && { experiment: unitsOf(undone), comparison, estimator, within },
  );
  return {
    arms,
    level,
    pValue: hasSides ? yield* dropoutPValue(followUp) : null,
    bounds: hasSides ? yield* leeBounds(followUp) : null,
    withExcluded: withExcluded?.subjectsUsed === analysis.subjectsUsed ? null : withExcluded,
    onEverybody: yield* estimateOf(questionAboutEverybody(followUp)),
  };
}
