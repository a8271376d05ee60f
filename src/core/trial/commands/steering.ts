// The trial as a feature flag: what a person is shown, and the controls that change it.

import { checked, conflict, FlymatchError, Problems } from "../../errors.ts";
import { WRITE_LIMITS } from "../../limits.ts";
import { checkText, optionalText } from "../../text/checks.ts";
import { indexOfName, noSuchName, quote } from "../../text/names.ts";
import { trialCapacity } from "../definition.ts";
import { externalIdKey, parseExternalId, parseSubjectId } from "../ids.ts";
import { placesLeft, slotsLeft, type TrialFacts, takesMembers } from "../records.ts";
import type { LiveState } from "../state.ts";
import { checkSlug, isInTraffic, parseTraffic, servedArm, type TrafficInput } from "../steering.ts";
import { cutWindowsShort } from "../waits.ts";
import { fellowIn, namedCluster, noteOtherCluster, readCluster } from "./members.ts";
import { type Decision, type Occasion, refuseIfClosed } from "./shared.ts";
import { enroll } from "./subjects.ts";

export const EVALUATION_REASONS = {
  ASSIGNED: "The person's own arm. They were enrolled by this call or an earlier one.",
  OVERRIDE: "The arm that `setOverride` gave this person.",
  SERVED: "The arm that `serveArm` gives everybody.",
  OUTSIDE_TRAFFIC: "The reference arm: the id is outside the trial's slice of traffic.",
  INELIGIBLE: "The reference arm: the person does not meet the rules of eligibility.",
  NOT_ENROLLING:
    "The reference arm: the trial is full or not OPEN, or the call was one that enrolls nobody. In a cluster that has enrolled, it is the cluster's arm.",
};

export interface Evaluation {
  arm: number;
  reason: keyof typeof EVALUATION_REASONS;
  clusterDiffers?: boolean;
  covariatesDiffer?: boolean;
}

/** What a person is shown without enrolling them. Null for a newcomer whom the trial would take. */
export function evaluationOf(state: LiveState, id: string, cluster?: string): Evaluation | null {
  const { trial, subjects, people } = state;
  const person = people.of(id);
  if (person.override !== null) return { arm: person.override, reason: "OVERRIDE" };
  const served = servedArm(trial.steering);
  if (served !== null) return { arm: served, reason: "SERVED" };
  const subject = subjects.find(id);
  if (subject) return { arm: subject.arm, reason: "ASSIGNED" };
  // An account is in or out whole, and goes on seeing one arm, whatever has become of the trial and its slice.
  const fellow = fellowIn(state, cluster);
  state.vet?.cluster(fellow, "cluster");
  if (fellow)
    return takesMembers(trial) && !isAtCapacity(trial) ? null : { arm: fellow.arm, reason: "NOT_ENROLLING" };
  if (!takesNewcomers(trial)) return { arm: 0, reason: "NOT_ENROLLING" };
  const key = trial.settings.clusterCovariates ? cluster : person.ids[0];
  return key === undefined || isInTraffic(trial, key) ? null : { arm: 0, reason: "OUTSIDE_TRAFFIC" };
}

function isAtCapacity({ settings, subjectCount }: TrialFacts): boolean {
  return subjectCount >= trialCapacity(settings);
}

function takesNewcomers(trial: TrialFacts): boolean {
  return (
    trial.status === "OPEN" &&
    !isAtCapacity(trial) &&
    (placesLeft(trial) ?? 1) >= 1 &&
    (slotsLeft(trial) ?? 1) >= 1
  );
}

/** `evaluationOf` as a command. It takes stand-ins such as "anonymous", which a page may use until it knows the person. */
export function* peek(
  state: LiveState,
  input: { externalId: string; cluster?: unknown },
): Decision<Evaluation | null> {
  return evaluationOf(
    state,
    checked((problems) => parseExternalId(input.externalId, problems, "externalId")),
    namedCluster(state, input.cluster),
  );
}

interface EvaluateInput {
  externalId: string;
  covariates?: unknown;
  cluster?: unknown;
  /** Instead of `covariates`: all that the caller knows of the person, of which only covariates are read. */
  attributes?: Record<string, unknown>;
}

