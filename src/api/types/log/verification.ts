import { verifyRange } from "../../../service/verification/range.ts";
import type { Verification } from "../../../service/verification/verify.ts";
import { objectType, optional, required } from "../../declare.ts";
import { TrialType } from "../trial/trial.ts";

const VerificationType = objectType<Verification>(
  "Verification",
  "Whether the stored data are what the seed and the log produce.",
).withFields({
  consistent: required("Boolean", "True if nothing disagrees."),
  eventsChecked: required("Int", "Up to and including the first mismatch."),
  firstMismatch: optional("Int", "The version of the first event that no longer agrees."),
  restoredFrom: optional(
    "Int",
    "The version at which the first erased subject enrolled. Arms assigned from there to `restoredTo` were verified before the erasure, and are now taken as recorded, not decided again. Null without an erasure.",
  ),
  restoredTo: optional("Int", "The version of the latest erasure."),
});

TrialType.withFields({
  verification: optional(
    VerificationType,
    "Replays the log from the seed and compares every arm, block, covariate, response, key and allowed origin.",
    {
      from: optional(
        "Int",
        "The first version to check. Default 1. A very large trial is verified in parts.",
      ),
      to: optional("Int", "The last version to check. Default: the latest."),
    },
    ({ id }, range, { call }) => verifyRange(call.reader.db, call.scheduler, id, range),
  ),
});
