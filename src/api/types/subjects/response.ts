import { copyForRpc } from "../../../service/send.ts";
import type { Receipt, ResponseItem } from "../../../service/writes/requests.ts";
import { builder } from "../../builder.ts";
import { TRIAL_ID } from "../trial/mutations.ts";
import { DRY_RUN, EXTERNAL_ID } from "./enrollment.ts";

const OUTCOME = { description: "The outcome's name. Default: the primary one." } as const;
const VALUE = {
  type: "Numeric",
  required: true,
  description: "The number, yes or no, the level's name, the count, or the time.",
} as const;
const EXPOSURE = {
  type: "Numeric",
  description: "RATE only, which needs it: what the count is over.",
} as const;
const CENSORED = {
  description: "TIME_TO_EVENT only: follow-up ended before the event. Default false.",
} as const;
const EVENT_ID = {
  required: true,
  description: "Your id for the event, such as an order number. It counts once for a subject and outcome.",
} as const;
const ADDED = { type: "Numeric", description: "What to add. Default 1." } as const;
const ADDED_EXPOSURE = {
  type: "Numeric",
  description: "RATE only: the exposure to add. Default 0.",
} as const;
const OCCURRED_AT = {
  type: "DateTime",
  description:
    "When it happened. Default: now. An event from a second or more before the enrollment does not count, and a time over 5 minutes ahead is refused.",
} as const;

const ResponseReceipt = builder.objectRef<Receipt>("ResponseReceipt").implement({
  description: "Confirms that a response or an event is stored.",
  fields: (t) => ({
    externalId: t.exposeString("externalId", { description: "Whose it is." }),
    created: t.exposeBoolean("created", {
      description: "False if this call stored nothing, as on a repeat.",
    }),
    known: t.boolean({
      description: "The same response, or this eventId, had come before. A dry run tells that too.",
      resolve: ({ known = false }) => known,
    }),
    counted: t.boolean({
      description: "False for an event from before the enrollment, which is not stored.",
      resolve: ({ counted = true }) => counted,
    }),
    valueDiffers: t.boolean({
      description: "The event's id was known with another value or exposure, which stands.",
      resolve: ({ valueDiffers = false }) => valueDiffers,
    }),
  }),
});

const ResponseInput = builder.inputType("ResponseInput", {
  description: "One response in a batch.",
  fields: (t) => ({
    externalId: t.string(EXTERNAL_ID),
    value: t.field(VALUE),
    outcome: t.string(OUTCOME),
    exposure: t.field(EXPOSURE),
    censored: t.boolean(CENSORED),
  }),
});

const TrackedEventInput = builder.inputType("TrackedEventInput", {
  description: "One event in a batch.",
  fields: (t) => ({
    externalId: t.string(EXTERNAL_ID),
    eventId: t.string(EVENT_ID),
    outcome: t.string(OUTCOME),
    value: t.field(ADDED),
    exposure: t.field(ADDED_EXPOSURE),
    occurredAt: t.field(OCCURRED_AT),
  }),
});

function forRpc<Item extends ResponseItem>(item: Item): Item {
  return copyForRpc(item, 1) as Item;
}

builder.mutationFields((t) => {
  const subject = { trialId: t.arg.id(TRIAL_ID), externalId: t.arg.string(EXTERNAL_ID) };
  const response = {
    ...subject,
    value: t.arg(VALUE),
    outcome: t.arg.string(OUTCOME),
    exposure: t.arg(EXPOSURE),
    censored: t.arg.boolean(CENSORED),
  };
  return {
    recordResponse: t.field({
      type: ResponseReceipt,
      description:
        "Repeating a value is a no-op; a different value is a CONFLICT (see correctResponse). A censored time may be replaced by a later time, unless a correction set it.",
      args: response,
      resolve: async (_, { trialId, ...item }, { call }) =>
        (await call.send(trialId, "respond", { items: [forRpc(item)], listName: null, dryRun: false }))[0],
    }),
    recordResponses: t.field({
      type: [ResponseReceipt],
      description: "Records many responses, or none if any is refused.",
      args: {
        trialId: t.arg.id(TRIAL_ID),
        responses: t.arg({ type: [ResponseInput], required: true, description: "At most 1,000." }),
        dryRun: t.arg.boolean(DRY_RUN),
      },
      resolve: (_, { trialId, responses, dryRun }, { call }) =>
        call.send(trialId, "respond", {
          items: responses.map(forRpc),
          listName: "responses",
          dryRun: dryRun === true,
        }),
    }),
    correctResponse: t.field({
      type: ResponseReceipt,
      description:
        "Replaces or removes a recorded response, or sets a tracked outcome's total. The log keeps the earlier value, and past assignments stand.",
      args: {
        ...response,
        value: t.arg({
          type: "Numeric",
          description: "The right value. Null removes the response. It cannot be left out.",
        }),
        reason: t.arg.string({ required: true, description: "Kept in the log." }),
      },
      resolve: (_, { trialId, ...item }, { call }) => call.send(trialId, "correct", forRpc(item)),
    }),
    trackEvent: t.field({
      type: ResponseReceipt,
      description:
        "Adds to a tracked outcome; a BINARY one becomes 1. Repeating an eventId changes nothing: see `valueDiffers`.",
      args: {
        ...subject,
        outcome: t.arg.string(OUTCOME),
        eventId: t.arg.string(EVENT_ID),
        value: t.arg(ADDED),
        exposure: t.arg(ADDED_EXPOSURE),
        occurredAt: t.arg(OCCURRED_AT),
      },
      resolve: async (_, { trialId, ...item }, { call }) =>
        (await call.send(trialId, "track", { items: [forRpc(item)], listName: null, dryRun: false }))[0],
    }),
    trackEvents: t.field({
      type: [ResponseReceipt],
      description: "Tracks many events, or none if any is refused.",
      args: {
        trialId: t.arg.id(TRIAL_ID),
        events: t.arg({ type: [TrackedEventInput], required: true, description: "At most 1,000." }),
        dryRun: t.arg.boolean(DRY_RUN),
      },
      resolve: (_, { trialId, events, dryRun }, { call }) =>
        call.send(trialId, "track", {
          items: events.map(forRpc),
          listName: "events",
          dryRun: dryRun === true,
        }),
    }),
  };
});