/** A flag is asked for again and again, so only a newcomer's covariates are read. */
export function* evaluate(state: LiveState, input: EvaluateInput, occasion: Occasion): Decision<Evaluation> {
  const { attributes, ...item } = input;
  const evaluation = yield* peek(state, item);
  // A served arm is for everybody, also for those who are known only by a stand-in.
  if (evaluation?.reason !== "SERVED")
    checked((problems) => parseSubjectId(state.subjects, item.externalId, problems, "externalId"));
  const subject = state.subjects.find(externalIdKey(item.externalId) ?? "");
  // A flag's context serves many trials, so its cluster is no mistake in a trial without any.
  if (attributes && !state.trial.settings.clusterCovariates) item.cluster = undefined;
  if (!subject && evaluation?.reason !== "SERVED" && evaluation?.reason !== "OVERRIDE")
    checked((problems) => readCluster(state, item.cluster, problems, "cluster"));
  if (evaluation && subject?.cluster)
    return { ...evaluation, clusterDiffers: yield* noteOtherCluster(state, subject, item.cluster) };
  if (evaluation) return evaluation;

  if (attributes) {
    const declared = new Set(state.trial.settings.covariates.map(({ name }) => name.normalize("NFC")));
    item.covariates = Object.fromEntries(
      Object.entries(attributes).filter(([name]) => declared.has(name.normalize("NFC"))),
    );
  }
  try {
    const [{ arm, covariatesDiffer }] = yield* enroll(
      state,
      { items: [item], listName: null, mode: "real" },
      occasion,
    );
    return { arm, reason: "ASSIGNED", ...(covariatesDiffer && { covariatesDiffer }) };
  } catch (error) {
    if (error instanceof FlymatchError && error.code === "INELIGIBLE")
      return { arm: 0, reason: "INELIGIBLE" };
    throw error;
  }
}

/** The database refuses a slice that overlaps another trial's. */
export function* setTraffic(state: LiveState, input: { traffic: TrafficInput; reason: string }): Decision {
  const previousTraffic = state.trial.steering.traffic;
  const problems = new Problems();
  const traffic = parseTraffic(input.traffic, previousTraffic, problems);
  checkText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();
  if (JSON.stringify(traffic) === JSON.stringify(previousTraffic)) return;
  refuseIfClosed(state);
  yield { type: "TRAFFIC_CHANGED", traffic, previousTraffic, reason: input.reason };
}

export function* serveArm(
  { trial }: LiveState,
  { reason, ...input }: { arm?: string | null; reason: string },
  { now }: Occasion,
): Decision {
  const problems = new Problems();
  const arm = findArm(trial, input.arm, problems);
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();
  if (arm === servedArm(trial.steering)) return;
  yield* cutWindowsShort(trial);
  yield { type: "ARM_SERVED", arm, since: now.getTime(), reason };
}

export function* setOverride(
  { trial, subjects, people }: LiveState,
  input: { externalId: string; arm?: string | null; reason?: string | null },
): Decision {
  const problems = new Problems();
  const externalId = parseSubjectId(subjects, input.externalId, problems, "externalId");
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const arm = findArm(trial, input.arm, problems);
  problems.throwIfAny();

  const before = people.of(externalId);
  if (arm === before.override) return;
  // What a subject sees after the trial has closed cannot touch its data.
  const touchesData = arm !== null && trial.status !== "CLOSED" && subjects.find(externalId) !== undefined;
  const person = { ...before, override: arm, wasOverridden: before.wasOverridden || touchesData };
  const replacedPeople = people.find(externalId) ? [before] : [];
  yield { type: "OVERRIDE_SET", externalId, arm, person, replacedPeople, reason };
}

function findArm(
  { settings: { arms } }: TrialFacts,
  name: string | null | undefined,
  problems: Problems,
): number | null {
  if (name == null) return null;
  const arm = indexOfName(arms, name);
  if (arm < 0) problems.add("arm", noSuchName("arm", name, arms));
  return arm;
}

/** A slug is final, because servers cache it. A cached one can then be wrong only if its trial was deleted. */
export function* setSlug({ trial }: LiveState, { slug }: { slug: string }): Decision {
  checked((problems) => checkSlug(slug, problems));
  if (slug === trial.slug) return;
  if (trial.slug !== null)
    throw conflict("slug", `The trial's slug is ${quote(trial.slug)}, and a slug cannot be changed.`);
  yield { type: "SLUG_SET", slug };
}
