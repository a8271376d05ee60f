import { Problems } from "../../../core/errors.ts";
import { findTrial } from "../../../db/queries/trials.ts";
import { trialNotFound } from "../../../service/failures.ts";
import {
  type Verification,
  verificationBytes,
  verificationCost,
  verify,
} from "../../../service/verification/verify.ts";
import { objectType, optional, required } from "../../declare.ts";
import { TrialType } from "../trial/trial.ts";

/** Reading an event, which is done for the whole log whatever the range. */
const READ_COST = 25_000;
/** A range cannot make that reading shorter, so a longer log counts as this long and can still be verified. */
const MOST_EVENTS_COUNTED = 1_000_000;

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
    async ({ id }, args, { call: { reader, scheduler } }) => {
      // After a mutation or in a subscription, the parent is older than the snapshot that the tables come from.
      const trial = await findTrial(reader.db, id);
      if (!trial) throw trialNotFound();
      const range = { from: args.from ?? 1, to: Math.min(args.to ?? trial.version, trial.version) };
      const problems = new Problems();
      if (range.from < 1 || range.from > trial.version)
        problems.add("from", `Must be from 1 to ${trial.version}.`);
      else if (range.to < range.from) problems.add("to", "Must not be before `from`.");
      problems.throwIfAny();

      const enrollments = Math.min(trial.subjectCount, range.to - range.from + 1);
      scheduler.budget.spend(
        "verification",
        Math.min(trial.version, MOST_EVENTS_COUNTED) * READ_COST + enrollments * verificationCost(trial),
      );
      return scheduler.run(() => verify(reader.db, trial, range, scheduler.pause), verificationBytes(trial));
    },
  ),
});
