import { badInput } from "../../../core/errors.ts";
import type { Receipt } from "../../../core/trial/commands/observations.ts";
import { inputType, Mutation, objectType, optional, required } from "../../declare.ts";
import { DRY_RUN, EXTERNAL_ID, REASON, TRIAL_ID } from "../shared.ts";

const OUTCOME = optional("String", "The outcome's name. Default: the primary one.");

/** The arguments of one response, and the fields of each in a batch. */
const RESPONSE = {
  externalId: EXTERNAL_ID,
  value: required("Numeric", "The number, yes or no, the level's name, the count, or the time."),
  outcome: OUTCOME,
  exposure: optional("Numeric", "RATE only, which needs it: what the count is over."),
  censored: optional("Boolean", "TIME_TO_EVENT only: follow-up ended before the event. Default false."),
};

const EVENT = {
  externalId: EXTERNAL_ID,
  eventId: required(
    "String",
    "Your id for the event, such as an order number. It counts once for a subject and outcome.",
  ),
  outcome: OUTCOME,
  value: optional("Numeric", "What to add. Default 1."),
  exposure: optional("Numeric", "RATE only: the exposure to add. Default 0."),
  occurredAt: optional(
    "DateTime",
    "When it happened. Default: now. An event from a second or more before the enrollment does not count, nor one from after the outcome's window, and a time over 5 minutes ahead is refused.",
  ),
};

const ResponseInput = inputType("ResponseInput", "One response in a batch.", RESPONSE);
const TrackedEventInput = inputType("TrackedEventInput", "One event in a batch.", EVENT);

const ResponseReceipt = objectType<Receipt>(
  "ResponseReceipt",
  "Confirms that a response or an event is stored.",
).withFields({
  externalId: required("String", "Whose it is."),
  created: required("Boolean", "False if this call stored nothing, as on a repeat."),
  known: required(
    "Boolean",
    "The same response, or this eventId, had come before. A dry run tells that too.",
    ({ known = false }) => known,
  ),
  counted: required(
    "Boolean",
    "False for an event that is not stored: it is from before the enrollment, outside its window, from while an arm was served, or of somebody whom traffic or an override kept out.",
    ({ counted = true }) => counted,
  ),
  afterWindow: required(
    "Boolean",
    "The event did not count because it happened after the subject's window had ended.",
    ({ afterWindow = false }) => afterWindow,
  ),
  valueDiffers: required(
    "Boolean",
    "The event's id was known with another value or exposure, which stands.",
    ({ valueDiffers = false }) => valueDiffers,
  ),
});

function timeAgo(seconds: number, occurredAt: unknown): string {
  const refuse = (message: string): Error => badInput([{ path: "secondsAgo", message }]);
  if (occurredAt != null) throw refuse("Give this or occurredAt, not both.");
  const time = Date.now() - 1000 * seconds;
  if (seconds < 0 || time < 0) throw refuse("Must be 0 or more, and reach back no further than 1970.");
  return new Date(time).toISOString();
}

Mutation.withFields({
  recordResponse: required(
    ResponseReceipt,
    "Repeating a value is a no-op; a different value is a CONFLICT (see correctResponse). A censored time may be replaced by a later time, unless a correction set it.",
    { trialId: TRIAL_ID, ...RESPONSE },
    async (_, { trialId, ...item }, { call }) =>
      (await call.send(trialId, "respond", { items: [item], listName: null, dryRun: false }))[0],
  ),
  recordResponses: required(
    [ResponseReceipt],
    "Records many responses, or none if any is refused.",
    { trialId: TRIAL_ID, responses: required([ResponseInput], "At most 1,000."), dryRun: DRY_RUN },
    (_, { trialId, responses, dryRun }, { call }) =>
      call.send(trialId, "respond", { items: responses, listName: "responses", dryRun: dryRun === true }),
  ),
  correctResponse: required(
    ResponseReceipt,
    "Replaces or removes a recorded response, or sets a tracked outcome's total. The log keeps the earlier value, and past assignments stand.",
    {
      trialId: TRIAL_ID,
      ...RESPONSE,
      value: optional("Numeric", "The right value. Null removes the response. It cannot be left out."),
      reason: REASON,
    },
    (_, { trialId, ...item }, { call }) => call.send(trialId, "correct", item),
  ),
  trackEvent: required(
    ResponseReceipt,
    "Adds to a tracked outcome; a BINARY one becomes 1. Repeating an eventId changes nothing: see `valueDiffers`.",
    {
      trialId: TRIAL_ID,
      ...EVENT,
      secondsAgo: optional("Float", "Instead of `occurredAt`, for a device whose clock may be wrong."),
    },
    async (_, { trialId, secondsAgo, ...item }, { call }) => {
      const items = [
        secondsAgo == null ? item : { ...item, occurredAt: timeAgo(secondsAgo, item.occurredAt) },
      ];
      return (await call.send(trialId, "track", { items, listName: null, dryRun: false }))[0];
    },
  ),
  trackEvents: required(
    [ResponseReceipt],
    "Tracks many events, or none if any is refused.",
    { trialId: TRIAL_ID, events: required([TrackedEventInput], "At most 1,000."), dryRun: DRY_RUN },
    (_, { trialId, events, dryRun }, { call }) =>
      call.send(trialId, "track", { items: events, listName: "events", dryRun: dryRun === true }),
  ),
});
