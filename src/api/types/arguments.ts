// The arguments that several subjects share.
import { optional, required, withDefault } from "../declare.ts";

export const TRIAL_ID = required("ID", "The trial's id.");
export const EXTERNAL_ID = required("String", "Your id for the participant.");
export const COVARIATES = optional("JSON", "An object of values by covariate name, or its JSON text.");
export const REASON = required("String", "Kept in the log.");
export const OPTIONAL_REASON = optional("String", REASON.description);
export const DRY_RUN = withDefault(
  false,
  optional("Boolean", "Check the batch as if storing it, but store nothing."),
);
