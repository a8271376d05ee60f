import { eventsBetween } from "../../db/event-queries.ts";
import { type EventData, fromStoredValues } from "../../db/records.ts";
import type { EventRow, TrialRow } from "../../db/tables.ts";
import { describeCovariates } from "../../design/parse-covariates.ts";
import { builder, described } from "../builder.ts";
import { connectionOf, gapless, NEWEST_FIRST, pageArgs, paginate } from "./connection.ts";
import { AllocationReasonEnum, RoleEnum, TrialStatusEnum } from "./enums.ts";
import { MASKED, showHash } from "./hash.ts";
import { armOf } from "./subject.ts";
import { TrialType } from "./trial.ts";

type FieldOf<Data> = Data extends unknown ? keyof Data : never;
type ValueOf<Data, Field> = Data extends unknown ? (Field extends keyof Data ? Data[Field] : never) : never;
/** Any event's fields, absent where its type has none. */
type Details = { [Field in FieldOf<EventData>]?: ValueOf<EventData, Field> };

type Event = EventRow & { trial: TrialRow; details: Details };

const EventTypeEnum = builder.enumType("EventType", {
  description: "What happened. More kinds may be added.",
  values: described<EventData["type"]>({
    TRIAL_CREATED: "Always the first event.",
    STATUS_CHANGED: "By a request, or on reaching maxSize.",
    ORIGINS_CHANGED: "The allowed origins were replaced.",
    KEY_CREATED: "A key was issued.",
    KEY_REVOKED: "A key was revoked.",
    SUBJECT_ENROLLED: "An arm was assigned.",
    SUBJECT_WITHDRAWN: "A subject left, or its response was excluded.",
    RESPONSE_RECORDED: "A subject's first response.",
    RESPONSE_CORRECTED: "A response was replaced.",
  }),
});

const nullable = true;

const EventType = builder.objectRef<Event>("Event");

EventType.implement({
  description: "One entry of a trial's log. Fields that do not apply to its type are null.",
  fields: (t) => ({
    version: t.exposeInt("version", { description: "1, 2, 3, … without gaps." }),
    type: t.field({ type: EventTypeEnum, description: "What happened.", resolve: ({ data }) => data.type }),
    at: t.expose("at", { type: "DateTime", description: "When." }),
    keyId: t.exposeID("keyId", { nullable, description: "The key that did it. Null for the admin key." }),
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
      description: "What the subject enrolled with.",
      resolve: ({ trial, details: { values } }) =>
        values && describeCovariates(trial.settings.covariates, fromStoredValues(values)),
    }),
    arm: t.string({
      nullable,
      description: "The arm assigned.",
      resolve: ({ trial, details: { treated } }) => (treated === undefined ? null : armOf(trial, treated)),
    }),
    allocationReason: t.field({
      type: AllocationReasonEnum,
      nullable,
      description: "Which rule assigned it.",
      resolve: ({ details }) => details.allocationReason,
    }),
    partnerSequence: t.int({
      nullable,
      description: "The earlier subject that the entrant was matched with.",
      resolve: ({ details }) => details.partner,
    }),
    value: t.float({
      nullable,
      description: "The response recorded.",
      resolve: ({ details }) => details.value,
    }),
    previousValue: t.float({
      nullable,
      description: "The response that a correction replaced.",
      resolve: ({ details }) => details.previousValue,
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
    args: { ...pageArgs(t.arg), newestFirst: t.arg.boolean(NEWEST_FIRST) },
    resolve: (trial, args, { call }) =>
      paginate(args, {
        load: gapless<EventRow>(trial.version, args.newestFirst, (from, to) =>
          eventsBetween(call.reader.db, trial.id, from, to),
        ),
        position: (row) => row.version,
        node: (row): Event => ({ ...row, trial, details: row.data }),
      }),
  }),
);
