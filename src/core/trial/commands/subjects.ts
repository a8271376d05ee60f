// Enrolling and withdrawing subjects, and correcting their covariates.

import { differForDesign, withMissingAdded } from "../../covariates/additions.ts";
import type { CovariateValues } from "../../covariates/covariates.ts";
import { brokenRule } from "../../covariates/eligibility.ts";
import { covariateParser } from "../../covariates/parse-covariates.ts";
import { slotsOf } from "../../designs/arms.ts";
import { forgetsExcluded } from "../../designs/settings.ts";
import { checked, FlymatchError, Problems } from "../../errors.ts";
import { WRITE_LIMITS } from "../../limits.ts";
import { checkText, optionalText } from "../../text/checks.ts";
import { quote } from "../../text/names.ts";
import { enforceCapacity } from "../definition.ts";
import type { TrialEvent } from "../events.ts";
import { parseSubjectId } from "../ids.ts";
import { currentRatio } from "../phases.ts";
import { type Explanation, isOutForGood, placesLeft, type Subject, type TrialFacts } from "../records.ts";
import type { LiveState, TrialState } from "../state.ts";
import { completion } from "./settings.ts";
import {
  type Decision,
  type Items,
  itemPath,
  type Occasion,
  refuseIfClosed,
  refuseIfServed,
  requireSubject,
  UNKNOWN_SUBJECT,
} from "./shared.ts";
import { refuseIfFull, settleSlot } from "./slots.ts";

export interface EnrollInput extends Items<{ externalId: string; covariates?: unknown }> {
  mode: "real" | "preview" | "dryRun";
}

export interface Enrollment {
  externalId: string;
  arm: number;
  created: boolean;
  covariatesDiffer: boolean;
}

interface Arrival {
  externalId: string;
  /** Null on a repeat whose covariates were left out or do not parse. */
  values: number[] | null;
  unreadable: boolean;
}

export function* enroll(
  state: LiveState,
  input: EnrollInput,
  { now, turnAway }: Occasion,
): Decision<Enrollment[]> {
  const { trial, subjects } = state;
  const { arrivals, newcomers } = readArrivals(state, input);
  // A trial that takes nobody screens nobody, but the ineligible need no room.
  if (trial.status === "OPEN" || input.mode === "preview") checkEligible(state, arrivals, input, turnAway);
  if (input.mode !== "preview" || trial.status === "CLOSED") checkRoom(trial, newcomers);
  const enrollments: Enrollment[] = [];
  /** A dry run answers a repeated id from its first row. */
  const pretended = new Map<string, Pick<Subject, "arm" | "values">>();
  for (const { externalId, values, unreadable } of arrivals) {
    const first = subjects.find(externalId) ?? pretended.get(externalId);
    if (first) {
      const covariatesDiffer =
        values === null ? unreadable : differForDesign(trial.settings.covariates, values, first.values);
      enrollments.push({ externalId, arm: first.arm, created: false, covariatesDiffer });
    } else if (input.mode === "real") {
      const event = assignment(state, externalId, values ?? [], now);
      yield event;
      enrollments.push({ externalId, arm: event.arm, created: true, covariatesDiffer: false });
    } else {
      const arm = drawPreviewArm(currentRatio(trial.settings));
      pretended.set(externalId, { arm, values: values ?? [] });
      enrollments.push({ externalId, arm, created: false, covariatesDiffer: false });
    }
  }
  if (trial.status === "OPEN" && placesLeft(trial) === 0) yield completion(trial);
  return enrollments;
}

/**
 * Has the design choose an arm for the next subject. A design must take in the entrant's covariates before it can
 * choose, so this is the one decision that changes something: the allocator runs ahead, and the event must follow.
 */
