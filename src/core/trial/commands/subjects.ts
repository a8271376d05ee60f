// Enrolling and withdrawing subjects, and correcting their covariates.

import { differForDesign, withMissingAdded } from "../../covariates/additions.ts";
import type { CovariateValues } from "../../covariates/covariates.ts";
import { brokenRule } from "../../covariates/eligibility.ts";
import { covariateParser } from "../../covariates/parse-covariates.ts";
import { slotsOf } from "../../designs/arms.ts";
import { forgetsExcluded } from "../../designs/settings.ts";
import { checked, FlymatchError, Problems } from "../../errors.ts";
import { enforceLimit, WRITE_LIMITS } from "../../limits.ts";
import { checkText, optionalText } from "../../text/checks.ts";
import { quote } from "../../text/names.ts";
import { enforceCapacity } from "../definition.ts";
import type { TrialEvent } from "../events.ts";
import { clusterKeyOf, parseSubjectId } from "../ids.ts";
import { currentRatio } from "../phases.ts";
import {
  type Explanation,
  isOutForGood,
  placesLeft,
  type Subject,
  type TrialFacts,
  takesMembers,
} from "../records.ts";
import type { LiveState, TrialState } from "../state.ts";
import { fellowIn, namedCluster, noteOtherCluster, readCluster, withClusterValues } from "./members.ts";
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

export interface EnrollInput extends Items<{ externalId: string; covariates?: unknown; cluster?: unknown }> {
  mode: "real" | "preview" | "dryRun";
}

export interface Enrollment {
  externalId: string;
  arm: number;
  created: boolean;
  covariatesDiffer: boolean;
  clusterDiffers: boolean;
}

interface Arrival {
  externalId: string;
  /** Null on a repeat whose covariates were left out or do not parse. */
  values: number[] | null;
  /** A repeat's covariates do not parse, or a newcomer's are not its cluster's. */
  isAtOdds: boolean;
  cluster?: string;
}

export function* enroll(
  state: LiveState,
  input: EnrollInput,
  { now, turnAway }: Occasion,
): Decision<Enrollment[]> {
  const { trial, subjects } = state;
  const { arrivals, newcomers, places } = readArrivals(state, input);
  const mayEnroll = places === 0 ? takesMembers(trial) : trial.status === "OPEN";
  // A trial that takes nobody screens nobody, but the ineligible need no room.
  if (mayEnroll || input.mode === "preview") checkEligible(state, arrivals, input, turnAway);
  if (input.mode !== "preview" || trial.status === "CLOSED") checkRoom(trial, newcomers, places);
  if (state.vet) vetNewcomers(state, arrivals, input);
  const enrollments: Enrollment[] = [];
  /** A dry run answers a repeated id from its first row, and gives each cluster one arm. */
  const pretended = new Map<string, Pick<Subject, "arm" | "values" | "cluster">>();
  const pretendedArms = new Map<string, number>();
  for (const arrival of arrivals) {
    const { externalId, values, isAtOdds, cluster } = arrival;
    const subject = subjects.find(externalId);
    const first = subject ?? pretended.get(externalId);
    const answer = { externalId, created: false, covariatesDiffer: isAtOdds, clusterDiffers: false };
    if (first) {
      if (values) answer.covariatesDiffer = differForDesign(trial.settings.covariates, values, first.values);
      answer.clusterDiffers = cluster !== undefined && cluster !== first.cluster;
      if (subject && input.mode === "real") yield* noteOtherCluster(state, subject, cluster);
      enrollments.push({ ...answer, arm: first.arm });
    } else if (input.mode === "real") {
      enrollments.push({ ...answer, arm: (yield* admit(state, arrival, now)).arm, created: true });
    } else {
      // Even an enrolled cluster's arm is drawn, or anybody could learn it and leave no trace.
      const arm = pretendedArms.get(cluster ?? "") ?? drawPreviewArm(currentRatio(trial.settings));
      if (cluster) pretendedArms.set(cluster, arm);
      pretended.set(externalId, { arm, values: values ?? [], cluster });
      enrollments.push({ ...answer, arm, covariatesDiffer: isAtOdds && input.mode === "dryRun" });
    }
  }
  if (trial.status === "OPEN" && placesLeft(trial) === 0) yield completion(trial);
  return enrollments;
}

