// Erasing a person. It reads the whole log, so it runs in the Worker and not in the trial's object.

import { type Allocator, createAllocator } from "../core/designs/allocator.ts";
import { DESIGNS } from "../core/designs/table.ts";
import { badInput, FlymatchError, Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { optionalText } from "../core/text/checks.ts";
import { UNKNOWN_SUBJECT } from "../core/trial/commands/shared.ts";
import type { TrialEvent } from "../core/trial/events.ts";
import { evolveAllocator } from "../core/trial/events.ts";
import { parseExternalId } from "../core/trial/ids.ts";
import { withPeople } from "../core/trial/steering.ts";
import { withConnection } from "../db/connection/connection.ts";
import type { Database } from "../db/connection/drivers.ts";
import { type BatchChanges, withTrialLocked, writeBatch } from "../db/queries/batches.ts";
import { deleteCaches } from "../db/queries/caches.ts";
import {
  allowLongPauses,
  clearExplanations,
  leavePlaceholder,
  replaceEvents,
} from "../db/queries/erasure.ts";
import { eventsBetween, pages } from "../db/queries/events.ts";
import { deletePerson, findPerson } from "../db/queries/people.ts";
import { clearStoredResults } from "../db/queries/stored-results.ts";
import { findKeyByHash, findTrial } from "../db/queries/trials.ts";
import { decodeEvent, encodeErased } from "../db/stored-events.ts";
import type { EventRow, KeyRow, TrialRow } from "../db/tables.ts";
import { trialNotFound } from "./failures.ts";
import { erasableDigest, eventHasher, randomSecret } from "./hashes.ts";
import type { Host } from "./host.ts";
import { resultsDelayMs } from "./jobs/results-due.ts";
import { type Caller, invalidKey } from "./keys.ts";
import { verify } from "./verification/verify.ts";
import { Draft } from "./writes/draft.ts";

const PATIENT = { queryTimeoutMs: 120_000 };

type Pause = () => Promise<void>;

type Found = Awaited<ReturnType<typeof findPerson>> & { trial: TrialRow };

/** Returns the sequence number of the first placeholder that is left, or 0. All of it is stored, or none. */
export async function eraseSubject(
  { database: env, variables }: Host,
  input: { trialId: string; externalId: string; reason?: string | null },
  caller: Caller | null,
  pause: Pause,
): Promise<number> {
  const { trialId } = input;
  const problems = new Problems();
  const externalId = parseExternalId(input.externalId, problems, "externalId");
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  // Nearly all of the log is verified before the lock is taken, so that enrollment goes on meanwhile.
  const verifyAhead = async (db: Database): Promise<number> => {
    const { trial, person } = await findSubject(db, trialId, externalId);
    if (reason !== undefined && (person?.ids ?? [externalId]).some((id) => mentions(reason, id))) {
      throw badInput([
        { path: "reason", message: "The reason stays in the log, so it must not contain the subject's id." },
      ]);
    }
    await requireVerified(db, trial, 1, pause);
    return trial.version;
  };
  const verifiedTo = await withConnection(env, verifyAhead, { ...PATIENT, snapshot: true });

  const eraseLocked = (db: Database): Promise<number> =>
    withTrialLocked(db, trialId, async () => {
      await allowLongPauses(db);
      const key = caller && (await findKeyByHash(db, caller.keyHash));
      if (key === undefined || key?.revokedAt) throw invalidKey();
      const found = await findSubject(db, trialId, externalId);
      const { trial, subjects } = found;
      if (trial.version > verifiedTo) await requireVerified(db, trial, verifiedTo + 1, pause);
      await erase(db, found, { reason, key, resultsDelay: resultsDelayMs(variables) }, pause);
      return subjects[0]?.sequence ?? 0;
    });
  return withConnection(env, eraseLocked, PATIENT);
}

async function erase(
  db: Database,
  found: Found,
  { reason, key, resultsDelay }: { reason: string | undefined; key: KeyRow | null; resultsDelay: number },
  pause: Pause,
): Promise<void> {
  const { trial, person, subjects } = found;
  const { design } = trial.settings;
  const { allocator, logHash, blankCount, rehashedFrom } = await eraseFromLog(db, found, pause);
  for (const subject of subjects) await leavePlaceholder(db, trial, subject);
  if (person) await deletePerson(db, trial.id, person);
  await deleteCaches(db, trial.id);
  await clearStoredResults(db, trial.id);
  // From this subject on, every decision was computed from its data, which could be worked back out of the figures.
  const withChances = DESIGNS[design.kind].chancesUseCovariates;
  for (const range of pages(trial, subjects[0]?.sequence ?? Infinity, trial.subjectCount)) {
    await clearExplanations(db, trial.id, range, { withChances });
    await pause();
  }

  const summary = { reservoirSize: allocator.reservoirSize, weights: allocator.weights() };
  const steering = person ? withPeople(trial.steering, [], [person]) : trial.steering;
  const erasedVersion = trial.version + Math.max(1, subjects.length);
  const after = { ...trial, ...summary, logHash, steering, erasedVersion };
  const draft = new Draft({ trial: after, subjects, keys: [], earlier: [] }, undefined);
  draft.key = key;
  draft.requestJob({ kind: "RESULTS", runAt: new Date(Date.now() + resultsDelay) });
  if (subjects.length === 0) draft.append({ type: "IDS_ERASED", blankCount, reason });
  for (const [at, { sequence }] of subjects.entries()) {
    // The first enrollment's erasure accounts for all of the person's blanks.
    const rewritten = { blankCount: at === 0 ? blankCount : 0, rehashedFrom };
    draft.append({ type: "SUBJECT_ERASED", sequence, verifiedTo: trial.version, ...rewritten, reason });
  }
  // The subject's row is the placeholder by now.
  const changes = { ...(draft.takeChanges() as BatchChanges), before: trial, changedSubjects: [] };
  const stored = await writeBatch(db, changes);
  if (!stored) throw new FlymatchError("UNAVAILABLE", "The trial changed while it was locked. Retry.");
}

async function findSubject(db: Database, trialId: string, externalId: string): Promise<Found> {
  const trial = await findTrial(db, trialId);
  if (!trial) throw trialNotFound();
  const { person, subjects } = await findPerson(db, trialId, externalId);
  if (!person && subjects.length === 0)
    throw new FlymatchError("NOT_FOUND", `${UNKNOWN_SUBJECT} It may have been erased already.`);
  return { trial, person, subjects };
}

/** After an erasure these decisions cannot be made again, so it would hide whatever was wrong with them. */
async function requireVerified(db: Database, trial: TrialRow, from: number, pause: Pause): Promise<void> {
  const { firstMismatch } = await verify(db, trial, { from, to: trial.version }, pause);
  if (firstMismatch === null) return;
  throw new FlymatchError(
    "CONFLICT",
    `Nobody was erased, because the trial does not verify at event ${firstMismatch}, and an erasure could hide that. ` +
      "Restore the trial from a backup, or delete it.",
  );
}

/** Whether the id stands in the text as a word of its own, in any case. */
function mentions(text: string, id: string): boolean {
  const literal = id.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  return new RegExp(`(?<![\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}])`, "iu").test(text.normalize("NFC"));
}

function isAbout(event: TrialEvent, { person, subjects }: Found): boolean {
  if ("person" in event) return person?.ids.includes(event.externalId) ?? false;
  return "sequence" in event && subjects.some(({ sequence }) => sequence === event.sequence);
}

/**
 * Removes one person from every event of a verified log. An event with a salt keeps its hash. Release 0.1.0
 * hashed its events without one, so that hash and every later one could confirm a guess, and all are made again.
 */
async function eraseFromLog(
  db: Database,
  found: Found,
  pause: Pause,
): Promise<{ blankCount: number; rehashedFrom: number | null; logHash: string; allocator: Allocator }> {
  const { trial } = found;
  const hash = eventHasher(trial.seed);
  const allocator = createAllocator(trial.settings, trial.seed);
  let blankCount = 0;
  let rehashedFrom: number | null = null;
  let previous = { at: trial.createdAt, hash: "" };

  for (const [from, to] of pages(trial, 1, trial.version)) {
    const changed: EventRow[] = [];
    for (const row of await eventsBetween(db, trial.id, from, to)) {
      let event = decodeEvent(row.data, trial.settings, row.version);
      const isTheirs = isAbout(event, found);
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
      evolveAllocator(allocator, event);
      previous = row;
    }
    await replaceEvents(db, changed);
    await pause();
  }
  return { blankCount, rehashedFrom, logHash: previous.hash, allocator };
}
