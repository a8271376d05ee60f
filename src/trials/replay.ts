import type { Database } from "../db/drivers.ts";
import { eventDataBetween } from "../db/event-queries.ts";
import { type EventData, fromStoredValues } from "../db/records.ts";
import type { TrialRow } from "../db/tables.ts";
import type { Allocator } from "../design/allocator.ts";

/** Tells an allocator what an event did. Live writes, restarts and verification all come through here. */
export function applyEvent(allocator: Allocator, event: EventData): void {
  switch (event.type) {
    case "SUBJECT_ENROLLED": {
      const partner = event.partner === null ? null : event.partner - 1;
      allocator.restore(fromStoredValues(event.values), { treated: event.treated, partner });
      break;
    }
    case "RESPONSE_RECORDED":
    case "RESPONSE_CORRECTED":
      if (!event.excluded) allocator.setResponse(event.sequence - 1, event.value);
      break;
    case "SUBJECT_WITHDRAWN":
      allocator.withdraw(event.sequence - 1);
      if (event.excluded) allocator.setResponse(event.sequence - 1, null);
      break;
  }
}

/** Ranges of versions or sequences, each small enough to parse without holding up other requests. */
export function* pages(trial: TrialRow, from: number, to: number): Generator<[number, number]> {
  const size = Math.ceil(20_000 / (10 + trial.settings.covariates.length));
  for (let start = from; start <= to; start += size) yield [start, Math.min(to, start + size - 1)];
}

/** The log from one version to another, both included, a page at a time. */
export async function* readLog(
  db: Database,
  trial: TrialRow,
  from: number,
  to: number,
): AsyncGenerator<EventData[]> {
  for (const [start, end] of pages(trial, from, to)) {
    const page = await eventDataBetween(db, trial.id, start, end);
    // Carrying on past a hole would give wrong assignments and wrong numbers.
    if (page.length !== end - start + 1) throw Object.assign(new Error(), { code: "LOG_HAS_GAPS" });
    yield page;
  }
}
