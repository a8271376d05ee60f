// Who has responded, who is lost, and whether the arms lose the same share.

import { forEachIndex, type Work } from "../../math/work.ts";
import { enrolledBefore } from "../../outcomes/outcomes.ts";
import type { Experiment } from "../../trial/experiment.ts";
import { anyBinPValue, memberDropoutPValue } from "../diagnostics/dropout-tests.ts";
import type { Progress } from "../progress.ts";
import { unitsOf } from "../sample/clusters.ts";
import { observationsOf, type Within } from "../sample/measured.ts";
import { concurrentIn } from "../sample/phases.ts";
import { strataOf } from "../sample/strata.ts";
import type { Comparison } from "../types.ts";

/** The fields of `Tally`, and `apart` for a subject whom the comparison is not about. */
export const FATE = { apart: 0, awaited: 1, responded: 2, lost: 3 };

export interface Tally {
  responded: number;
  /** Left without a response that counts: by silence, withdrawal, exclusion, an expired hold, a merge or an erasure. */
  lost: number;
  /** The response can still come, or the window is not over. */
  awaited: number;
}

export interface FollowUp {
  experiment: Experiment;
  comparison: Comparison;
  /** Each subject's `FATE`. */
  fates: Uint8Array;
  stratumAt(position: number): number;
  /** By stratum, and then by arm. A phase is a stratum. */
  tallies: Tally[][];
}

export function* followUpOf(
  { experiment, progress }: { experiment: Experiment; progress?: Progress | null },
  comparison: Comparison,
  within?: Within,
): Work<FollowUp> {
  const { arms, assigned } = experiment;
  const { values, unfollowed } = observationsOf(experiment, comparison);
  const { outcome } = comparison;
  // A cluster trial's subgroups and strata are made of clusters.
  const unitAt = (position: number): number => experiment.clusters?.[position] ?? position;
  const isConcurrent = concurrentIn(experiment, comparison);
  const mayRespond = (position: number): boolean =>
    !outcome.tracked && progress != null && progress.status !== "CLOSED" && !progress.isWithdrawn(position);
  function fateAt(position: number): number {
    if (!isConcurrent(position) || within?.(unitAt(position)) === false) return FATE.apart;
    if (!Number.isNaN(values[position])) return FATE.responded;
    if (position < enrolledBefore(outcome)) return FATE.apart;
    return unfollowed?.[position] || mayRespond(position) ? FATE.awaited : FATE.lost;
  }

  const strata = strataOf(unitsOf(experiment));
  const stratumAt = (position: number): number => strata?.of[unitAt(position)] ?? 0;
  const fates = new Uint8Array(assigned.length);
  const tallies = Array.from({ length: strata?.count ?? 1 }, () =>
    arms.map(() => ({ responded: 0, lost: 0, awaited: 0 })),
  );
  yield* forEachIndex(assigned.length, 20, (position) => {
    const fate = fateAt(position);
    const tally = tallies[stratumAt(position)][assigned[position]];
    fates[position] = fate;
    tally.responded += Number(fate === FATE.responded);
    tally.lost += Number(fate === FATE.lost);
    tally.awaited += Number(fate === FATE.awaited);
  });
  return { experiment, comparison, fates, stratumAt, tallies };
}

/** Of these arms together, over all strata. */
export function totalOf({ tallies }: FollowUp, arms: readonly number[]): Tally {
  const own = tallies.flatMap((byArm) => arms.map((arm) => byArm[arm]));
  const sum = (fate: keyof Tally): number => own.reduce((total, tally) => total + tally[fate], 0);
  return { responded: sum("responded"), lost: sum("lost"), awaited: sum("awaited") };
}

/** Those whose fate is known. */
export function settled({ responded, lost }: Tally): number {
  return responded + lost;
}

/** Of the test that two arms lose the same share. Null unless some stratum has both arms, a responder and a loss. */
export function* dropoutPValue({ experiment, comparison, fates, tallies }: FollowUp): Work<number | null> {
  const isSettled = (position: number): boolean => [FATE.responded, FATE.lost].includes(fates[position]);
  if (experiment.clusters) return yield* memberDropoutPValue(experiment, comparison, isSettled);
  const tables = tallies
    .flatMap((byArm) => comparison.groups.map((group) => group.map((arm) => byArm[arm])))
    .filter(
      (pair) => pair.every(settled) && pair.some((own) => own.lost) && pair.some((own) => own.responded),
    )
    .map((pair) => pair.map((own) => ({ size: settled(own), marked: own.lost })));
  return tables.length > 0 ? anyBinPValue(tables) : null;
}
