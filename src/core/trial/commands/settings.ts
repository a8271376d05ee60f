// Changing a trial's status, settings, allowed origins and study link.

import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import {
  type Additions,
  type AdditionsInput,
  defineAdditions,
  hasAdditions,
  withAdditions,
} from "../../covariates/additions.ts";
import { checked, FlymatchError, Problems } from "../../errors.ts";
import { enforceLimit, TRIAL_LIMITS, WRITE_LIMITS } from "../../limits.ts";
import {
  AMENDABLE_OF_OUTCOME,
  defineOutcome,
  defineOutcomes,
  findOutcome,
  type Outcome,
  type OutcomeChanges,
  type OutcomeInput,
} from "../../outcomes/outcomes.ts";
import { checkText, optionalText } from "../../text/checks.ts";
import { fold, quote } from "../../text/names.ts";
import { checkClusterOutcomes, defineSize, enforceCapacity, type Recruitment } from "../definition.ts";
import { AMENDABLE, type AmendableSettings, type TrialEvent } from "../events.ts";
import { fullSize } from "../looks.ts";
import { placesLeft, placesTaken, type TrialFacts, type TrialStatus } from "../records.ts";
import type { LiveState } from "../state.ts";
import { defineLink, type LinkSettings, type StudyLinkInput } from "../study-link.ts";
import { type Decision, refuseIfClosed } from "./shared.ts";
import { amendedRecruitment, hasMetTarget } from "./slots.ts";

const FULL = "maxSize reached";

export function* setStatus(
  { trial }: LiveState,
  { status, ...input }: { status: TrialStatus; reason?: string | null },
): Decision {
  const reason = checked((found) => optionalText(input.reason, WRITE_LIMITS.reasonLength, found, "reason"));
  if (status === trial.status) return;
  if (trial.status === "CLOSED") throw new FlymatchError("CONFLICT", "The trial is CLOSED, which is final.");
  if (placesLeft(trial) === 0 && status !== "CLOSED") {
    throw new FlymatchError(
      "CONFLICT",
      "The trial has reached its maxSize, so it can only be closed, unless amendTrial raises that.",
    );
  }
  if (hasMetTarget(trial) && status !== "CLOSED") {
    throw new FlymatchError(
      "CONFLICT",
      "The trial has met its target, so it can only be closed, unless amendTrial raises that or subjects are excluded.",
    );
  }
  yield statusChange(trial, status, reason);
}

/** The end of a trial that is full. */
export function completion(trial: TrialFacts): TrialEvent {
  return statusChange(trial, "COMPLETE", FULL);
}

function statusChange(trial: TrialFacts, status: TrialStatus, reason?: string): TrialEvent {
  return { type: "STATUS_CHANGED", status, previousStatus: trial.status, reason };
}

export function* setOrigins({ trial }: LiveState, { origins }: { origins: string[] | null }): Decision {
  const allowedOrigins = checked((problems) => parseOrigins(origins, problems));
  if (JSON.stringify(allowedOrigins) !== JSON.stringify(trial.allowedOrigins))
    yield { type: "ORIGINS_CHANGED", allowedOrigins, previousOrigins: trial.allowedOrigins };
}

/** A closed trial's link can still be removed. */
export function* setStudyLink(state: LiveState, { link }: { link: StudyLinkInput | null }): Decision {
  const { settings } = state.trial;
  const before = settings.studyLink;
  if (link === null) {
    if (before) yield { type: "STUDY_LINK_CHANGED" };
    return;
  }
  const wanted = defineLink(link, settings);
  const names = Object.keys(wanted) as (keyof LinkSettings)[];
  const linkChanges =
    before && names.filter((name) => JSON.stringify(wanted[name]) !== JSON.stringify(before[name]));
  if (linkChanges?.length === 0) return;
  refuseIfClosed(state);
  const secret = before?.secret ?? bytesToHex(randomBytes(32));
  yield { type: "STUDY_LINK_CHANGED", studyLink: { ...wanted, secret }, linkChanges };
}

