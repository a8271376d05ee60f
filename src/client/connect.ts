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
import { createQueue, randomId } from "./queue.ts";
import { createStore } from "./store.ts";
import { ApiError, createTransport, hasCode, isTransient, type TransportOptions } from "./transport.ts";

export interface ConnectOptions<Trial extends Definition> extends TransportOptions {
  /** Or the trial's slug. */
  trialId: string;
  /** Gives the calls their types, and names the arms that your code knows. Without it, nothing is checked here. */
  definition?: Trial;
  /** Told of each event or alias that is dropped, unless its person is simply not in the trial. Default: `console.warn`. */
  onError?(error: ApiError): void;
}

export interface Evaluation<Trial = Definition> {
  arm: Arm<Trial>;
  /** `cache` is the server's last answer on this device. It is used only when the server gives none in time. */
  source: "server" | "cache" | "fallback";
  /** The fallback has neither of these. */
  reason?: "ASSIGNED" | "OVERRIDE" | "SERVED" | "OUTSIDE_TRAFFIC" | "INELIGIBLE" | "NOT_ENROLLING";
  factors?: FactorLevels<Trial>;
  /** The person is in another cluster than the one that was given, and keeps its arm. */
  clusterDiffers?: boolean;
  /** Why the server's answer was not used. Left out if it only came too late. */
  error?: unknown;
}

export interface Enrollment<Trial = Definition> {
  externalId: string;
  arm: Arm<Trial>;
  /** The arm's level of each factor, in a factorial trial. */
  factors: FactorLevels<Trial>;
  /** False if the id was enrolled already. */
  created: boolean;
  /** The id, or its cluster, was enrolled already with other covariates. The first ones stand. */
  covariatesDiffer: boolean;
  /** The id was enrolled already, in another cluster. It stays there. */
  clusterDiffers: boolean;
}

export interface Receipt {
  /** False if it was stored already, which may have been by an attempt whose answer was lost. */
  created: boolean;
}

