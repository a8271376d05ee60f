import { describeCovariates } from "../../../core/covariates/parse-covariates.ts";
import type { TrialAmended, TrialEvent } from "../../../core/trial/events.ts";
import { fromStoredValues } from "../../../core/trial/records.ts";
import { eventsBetween, eventsOfSubject } from "../../../db/queries/events.ts";
import { scanAfter } from "../../../db/queries/scan.ts";
import { decodeEvent } from "../../../db/stored-events.ts";
import type { EventRow, TrialRow } from "../../../db/tables.ts";
import { BUDGETS } from "../../../service/budget.ts";
import { builder, described } from "../../builder.ts";
import type { Call } from "../../request/call.ts";
import { connectionOf, gapless, NEWEST_FIRST, pageArgs, paginate } from "../connection.ts";
import { AllocationReasonEnum, RoleEnum, TrialStatusEnum } from "../enums.ts";
import { armOf } from "../subjects/subject.ts";
import { TrialType } from "../trial/trial.ts";
import { AmendmentType } from "./amendment.ts";
import { MASKED, showHash } from "./hash.ts";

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

const EventTypeEnum = builder.enumType("EventType", {
  description: "What happened. More kinds may be added.",
  values: described<TrialEvent["type"]>({
    TRIAL_CREATED: "Always the first event.",
    STATUS_CHANGED: "By a request, on reaching maxSize, or on raising it.",
    TRIAL_AMENDED: "The name or a size changed, or outcomes were added or changed.",
    ORIGINS_CHANGED: "The allowed origins were replaced.",
    KEY_CREATED: "A key was issued.",
    KEY_REVOKED: "A key was revoked.",
    SUBJECT_ENROLLED: "An arm was assigned.",
    SUBJECT_WITHDRAWN: "A subject left, or its response was excluded.",
    COVARIATES_CORRECTED: "Some of a subject's covariates were replaced.",
    SUBJECT_ERASED: "The log before it was verified, and then a person was erased.",
    EVENT_ERASED:
      "A blank where an erased person's event was. It has the time of the event before it, and no key.",
    RESPONSE_RECORDED: "A subject's first value of an outcome, or a later time after a censored one.",
    RESPONSE_CORRECTED: "A response was replaced.",
    RESPONSE_REMOVED: "A correction left the subject without a value of the outcome.",
    EVENT_TRACKED: "An event added to a tracked outcome. A MONITOR key is not told whose.",
  }),
});

const nullable = true;

const EventType = builder.objectRef<Event>("Event");

