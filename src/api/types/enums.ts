import type { Estimator } from "../../core/analysis/types.ts";
import type { AllocationReason } from "../../core/designs/types.ts";
import type { Role, TrialStatus } from "../../core/trial/records.ts";
import { enumType } from "../declare.ts";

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
  "Under a matching design the first two are the paper's combined estimators.",
  {
    DIFFERENCE_IN_MEANS:
      "Ignores the covariates. Under matching it is the paper's combined estimator, not the plain difference.",
    OLS: "Adjusts for the covariates linearly. Under matching it is the paper's combined estimator.",
    POOLED: "One penalized, flexible regression over all subjects.",
    LIN: "Least squares on the arms, the centred covariates and their products, with HC2 errors. Ignores matches.",
  },
);

export const AllocationReasonEnum = enumType<AllocationReason>(
  "AllocationReason",
  "Which rule gave a subject its arm.",
  {
    COIN: "The draw of a design that does not match.",
    BURN_IN: "A new block: matching had not begun.",
    EMPTY_RESERVOIR: "A new block: nobody was waiting for a match.",
    NO_CLOSE_MATCH: "A new block: nobody waiting was close enough.",
    MISSING_COVARIATES: "A block of its own: a covariate was missing.",
    MATCHED: "A free slot in the block of similar earlier subjects.",
  },
);

export const RoleEnum = enumType<Role>(
  "Role",
  "What a trial's key may do. The deployment's admin key may do everything.",
  {
    PARTICIPANT:
      "Safe in a web page: enrollSubject, recordResponse and trackEvent, and sees only the Enrollment's own scalars.",
    RECRUITER: "A platform's back end: all subject mutations, single or batch, and progress counts.",
    MONITOR:
      "Blinded: counts and covariates, never an arm, block, response, match, weight or inference, by any path.",
    ANALYST: "Reads everything, changes nothing.",
  },
);
