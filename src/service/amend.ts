import { Problems } from "../core/errors.ts";
import { enforceLimit, TRIAL_LIMITS, WRITE_LIMITS } from "../core/limits.ts";
import {
  AMENDABLE_OF_OUTCOME,
  defineOutcome,
  defineOutcomes,
  findOutcome,
  type Outcome,
} from "../core/outcomes/outcomes.ts";
import { fold, quote } from "../core/text/names.ts";
import { capacityOf, defineSize } from "../core/trial/definition.ts";
import type { AmendableSettings, TrialAmended } from "../core/trial/events.ts";
import type { TrialSettings } from "../core/trial/records.ts";
import type { TrialRow } from "../db/tables.ts";
import { completeAsFull, placesLeft, refuseIfClosed, resumeWithRoom } from "./status.ts";
import { checkText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import type { AmendTrialInput, Commands, Results } from "./writes/requests.ts";

export const AMENDABLE = ["name", "plannedSize", "maxSize"] as const;

export function amendedSettings(settings: TrialSettings, event: TrialAmended): TrialSettings {
  return { ...settings, ...event.changes, outcomes: amendedOutcomes(settings.outcomes, event) };
}

export function amendedOutcomes(
  outcomes: readonly Outcome[],
  { addedOutcomes, changedOutcomes }: TrialAmended,
): Outcome[] {
  const changesOf = ({ name }: Outcome) => changedOutcomes?.find((changed) => changed.name === name)?.changes;
  return [...outcomes.map((outcome) => ({ ...outcome, ...changesOf(outcome) })), ...addedOutcomes];
}

/** The design keeps the burn-in and the block that it was created with, so no assignment can change. */
export function amend(draft: Draft, { reason, ...input }: Commands["amend"]): Results["amend"] {
  const { trial } = draft;
  const before = trial.settings;
  const problems = new Problems();
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const addedOutcomes = defineAddedOutcomes(trial, input, problems);
  const changedOutcomes = defineChangedOutcomes(before.outcomes, input, problems);
  const wanted = defineSettings(trial, input, addedOutcomes, problems);
  problems.throwIfAny();

  const changed = AMENDABLE.filter((setting) => wanted[setting] !== before[setting]);
  if (changed.length + addedOutcomes.length + changedOutcomes.length === 0)
    return { ...draft.copyTrial(), amended: false };
  refuseIfClosed(draft);
  const [changes, replaced] = [wanted, before].map((settings) =>
    Object.fromEntries(changed.map((setting) => [setting, settings[setting]])),
  );
  const event: TrialAmended = { type: "TRIAL_AMENDED", changes, replaced, addedOutcomes, reason };
  if (changedOutcomes.length > 0) event.changedOutcomes = changedOutcomes;
  draft.append(event);
  trial.settings = amendedSettings(before, event);

  const [hadRoom, room] = [before, wanted].map(({ maxSize }) => placesLeft(trial, maxSize) ?? Infinity);
  if (room === 0 && trial.status !== "COMPLETE") completeAsFull(draft);
  if (room > hadRoom) resumeWithRoom(draft, "maxSize raised");
  return { ...draft.copyTrial(), amended: true };
}

function defineAddedOutcomes(
  { settings, subjectCount }: TrialRow,
  { addOutcomes }: AmendTrialInput,
  problems: Problems,
): Outcome[] {
  if (!addOutcomes?.length) return [];
  enforceLimit("outcomes", "outcomes", settings.outcomes.length + addOutcomes.length, TRIAL_LIMITS.outcomes);
  return defineOutcomes(addOutcomes, problems, "addOutcomes").map((outcome, index) => {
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
): NonNullable<TrialAmended["changedOutcomes"]> {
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

/** More outcomes lower the trial's capacity, so the sizes that stay are checked again. */
function defineSettings(
  { settings, subjectCount, freedPlaces }: TrialRow,
  { name, plannedSize = settings.plannedSize, maxSize = settings.maxSize }: AmendTrialInput,
  addedOutcomes: Outcome[],
  problems: Problems,
): AmendableSettings {
  if (name != null) checkText(name, WRITE_LIMITS.nameLength, problems, "name");
  const outcomes = [...settings.outcomes, ...addedOutcomes];
  const capacity = capacityOf(settings.covariates, outcomes, settings.design.algorithmVersion);
  enforceLimit("subjects", "subjects in a trial with these covariates and outcomes", subjectCount, capacity);
  const wanted = {
    name: name?.trim() ?? settings.name,
    plannedSize: defineSize(plannedSize, capacity, problems, "plannedSize"),
    maxSize: defineSize(maxSize, capacity, problems, "maxSize"),
  };
  const taken = subjectCount - freedPlaces;
  if (wanted.maxSize !== null && wanted.maxSize < taken) {
    problems.add("maxSize", `Must be at least ${taken}, the number of subjects already enrolled.`);
  }
  return wanted;
}
