import { badInput } from "../../core/errors.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { findTrial } from "../../db/queries/trials.ts";
import { trialNotFound } from "../failures.ts";
import type { Scheduler } from "../scheduler.ts";
import { type Verification, verificationBytes, verificationCost, verify } from "./verify.ts";

/** The cost of reading one event. The whole log is read, whatever the range. */
const READ_COST = 25_000;
/** A shorter range cannot lower that cost, so it is capped here. Otherwise a long log could never be verified. */
const MOST_EVENTS_COUNTED = 1_000_000;

/** Verifies a range of a trial's log, by default all of it, within a request's budget. */
export async function verifyRange(
  db: Database,
  scheduler: Scheduler,
  trialId: string,
  asked: { from?: number | null; to?: number | null },
): Promise<Verification> {
  // The caller's copy of the trial may be older than `db`'s snapshot, as after a mutation or in a subscription.
  const trial = await findTrial(db, trialId);
  if (!trial) throw trialNotFound();
  const [from, to] = [asked.from ?? 1, Math.min(asked.to ?? trial.version, trial.version)];
  if (from < 1 || from > trial.version)
    throw badInput([{ path: "from", message: `Must be from 1 to ${trial.version}.` }]);
  if (to < from) throw badInput([{ path: "to", message: "Must not be before `from`." }]);

  const reading = Math.min(trial.version, MOST_EVENTS_COUNTED) * READ_COST;
  const deciding = Math.min(trial.subjectCount, to - from + 1) * verificationCost(trial);
  scheduler.budget.spend("verification", reading + deciding);
  return scheduler.run(() => verify(db, trial, { from, to }, scheduler.pause), verificationBytes(trial));
}
