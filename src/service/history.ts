// How a trial grew, and how its weights moved, at evenly spaced subjects.

import type { Covariate } from "../core/covariates/covariates.ts";
import { boundsOf } from "../core/designs/bounds.ts";
import { badInput } from "../core/errors.ts";
import type { Database } from "../db/connection/drivers.ts";
import { type Arrival, arrivalsBySequence, weightsBySequence } from "../db/queries/subjects.ts";
import type { TrialRow } from "../db/tables.ts";

export interface NamedWeight {
  covariate: string;
  weight: number;
}

export function nameWeights(
  covariates: readonly Covariate[],
  weights: number[] | null,
): NamedWeight[] | null {
  return weights?.map((weight, index) => ({ covariate: covariates[index].name, weight })) ?? null;
}

export interface WeightPoint {
  sequence: number;
  weights: NamedWeight[];
}

/** At most `points` sequence numbers from `first` to the latest, both included. */
function spaced({ subjectCount }: TrialRow, first: number, points: number): number[] {
  if (points < 2) throw badInput([{ path: "points", message: "Must be at least 2." }]);
  const span = subjectCount - first;
  const length = Math.max(0, Math.min(points, span + 1));
  return Array.from({ length }, (_, index) => first + Math.round((span * index) / Math.max(1, length - 1)));
}

export function enrollmentHistory(db: Database, trial: TrialRow, points: number): Promise<Arrival[]> {
  return arrivalsBySequence(db, trial.id, spaced(trial, 1, points));
}

/** Null where the design has no weights. */
export async function weightHistory(
  db: Database,
  trial: TrialRow,
  points: number,
): Promise<WeightPoint[] | null> {
  if (trial.weights === null) return null;
  const { design, covariates } = trial.settings;
  const first = Math.min(design.burnIn ?? 0, boundsOf(design).burnIn) + 1;
  // While the reservoir is being refilled, every second entrant makes no search, and so has no weights. Taking odd
  // and even sequence numbers in turn then finds half of the points, where an even step might find none.
  const refilled = (design.burnIn ?? 0) + (design.refills ?? 0) >= first;
  const sequences = spaced(trial, first, points).map((each, at) =>
    refilled ? each - ((each + at) % 2) : each,
  );
  return (await weightsBySequence(db, trial.id, sequences)).flatMap((row) => {
    const weights = nameWeights(covariates, row.weights);
    return weights ? [{ ...row, weights }] : [];
  });
}
