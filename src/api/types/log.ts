import { describeCovariates } from "../../core/covariates/parse-covariates.ts";
import { EVENTS, type TrialEvent } from "../../core/trial/events.ts";
import { eventsBetween, searchEvents } from "../../db/queries/events.ts";
import { ROWS_PER_STATEMENT, scanAfter } from "../../db/queries/scan.ts";
import { decodeEvent } from "../../db/stored-events.ts";
import type { EventRow, TrialRow } from "../../db/tables.ts";
import { BUDGETS } from "../../service/budget.ts";
import { verifyRange } from "../../service/verification/range.ts";
import type { Verification } from "../../service/verification/verify.ts";
import { enumType, objectType, optional, required } from "../declare.ts";
import type { Call } from "../request/call.ts";
import { connectionOf, gapless, NEWEST_FIRST, PAGE, paginate } from "./connection.ts";
import { AddedLevelsType, CovariateObject, OutcomeObject } from "./settings.ts";
import { AllocationReasonEnum, RoleEnum, SiteType, TrialStatusEnum } from "./shared.ts";
import { ClusterConflictEnum } from "./subjects/clusters.ts";
import { armOf } from "./subjects/subject.ts";
import { TrafficType } from "./trial/steering.ts";
import { StudyLinkType } from "./trial/study-link.ts";
import { MASKED, showHash, TrialType } from "./trial/trial.ts";

type FieldOf<Data> = Data extends unknown ? keyof Data : never;
type ValueOf<Data, Field> = Data extends unknown ? (Field extends keyof Data ? Data[Field] : never) : never;
/** Any event's fields, absent where its type has none. */
type Details = { [Field in FieldOf<TrialEvent>]?: ValueOf<TrialEvent, Field> };

type Event = Omit<EventRow, "data"> & { trial: TrialRow; type: TrialEvent["type"]; details: Details };

/** Whose tracked event it is would tell a blinded key that subject's outcome. */
function maySeeTracked({ principal }: Call): boolean {
  return !(principal.kind === "key" && principal.role === "MONITOR");
}

function describeEvent(trial: TrialRow, { data, ...row }: EventRow, call: Call): Event {
  const event = decodeEvent(data, trial.settings, row.version);
  const hidden = event.type === "EVENT_TRACKED" && !maySeeTracked(call);
  return { ...row, trial, type: event.type, details: hidden ? {} : event };
}

const EventTypeEnum = enumType(
  "EventType",
  "What happened. More kinds may be added.",
  Object.fromEntries(Object.entries(EVENTS).map(([type, { description }]) => [type, description])),
);

const SettingChangeType = objectType<{ setting: string; outcome?: string; from?: string; to?: string }>(
  "SettingChange",
  "One setting that an amendment replaced.",
).withFields({
  setting: required(
    "String",
    "`name`, `plannedSize`, `maxSize`, `target`, `holdMinutes`, `protected`, or an outcome's `cap`, `capQuantile` or `closedToParticipants`.",
  ),
  outcome: optional("String", "Whose setting it is. Null for the trial's own."),
  from: optional("String", "Its value before. Null if it had none."),
  to: optional("String", "Its value since. Null if it has none."),
});

/** The target and the hold are shown as two settings. */
function flattened(settings: object): Record<string, unknown> {
  const { recruitment, ...others } = settings as { recruitment?: object };
  return { ...others, ...recruitment };
}

const AmendmentType = objectType<TrialEvent<"TRIAL_AMENDED">>(
  "Amendment",
  "What `amendTrial` changed.",
).withFields({
  changes: required(
    [SettingChangeType],
    "The settings that it replaced.",
    ({ changes, replaced, changedOutcomes = [] }) =>
      [{ name: undefined, changes, replaced }, ...changedOutcomes].flatMap((part) => {
        const before = flattened(part.replaced);
        const changed = Object.entries(flattened(part.changes)).filter(
          ([name, value]) => value !== before[name],
        );
        return changed.map(([setting, value]) => ({
          setting,
          outcome: part.name,
          from: before[setting]?.toString(),
          to: value?.toString(),
        }));
      }),
  ),
  addedOutcomes: required([OutcomeObject], "The outcomes that it added."),
  addedLevels: required(
    [AddedLevelsType],
    "The levels that it added.",
    ({ addedLevels = [] }) => addedLevels,
  ),
  addedCovariates: required(
    [CovariateObject],
    "The covariates that it added.",
    ({ addedCovariates = [] }) => addedCovariates,
  ),
});

