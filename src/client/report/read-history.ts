import { defineDesign } from "../../core/designs/settings.ts";
import { FlymatchError, Problems } from "../../core/errors.ts";
import { addDecimals } from "../../core/outcomes/outcomes.ts";
import { evolve, type TrialEvent } from "../../core/trial/events.ts";
import { emptyExperiment, observationAt, standingAt } from "../../core/trial/experiment.ts";
import { newTrial } from "../../core/trial/records.ts";
import { SubjectColumns, type TrialState } from "../../core/trial/state.ts";
import { CHANGES, isCompletion } from "../../present/report/sections/changes.ts";
import type { History, LogEvent, ReportedTrial } from "../../present/report/trial-record.ts";
import { type Client, trialPages } from "../client.ts";
import type { Subject } from "../export/subjects.ts";
import { graphql } from "../graphql.ts";

const EVENTS = graphql(`query ($trialId: ID!, $first: Int, $after: String) {
  trial(id: $trialId) {
    page: events(first: $first, after: $after) {
      nodes {
        version at type keyId sequence arm reason responseExcluded status previousStatus targetKeyId targetKeyRole
        outcome value total exposure censored previousValue previousExposure previousCensored
        ratio previousRatio addedArms covariates previousCovariates amendment { changes { setting outcome from to } addedOutcomes { name } addedCovariates { name } addedLevels { covariate levels } }
        keyRole mergedInto firstMember traffic { layer from to } previousTraffic { layer from to }
        studyLink { consent } linkChanges targetPersonId targetKeyLabel
      }
      pageInfo { hasNextPage endCursor }
    }
  }
}`);

const LATEST = graphql(`query ($trialId: ID!, $first: Int, $after: String) {
  trial(id: $trialId) {
    page: events(first: $first, after: $after, newestFirst: true) {
      nodes { version type }
      pageInfo { hasNextPage endCursor }
    }
  }
}`);

/** Replays the log up to the trial's version. The list of subjects would not do: it changes while it is read. */
export async function readHistory(client: Client, trial: ReportedTrial): Promise<History> {
  const { trialId, arms, factors, additions, subjectCount, version } = trial;
  const [{ ratio }, ...later] = trial.phases;
  const outcomes = trial.outcomes.map((outcome, at) => ({
    ...outcome,
    addedAfter: additions[at].addedAfter ?? 0,
  }));
  const design = defineDesign(
    { kind: "BERNOULLI" },
    { covariates: [], plannedSize: null, ratio },
    new Problems(),
  );
  const definition = {
    arms,
    factors,
    outcomes,
    covariates: [],
    design,
    plannedSize: null,
    clusterCovariates: trial.clusterCovariates,
  };
  const subjects = new SubjectColumns(emptyExperiment(definition, subjectCount));
  const state = { trial: newTrial(definition), subjects };
  const history: History = {
    plain: subjects.room,
    withdrawn: subjects.withdrawn,
    excluded: subjects.excluded,
    excludedValues: new Map(),
    erased: new Set(),
    merged: new Set(),
    enrollers: new Map(),
    keys: new Map([[trialId, "LINK"]]),
    roles: new Map(),
    firstEnrolledAt: null,
    lastEnrolledAt: null,
    lastEventAt: trial.createdAt,
    changes: [],
  };
  for await (const page of trialPages(client, EVENTS, { trialId })) {
    for (const event of page.filter((event) => event.version <= version)) {
      note(history, event, trial);
      if (event.sequence !== null) evolve(state, subjectEvent(state, event, event.sequence));
    }
    if (page.some((event) => event.version >= version)) break;
  }
  for (const [position, excluded] of subjects.excluded.entries()) {
    if (!excluded || history.erased.has(position)) continue;
    const recorded = outcomes.map((_, outcome) => subjects.observation(position + 1, outcome));
    history.excludedValues.set(position, recorded);
  }
  if (later.length > 0)
    state.trial.settings.ratioChanges = later.map(({ ratio, firstSequence }) => ({
      after: firstSequence - 1,
      ratio,
    }));
  return { ...history, plain: subjects.finish(state.trial, trial.windows ?? []) };
}

