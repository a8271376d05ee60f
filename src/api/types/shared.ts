// The arguments and enums that several subjects share.

import { ESTIMATOR_KINDS } from "../../core/analysis/estimators/index.ts";
import type { Estimator } from "../../core/analysis/types.ts";
import type { AllocationReason } from "../../core/designs/types.ts";
import type { Role, TrialStatus } from "../../core/trial/records.ts";
import type { Site } from "../../core/trial/sites.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../declare.ts";

export const TRIAL_ID = required("ID", "The trial's id or slug.");
export const EXTERNAL_ID = required("String", "Your id for the participant.");
export const COVARIATES = optional("JSON", "An object of values by covariate name, or its JSON text.");
export const REASON = required("String", "Kept in the log.");
export const OPTIONAL_REASON = optional("String", REASON.description);
export const DRY_RUN = withDefault(
  false,
  optional("Boolean", "Check the batch as if storing it, but store nothing."),
);

export const TrialStatusEnum = enumType<TrialStatus>(
  "TrialStatus",
  "PAUSED and COMPLETE take responses but no new subjects. CLOSED takes neither and is final.",
  {
    OPEN: "Takes subjects and responses.",
    PAUSED: "Takes responses only, for now.",
    COMPLETE: "Enrollment has ended. Still takes responses.",
    CLOSED: "Takes nothing, for good.",
  },
);

export const EstimatorEnum = enumType<Estimator>(
  "Estimator",
  "Under a matching design DIFFERENCE_IN_MEANS and OLS are the paper's combined estimators.",
  ESTIMATOR_KINDS,
);

export const AllocationReasonEnum = enumType<AllocationReason>(
  "AllocationReason",
  "Which rule gave a subject its arm.",
  {
    COIN: "The draw of a design that does not match.",
    BURN_IN: "A new block: matching had not begun.",
    EMPTY_RESERVOIR: "A new block: nobody was waiting for a match.",
    NO_CLOSE_MATCH: "A new block: nobody waiting was close enough.",
    CLUSTER: "It joined a cluster that had its arm already.",
    MISSING_COVARIATES: "A block of its own: a covariate was missing.",
    MATCHED: "A free slot in the block of similar earlier subjects.",
  },
);

const SITE = {
  covariate: required("String", "The name of a CATEGORICAL covariate."),
  level: required("String", "One of its levels."),
};
export const SiteType = objectType<Site>(
  "Site",
  "The subjects who have one level of a covariate.",
).withFields(SITE);
export const SITE_ARGUMENT = optional(
  inputType("SiteInput", "The subjects who have one level of a covariate.", SITE),
  "For a RECRUITER or MONITOR, who then reaches only the subjects who have that level, and enrolls only such.",
);
export const SITE_FIELD = optional(SiteType, "The one site that it reaches. Null for the whole trial.");

export const RoleEnum = enumType<Role>(
  "Role",
  "What a key or a person may do in a trial. The deployment's admin key may do everything.",
  {
    PARTICIPANT:
      "Safe in a web page: evaluate, addAlias, enrollSubject, recordResponse and trackEvent, and sees only the Enrollment's own scalars.",
    RECRUITER: "A platform's back end: all subject mutations, single or batch, and progress counts.",
    MONITOR:
      "Blinded: counts and covariates, never an arm, block, response, match, weight or inference, by any path.",
    ANALYST: "Reads everything, changes nothing.",
    MANAGER: "Runs the trial as the admin would, its keys and its people's roles included.",
  },
);