const EventType = objectType<Event>(
  "Event",
  "One entry of a trial's log. Fields that do not apply to its type are null.",
).withFields({
  version: required("Int", "1, 2, 3, … without gaps."),
  type: required(EventTypeEnum, "What happened."),
  at: required("DateTime", "When."),
  keyId: optional(
    "ID",
    "The key that did it, or the trial's id if the study link did. Null for the admin key, and for a blank.",
  ),
  keyLabel: optional(
    "String",
    "That key's label, if it has one. For a person: their name and address.",
    ({ trialId, keyId }, _, { call }) =>
      keyId === trialId ? "Study link" : call.reader.keyLabel(trialId, keyId),
  ),
  keyRole: optional(
    RoleEnum,
    "That key's role.",
    async ({ trialId, keyId }, _, { call }) => (await call.reader.key(trialId, keyId))?.role,
  ),
  personId: optional(
    "ID",
    "The person who did it, also if they have been removed since. `keyId` is then that of their role.",
    async ({ trialId, keyId }, _, { call }) => (await call.reader.key(trialId, keyId))?.accountId,
  ),
  hash: required("String", `Chains this event to all before it. ${MASKED}`, ({ trial, hash }, _, context) =>
    showHash(context, trial, hash),
  ),
  externalId: optional(
    "String",
    "The subject's id.",
    async ({ trialId, details: { externalId, sequence } }, _, { call }) =>
      externalId ??
      (sequence === undefined ? null : (await call.reader.subject(trialId, sequence)).externalId),
  ),
  covariates: optional(
    "JSON",
    "What the subject enrolled with, or has after a correction.",
    ({ trial, details: { values } }) => values && describeCovariates(trial.settings.covariates, values),
  ),
  previousCovariates: optional(
    "JSON",
    "What the subject had before a correction.",
    ({ trial, details: { previousValues } }) =>
      previousValues && describeCovariates(trial.settings.covariates, previousValues),
  ),
  amendment: optional(AmendmentType, "What an amendment changed.", ({ type, details }) =>
    type === "TRIAL_AMENDED" ? (details as TrialEvent<"TRIAL_AMENDED">) : null,
  ),
  arm: optional(
    "String",
    "The arm that was assigned, served, or set as an override.",
    ({ trial, details: { arm } }) => (arm == null ? null : armOf(trial, arm)),
  ),
  outcome: optional(
    "String",
    "The name of the outcome whose value changed.",
    ({ trial, details: { outcome } }) =>
      outcome === undefined ? null : trial.settings.outcomes[outcome].name,
  ),
  occurredAt: optional(
    "DateTime",
    "When a tracked event happened, if its sender said.",
    ({ details: { occurredAt } }) => (occurredAt === undefined ? null : new Date(occurredAt)),
  ),
  targetPersonId: optional(
    "ID",
    "The person who was given a role, or whose role ended.",
    async ({ trialId, details }, _, { call }) => (await call.reader.key(trialId, details.keyId))?.accountId,
  ),
  targetKeyLabel: optional(
    "String",
    "That key's label, if it has one.",
    ({ trialId, details }, _, { call }) => call.reader.keyLabel(trialId, details.keyId),
  ),
});

EventType.through(({ details }) => details).withFields({
  sequence: optional("Int", "The subject's sequence number."),
  through: optional("Int", "The sequence number of the last subject for whom a wait ended."),
  look: optional("Int", "The number of the planned look that was reached."),
  analysed: optional("Int", "The analysed count at that look."),
  rehashedFrom: optional(
    "Int",
    "The first version to which an erasure gave a new hash. Null if every hash stayed.",
  ),
  block: optional("Int", "The sequence number of the first member of the entrant's block."),
  replaces: optional("Int", "The sequence number of the subject whose freed slot the entrant took."),
  firstMember: optional("Int", "The sequence number of the first member of the entrant's cluster."),
  conflict: optional(ClusterConflictEnum, "How a member contradicted its cluster."),
  partnerSequence: optional(
    "Int",
    "The same, but only if the entrant was matched.",
    ({ allocationReason, block }) => (allocationReason === "MATCHED" ? block : null),
  ),
  slug: optional("String", "The slug that the trial was given."),
  traffic: optional(TrafficType, "The trial's slice of traffic from then on."),
  previousTraffic: optional(TrafficType, "The slice before. Null if the trial took everybody."),
  alias: optional("String", "The alias that `externalId` was given."),
  mergedInto: optional(
    "Int",
    "If an alias is why this subject left: the same person's earlier sequence number.",
  ),
  allocationReason: optional(AllocationReasonEnum, "Which rule assigned it."),
  eventId: optional("String", "Your id for a tracked event."),
  reason: optional("String", "The reason given."),
  responseExcluded: optional(
    "Boolean",
    "Whether the subject's response is left out.",
    (event) => event.excluded,
  ),
  targetKeyId: optional("ID", "The key issued or revoked.", ({ keyId }) => keyId),
  targetKeyRole: optional(RoleEnum, "That key's role.", ({ role }) => role),
  targetKeySite: optional(SiteType, "The site that a new key or role is limited to.", ({ site }) => site),
  ratio: optional(["Int"], "The ratio of the phase that started."),
  previousRatio: optional(["Int"], "The ratio before."),
  addedArms: optional(["String"], "The arms that the phase added."),
  status: optional(TrialStatusEnum, "The new status."),
  previousStatus: optional(TrialStatusEnum, "The status before."),
  allowedOrigins: optional(["String"], "The new allowed origins."),
  studyLink: optional(StudyLinkType, "The study link from then on. Null if it was removed."),
  linkChanges: optional(["String"], "Its settings that changed. Null if the trial had no link before."),
  previousOrigins: optional(["String"], "The allowed origins before."),
});