type Assigned = TrialEvent<"SUBJECT_ENROLLED"> & { allocation: Explanation; blockSize: number };

/** Enrolls one newcomer. Only a cluster's first member is assigned by the design, and the later ones follow it. */
export function* admit(
  state: LiveState,
  { externalId, values, cluster, isAtOdds }: Arrival,
  enrolledAt: Date,
): Decision<Assigned> {
  const { trial } = state;
  const sequence = trial.subjectCount + 1;
  const fellow = fellowIn(state, cluster);
  const event = fellow
    ? { ...following(trial, fellow), sequence, externalId, values: values ?? [], enrolledAt }
    : assignment(state, externalId, values ?? [], enrolledAt);
  if (cluster !== undefined) {
    const firstMember = fellow?.firstMember ?? sequence;
    Object.assign(event, { cluster, clusterKey: clusterKeyOf(trial, cluster), firstMember });
  }
  yield event;
  if (isAtOdds) yield { type: "CLUSTER_CONTRADICTED", sequence, conflict: "OTHER_COVARIATES" };
  return event;
}

function following(
  { settings }: TrialFacts,
  { arm, block, blockSize = 1 }: Subject,
): Omit<Assigned, "sequence" | "externalId" | "values"> {
  const probabilities = settings.arms.map((_, each) => Number(each === arm));
  const allocation: Explanation = {
    reason: "CLUSTER",
    probabilities,
    distance: null,
    threshold: null,
    weights: null,
  };
  return { type: "SUBJECT_ENROLLED", arm, block, blockSize, allocationReason: "CLUSTER", allocation };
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
): Assigned {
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

/** A later member need not give its cluster's covariates. `founded` has those of the batch's clusters so far. */
export function readNewcomer(
  state: LiveState,
  item: EnrollInput["items"][number],
  problems: Problems,
  path = (field: string): string => field,
  founded = new Map<string, CovariateValues>(),
): Arrival & { values: number[] } {
  const { settings } = state.trial;
  const cluster = readCluster(state, item.cluster, problems, path("cluster"));
  const fellow = fellowIn(state, cluster);
  const shared = fellow?.cluster ? fellow.values : founded.get(cluster ?? "");
  const excused = shared && settings.clusterCovariates;
  const given = readCovariates(state, item.covariates, problems, path("covariates"), undefined, excused);
  const values = shared ? withClusterValues(settings, given, shared) : given;
  if (cluster !== undefined) founded.set(cluster, values);
  const isAtOdds = given.some((value, at) => !Number.isNaN(value) && value !== values[at]);
  return { externalId: item.externalId, values, isAtOdds, cluster };
}

/** `places` are those that the newcomers take within `maxSize`. */
function readArrivals(
  state: LiveState,
  { items, listName }: EnrollInput,
): { arrivals: Arrival[]; newcomers: number; places: number } {
  const { settings } = state.trial;
  const founded = new Map<string, CovariateValues>();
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
      return readNewcomer(state, { ...item, externalId }, problems, path, founded);
    }
    // A returning participant gets the first arm back, whatever comes with the id this time.
    const cluster = namedCluster(state, item.cluster);
    if (item.covariates == null) return { externalId, values: null, isAtOdds: false, cluster };
    const ignored = new Problems();
    const given = readCovariates(state, item.covariates, ignored, "", undefined, settings.clusterCovariates);
    const isAtOdds = ignored.fields.length > 0;
    // Others of the cluster may have given what a member leaves out.
    const shared =
      settings.clusterCovariates && (state.subjects.find(externalId)?.values ?? founded.get(cluster ?? ""));
    const known = shared && given.map((value, at) => (Number.isNaN(value) ? shared[at] : value));
    const values = known ? withClusterValues(settings, given, known) : given;
    return { externalId, values: isAtOdds ? null : values, isAtOdds, cluster };
  });
  problems.throwIfAny();
  const newClusters = [...founded.keys()].filter((cluster) => !fellowIn(state, cluster));
  return {
    arrivals,
    newcomers: newIds.size,
    places: settings.clusterCovariates ? newClusters.length : newIds.size,
  };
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