/** What the report tells of an event, apart from its effect on the subjects. */
function note(history: History, event: LogEvent, trial: ReportedTrial): void {
  const { keys, enrollers } = history;
  if (CHANGES[event.type] === undefined) {
    const message = `This release does not know the type of event ${event.version}. Make the report with the server's release.`;
    throw new FlymatchError("CONFLICT", message);
  }
  history.lastEventAt = event.at;
  if (CHANGES[event.type] && !isCompletion(trial, event)) history.changes.push(event);
  if (event.targetKeyId && event.targetKeyRole) keys.set(event.targetKeyId, event.targetKeyRole);
  noteRoles(history, event);
  if (event.type === "SUBJECT_ERASED") history.erased.add((event.sequence ?? 0) - 1);
  if (event.mergedInto) history.merged.add((event.sequence ?? 0) - 1);
  if (event.type !== "SUBJECT_ENROLLED") return;
  const enroller = keys.get(event.keyId ?? "") ?? event.keyRole ?? "ADMIN";
  enrollers.set(enroller, (enrollers.get(enroller) ?? 0) + 1);
  history.firstEnrolledAt ??= event.at;
  history.lastEnrolledAt = event.at;
}

function noteRoles({ roles }: History, event: LogEvent): void {
  const { type, at, keyId, targetKeyId, targetKeyLabel: person, targetKeyRole: role } = event;
  if (type === "KEY_CREATED" && event.targetPersonId && targetKeyId && person && role)
    roles.set(targetKeyId, { person, role, from: at, until: null, enrolled: 0 });
  const [ended, acting] = [roles.get(targetKeyId ?? ""), roles.get(keyId ?? "")];
  if (type === "KEY_REVOKED" && ended) ended.until = at;
  if (type === "SUBJECT_ENROLLED" && acting) acting.enrolled++;
}

/** The API's event about a subject, as a trial without covariates or blocks would have logged it. */
function subjectEvent(
  { trial: { settings }, subjects }: TrialState,
  event: LogEvent & { firstMember: number | null },
  sequence: number,
): TrialEvent {
  const outcome = settings.outcomes.findIndex(({ name }) => name === event.outcome);
  const value = event.total ?? event.value;
  // A tracked event gives the total of its value, but only what it added to the exposure.
  const earlier = event.total === null ? 0 : (subjects.observation(sequence, outcome)?.exposure ?? 0);
  const exposure = addDecimals(earlier, event.exposure ?? 0);
  const observation = value === null ? null : { value, exposure, censored: event.censored };
  const { firstMember } = event;
  const arm = settings.arms.indexOf(event.arm ?? "");
  const entrant = { sequence, values: [], arm, block: firstMember ?? sequence, firstMember };
  return {
    type: event.type,
    ...entrant,
    outcome,
    observation,
    excluded: event.responseExcluded,
  } as TrialEvent;
}

/** Whether an event after this version changed what `subjectIn` does not take back: covariates, or the log itself. */
export async function isRewritten(client: Client, { trialId, version }: ReportedTrial): Promise<boolean> {
  for await (const page of trialPages(client, LATEST, { trialId })) {
    const later = page.filter((event) => event.version > version);
    if (later.some(({ type }) => type === "COVARIATES_CORRECTED" || type === "SUBJECT_ERASED")) return true;
    if (later.length < page.length) break;
  }
  return false;
}

/** A subject of the present, with whatever can change taken from the history. */
export function subjectIn(
  { plain, withdrawn, excluded, excludedValues }: History,
  subject: Subject,
): Subject {
  const position = subject.sequence - 1;
  if (position >= plain.assigned.length) return subject;
  const outcomes = plain.outcomes.map(({ levels }, at) => {
    const {
      value = null,
      exposure = null,
      censored = null,
    } = excludedValues.get(position)?.[at] ?? observationAt(plain.observations[at], position) ?? {};
    return { value, exposure, censored, level: value === null ? null : (levels?.[value] ?? null) };
  });
  return {
    ...subject,
    withdrawn: withdrawn[position] === 1,
    responseExcluded: excluded[position] === 1,
    standing: subject.standing === "ERASED" ? "ERASED" : standingAt(plain, position),
    response: excluded[position] ? null : outcomes[0].value,
    outcomes,
  };
}