EventType.implement({
  description: "One entry of a trial's log. Fields that do not apply to its type are null.",
  fields: (t) => ({
    version: t.exposeInt("version", { description: "1, 2, 3, … without gaps." }),
    type: t.field({ type: EventTypeEnum, description: "What happened.", resolve: ({ type }) => type }),
    at: t.expose("at", { type: "DateTime", description: "When." }),
    keyId: t.exposeID("keyId", {
      nullable,
      description: "The key that did it. Null for the admin key, and for a blank.",
    }),
    keyLabel: t.string({
      nullable,
      description: "That key's label, if it has one.",
      resolve: ({ trialId, keyId }, _, { call }) => call.reader.keyLabel(trialId, keyId),
    }),
    hash: t.string({
      description: `Chains this event to all before it. ${MASKED}`,
      resolve: ({ trial, hash }, _, context) => showHash(context, trial, hash),
    }),
    sequence: t.int({
      nullable,
      description: "The subject's sequence number.",
      resolve: ({ details }) => details.sequence,
    }),
    externalId: t.string({
      nullable,
      description: "The subject's id.",
      resolve: async ({ trialId, details: { externalId, sequence } }, _, { call }) =>
        externalId ??
        (sequence === undefined ? null : (await call.reader.subject(trialId, sequence)).externalId),
    }),
    covariates: t.field({
      type: "JSON",
      nullable,
      description: "What the subject enrolled with, or has after a correction.",
      resolve: ({ trial, details: { values } }) =>
        values && describeCovariates(trial.settings.covariates, fromStoredValues(values)),
    }),
    previousCovariates: t.field({
      type: "JSON",
      nullable,
      description: "What the subject had before a correction.",
      resolve: ({ trial, details: { previousValues } }) =>
        previousValues && describeCovariates(trial.settings.covariates, fromStoredValues(previousValues)),
    }),
    amendment: t.field({
      type: AmendmentType,
      nullable,
      description: "What an amendment changed.",
      resolve: ({ type, details }) => (type === "TRIAL_AMENDED" ? (details as TrialAmended) : null),
    }),
    rehashedFrom: t.int({
      nullable,
      description: "The first version to which an erasure gave a new hash. Null if every hash stayed.",
      resolve: ({ details }) => details.rehashedFrom,
    }),
    arm: t.string({
      nullable,
      description: "The arm assigned.",
      resolve: ({ trial, details: { arm } }) => (arm === undefined ? null : armOf(trial, arm)),
    }),
    block: t.int({
      nullable,
      description: "The sequence number of the first member of the entrant's block.",
      resolve: ({ details }) => details.block,
    }),
    allocationReason: t.field({
      type: AllocationReasonEnum,
      nullable,
      description: "Which rule assigned it.",
      resolve: ({ details }) => details.allocationReason,
    }),
    partnerSequence: t.int({
      nullable,
      description: "The same, but only if the entrant was matched.",
      resolve: ({ details }) => (details.allocationReason === "MATCHED" ? details.block : null),
    }),
    outcome: t.string({
      nullable,
      description: "The name of the outcome whose value changed.",
      resolve: ({ trial, details: { outcome } }) =>
        outcome === undefined ? null : trial.settings.outcomes[outcome].name,
    }),
    value: t.float({
      nullable,
      description: "The value recorded, or what a tracked event added.",
      resolve: ({ details }) => (details.added ?? details.observation)?.value,
    }),
    exposure: t.float({
      nullable,
      description: "The exposure recorded, or what a tracked event added.",
      resolve: ({ details }) => (details.added ?? details.observation)?.exposure,
    }),
    censored: t.boolean({
      nullable,
      description: "Whether the time recorded is censored.",
      resolve: ({ details }) => details.observation?.censored,
    }),
    previousValue: t.float({
      nullable,
      description: "The value that a correction, a removal or a longer follow-up replaced.",
      resolve: ({ details }) => details.previous?.value,
    }),
    previousExposure: t.float({
      nullable,
      description: "Its exposure.",
      resolve: ({ details }) => details.previous?.exposure,
    }),
    previousCensored: t.boolean({
      nullable,
      description: "Whether it was censored.",
      resolve: ({ details }) => details.previous?.censored,
    }),
    eventId: t.string({
      nullable,
      description: "Your id for a tracked event.",
      resolve: ({ details }) => details.eventId,
    }),
    occurredAt: t.field({
      type: "DateTime",
      nullable,
      description: "When a tracked event happened, if its sender said.",
      resolve: ({ details: { occurredAt } }) => (occurredAt === undefined ? null : new Date(occurredAt)),
    }),
    total: t.float({
      nullable,
      description: "The outcome's value after a tracked event.",
      resolve: ({ details }) => details.added && details.observation?.value,
    }),
    responseExcluded: t.boolean({
      nullable,
      description: "Whether the subject's response is left out.",
      resolve: ({ details }) => details.excluded,
    }),
    reason: t.string({
      nullable,
      description: "The reason given.",
      resolve: ({ details }) => details.reason,
    }),
    status: t.field({
      type: TrialStatusEnum,
      nullable,
      description: "The new status.",
      resolve: ({ details }) => details.status,
    }),
    previousStatus: t.field({
      type: TrialStatusEnum,
      nullable,
      description: "The status before.",
      resolve: ({ details }) => details.previousStatus,
    }),
    allowedOrigins: t.stringList({
      nullable,
      description: "The new allowed origins.",
      resolve: ({ details }) => details.allowedOrigins,
    }),
    previousOrigins: t.stringList({
      nullable,
      description: "The allowed origins before.",
      resolve: ({ details }) => details.previousOrigins,
    }),
    targetKeyId: t.id({
      nullable,
      description: "The key issued or revoked.",
      resolve: ({ details }) => details.keyId,
    }),
    targetKeyLabel: t.string({
      nullable,
      description: "That key's label, if it has one.",
      resolve: ({ trialId, details }, _, { call }) => call.reader.keyLabel(trialId, details.keyId),
    }),
    targetKeyRole: t.field({
      type: RoleEnum,
      nullable,
      description: "That key's role.",
      resolve: ({ details }) => details.role,
    }),
  }),
});

const EventConnection = connectionOf(EventType);

builder.objectField(TrialType, "events", (t) =>
  t.field({
    type: EventConnection,
    description: "The log: everything that happened to the trial, oldest first.",
    args: {
      ...pageArgs(t.arg),
      newestFirst: t.arg.boolean(NEWEST_FIRST),
      sequence: t.arg.int({
        description: "Only this subject's events. A MONITOR key gets none that were tracked.",
      }),
    },
    resolve: (trial, { sequence, newestFirst, ...page }, { call }) =>
      paginate(page, {
        load:
          sequence == null
            ? gapless<EventRow>(trial.version, newestFirst, (from, to) =>
                eventsBetween(call.reader.db, trial.id, from, to),
              )
            : history(trial, sequence, newestFirst, call),
        position: (row) => row.version,
        node: (row) => describeEvent(trial, row, call),
      }),
  }),
);

function history(
  trial: TrialRow,
  sequence: number,
  newestFirst: boolean,
  call: Call,
): (after: number, limit: number) => Promise<EventRow[]> {
  return (after, limit) => {
    const scan = scanAfter(after, trial.version, limit, newestFirst);
    call.scheduler.budget.spend("searchedRows", Math.min(scan.to - scan.from, BUDGETS.searchedRows.allowed));
    return eventsOfSubject(call.reader.db, trial.id, sequence, { ...scan, withTracked: maySeeTracked(call) });
  };
}
