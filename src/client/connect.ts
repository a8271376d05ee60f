import { armsOf, DEFAULT_ARMS } from "../core/designs/arms.ts";
import {
  type Argument,
  type Arm,
  type Covariates,
  type Definition,
  type FactorLevels,
  type RecordedDetails,
  type RecordedName,
  type RecordedValue,
  SENT_AS,
  type TrackedName,
} from "./definition-types.ts";
import { graphql, type ResultOf } from "./graphql.ts";
import { ApiError, createTransport, type TransportOptions } from "./transport.ts";

export interface ConnectOptions<Trial extends Definition> extends TransportOptions {
  trialId: string;
  /** Gives the calls their types, and names the arms that your code knows. Without it, nothing is checked here. */
  definition?: Trial;
}

export interface Enrollment<Trial = Definition> {
  externalId: string;
  arm: Arm<Trial>;
  /** The arm's level of each factor, in a factorial trial. */
  factors: FactorLevels<Trial>;
  /** False if the id was enrolled already. */
  created: boolean;
  /** The id was enrolled already, with other covariates. The first ones stand. */
  covariatesDiffer: boolean;
}

export interface Receipt {
  /** False if it was stored already, which may have been by an attempt whose answer was lost. */
  created: boolean;
}

export interface EventReceipt extends Receipt {
  /** False if it happened before the subject enrolled. */
  counted: boolean;
  /** The event's id was known with another value, which stands. */
  valueDiffers: boolean;
}

export interface TrackedEvent {
  /** An event counts once for each id. Without one, each call of `track` counts once, however often it is retried. */
  eventId?: string;
  /** What to add. Default 1, or 0 in an event that gives an `exposure`. */
  value?: number;
  /** What to add to a RATE's exposure. Default 0. */
  exposure?: number;
  /** For an event that is reported late: a date, or ISO 8601 with a zone. One from before the enrollment does not count. */
  occurredAt?: Date | string;
}

export interface TrialClient<Trial = Definition> {
  /**
   * Gives the subject's arm, which is the same every time. Throws `UNKNOWN_ARM` if the definition lacks it.
   * A preview checks the input and draws an arm, but stores nothing.
   */
  enroll(
    externalId: string,
    ...rest: [...Argument<Covariates<Trial>>, options?: { preview?: boolean }]
  ): Promise<Enrollment<Trial>>;
  /** Stores an outcome's value. Throws `CONFLICT` if the subject has another already. */
  record<Name extends RecordedName<Trial>>(
    externalId: string,
    outcome: Name,
    value: RecordedValue<Trial, Name>,
    ...details: Argument<RecordedDetails<Trial, Name>>
  ): Promise<Receipt>;
  /** Adds an event to a tracked outcome. */
  track(externalId: string, outcome: TrackedName<Trial>, event?: TrackedEvent): Promise<EventReceipt>;
}

const ENROLL = graphql(`mutation ($trialId: ID!, $externalId: String!, $covariates: JSON, $preview: Boolean) {
  enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates, preview: $preview) {
    externalId arm factors created covariatesDiffer
  }
}`);

const RECORD = graphql(`mutation (
  $trialId: ID!, $externalId: String!, $outcome: String!, $value: Numeric!, $exposure: Numeric, $censored: Boolean
) {
  recordResponse(
    trialId: $trialId, externalId: $externalId, outcome: $outcome, value: $value, exposure: $exposure, censored: $censored
  ) { created }
}`);

const TRACK = graphql(`mutation (
  $trialId: ID!, $externalId: String!, $outcome: String!, $eventId: String!, $value: Numeric, $exposure: Numeric,
  $occurredAt: DateTime
) {
  trackEvent(
    trialId: $trialId, externalId: $externalId, outcome: $outcome, eventId: $eventId, value: $value, exposure: $exposure,
    occurredAt: $occurredAt
  ) { created counted valueDiffers }
}`);

const TIMEOUT_MS = 15_000;

/**
 * A client for one trial. A call that gets no answer, or is told to wait, is sent again, and is still stored only once.
 * A call that fails throws an `ApiError` with one of the API's codes.
 *
 * @example
 * const trial = connect({ url, key, trialId, definition: { covariates: [{ name: "age" }] } });
 * const { arm } = await trial.enroll("participant-17", { age: 34 });
 * await trial.record("participant-17", "response", 55);
 */
export function connect<const Trial extends Definition = Definition>(
  options: ConnectOptions<Trial>,
): TrialClient<Trial> {
  const { trialId, definition, timeoutMs = TIMEOUT_MS } = options;
  for (const name of ["url", "key", "trialId"] as const) {
    if (typeof options[name] !== "string" || options[name] === "")
      throw badInput(name, "connect needs this, as text.");
  }
  const send = createTransport({ ...options, timeoutMs }, { keepalive: true });
  const arms = definition && armNames(definition);

  return {
    async enroll(externalId, ...[covariates, settings = {}]) {
      checkFields(settings, ["preview"]);
      const variables = { ...settings, trialId, externalId, covariates };
      const { enrollSubject } = await send<ResultOf<typeof ENROLL>>(ENROLL, variables);
      if (arms && !arms.includes(enrollSubject.arm)) {
        const message = `The trial assigned the arm "${enrollSubject.arm}", but the definition has only ${JSON.stringify(arms)}.`;
        throw new ApiError(message, { code: "UNKNOWN_ARM" });
      }
      return enrollSubject as Enrollment<Trial>;
    },
    async record(externalId, outcome, value, ...[details = {}]) {
      checkFields(details, ["exposure", "censored"]);
      const variables = { ...details, trialId, externalId, outcome, value };
      return (await send<ResultOf<typeof RECORD>>(RECORD, variables)).recordResponse;
    },
    async track(externalId, outcome, event = {}) {
      checkFields(event, ["eventId", "value", "exposure", "occurredAt"]);
      // The API counts an event without a value as 1, which would make each view of a click rate a click too.
      const type = definition?.outcomes?.find(({ name }) => name === outcome)?.type;
      const isRate = SENT_AS[type as keyof typeof SENT_AS] === "with exposure";
      const amounts = "exposure" in event ? { value: 0 } : isRate && { value: 1, exposure: 0 };
      const variables = { eventId: randomId(), ...amounts, ...event, trialId, externalId, outcome };
      return (await send<ResultOf<typeof TRACK>>(TRACK, variables)).trackEvent;
    },
  };
}

function armNames({ arms, factors }: Definition): readonly string[] {
  if (!factors?.length) return arms ?? DEFAULT_ARMS;
  return armsOf(factors.map(({ name, levels }) => ({ name, levels: [...levels] })));
}

/** A field that is misspelt, or that JSON drops, would silently get its default: a purchase of NaN would count as 1. */
function checkFields(fields: unknown, names: string[]): void {
  const expected = `Expected an object with any of ${names.join(", ")}.`;
  if (typeof fields !== "object" || fields === null) throw badInput("the last argument", expected);
  for (const [name, value] of Object.entries(fields)) {
    if (!names.includes(name)) throw badInput(name, expected);
    const isNumeric = typeof value === "number" || value instanceof Date;
    if (value == null || value === "" || (isNumeric && !Number.isFinite(Number(value)))) {
      throw badInput(
        name,
        `Got ${value === "" ? "blank text" : value}. Give a value, or leave the field out.`,
      );
    }
  }
}

function badInput(path: string, message: string): ApiError {
  return new ApiError(`${path}: ${message}`, { code: "BAD_USER_INPUT", fields: [{ path, message }] });
}

/** A page that is not served over HTTPS has no `crypto.randomUUID`. */
function randomId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