EventType.through(({ details: { added, observation, previous } }) => ({
  ...(added ?? observation),
  censored: observation?.censored,
  total: added && observation?.value,
  previousValue: previous?.value,
  previousExposure: previous?.exposure,
  previousCensored: previous?.censored,
})).withFields({
  value: optional("Float", "The value recorded, or what a tracked event added."),
  exposure: optional("Float", "The exposure recorded, or what a tracked event added."),
  censored: optional("Boolean", "Whether the time recorded is censored."),
  total: optional("Float", "The outcome's value after a tracked event."),
  previousValue: optional("Float", "The value that a correction, a removal or a longer follow-up replaced."),
  previousExposure: optional("Float", "Its exposure."),
  previousCensored: optional("Boolean", "Whether it was censored."),
});

TrialType.withFields({
  refusedValues: required(
    [EventType],
    "The latest 100 VALUE_REFUSED among the last 100,000 events, newest first. Empty without a study link.",
    async (trial, _, { call }) => {
      if (!trial.settings.studyLink) return [];
      const range = { from: Math.max(1, trial.version - ROWS_PER_STATEMENT), to: trial.version };
      call.scheduler.budget.spend("searchedRows", range.to - range.from);
      const search = { type: "VALUE_REFUSED", site: call.site, withTracked: true } as const;
      const rows = await searchEvents(call.reader.db, trial, search, {
        ...range,
        limit: 100,
        newestFirst: true,
      });
      return rows.map((row) => describeEvent(trial, row, call));
    },
  ),
  events: required(
    connectionOf(EventType),
    "The log: everything that happened to the trial, oldest first. A site's monitor gets the events of its subjects, and the changes of status, settings and ratio.",
    {
      ...PAGE,
      newestFirst: NEWEST_FIRST,
      sequence: optional("Int", "Only this subject's events. A MONITOR key gets none that were tracked."),
    },
    (trial, { sequence, newestFirst, ...page }, { call }) =>
      paginate(page, {
        load:
          sequence == null && !call.site
            ? gapless<EventRow>(trial.version, newestFirst, (from, to) =>
                eventsBetween(call.reader.db, trial.id, from, to),
              )
            : history(trial, sequence, newestFirst, call),
        position: (row) => row.version,
        node: (row) => describeEvent(trial, row, call),
      }),
  ),
});

function history(
  trial: TrialRow,
  sequence: number | null | undefined,
  newestFirst: boolean,
  call: Call,
): (after: number, limit: number) => Promise<EventRow[]> {
  return (after, limit) => {
    const scan = scanAfter(after, trial.version, limit, newestFirst);
    call.scheduler.budget.spend("searchedRows", Math.min(scan.to - scan.from, BUDGETS.searchedRows.allowed));
    return searchEvents(
      call.reader.db,
      trial,
      { sequence, site: call.site, withTracked: maySeeTracked(call) },
      scan,
    );
  };
}

const VerificationType = objectType<Verification>(
  "Verification",
  "Whether the stored data are what the seed and the log produce.",
).withFields({
  consistent: required("Boolean", "True if nothing disagrees."),
  eventsChecked: required("Int", "Up to and including the first mismatch."),
  firstMismatch: optional("Int", "The version of the first event that no longer agrees."),
  restoredFrom: optional(
    "Int",
    "The version at which the first erased subject enrolled. Arms assigned from there to `restoredTo` were verified before the erasure, and are now taken as recorded, not decided again. Null without an erasure.",
  ),
  restoredTo: optional("Int", "The version of the latest erasure."),
});

TrialType.withFields({
  verification: optional(
    VerificationType,
    "Replays the log from the seed and compares every arm, block, covariate, response, key and allowed origin.",
    {
      from: optional(
        "Int",
        "The first version to check. Default 1. A very large trial is verified in parts.",
      ),
      to: optional("Int", "The last version to check. Default: the latest."),
    },
    ({ id }, range, { call }) => verifyRange(call.reader.db, call.scheduler, id, range),
  ),
});