/** Only a real enrollment tells that an id is taken, so that trying an id costs an enrollment. */
function vetNewcomers(state: LiveState, arrivals: Arrival[], { listName, mode }: EnrollInput): void {
  const { subjects, vet } = state;
  const seen = new Set<string>();
  for (const [index, { externalId, values, cluster }] of arrivals.entries()) {
    if (values === null || subjects.find(externalId) || seen.has(externalId)) continue;
    seen.add(externalId);
    vet?.cluster(fellowIn(state, cluster), itemPath(listName, index, "cluster"));
    vet?.values(values, itemPath(listName, index, "covariates"));
  }
  for (const [index, { externalId }] of mode === "real" ? arrivals.entries() : [])
    vet?.newId(externalId, itemPath(listName, index, "externalId"));
}

function checkRoom(trial: TrialFacts, newcomers: number, places: number): void {
  if (newcomers === 0) return;
  if (trial.status === "OPEN" || trial.status === "COMPLETE") refuseIfFull(trial, newcomers);
  if (places === 0 ? !takesMembers(trial) : trial.status !== "OPEN") {
    const units = takesMembers(trial) ? "clusters" : "subjects";
    throw new FlymatchError("TRIAL_NOT_OPEN", `The trial is ${trial.status} and takes no new ${units}.`);
  }
  refuseIfServed(trial);
  const room = placesLeft(trial);
  if (room !== null && places > room) {
    throw new FlymatchError(
      "TRIAL_NOT_OPEN",
      `The trial's maxSize leaves room for ${room} more, not ${places}.`,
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

/** Replaces the named covariates, and those of a cluster for all its members. Values that the subject already has are no change, so a retry is safe. */
export function* correctCovariates(
  state: LiveState,
  { covariates, reason, ...input }: { externalId: string; covariates: unknown; reason: string },
): Decision<Subject> {
  const problems = new Problems();
  const externalId = parseSubjectId(state.subjects, input.externalId, problems, "externalId");
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const { sequence, values: previous, clusterKey } = requireSubject(state, externalId);
  const values = checked((found) => readCovariates(state, covariates, found, "covariates", previous));
  const { settings } = state.trial;
  const isShared = clusterKey && !sameValues(withClusterValues(settings, previous, values), previous);
  const members = isShared ? state.subjects.membersOf(clusterKey) : [state.subjects.at(sequence)];
  enforceLimit(
    "members",
    "members to correct with their cluster",
    members.length,
    WRITE_LIMITS.correctedMembers,
  );
  for (const member of members) {
    const own = member.sequence === sequence ? values : withClusterValues(settings, member.values, values);
    if (!sameValues(own, member.values)) yield covariateChange(state, member.sequence, own, reason);
  }
  return state.subjects.at(sequence);
}

function covariateChange(state: LiveState, sequence: number, values: number[], reason: string): TrialEvent {
  refuseIfClosed(state);
  state.vet?.values(values, "covariates");
  const { design, covariates } = state.trial.settings;
  const subject = state.subjects.at(sequence);
  const previousValues = withMissingAdded(subject.values, values.length);
  const isUnseen = !differForDesign(covariates, values, previousValues);
  const forgotten =
    isUnseen || (isOutForGood(subject) && forgetsExcluded(design) && !subject.clusterKey) || undefined;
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
