import { type Allocator, createAllocator } from "../core/designs/allocator.ts";
import type { Database } from "../db/drivers.ts";
import { replaceEvents } from "../db/erasure-queries.ts";
import { eventsBetween } from "../db/event-queries.ts";
import type { SubjectErased } from "../db/events.ts";
import { decodeEvent, encodeErased } from "../db/stored-events.ts";
import type { EventRow, TrialRow } from "../db/tables.ts";
import { erasableDigest, eventHasher, randomSecret } from "./hashes.ts";
import { applyEvent, pages } from "./log.ts";

export interface ErasedLog extends Pick<SubjectErased, "blankCount" | "rehashedFrom"> {
  logHash: string;
  /** As the log now leaves it. */
  allocator: Allocator;
}

/**
 * Removes one subject from every event of a verified log. An event with a salt keeps its hash. Release 0.1.0
 * hashed its events without one, so that hash and every later one could confirm a guess, and all are made again.
 */
export async function eraseFromLog(
  db: Database,
  trial: TrialRow,
  sequence: number,
  pause: () => Promise<void>,
): Promise<ErasedLog> {
  const hash = eventHasher(trial.seed);
  const allocator = createAllocator(trial.settings, trial.seed);
  let blankCount = 0;
  let rehashedFrom: number | null = null;
  let previous = { at: trial.createdAt, hash: "" };

  for (const [from, to] of pages(trial, 1, trial.version)) {
    const changed: EventRow[] = [];
    for (const row of await eventsBetween(db, trial.id, from, to)) {
      let event = decodeEvent(row.data, trial.settings, row.version);
      const isTheirs = "sequence" in event && event.sequence === sequence;
      if (isTheirs) {
        const digest = erasableDigest(row);
        if (digest === undefined) rehashedFrom ??= row.version;
        row.data = encodeErased(event, digest ?? randomSecret());
        event = decodeEvent(row.data, trial.settings, row.version);
      }
      if (isTheirs && event.type === "EVENT_ERASED") {
        // When something was recorded, and by whose key, can tell what it was.
        Object.assign(row, { at: previous.at, keyId: null });
        blankCount++;
      }
      if (rehashedFrom !== null) row.hash = hash(previous.hash, row);
      if (isTheirs || rehashedFrom !== null) changed.push(row);
      applyEvent(allocator, event);
      previous = row;
    }
    await replaceEvents(db, changed);
    await pause();
  }
  return { blankCount, rehashedFrom, logHash: previous.hash, allocator };
}