export function assignment(
  { trial, allocator }: TrialState,
  externalId: string,
  values: CovariateValues,
  enrolledAt?: Date,
): TrialEvent<"SUBJECT_ENROLLED"> & { allocation: Explanation; blockSize: number } {
  if (!allocator) throw new Error("Nobody can be enrolled without the allocator.");
  const { arm, block, blockSize, replaces, ...allocation } = allocator.enroll(values);
  return {
    type: "SUBJECT_ENROLLED",
    sequence: trial.subjectCount + 1,
    externalId,
    values,
    arm,
    block: block + 1,
    replaces: replaces === undefined ? undefined : replaces + 1,
    allocationReason: allocation.reason,
    enrolledAt,
    allocation,
    blockSize,
  };
}

export function readCovariates(
  state: LiveState,
  ...given: Parameters<ReturnType<typeof covariateParser>>
): number[] {
  state.parseCovariates ??= covariateParser(state.trial.settings.covariates);
  return state.parseCovariates(...given);
}

function readArrivals(
  state: LiveState,
  { items, listName }: EnrollInput,
): { arrivals: Arrival[]; newcomers: number } {
  const problems = new Problems();
  const newIds = new Set<string>();
  const arrivals = items.map((item, index): Arrival => {
    const path = (field: string): string => itemPath(listName, index, field);
    const externalId = parseSubjectId(state.subjects, item.externalId, problems, path("externalId"));
    const { ids, override } = state.people.of(externalId);
    if (!state.subjects.find(externalId) && !newIds.has(ids[0])) {
      newIds.add(ids[0]);
      if (override !== null)
        problems.add(path("externalId"), "This id has an override, so it is not enrolled.");
      const values = readCovariates(state, item.covariates, problems, path("covariates"));
      return { externalId, values, unreadable: false };
    }
    // A returning participant gets the first arm back, whatever comes with the id this time.
    if (item.covariates == null) return { externalId, values: null, unreadable: false };
    const ignored = new Problems();
    const values = readCovariates(state, item.covariates, ignored, "");
    const unreadable = ignored.fields.length > 0;
    return { externalId, values: unreadable ? null : values, unreadable };
  });
  problems.throwIfAny();
  return { arrivals, newcomers: newIds.size };
}

/** Refuses all if any newcomer is ineligible. It names no bound, which would tell a participant what to answer. */
function checkEligible(
  { trial: { settings }, subjects }: LiveState,
  arrivals: Arrival[],
  { listName, mode }: EnrollInput,
  turnAway: Occasion["turnAway"],
): void {
  const { eligibility } = settings;
  if (!eligibility) return;
  const seen = new Set<string>();
  const fields = arrivals.flatMap(({ externalId, values }, index) => {
    if (values === null || subjects.find(externalId) || seen.has(externalId)) return [];
    seen.add(externalId);
    const rule = brokenRule(settings, values);
    if (rule < 0) return [];
    if (mode === "real") turnAway?.(rule);
    const { covariate } = eligibility[rule];
    const message = `The entrant does not meet the eligibility rule on ${quote(covariate)}.`;
    return { path: itemPath(listName, index, `covariates.${covariate}`), message };
  });
  if (fields.length === 0) return;
  const ofBatch = `Nobody was enrolled, because the batch has ${fields.length} ineligible. The first is ${fields[0].path}.`;
  throw new FlymatchError("INELIGIBLE", listName === null ? fields[0].message : ofBatch, { fields });
}

function checkRoom(trial: TrialFacts, newcomers: number): void {
  if (newcomers === 0) return;
  if (trial.status === "OPEN" || trial.status === "COMPLETE") refuseIfFull(trial, newcomers);
  if (trial.status !== "OPEN") {
    throw new FlymatchError("TRIAL_NOT_OPEN", `The trial is ${trial.status} and takes no new subjects.`);
  }
  refuseIfServed(trial);
  const room = placesLeft(trial);
  if (room !== null && newcomers > room) {
    throw new FlymatchError(
      "TRIAL_NOT_OPEN",
      `The trial's maxSize leaves room for ${room} more, not ${newcomers}.`,
    );
  }
  enforceCapacity(trial.settings, trial.subjectCount + newcomers);
}

function sameValues(values: number[], others: CovariateValues): boolean {
  return values.every((value, at) => value === others[at] || Object.is(value, others[at] ?? Number.NaN));
}

