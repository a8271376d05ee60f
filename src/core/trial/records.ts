// The shapes stored as JSON, as the rest of the code sees them. Earlier releases' are upgraded as they are read.

import type { Estimator } from "../analysis/types.ts";
import { type StoredDesign, upgradeDesign } from "../designs/settings.ts";
import type { Allocation } from "../designs/types.ts";
import {
  DEFAULT_OUTCOME,
  enrolledBefore,
  type Observation,
  type Outcome,
  startingObservation,
} from "../outcomes/outcomes.ts";
import type { TrialDefinition } from "./definition.ts";

export const TRIAL_STATUSES = ["OPEN", "PAUSED", "COMPLETE", "CLOSED"] as const;
export type TrialStatus = (typeof TRIAL_STATUSES)[number];

export const ROLES = ["PARTICIPANT", "RECRUITER", "MONITOR", "ANALYST"] as const;
export type Role = (typeof ROLES)[number];

/** `CovariateValues` with null for missing, as JSON has no NaN. */
export type StoredValues = (number | null)[];

/** By outcome. Where nothing was recorded the entry is null or absent, so read it with `observationOf`. */
export type StoredObservations = readonly (Observation | null)[];

/** Why a subject got its arm. An erasure clears the figures that rested on the erased: see `clearExplanations`. */
export type Explanation = Omit<Allocation, "arm" | "block" | "blockSize">;

/** Fixed when the trial is created, but for what `TrialAmended` changes. */
export interface TrialSettings extends TrialDefinition {
  name: string;
  maxSize: number | null;
  primaryEstimator: Estimator;
  seedHash: string;
}

/** Release 0.1.0 had no factors, and one unnamed number for an outcome. */
export type StoredSettings = Omit<TrialSettings, "design" | "factors" | "outcomes"> &
  Partial<Pick<TrialSettings, "factors" | "outcomes">> & { design: StoredDesign };

export function upgradeSettings(stored: StoredSettings): TrialSettings {
  const { design, factors = null, outcomes = [DEFAULT_OUTCOME] } = stored;
  return { ...stored, design: upgradeDesign(design), factors, outcomes };
}

/** Release 0.1.0 stored the second arm's probability alone. */
export type StoredExplanation =
  Explanation | (Omit<Explanation, "probabilities"> & { treatmentProbability: number });

export function upgradeExplanation(stored: StoredExplanation): Explanation {
  if (!(stored instanceof Object && "treatmentProbability" in stored)) return stored;
  const { treatmentProbability, ...rest } = stored;
  return { ...rest, probabilities: [1 - treatmentProbability, treatmentProbability] };
}

/** A subject's value for the outcome with this index, whether or not it is excluded. */
export function observationOf(
  outcomes: readonly Outcome[],
  { sequence, observations }: { sequence: number; observations: StoredObservations },
  outcome: number,
): Observation | null {
  const declared = outcomes[outcome];
  return (
    observations[outcome] ?? (sequence > enrolledBefore(declared) ? startingObservation(declared) : null)
  );
}

/** What stands for an erased subject. Ids are trimmed, so no request can name or take one that ends in a space. */
export function placeholderOf(
  { covariates }: TrialSettings,
  sequence: number,
): { externalId: string; values: StoredValues } {
  return { externalId: `(erased ${sequence}) `, values: covariates.map(() => null) };
}

/** Of an id in an export, where its last space may have been trimmed. */
export function isErasedId(id: string): boolean {
  return /^\(erased \d+\) ?$/.test(id);
}

export function fromStoredValues(values: StoredValues): number[] {
  return values.map((value) => value ?? Number.NaN);
}

export function toStoredValues(values: number[]): StoredValues {
  return values.map((value) => (Number.isNaN(value) ? null : value));
}
