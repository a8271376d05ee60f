import type { Allocator } from "../core/designs/allocator.ts";
import type { TrialEvent } from "../core/trial/events.ts";
import { fromStoredValues } from "../core/trial/records.ts";
import type { Database } from "../db/connection/drivers.ts";
import { eventDataBetween } from "../db/queries/events.ts";
import { decodeEvent } from "../db/stored-events.ts";
import type { TrialRow } from "../db/tables.ts";

/** Tells an allocator what an event did. Live writes, restarts and verification all come through here. */
export function applyEvent(allocator: Allocator, event: TrialEvent): void {
  if (event.type === "SUBJECT_ENROLLED") {
    const values = event.erased ? null : fromStoredValues(event.values);
    allocator.restore(values, { arm: event.arm, block: event.block - 1 });
  } else if (event.type === "COVARIATES_CORRECTED") {
    if (event.forgotten) return;
    const [values, previous] = [event.values, event.previousValues].map(fromStoredValues);
    allocator.correctCovariates(event.sequence - 1, { values, previous, arm: event.arm });
  } else if (event.type === "SUBJECT_WITHDRAWN") {
    allocator.withdraw(event.sequence - 1);
    if (event.excluded) allocator.setResponse(event.sequence - 1, null);
    if (event.forgottenValues) allocator.forget(event.sequence - 1, fromStoredValues(event.forgottenValues));
  } else if ("observation" in event && event.outcome === 0 && !event.excluded) {
    allocator.setResponse(event.sequence - 1, event.observation);
  }
}

/** Ranges of versions or sequences, each small enough to parse without holding up other requests. */
export function* pages({ settings }: TrialRow, from: number, to: number): Generator<[number, number]> {
  const size = Math.ceil(20_000 / (9 + settings.covariates.length + settings.outcomes.length));
  for (let start = from; start <= to; start += size) yield [start, Math.min(to, start + size - 1)];
}

/**
 * The log from one version to another, both included, a page at a time. With `trackedOutcomes`, the tracked
 * events of any other outcome stay in the database.
 */
export async function* readLog(
  db: Database,
  trial: TrialRow,
  { from, to, trackedOutcomes }: { from: number; to: number; trackedOutcomes?: number[] },
): AsyncGenerator<TrialEvent[]> {
  for (const [start, end] of pages(trial, from, to)) {
    const { count, wanted } = await eventDataBetween(db, trial.id, start, end, trackedOutcomes);
    // Carrying on past a hole would give wrong assignments and wrong numbers.
    if (count !== end - start + 1) throw Object.assign(new Error(), { code: "LOG_HAS_GAPS" });
    yield wanted.map(([version, data]) => decodeEvent(data, trial.settings, version));
  }
}
