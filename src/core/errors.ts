export type ErrorCode =
  | "BAD_USER_INPUT"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "CONFLICT"
  | "TRIAL_NOT_OPEN"
  | "TRIAL_FULL"
  | "INELIGIBLE"
  | "INSUFFICIENT_DATA"
  | "LIMIT_EXCEEDED"
  | "RATE_LIMITED"
  | "UNAVAILABLE"
  | "INTERNAL_SERVER_ERROR";

/** One bad input. The path is dotted, with list positions from 0: `subjects.3.covariates.age`. */
export interface FieldError {
  path: string;
  message: string;
}

export interface ErrorDetails {
  fields?: FieldError[];
  /** Which limit was passed. */
  limit?: string;
  retryAfterSeconds?: number;
}

/** The one error whose message is meant for the caller. The service masks every other. */
export class FlymatchError extends Error {
  readonly code: ErrorCode;
  readonly details: ErrorDetails;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}, options?: ErrorOptions) {
    super(message, options);
    this.name = "FlymatchError";
    this.code = code;
    this.details = details;
  }
}

const FIELDS_IN_MESSAGE = 10;

export function badInput(fields: FieldError[]): FlymatchError {
  const shown = fields.slice(0, FIELDS_IN_MESSAGE).map(({ path, message }) => `${path}: ${message}`);
  if (fields.length > shown.length) shown.push(`(and ${fields.length - shown.length} more)`);
  return new FlymatchError("BAD_USER_INPUT", shown.join(" "), { fields });
}

export function conflict(path: string, message: string): FlymatchError {
  return new FlymatchError("CONFLICT", message, { fields: [{ path, message }] });
}

/** Collects every bad field of one input, so that a single error can name them all. */
export class Problems {
  readonly fields: FieldError[] = [];

  add(path: string, message: string): void {
    this.fields.push({ path, message });
  }

  throwIfAny(): void {
    if (this.fields.length > 0) throw badInput(this.fields);
  }
}

/** What `read` gives, unless it finds problems, which are thrown. */
export function checked<Value>(read: (problems: Problems) => Value): Value {
  const problems = new Problems();
  const value = read(problems);
  problems.throwIfAny();
  return value;
}

/** The service is at fault and not the call: for a while, or until its operator acts. */
export function isServiceFailure(error: FlymatchError | undefined): boolean {
  return error?.code === "UNAVAILABLE" || error?.code === "INTERNAL_SERVER_ERROR";
}

/** An error that the log shows by its code, since the log never holds a message. */
export function loggedAs(code: string, cause?: unknown): Error {
  return Object.assign(new Error("", { cause }), { code });
}

/** Finds ours among an error's causes: Drizzle wraps whatever a query throws. */
export function findFlymatchError(error: unknown): FlymatchError | undefined {
  for (let link = error; link instanceof Error; link = link.cause) {
    if (link instanceof FlymatchError) return link;
  }
  return undefined;
}
