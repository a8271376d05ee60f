import { loggedAs } from "../core/errors.ts";
import type { TrialEvent } from "../core/trial/events.ts";
import type { Database } from "../db/connection/drivers.ts";
import { eventDataBetween } from "../db/queries/events.ts";
import { decodeEvent } from "../db/stored-events.ts";
import type { TrialRow } from "../db/tables.ts";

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
    if (count !== end - start + 1) throw loggedAs("LOG_HAS_GAPS");
    yield wanted.map(([version, data]) => decodeEvent(data, trial.settings, version));
  }
}
