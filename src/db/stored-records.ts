// How the JSON that is stored of trials and subjects is read. Earlier releases' shapes are upgraded on the way.

import type { Estimator } from "../core/analysis/types.ts";
import type { CovariateValues } from "../core/covariates/covariates.ts";
import { type StoredDesign, upgradeDesign } from "../core/designs/settings.ts";
import { DEFAULT_OUTCOME } from "../core/outcomes/outcomes.ts";
import type { Explanation, Subject, TrialSettings } from "../core/trial/records.ts";

/** The service also fixes these when it creates a trial. */
export interface ServiceSettings extends TrialSettings {
  primaryEstimator: Estimator;
  seedHash: string;
}

/** Release 0.1.0 had no factors, and one unnamed number for an outcome. */
export type StoredSettings = Omit<ServiceSettings, "design" | "factors" | "outcomes"> &
  Partial<Pick<ServiceSettings, "factors" | "outcomes">> & { design: StoredDesign };

export function upgradeSettings(stored: StoredSettings): ServiceSettings {
  const { design, factors = null, outcomes = [DEFAULT_OUTCOME] } = stored;
  return { ...stored, design: upgradeDesign(design), factors, outcomes };
}

/** Release 0.1.0 stored the second arm's probability alone. */
export function upgradeExplanation(
  stored: Explanation | (Omit<Explanation, "probabilities"> & { treatmentProbability: number }),
): Explanation {
  if (!(stored instanceof Object && "treatmentProbability" in stored)) return stored;
  const { treatmentProbability, ...rest } = stored;
  return { ...rest, probabilities: [1 - treatmentProbability, treatmentProbability] };
}

/** JSON has null for the NaN of a missing covariate. Anything but a list is passed on, for verification to find. */
export function readValues(stored: unknown): CovariateValues {
  return Array.isArray(stored) ? stored.map((value) => value ?? Number.NaN) : (stored as CovariateValues);
}

/** JSON has null both for a response that was never recorded and for one that was removed. Both are read as undefined. */
export function readObservations(stored: Subject["observations"]): Subject["observations"] {
  return Array.isArray(stored) ? stored.map((observation) => observation ?? undefined) : stored;
}
