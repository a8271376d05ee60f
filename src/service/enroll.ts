import { slotsOf } from "../core/designs/arms.ts";
import { FlymatchError, Problems } from "../core/errors.ts";
import { enforceLimit } from "../core/limits.ts";
import { capacityOf } from "../core/trial/definition.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import { type StoredObservations, toStoredValues } from "../core/trial/records.ts";
import type { SubjectRow } from "../db/tables.ts";
import { completeAsFull, placesLeft } from "./status.ts";
import type { Draft } from "./writes/draft.ts";
import { type Commands, type Enrollment, itemPath, type Results } from "./writes/requests.ts";

/** Shared by all new rows, so that a batch sends it once. */
const NO_OBSERVATIONS: StoredObservations = [];

interface Arrival {
  externalId: string;
  /** Null on a repeat whose covariates were left out or do not parse. */
  values: number[] | null;
  unreadable: boolean;
}

/** What a repeat is answered from: the stored subject, or in a dry run the id's first row. */
type FirstArrival = Pick<SubjectRow, "arm" | "values">;

export async function enroll(draft: Draft, input: Commands["enroll"]): Promise<Results["enroll"]> {
  const { arrivals, newcomers } = readArrivals(draft, input);
  if (input.mode !== "preview" || draft.trial.status === "CLOSED") checkRoom(draft, newcomers);
  const enrollments: Enrollment[] = [];
  const pretended = new Map<string, FirstArrival>();
  for (const arrival of arrivals) {
    const { externalId } = arrival;
    const subject = draft.findSubject(externalId) ?? null;
    const first = subject ?? pretended.get(externalId);
    if (first) {
      const covariatesDiffer = differs(arrival, first);
      if (covariatesDiffer && input.mode === "real" && draft.trial.status !== "CLOSED")
        draft.countReuse(externalId);
      enrollments.push({ externalId, arm: first.arm, created: false, covariatesDiffer, subject });
    } else if (input.mode === "real") {
      enrollments.push(assign(draft, externalId, arrival.values ?? []));
    } else {
      const arm = drawPreviewArm(draft.trial.settings.design.ratio);
      pretended.set(externalId, { arm, values: toStoredValues(arrival.values ?? []) });
      enrollments.push({ externalId, arm, created: false, covariatesDiffer: false, subject: null });
    }
    await draft.spillIfFull();
  }
  for (const enrollment of enrollments) {
    enrollment.subject = input.withSubjects && enrollment.subject ? { ...enrollment.subject } : null;
  }
  const { trial } = draft;
  if (trial.status === "OPEN" && placesLeft(trial) === 0) {
    completeAsFull(draft);
  }
  return { trial: draft.arms, outline: input.withSubjects ? draft.outline : null, enrollments };
}

function readArrivals(
  draft: Draft,
  { items, listName }: Commands["enroll"],
): { arrivals: Arrival[]; newcomers: number } {
  const problems = new Problems();
  const newIds = new Set<string>();
  const arrivals = items.map((item, index): Arrival => {
    const externalId = parseSubjectId(
      draft,
      item.externalId,
      problems,
      itemPath(listName, index, "externalId"),
    );
    const path = itemPath(listName, index, "covariates");
    if (!draft.findSubject(externalId) && !newIds.has(externalId)) {
      newIds.add(externalId);
      return {
        externalId,
        values: draft.state.parseCovariates(item.covariates, problems, path),
        unreadable: false,
      };
    }
    // A returning participant gets the first arm back, whatever comes with the id this time.
    if (item.covariates == null) return { externalId, values: null, unreadable: false };
    const ignored = new Problems();
    const values = draft.state.parseCovariates(item.covariates, ignored, path);
    const unreadable = ignored.fields.length > 0;
    return { externalId, values: unreadable ? null : values, unreadable };
  });
  problems.throwIfAny();
  return { arrivals, newcomers: newIds.size };
}

/** Whether one more subject would be taken. */
export function hasRoom(draft: Draft): boolean {
  try {
    checkRoom(draft, 1);
    return true;
  } catch (error) {
    if (error instanceof FlymatchError) return false;
    throw error;
  }
}

function checkRoom(draft: Draft, newcomers: number): void {
  if (newcomers === 0) return;
  const { trial } = draft;
  if (trial.status !== "OPEN") {
    throw new FlymatchError("TRIAL_NOT_OPEN", `The trial is ${trial.status} and takes no new subjects.`);
  }
  const total = trial.subjectCount + newcomers;
  const { covariates, outcomes, design } = trial.settings;
  const room = placesLeft(trial);
  if (room !== null && newcomers > room) {
    throw new FlymatchError(
      "TRIAL_NOT_OPEN",
      `The trial's maxSize leaves room for ${room} more, not ${newcomers}.`,
    );
  }
  const capacity = capacityOf(covariates, outcomes, design.algorithmVersion);
  enforceLimit("subjects", "subjects in a trial with these covariates and outcomes", total, capacity);
}

function assign(draft: Draft, externalId: string, parsed: number[]): Enrollment {
  const { trial, state } = draft;
  const matchesBefore = state.allocator.matchCount;
  const { arm, block: position, blockSize, ...allocation } = state.allocator.enroll(parsed);
  const assigned = {
    sequence: ++trial.subjectCount,
    externalId,
    values: toStoredValues(parsed),
    arm,
    block: position + 1,
  };
  const event = { type: "SUBJECT_ENROLLED", ...assigned, allocationReason: allocation.reason } as const;
  draft.append(event);
  const subject: SubjectRow = {
    trialId: trial.id,
    ...assigned,
    enrolledAt: draft.now,
    blockSize,
    allocation,
    observations: NO_OBSERVATIONS,
    withdrawn: false,
    responseExcluded: false,
    erased: false,
  };
  draft.addSubject(subject);
  trial.matchCount += state.allocator.matchCount - matchesBefore;
  if (trial.settings.outcomes[0].tracked) trial.responseCount++;
  return { externalId, arm, created: true, covariatesDiffer: false, subject };
}

function differs({ values, unreadable }: Arrival, first: FirstArrival): boolean {
  if (values === null) return unreadable;
  return toStoredValues(values).some((value, index) => value !== first.values[index]);
}

/** A preview that consulted the design would give the next assignment away. */
function drawPreviewArm(ratio: readonly number[]): number {
  let slot = crypto.getRandomValues(new Uint32Array(1))[0] % slotsOf(ratio);
  let arm = 0;
  while (slot >= ratio[arm]) slot -= ratio[arm++];
  return arm;
}
