import { defineDesign } from "../../core/designs/settings.ts";
import { Problems } from "../../core/errors.ts";
import { addDecimals } from "../../core/outcomes/outcomes.ts";
import { emptyExperiment, observationAt, setObservation } from "../../core/trial/experiment.ts";
import type { History, LogEvent, ReportedTrial } from "../../present/report/trial-record.ts";
import type { Client } from "../client.ts";
import { readTrial, trialPages } from "../client.ts";
import type { Subject } from "../export/subjects.ts";
import { graphql } from "../graphql.ts";

const EVENTS = graphql(`query ($trialId: ID!, $first: Int, $after: String) {
  trial(id: $trialId) {
    page: events(first: $first, after: $after) {
      nodes {
        version at type keyId sequence arm reason responseExcluded status previousStatus targetKeyId targetKeyRole
        outcome value total exposure censored previousValue previousExposure previousCensored
        covariates previousCovariates amendment { changes { setting outcome from to } addedOutcomes { name } }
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

/** Any other event is listed in the report. */
const ROUTINE: readonly LogEvent["type"][] = [
  "TRIAL_CREATED",
  "SUBJECT_ENROLLED",
  "RESPONSE_RECORDED",
  "EVENT_TRACKED",
  "KEY_CREATED",
  "KEY_REVOKED",
  "ORIGINS_CHANGED",
  "EVENT_ERASED",
];

/** Lists of subjects show the present, which moves while they are read. The log shows any one version. */
export async function readHistory(client: Client, trial: ReportedTrial): Promise<History> {
  const { trialId, arms, factors, additions, ratio, subjectCount, version } = trial;
  const outcomes = trial.outcomes.map((outcome, at) => ({
    ...outcome,
    addedAfter: additions[at].addedAfter ?? 0,
  }));
  const design = defineDesign(
    { kind: "BERNOULLI" },
    { covariates: [], plannedSize: null, ratio },
    new Problems(),
  );
  const history: History = {
    plain: emptyExperiment({ arms, factors, outcomes, covariates: [], design }, subjectCount),
    withdrawn: new Set(),
    excluded: new Set(),
    excludedValues: new Map(),
    erased: new Set(),
    enrollers: new Map(),
    keys: new Map(),
    firstEnrolledAt: null,
    lastEnrolledAt: null,
    lastEventAt: trial.createdAt,
    changes: [],
  };
  for await (const page of trialPages((position) => readTrial(client, EVENTS, { trialId, ...position }))) {
    for (const event of page) if (event.version <= version) apply(history, event);
    if (page.some((event) => event.version >= version)) break;
  }
  const { observations } = history.plain;
  for (const position of history.excluded) {
    if (!history.erased.has(position))
      history.excludedValues.set(
        position,
        observations.map((all) => observationAt(all, position)),
      );
    for (const all of observations) setObservation(all, position, null);
  }
  return history;
}

function apply(history: History, event: LogEvent): void {
  const { plain, keys, enrollers } = history;
  const position = (event.sequence ?? 0) - 1;
  history.lastEventAt = event.at;
  if (!ROUTINE.includes(event.type)) history.changes.push(event);
  if (event.targetKeyId && event.targetKeyRole) keys.set(event.targetKeyId, event.targetKeyRole);
  if (event.type === "SUBJECT_ENROLLED") {
    plain.assigned[position] = plain.arms.indexOf(event.arm ?? "");
    const enroller = keys.get(event.keyId ?? "") ?? "ADMIN";
    enrollers.set(enroller, (enrollers.get(enroller) ?? 0) + 1);
    history.firstEnrolledAt ??= event.at;
    history.lastEnrolledAt = event.at;
  } else if (event.type === "SUBJECT_WITHDRAWN") {
    history.withdrawn.add(position);
    if (event.responseExcluded) history.excluded.add(position);
  } else if (event.type === "SUBJECT_ERASED") {
    for (const subjects of [history.withdrawn, history.excluded, history.erased]) subjects.add(position);
  } else if (event.outcome !== null) {
    const observations = plain.observations[plain.outcomes.findIndex(({ name }) => name === event.outcome)];
    const value = event.total ?? event.value;
    // A tracked event gives the total of its value, but only what it added to the exposure.
    const earlier = event.total === null ? 0 : (observations.exposures?.[position] ?? 0);
    const exposure = addDecimals(earlier, event.exposure ?? 0);
    setObservation(
      observations,
      position,
      value === null ? null : { value, exposure, censored: event.censored },
    );
  }
}

/** Whether an event after this version changed what `subjectIn` does not take back: covariates, or the log itself. */
export async function isRewritten(client: Client, { trialId, version }: ReportedTrial): Promise<boolean> {
  for await (const page of trialPages((position) => readTrial(client, LATEST, { trialId, ...position }))) {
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
    withdrawn: withdrawn.has(position),
    responseExcluded: excluded.has(position),
    response: excluded.has(position) ? null : outcomes[0].value,
    outcomes,
  };
}
