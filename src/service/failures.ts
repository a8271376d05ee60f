import { type ErrorCode, type ErrorDetails, FlymatchError, findFlymatchError } from "../core/errors.ts";

/**
 * What may be logged of an error. Its message may not: a driver's message quotes SQL, parameters and
 * connection strings.
 */
export interface ErrorTrace {
  name: string;
  /** Such as a SQLSTATE. */
  code?: string;
  frames: string[];
}

/** Stands for an error that was thrown in a Durable Object, of which only the traces reach the Worker. */
export class RemoteError extends Error {
  readonly traces: ErrorTrace[];

  constructor(traces: ErrorTrace[]) {
    super();
    this.traces = traces;
  }
}

const MOST_CAUSES = 5;
const FRAME = /^ +at ((?:[\w$.#<>[\] ]+ \()?[\w@./:-]+:\d+:\d+\)?)$/gm;

/** The traces of an error and of its causes, outermost first. */
export function tracesOf(error: unknown): ErrorTrace[] {
  const traces: ErrorTrace[] = [];
  for (let link = error; link instanceof Error && traces.length < MOST_CAUSES; link = link.cause) {
    if (link instanceof RemoteError) return [...traces, ...link.traces];
    const { code } = link as { code?: unknown };
    traces.push({ name: link.name, ...(typeof code === "string" && { code }), frames: framesOf(link) });
  }
  return traces;
}

/** A stack begins with the message, whose lines may look like frames. Only what follows it is read. */
function framesOf({ stack = "", message }: Error): string[] {
  const heading = message && `: ${message}`;
  const start = stack.indexOf(heading);
  if (start < 0) return [];
  return [...stack.slice(start + heading.length).matchAll(FRAME)].map(([, frame]) => frame);
}

/** Writes one line of JSON, whose fields Cloudflare's log search can filter by. */
export function logFailure(requestId: string, message: string, error: unknown): void {
  console.error(JSON.stringify({ message: `flymatch: ${message}`, requestId, errors: tracesOf(error) }));
}

const NO_TRIAL = "No trial has this id.";

export function trialNotFound(): FlymatchError {
  return new FlymatchError("NOT_FOUND", NO_TRIAL);
}

/** The same code also serves for a subject that is not found. */
export function isTrialNotFound(error: unknown): boolean {
  return findFlymatchError(error)?.message === NO_TRIAL;
}

/** Errors travel as data, since RPC drops an error's own fields. A null code is a bug, already logged. */
export type Reply =
  | { ok: true; result: unknown }
  | { ok: false; code: ErrorCode | null; message: string; details: ErrorDetails; traces: ErrorTrace[] };

/** The Worker logs the traces, because only it knows the request's id. */
export function failure(error: unknown): Reply {
  const known = findFlymatchError(error);
  if (!known) return { ok: false, code: null, message: "", details: {}, traces: tracesOf(error) };
  const { code, message, details, cause } = known;
  return { ok: false, code, message, details, traces: tracesOf(cause) };
}