export interface EventReceipt extends Receipt {
  /** False if it happened before the subject enrolled, or outside the window. */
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
   * A preview checks the input and draws an arm, but stores nothing. A cluster trial needs the `cluster`, as does `evaluate`.
   */
  enroll(
    externalId: string,
    ...rest: [...Argument<Covariates<Trial>>, options?: { preview?: boolean; cluster?: string }]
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
  /**
   * What to show this person, who is enrolled if that is possible. It never throws, and answers within `deadlineMs`,
   * by default 1,000. Each call asks the server, so a served arm takes effect at once.
   */
  evaluate(
    externalId: string,
    covariates: Covariates<Trial>,
    options: { fallback: Arm<Trial>; deadlineMs?: number; cluster?: string },
  ): Promise<Evaluation<Trial>>;
  /**
   * As `track`, but it neither waits nor throws. The event is kept until the server has it, and counts once, at the time
   * of this call. In a browser it survives a reload. False if it was dropped: it is malformed, or 1,000 calls are waiting.
   */
  enqueue(externalId: string, outcome: TrackedName<Trial>, event?: TrackedEvent): boolean;
  /** Gives a lasting id, such as an account's, another, such as a device's. It is queued, and `evaluate` waits for it. */
  addAlias(externalId: string, alias: string): boolean;
  /** Sends what is waiting, and gives the number of calls that still are. Await it before a program ends. */
  flush(): Promise<number>;
}

const ENROLL =
  graphql(`mutation ($trialId: ID!, $externalId: String!, $covariates: JSON, $preview: Boolean, $cluster: String) {
  enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates, preview: $preview, cluster: $cluster) {
    externalId arm factors created covariatesDiffer clusterDiffers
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
  $occurredAt: DateTime, $secondsAgo: Float
) {
  trackEvent(
    trialId: $trialId, externalId: $externalId, outcome: $outcome, eventId: $eventId, value: $value, exposure: $exposure,
    occurredAt: $occurredAt, secondsAgo: $secondsAgo
  ) { created counted valueDiffers }
}`);

const EVALUATE =
  graphql(`mutation ($trialId: ID!, $externalId: String!, $covariates: JSON, $cluster: String) {
  evaluate(trialId: $trialId, externalId: $externalId, covariates: $covariates, cluster: $cluster) {
    arm factors reason clusterDiffers
  }
}`);

const ALIAS = graphql(`mutation ($trialId: ID!, $externalId: String!, $alias: String!) {
  addAlias(trialId: $trialId, externalId: $externalId, alias: $alias) { arm }
}`);

const TIMEOUT_MS = 15_000;
const DEADLINE_MS = 1_000;
const MOST_CACHED = 1000;
/** The latest answer about anybody tells whether one arm is served. It is cached under this key, which is nobody's id. */
const ANYBODY = "";

/** An alias or an event, and when it was given by this device's clock. */
type Waiting = [variables: Record<string, unknown>, at: number];
/** An answer, and when it was asked for. */
type Cached = [answer: ResultOf<typeof EVALUATE>["evaluate"], at: number];

/**
 * A client for one trial. A call that gets no answer, or is told to wait, is sent again, and is still stored only once.
 * If `enroll`, `record` or `track` fails, it throws an `ApiError` with one of the API's codes. The others never throw.
 *
 * @example
 * const trial = connect({ url, key, trialId, definition: { covariates: [{ name: "age" }] } });
 * const { arm } = await trial.enroll("participant-17", { age: 34 });
 * await trial.record("participant-17", "response", 55);
 */
export function connect<const Trial extends Definition = Definition>(
  options: ConnectOptions<Trial>,
): TrialClient<Trial> {
  const { url, trialId, definition, timeoutMs = TIMEOUT_MS, onError = console.warn } = options;
  for (const name of ["url", "key", "trialId"] as const) {
    if (typeof options[name] !== "string" || options[name] === "")
      throw badInput(name, "connect needs this, as text.");
  }
  const send = createTransport({ ...options, timeoutMs }, { keepalive: true });
  const sendOnce = createTransport({ ...options, timeoutMs, attempts: 1 }, { keepalive: true });
  const arms = definition && armNames(definition);
  const prefix = `flymatch ${url} ${trialId} `;
  const cache = createStore<Cached>(`${prefix}arm `);
  const queue = createQueue<Waiting>(
    `${prefix}call `,
    // A device's clock may be hours off, but it still measures how long an event has waited.
    ([variables, at]) =>
      sendOnce(variables.alias ? ALIAS : TRACK, {
        ...variables,
        secondsAgo: variables.occurredAt ? null : Math.max(0, Date.now() - at) / 1000,
      }),
    (error) => hasCode(error, "NOT_FOUND") || onError(error),
    options.signal,
  );
  void queue.flush();

  function checkArm({ arm }: { arm: string }): void {
    if (!arms || arms.includes(arm)) return;
    const message = `The trial assigned the arm "${arm}", but the definition has only ${JSON.stringify(arms)}.`;
    throw new ApiError(message, { code: "UNKNOWN_ARM" });
  }

  function eventVariables(externalId: string, outcome: string, event: TrackedEvent = {}): Waiting[0] {
    checkFields(event, ["eventId", "value", "exposure", "occurredAt"]);
    // The API counts an event without a value as 1, which would make each view of a click rate a click too.
    const type = definition?.outcomes?.find(({ name }) => name === outcome)?.type;
    const isRate = SENT_AS[type as keyof typeof SENT_AS] === "with exposure";
    const amounts = "exposure" in event ? { value: 0 } : isRate && { value: 1, exposure: 0 };
    return { eventId: randomId(), ...amounts, ...event, trialId, externalId, outcome };
  }

  function add(variables: () => Waiting[0]): boolean {
    try {
      queue.add([variables(), Date.now()]);
      return true;
    } catch (error) {
      onError(error as ApiError);
      return false;
    }
  }

  function remember(key: string, cached: Cached | undefined): void {
    const keys = cache.keys();
    if (keys.length > MOST_CACHED) cache.set(keys[0]);
    if (cached) cache.set(key, cached);
  }

  /** Asks the server. Even an answer that misses the deadline is cached, unless a newer one is there already. */
  async function ask(externalId: string, covariates: unknown, cluster?: string): Promise<Cached[0]> {
    // A server that has yet to hear of the alias would enroll the person a second time.
    if (queue.some(([call]) => call.alias && [call.alias, call.externalId].includes(externalId)))
      await queue.flush();
    const at = Date.now();
    const { evaluate } = await sendOnce<ResultOf<typeof EVALUATE>>(EVALUATE, {
      trialId,
      externalId,
      covariates,
      cluster,
    });
    for (const key of evaluate.reason === "OVERRIDE" ? [externalId] : [externalId, ANYBODY]) {
      const known = cache.get(key)?.[1] ?? 0;
      if (known <= at || known > Date.now()) remember(key, [evaluate, at]);
    }
    void queue.flush();
    return evaluate;
  }

  /** A served arm is everybody's, so it also replaces what was remembered of this person before. */
  function recall(externalId: string): Cached[0] | undefined {
    const [own, latest] = [externalId, ANYBODY].map((key) => cache.get(key)?.[0]);
    return latest?.reason === "SERVED" && own?.reason !== "OVERRIDE" ? latest : own;
  }

  return {
    async evaluate(externalId, covariates, settings) {
      const { fallback, cluster, deadlineMs = DEADLINE_MS } = settings ?? {};
      let timer: ReturnType<typeof setTimeout> | undefined;
      let error: unknown;
      const late = new Promise<undefined>((resolve) => {
        timer = setTimeout(() => resolve(undefined), deadlineMs);
      });
      const answer = await Promise.race([ask(externalId, covariates, cluster), late]).catch((cause) => {
        error = cause;
      });
      clearTimeout(timer);
      // A server that refuses the call is not away, and the cache could hide a kill for as long as it does.
      const isAway = !error || isTransient(error) || !(error as ApiError).code;
      const found = answer ?? (isAway && externalId !== ANYBODY && recall(externalId));
      try {
        if (found) {
          checkArm(found);
          return { ...found, source: answer ? "server" : "cache", error } as Evaluation<Trial>;
        }
      } catch (cause) {
        error = cause;
      }
      return { arm: fallback, source: "fallback", error };
    },
    enqueue: (...given) => add(() => eventVariables(...given)),
    addAlias(externalId, alias) {
      const known = cache.get(externalId) ?? cache.get(alias);
      for (const id of [externalId, alias]) remember(id, cache.get(id) ?? known);
      return add(() => ({ trialId, externalId, alias }));
    },
    flush: queue.flush,
    async enroll(externalId, ...[covariates, settings = {}]) {
      checkFields(settings, ["preview", "cluster"]);
      const variables = { ...settings, trialId, externalId, covariates };
      const { enrollSubject } = await send<ResultOf<typeof ENROLL>>(ENROLL, variables);
      checkArm(enrollSubject);
      return enrollSubject as Enrollment<Trial>;
    },
    async record(externalId, outcome, value, ...[details = {}]) {
      checkFields(details, ["exposure", "censored"]);
      const variables = { ...details, trialId, externalId, outcome, value };
      return (await send<ResultOf<typeof RECORD>>(RECORD, variables)).recordResponse;
    },
    async track(...given) {
      return (await send<ResultOf<typeof TRACK>>(TRACK, eventVariables(...given))).trackEvent;
    },
  };
}

/** As the core names them. Importing that would bring a tenth of the bundle's size with it. */
function armNames({ arms, factors }: Definition): readonly string[] {
  if (!factors?.length) return arms ?? ["control", "treatment"];
  return factors
    .map(({ name, levels }) => levels.map((level) => `${name}=${level}`))
    .reduce((names, parts) => names.flatMap((name) => parts.map((part) => `${name} / ${part}`)));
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
