import { badInput, type ErrorCode, type FieldError, findFlymatchError } from "../../core/errors.ts";
import { logFailure } from "../../service/failures.ts";
import { isServerFault, UNEXPECTED_ERROR } from "../plugins/coded-errors.ts";
import type { Invocation } from "../request/call.ts";

type FlagErrorCode =
  "PARSE_ERROR" | "TARGETING_KEY_MISSING" | "INVALID_CONTEXT" | "FLAG_NOT_FOUND" | "GENERAL";

export class MalformedRequest extends Error {
  readonly errorCode: FlagErrorCode;

  constructor(errorCode: FlagErrorCode, message: string) {
    super(message);
    this.errorCode = errorCode;
  }
}

interface Failure {
  status: number;
  errorCode: FlagErrorCode;
  errorDetails: string;
  headers?: Record<string, string>;
}

/** The protocol has only these statuses and 500. A provider drops the details of any other. */
const TRANSLATIONS: Partial<Record<ErrorCode, Pick<Failure, "status" | "errorCode">>> = {
  BAD_USER_INPUT: { status: 400, errorCode: "INVALID_CONTEXT" },
  UNAUTHENTICATED: { status: 401, errorCode: "GENERAL" },
  FORBIDDEN: { status: 403, errorCode: "GENERAL" },
  NOT_FOUND: { status: 404, errorCode: "FLAG_NOT_FOUND" },
  LIMIT_EXCEEDED: { status: 400, errorCode: "GENERAL" },
  RATE_LIMITED: { status: 429, errorCode: "GENERAL" },
};
const OTHERWISE = { status: 500, errorCode: "GENERAL" } as const;

/** An error in the protocol's terms. As in GraphQL, a bug is masked, and a bug or an outage is logged. */
export function describeFailure(error: unknown, { requestId, signal }: Invocation): Failure {
  if (error instanceof MalformedRequest) {
    return { status: 400, errorCode: error.errorCode, errorDetails: error.message };
  }
  const known = findFlymatchError(error);
  const translation = (known && TRANSLATIONS[known.code]) ?? OTHERWISE;
  const fields = known?.details.fields;
  const { message } = fields ? badInput(fields.map(inContext)) : (known ?? UNEXPECTED_ERROR);
  if (isServerFault(error)) {
    if (!signal.aborted) logFailure(requestId, "request failed", error);
    return { ...translation, errorDetails: `${message} The server's log has it as request ${requestId}.` };
  }
  // A provider answers every flag with its default for this long, so the wait is the least that can be asked.
  const headers = translation.status === 429 ? { "retry-after": "1" } : undefined;
  return { ...translation, errorDetails: message, headers };
}

/** Names a bad field as the caller sent it. */
function inContext({ path, message }: FieldError): FieldError {
  return { path: path === "externalId" ? "targetingKey" : path.replace(/^covariates\./, ""), message };
}