/** A preview that consulted the design would give the next assignment away. */
function drawPreviewArm(ratio: readonly number[]): number {
  let slot = crypto.getRandomValues(new Uint32Array(1))[0] % slotsOf(ratio);
  let arm = 0;
  while (slot >= ratio[arm]) slot -= ratio[arm++];
  return arm;
}

/** A second withdrawal may add the exclusion, but never lifts it.  */
export function* withdraw(
  state: LiveState,
  input: { externalId: string; reason: string | null; excludeResponse?: boolean | null },
): Decision<Subject> {
  const problems = new Problems();
  const externalId = parseSubjectId(state.subjects, input.externalId, problems, "externalId");
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(state, externalId);
  const { sequence, values, withdrawn } = subject;
  if (input.excludeResponse === false && isOutForGood(subject)) {
    throw new FlymatchError("CONFLICT", "The subject's responses are excluded, and that cannot be undone.");
  }
  const excluded = Boolean(input.excludeResponse) && !isOutForGood(subject);
  if (!withdrawn || excluded) {
    refuseIfClosed(state);
    const forgottenValues = excluded && forgetsExcluded(state.trial.settings.design) ? values : undefined;
    yield { type: "SUBJECT_WITHDRAWN", sequence, excluded, forgottenValues, reason };
    yield* settleSlot(state, sequence);
  }
  return state.subjects.at(sequence);
}

/** Replaces the named covariates. Values that the subject already has are no change, so a retry is safe. */
export function* correctCovariates(
  state: LiveState,
  { covariates, reason, ...input }: { externalId: string; covariates: unknown; reason: string },
): Decision<Subject> {
  const problems = new Problems();
  const externalId = parseSubjectId(state.subjects, input.externalId, problems, "externalId");
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const { sequence, values: previous } = requireSubject(state, externalId);
  const values = checked((found) => readCovariates(state, covariates, found, "covariates", previous));
  if (!sameValues(values, previous)) yield covariateChange(state, sequence, values, reason);
  return state.subjects.at(sequence);
}

function covariateChange(state: LiveState, sequence: number, values: number[], reason: string): TrialEvent {
  refuseIfClosed(state);
  const { design, covariates } = state.trial.settings;
  const subject = state.subjects.at(sequence);
  const previousValues = withMissingAdded(subject.values, values.length);
  const isUnseen = !differForDesign(covariates, values, previousValues);
  const forgotten = isUnseen || (isOutForGood(subject) && forgetsExcluded(design)) || undefined;
  return {
    type: "COVARIATES_CORRECTED",
    sequence,
    arm: subject.arm,
    values,
    previousValues,
    reason,
    forgotten,
  };
}

/** Gives enrolled subjects their values of covariates that were added later. Answers whether each subject changed. */
export function* fillCovariates(
  state: LiveState,
  {
    items,
    listName,
    reason,
    dryRun,
  }: Items<{ externalId: string; covariates?: unknown }> & { reason: string; dryRun: boolean },
): Decision<boolean[]> {
  const { covariates } = state.trial.settings;
  const problems = new Problems();
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const named = new Set<Subject>();
  const changes = items.map((item, index) => {
    const [idPath, path] = ["externalId", "covariates"].map((field) => itemPath(listName, index, field));
    const subject = state.subjects.find(parseSubjectId(state.subjects, item.externalId, problems, idPath));
    if (!subject) return void problems.add(idPath, UNKNOWN_SUBJECT);
    if (named.has(subject)) problems.add(idPath, "This subject is listed twice.");
    named.add(subject);
    const values = readCovariates(state, item.covariates, problems, path, subject.values);
    if (differForDesign(covariates, values, subject.values))
      problems.add(
        path,
        "This would change a covariate that the trial began with. Use correctCovariates for that.",
      );
    return sameValues(values, subject.values) ? undefined : { sequence: subject.sequence, values };
  });
  problems.throwIfAny();
  const events = changes.flatMap((change) =>
    change ? covariateChange(state, change.sequence, change.values, reason) : [],
  );
  if (!dryRun) yield* events;
  return changes.map(Boolean);
}
