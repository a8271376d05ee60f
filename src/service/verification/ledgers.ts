// What the log says that the tables should hold. These keep their own accounts, apart from `evolve`, which they check.

import { withMissingAdded } from "../../core/covariates/additions.ts";
import { forgetsExcluded } from "../../core/designs/settings.ts";
import { isMatching } from "../../core/designs/table.ts";
import { type Outcome, sameObservation } from "../../core/outcomes/outcomes.ts";
import { amendedSettings, type TrialEvent, withLink } from "../../core/trial/events.ts";
import type { Person } from "../../core/trial/people.ts";
import { followsCluster, observationOf, type TrialSettings } from "../../core/trial/records.ts";
import { type Steering, UNSTEERED } from "../../core/trial/steering.ts";
import { waitedAfter } from "../../core/trial/waited.ts";
import type { EventRow, KeyRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { sha256Hex } from "../hashes.ts";
import { LookLedger } from "./looks.ts";

/** One bit for each column of a subject's row that an event can change. */
const FIELD = {
  withdrawn: 1,
  excluded: 2,
  values: 4,
  conflict: 8,
  outcome: (index: number): number => 16 << index,
};
/** One bit for each thing about a subject that the trial's row counts. */
const FACT = { withdrawn: 1, excluded: 2, responded: 4, opensMatch: 8, outForGood: 16 };

/** Why a subject's responses are left out. */
type Exclusion = "none" | "forGood" | "setAside" | "vacated";

/** What an event makes of a subject's exclusion. Undefined if it leaves that alone. */
function exclusionAfter(event: SubjectEvent): Exclusion | undefined {
  switch (event.type) {
    case "SUBJECT_ENROLLED":
      return event.erased ? "forGood" : "none";
    case "SUBJECT_WITHDRAWN":
      return event.excluded ? "forGood" : undefined;
    case "SUBJECT_EXCLUDED":
      return "setAside";
    case "SUBJECT_INCLUDED":
      return event.excluded ? "vacated" : "none";
    case "SLOT_FREED":
      return "vacated";
    case "SLOT_REGAINED":
      return "none";
    default:
      return undefined;
  }
}

function hasExclusion({ responseExcluded, setAside, vacated }: SubjectRow, exclusion: Exclusion): boolean {
  return (
    responseExcluded === (exclusion !== "none") &&
    setAside === (exclusion === "setAside") &&
    vacated === (exclusion === "vacated")
  );
}

/**
 * Holds the changeable columns to the log, in five bytes a subject. Each event is compared with its subject's row
 * as it is read. A field that differs is marked, and any later event that sets the field clears the mark. So by
 * the end of the log, a mark means that the row contradicts the last event to set that field.
 */
class SubjectLedger {
  readonly #outcomes: readonly Outcome[];
  readonly #marks: Uint32Array;
  readonly #facts: Uint8Array;
  /** Enrollments so far. */
  count = 0;
  /** Those with a primary response that counts. */
  usable = 0;
  #clusterCount = 0;

  constructor({ settings, subjectCount }: TrialRow) {
    this.#outcomes = settings.outcomes;
    this.#marks = new Uint32Array(subjectCount);
    this.#facts = new Uint8Array(subjectCount);
  }

  get hasMarks(): boolean {
    return this.#marks.some((marks) => marks !== 0);
  }

  /** Without a row, as outside the range that is being verified, the event only clears marks. */
  record(event: SubjectEvent, row: SubjectRow | undefined): void {
    const position = event.sequence - 1;
    this.usable -= this.#usableAt(position);
    this.#marks[position] &= ~fieldsSetBy(event);
    if (row) this.#marks[position] |= this.#fieldsThatDiffer(event, row);

    const exclusion = exclusionAfter(event);
    if (exclusion === "none") this.#facts[position] &= ~FACT.excluded;
    else if (exclusion)
      this.#facts[position] |= FACT.excluded | (exclusion === "forGood" ? FACT.outForGood : 0);
    if (row && exclusion && !hasExclusion(row, exclusion)) this.#marks[position] |= FIELD.excluded;

    if (event.type === "SUBJECT_ENROLLED") {
      this.count++;
      if (this.#outcomes[0].tracked) this.#facts[position] |= FACT.responded;
      if (event.erased) this.#facts[position] |= FACT.withdrawn;
      if (event.firstMember === event.sequence) this.#clusterCount++;
      if (event.block < event.sequence && !event.replaces && !followsCluster(event))
        this.#facts[event.block - 1] |= FACT.opensMatch;
    } else if (event.type === "SUBJECT_WITHDRAWN") {
      this.#facts[position] |= FACT.withdrawn;
    } else if ("observation" in event && event.outcome === 0) {
      if (event.observation) this.#facts[position] |= FACT.responded;
      else this.#facts[position] &= ~FACT.responded;
    }
    this.usable += this.#usableAt(position);
  }

  #usableAt(position: number): number {
    return Number((this.#facts[position] & (FACT.responded | FACT.excluded)) === FACT.responded);
  }

  /** Whether a row contradicts this event. Once the whole log is recorded, call it for the events from last to first. */
  takeMarks(event: TrialEvent): boolean {
    if (!("sequence" in event)) return false;
    const marks = this.#marks[event.sequence - 1] & fieldsSetBy(event);
    this.#marks[event.sequence - 1] &= ~marks;
    return marks !== 0;
  }

  countsAgree(trial: TrialRow): boolean {
    const count = (has: number): number =>
      this.#facts.reduce((sum, facts) => sum + Number((facts & has) === has), 0);
    return (
      trial.subjectCount === this.count &&
      trial.clusterCount === this.#clusterCount &&
      trial.matchCount === (isMatching(trial.settings.design.kind) ? count(FACT.opensMatch) : 0) &&
      trial.withdrawnCount === count(FACT.withdrawn) &&
      trial.freedPlaces === (forgetsExcluded(trial.settings.design) ? count(FACT.outForGood) : 0) &&
      trial.freedSlots === (trial.settings.recruitment ? count(FACT.excluded) : 0) &&
      trial.responseCount === this.usable
    );
  }

  #fieldsThatDiffer(event: SubjectEvent, row: SubjectRow): number {
    const outcomes = this.#outcomes;
    if ("observation" in event) {
      const agrees = sameObservation(event.observation, observationOf(outcomes, row, event.outcome));
      return agrees ? 0 : FIELD.outcome(event.outcome);
    }
    if (event.type === "SUBJECT_WITHDRAWN") return row.withdrawn ? 0 : FIELD.withdrawn;
    if (event.type === "CLUSTER_CONTRADICTED")
      return row.clusterConflict === event.conflict ? 0 : FIELD.conflict;
    if (!("values" in event)) return 0;
    // An erased enrollment is read with an empty value for each of today's covariates, which its row may predate.
    const stored =
      row.erased && Array.isArray(row.values)
        ? withMissingAdded(row.values, event.values.length)
        : row.values;
    const values = JSON.stringify(event.values) === JSON.stringify(stored) ? 0 : FIELD.values;
    if (event.type === "COVARIATES_CORRECTED") return values;
    const entrant = { sequence: event.sequence, observations: [] };
    let fields = values | (row.withdrawn === Boolean(event.erased) ? 0 : FIELD.withdrawn);
    if (row.clusterConflict !== null) fields |= FIELD.conflict;
    for (const index of outcomes.keys()) {
      const starting = observationOf(outcomes, entrant, index);
      if (!sameObservation(starting, observationOf(outcomes, row, index))) fields |= FIELD.outcome(index);
    }
    return fields;
  }
}

type SubjectEvent = Extract<TrialEvent, { sequence: number }>;

/** An enrollment gives every field its starting value. */
function fieldsSetBy(event: SubjectEvent): number {
  if ("observation" in event) return FIELD.outcome(event.outcome);
  if (event.type === "SUBJECT_WITHDRAWN") return FIELD.withdrawn | (event.excluded ? FIELD.excluded : 0);
  if (event.type === "COVARIATES_CORRECTED") return FIELD.values;
  if (event.type === "CLUSTER_CONTRADICTED") return FIELD.conflict;
  if (event.type === "SUBJECT_ENROLLED") return ~0;
  return exclusionAfter(event) ? FIELD.excluded : 0;
}

/** Holds the `people` table to the log in constant memory: each row's hash enters a sum from either side, and cancels. */
class PeopleLedger {
  overriddenCount = 0;
  mergedCount = 0;
  #sum = 0n;

  get balances(): boolean {
    return this.#sum === 0n;
  }

  /** `sign` is 1 for a record that the log stores, and −1 for one that it replaces. */
  record(person: Person, sign: 1 | -1): void {
    for (const id of person.ids) this.enter(id, person, sign);
    this.overriddenCount += sign * Number(person.wasOverridden);
    this.mergedCount += sign * person.mergedCount;
  }

  enter(id: string, person: Person, sign: 1 | -1): void {
    this.#sum += BigInt(sign) * BigInt(`0x${sha256Hex(JSON.stringify([id, person]))}`);
  }
}

interface LoggedKey {
  created: EventRow;
  issued: TrialEvent<"KEY_CREATED">;
  revoked?: EventRow;
}

/** Holds the trial's row and its keys to the log, and passes events about subjects on. */
export class TrialLedger {
  readonly subjects: SubjectLedger;
  readonly people = new PeopleLedger();
  /** The version of the first enrollment that was erased. */
  restoredFrom: number | null = null;
  readonly #trial: TrialRow;
  readonly #looks: LookLedger | undefined;
  #settings: TrialSettings | undefined;
  /** What each column of the trial's row should be, and which event last set it. */
  readonly #columns = new Map<keyof TrialRow, { value: unknown; setAt: number }>();
  readonly #keys = new Map<string, LoggedKey>();
  /**
   * Emptying an event leaves its hash valid, so each empty one must be accounted for by a logged erasure. These are
   * the versions of empty enrollments, by sequence, and the number of blanks, whose erasure has not been read yet.
   */
  readonly #unexplained = new Map<number, number>();
  #unexplainedBlanks = 0;
  #lastBlank = 0;
  #lastErasure = 0;

  constructor(trial: TrialRow) {
    this.#trial = trial;
    this.subjects = new SubjectLedger(trial);
    this.#looks = trial.settings.looks && new LookLedger(trial.settings);
  }

  record(event: TrialEvent, logged: EventRow, row: SubjectRow | undefined): void {
    const { version } = logged;
    const set = (column: keyof TrialRow, value: unknown): void =>
      void this.#columns.set(column, { value, setAt: version });
    if ("sequence" in event) this.subjects.record(event, row);
    this.#looks?.record(event, logged, this.subjects);
    const steering = (this.#columns.get("steering")?.value ?? UNSTEERED) as Steering;
    switch (event.type) {
      case "TRIAL_CREATED":
        this.#settings = event.settings;
        set("settings", event.settings);
        set("status", "OPEN");
        set("metTarget", 0);
        set("slug", event.slug ?? null);
        set("steering", { ...UNSTEERED, traffic: event.traffic ?? null });
        set("waited", null);
        set("allowedOrigins", event.allowedOrigins);
        break;
      case "TRIAL_AMENDED":
        this.#settings &&= amendedSettings(this.#settings, event);
        set("settings", this.#settings);
        break;
      case "STUDY_LINK_CHANGED":
        this.#settings &&= withLink(this.#settings, event.studyLink);
        set("settings", this.#settings);
        break;
      case "RATIO_CHANGED": {
        const change = { after: this.subjects.count, ratio: event.ratio, at: logged.at.getTime() };
        this.#settings &&= {
          ...this.#settings,
          arms: [...this.#settings.arms, ...event.addedArms],
          ratioChanges: [...(this.#settings.ratioChanges ?? []), change],
        };
        set("settings", this.#settings);
        break;
      }
      case "STATUS_CHANGED":
        set("status", event.status);
        if (event.metTarget) set("metTarget", event.metTarget);
        break;
      case "ORIGINS_CHANGED":
        set("allowedOrigins", event.allowedOrigins);
        break;
      case "WAIT_ENDED":
        set("waited", waitedAfter(this.#columns.get("waited")?.value as TrialRow["waited"], event));
        break;
      case "LOOK_REACHED":
        if (this.#settings?.looks && this.#looks)
          this.#settings = {
            ...this.#settings,
            looks: { ...this.#settings.looks, reached: this.#looks.reached },
          };
        set("settings", this.#settings);
        break;
      case "SLUG_SET":
        set("slug", event.slug);
        break;
      case "TRAFFIC_CHANGED":
        set("steering", { ...steering, traffic: event.traffic });
        break;
      case "ARM_SERVED": {
        const servings = structuredClone(steering.servings);
        const last = servings.at(-1);
        if (last) last.to ??= event.since;
        const subjectCount = this.#columns.get("status")?.value === "CLOSED" ? 0 : this.subjects.count;
        if (event.arm !== null) servings.push({ arm: event.arm, from: event.since, to: null, subjectCount });
        set("steering", { ...steering, servings });
        break;
      }
      case "OVERRIDE_SET":
      case "ALIAS_ADDED": {
        this.people.record(event.person, 1);
        for (const replaced of event.replacedPeople) this.people.record(replaced, -1);
        const { overriddenCount, mergedCount } = this.people;
        set("steering", { ...steering, overriddenCount, mergedCount });
        break;
      }
      case "KEY_CREATED":
        this.#keys.set(event.keyId, { created: logged, issued: event });
        break;
      case "KEY_REVOKED":
        Object.assign(this.#keys.get(event.keyId) ?? {}, { revoked: logged });
        break;
      case "SUBJECT_ENROLLED":
        if (!event.erased) break;
        this.restoredFrom ??= version;
        this.#unexplained.set(event.sequence, version);
        break;
      case "EVENT_ERASED":
        this.#unexplainedBlanks++;
        this.#lastBlank = version;
        break;
      case "SUBJECT_ERASED":
      case "IDS_ERASED":
        if ("sequence" in event) this.#unexplained.delete(event.sequence);
        this.#unexplainedBlanks -= event.blankCount;
        this.#lastErasure = version;
        break;
      default:
        // Any other event changes only a subject's row.
        event satisfies SubjectEvent;
    }
  }

  /** The versions that the tables contradict, once the whole log is recorded. What no event did counts against the last. */
  contradicted(keys: KeyRow[]): number[] {
    const trial = this.#trial;
    this.#looks?.endCommand();
    const versions = [...this.#unexplained.values(), ...(this.#looks?.contradicted ?? [])];
    if (this.#unexplainedBlanks !== 0) versions.push(this.#lastBlank || this.#lastErasure);
    if (this.#lastErasure !== trial.erasedVersion) versions.push(this.#lastErasure || trial.version);
    if (!this.subjects.countsAgree(trial) || keys.some(({ id }) => !this.#keys.has(id)))
      versions.push(trial.version);
    for (const [column, { value, setAt }] of this.#columns) {
      if (JSON.stringify(trial[column]) !== JSON.stringify(value)) versions.push(setAt);
    }
    const rowsById = new Map(keys.map((row) => [row.id, row]));
    for (const [id, key] of this.#keys) {
      const row = rowsById.get(id);
      if (!row || !isAsIssued(row, key)) versions.push(key.created.version);
      else if (row.revokedAt?.getTime() !== key.revoked?.at.getTime())
        versions.push((key.revoked ?? key.created).version);
    }
    return versions;
  }
}

function isAsIssued(
  { role, createdAt, hash, accountId, label, site }: KeyRow,
  { created, issued }: LoggedKey,
): boolean {
  return (
    role === issued.role &&
    JSON.stringify(site) === JSON.stringify(issued.site ?? null) &&
    accountId === (issued.holder?.accountId ?? null) &&
    label === (issued.holder?.label ?? label) &&
    createdAt.getTime() === created.at.getTime() &&
    hash === (issued.keyHash ?? hash)
  );
}
