// A trial's counts and covariates by arm, from the totals that Postgres keeps. No subject is read.

import { enrolledBefore } from "../core/outcomes/outcomes.ts";
import type { TrialSettings } from "../core/trial/records.ts";
import { NAMES, type Total, type Totals } from "../db/queries/totals.ts";

export interface ArmCounts {
  arm: string;
  subjectCount: number;
  clusterCount: number | null;
  withdrawnCount: number;
  /** For each outcome, the subjects with a value that counts. */
  responseCounts: number[];
}

export function countArms({ arms, outcomes, clusterCovariates }: TrialSettings, totals: Totals): ArmCounts[] {
  return arms.map((label, arm) => {
    const count = (name: string): number => totals(name, arm).count;
    const included = count(NAMES.subjects) - count(NAMES.excluded);
    return {
      arm: label,
      subjectCount: count(NAMES.subjects),
      clusterCount: clusterCovariates ? count(NAMES.clusters) : null,
      withdrawnCount: count(NAMES.withdrawn),
      responseCounts: outcomes.map((outcome, index) =>
        outcome.tracked && enrolledBefore(outcome) === 0 ? included : count(NAMES.outcome(index)),
      ),
    };
  });
}

export interface ArmBalance extends Total {
  arm: string;
  /** Against the first arm, for which it is null. */
  standardizedDifference: number | null;
}

/** One numeric or boolean covariate, or one level of a categorical, over the subjects that have a value. */
export interface CovariateSummary extends Total {
  covariate: string;
  level: string | null;
  missingCount: number;
  arms: ArmBalance[];
}

/** `gaps` stand in for the differences of the arms' means, in the order of the summaries. */
export function summarizeCovariates(
  { arms, covariates }: TrialSettings,
  totals: Totals,
  gaps?: (number | null)[][],
): CovariateSummary[] {
  let row = 0;
  /** `totalOf` takes an arm, or null for all of them. */
  function summarize(
    covariate: string,
    level: string | null,
    totalOf: (arm: number | null) => Total,
  ): CovariateSummary {
    const [all, reference] = [totalOf(null), totalOf(0)];
    const own = gaps?.[row++];
    return {
      covariate,
      level,
      ...all,
      missingCount: totals(NAMES.subjects, null).count - all.count,
      arms: arms.map((label, arm) => ({
        arm: label,
        ...totalOf(arm),
        standardizedDifference:
          arm === 0 ? null : standardizedDifference(reference, totalOf(arm), own?.[arm]),
      })),
    };
  }
  return covariates.flatMap(({ name, levels }, index) => {
    const answered = (arm: number | null): Total => totals(NAMES.covariate(index), arm);
    if (!levels) return summarize(name, null, answered);
    return levels.map((level, code) =>
      summarize(name, level, (arm) => share(totals(NAMES.level(index, code), arm), answered(arm))),
    );
  });
}

/** The mean and spread of a column that is 1 for the subjects with a level, and 0 for those with another. */
function share(withLevel: Total, { count }: Total): Total {
  const others = count - withLevel.count;
  return {
    count,
    mean: count > 0 ? withLevel.count / count : null,
    standardDeviation: count > 1 ? Math.sqrt((withLevel.count * others) / (count * (count - 1))) : null,
  };
}

function standardizedDifference(
  reference: Total,
  other: Total,
  gap: number | null = (other.mean ?? 0) - (reference.mean ?? 0),
): number | null {
  if (gap === null || reference.standardDeviation === null || other.standardDeviation === null) return null;
  const spread = Math.hypot(reference.standardDeviation, other.standardDeviation) / Math.SQRT2;
  return spread > 0 ? gap / spread : null;
}
