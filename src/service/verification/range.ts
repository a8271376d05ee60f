import { Encoding } from "../../core/covariates/covariates.ts";
import type { TrialShape } from "../../core/designs/kind.ts";
import { DESIGNS } from "../../core/designs/table.ts";
import { badInput } from "../../core/errors.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { findTrial } from "../../db/queries/trials.ts";
import type { TrialRow } from "../../db/tables.ts";
import { trialNotFound } from "../failures.ts";
import type { Scheduler } from "../scheduler.ts";
import { type Verification, verify } from "./verify.ts";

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

/** Arithmetic per event at worst: a search of the reservoir, the threshold, and a refit. */
function verificationCost(trial: TrialRow): number {
  const { cost } = DESIGNS[trial.settings.design.kind];
  return 10_000 + (cost?.enrollment(shapeOf(trial), trial.reservoirSize) ?? 0);
}

function shapeOf({ settings: { design, covariates }, subjectCount }: TrialRow): TrialShape {
  return { design, size: subjectCount, columns: new Encoding(covariates).width };
}

/** The allocator at its largest, the ledger, and a page of events with their subjects. */
export function verificationBytes(trial: TrialRow): number {
  const { settings, subjectCount, reservoirSize } = trial;
  const reservoir = Math.max(reservoirSize, Math.min(subjectCount, settings.design.burnIn ?? 0));
  const allocator = DESIGNS[settings.design.kind].cost?.bytes(shapeOf(trial), reservoir) ?? 0;
  return 1.1 * allocator + 5 * subjectCount + 2 ** 22;
}