/** Spells each origin as a browser's Origin header does. Null allows any. */
export function parseOrigins(
  origins: readonly string[] | null | undefined,
  problems: Problems,
): string[] | null {
  if (origins == null) return null;
  enforceLimit("origins", "allowed origins", origins.length, WRITE_LIMITS.origins);
  const parsed = origins.map((text, index) => {
    const url = URL.parse(text.trim());
    const plain = url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`;
    if (plain && !url.host.includes("*") && url.origin.length <= 300) return url.origin;
    problems.add(
      `allowedOrigins.${index}`,
      "Must be a scheme and host only, such as https://study.example.org.",
    );
    return text;
  });
  return [...new Set(parsed)];
}

/** A setting that is left out stays, and a size that is null is removed. */
export interface AmendTrialInput extends AdditionsInput {
  name?: string | null;
  plannedSize?: number | null;
  maxSize?: number | null;
  recruitment?: Recruitment | null;
  protected?: boolean | null;
  addOutcomes?: OutcomeInput[] | null;
  changeOutcomes?: Pick<OutcomeInput, "name" | keyof OutcomeChanges>[] | null;
  reason: string;
}

/**
 * Answers whether anything changed. The design keeps the burn-in and the block that it was created with, so no
 * assignment can.
 */
export function* amend(state: LiveState, input: AmendTrialInput): Decision<boolean> {
  const { trial, precedents } = state;
  const { reason } = input;
  const before = { protected: false, ...trial.settings };
  const problems = new Problems();
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const addedOutcomes = defineAddedOutcomes(trial, input, problems);
  const changedOutcomes = defineChangedOutcomes(before.outcomes, input, problems);
  const additions = defineAdditions(before, trial.subjectCount, input, problems);
  const wanted = {
    ...defineSettings(trial, input, { addedOutcomes, ...additions }, problems),
    recruitment: amendedRecruitment(state, input.recruitment, problems),
    protected: input.protected ?? before.protected,
  };
  if (before.looks && fullSize(wanted) !== fullSize(before)) {
    const path = wanted.recruitment ? "recruitment.target" : "plannedSize";
    problems.add(path, "The planned looks are shares of this size, so it cannot change.");
  }
  problems.throwIfAny();

  const changed = AMENDABLE.filter((setting) => wanted[setting] !== before[setting]);
  const changeCount =
    changed.length + addedOutcomes.length + changedOutcomes.length + Number(hasAdditions(additions));
  if (changeCount === 0) return false;
  // Protection touches no data, and a closed trial must be able to lose it.
  const onlyProtection = changeCount === 1 && changed[0] === "protected";
  if (!onlyProtection) refuseIfClosed(state);
  const [changes, replaced] = [wanted, before].map((settings) =>
    Object.fromEntries(changed.map((setting) => [setting, settings[setting]])),
  );
  const ofOutcomes = changedOutcomes.length > 0 && { changedOutcomes };
  yield { type: "TRIAL_AMENDED", changes, replaced, addedOutcomes, reason, ...ofOutcomes, ...additions };
  if (onlyProtection) return true;
  state.parseCovariates = undefined;

  const [hadRoom, room] = [before, wanted].map(({ maxSize }) => placesLeft(trial, maxSize) ?? Infinity);
  if (room === 0 && trial.status !== "COMPLETE") yield completion(trial);
  // A trial that ended only because it was full goes back to what it was, so a paused one stays paused.
  const ended = precedents.statusChange;
  const targetRose = (wanted.recruitment?.target ?? 0) > (before.recruitment?.target ?? 0);
  const wasFull = ended?.reason === FULL || ended?.metTarget !== undefined;
  if (
    wasFull &&
    (room > hadRoom || targetRose) &&
    trial.status === "COMPLETE" &&
    room > 0 &&
    !hasMetTarget(trial)
  )
    yield statusChange(trial, ended.previousStatus, targetRose ? "target raised" : "maxSize raised");
  return true;
}

function defineAddedOutcomes(
  { settings, subjectCount }: TrialFacts,
  { addOutcomes }: AmendTrialInput,
  problems: Problems,
): Outcome[] {
  if (!addOutcomes?.length) return [];
  enforceLimit("outcomes", "outcomes", settings.outcomes.length + addOutcomes.length, TRIAL_LIMITS.outcomes);
  const added = defineOutcomes(addOutcomes, problems, "addOutcomes");
  if (settings.clusterCovariates) checkClusterOutcomes(added, problems, "addOutcomes");
  return added.map((outcome, index) => {
    const taken = settings.outcomes.find(({ name }) => fold(name) === fold(outcome.name));
    if (taken)
      problems.add(`addOutcomes.${index}.name`, `The trial already has the outcome ${quote(taken.name)}.`);
    return { ...outcome, addedAfter: subjectCount };
  });
}

function defineChangedOutcomes(
  outcomes: readonly Outcome[],
  { changeOutcomes }: AmendTrialInput,
  problems: Problems,
): NonNullable<TrialEvent<"TRIAL_AMENDED">["changedOutcomes"]> {
  enforceLimit("outcomes", "outcomes", changeOutcomes?.length ?? 0, TRIAL_LIMITS.outcomes);
  const named = new Set<Outcome>();
  return (changeOutcomes ?? []).flatMap(({ name, ...given }, index) => {
    const path = `changeOutcomes.${index}`;
    const before = outcomes[findOutcome(outcomes, name, problems, `${path}.name`)];
    if (!before) return [];
    if (named.has(before)) problems.add(`${path}.name`, `The outcome ${quote(before.name)} is listed twice.`);
    named.add(before);
    // An outcome has one cap, so a new one of either kind replaces it.
    const kept =
      (given.cap ?? given.capQuantile) == null ? before : { ...before, cap: null, capQuantile: null };
    const wanted = defineOutcome({ ...kept, ...given }, problems, path);
    const settingOf = (outcome: Outcome, setting: (typeof AMENDABLE_OF_OUTCOME)[number]) =>
      outcome[setting] ?? (setting === "closedToParticipants" ? false : null);
    const changed = AMENDABLE_OF_OUTCOME.filter(
      (setting) => settingOf(wanted, setting) !== settingOf(before, setting),
    );
    const [changes, replaced] = [wanted, before].map((outcome) =>
      Object.fromEntries(changed.map((setting) => [setting, settingOf(outcome, setting)])),
    );
    return changed.length > 0 ? { name: before.name, changes, replaced } : [];
  });
}

/** More outcomes or covariates lower the trial's capacity, so the sizes that stay are checked again. */
function defineSettings(
  trial: TrialFacts,
  { name, plannedSize = trial.settings.plannedSize, maxSize = trial.settings.maxSize }: AmendTrialInput,
  { addedOutcomes, ...additions }: Additions & { addedOutcomes: Outcome[] },
  problems: Problems,
): AmendableSettings {
  const { settings, subjectCount } = trial;
  if (name != null) checkText(name, WRITE_LIMITS.nameLength, problems, "name");
  const outcomes = [...settings.outcomes, ...addedOutcomes];
  const covariates = withAdditions(settings.covariates, additions);
  const capacity = enforceCapacity({ ...settings, covariates, outcomes }, subjectCount);
  const wanted = {
    name: name?.trim() ?? settings.name,
    plannedSize: defineSize(plannedSize, capacity, problems, "plannedSize"),
    maxSize: defineSize(maxSize, capacity, problems, "maxSize"),
  };
  const taken = placesTaken(trial);
  if (wanted.maxSize !== null && wanted.maxSize < taken) {
    const units = settings.clusterCovariates ? "clusters" : "subjects";
    problems.add("maxSize", `Must be at least ${taken}, the number of ${units} already enrolled.`);
  }
  return wanted;
}
