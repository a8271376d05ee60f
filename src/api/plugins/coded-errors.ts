import { mapAsyncIterator } from "@envelop/core";
import { type ExecutionResult, GraphQLError } from "graphql";
import { isAsyncIterable, type Plugin } from "graphql-yoga";
import {
  badInput,
  type FieldError,
  type FlymatchError,
  findFlymatchError,
  isServiceFailure,
} from "../../core/errors.ts";
import { logFailure } from "../../service/failures.ts";
import type { Context } from "../request/call.ts";

export const UNEXPECTED_ERROR = { code: "INTERNAL_SERVER_ERROR", message: "Unexpected error." };

/** One outage can fail thousands of fields. */
const MOST_LOGGED = 3;

/** Rebuilds every error on its way out: it gets a code, and only messages meant for the caller survive. */
export function useCodedErrors(): Plugin<object, Context> {
  return {
    onResultProcess({ result, setResult, serverContext: { call } }) {
      if (Array.isArray(result)) return;
      if (!isAsyncIterable(result)) setResult(withCodes(result, call));
      else setResult(mapAsyncIterator(result, (update) => withCodes(update, call)));
    },
  };
}

function withCodes<Result extends Pick<ExecutionResult, "errors">>(
  result: Result,
  { requestId, signal }: Context["call"],
): Result {
  if (!result.errors) return result;
  const malformed = result.errors.filter(isMalformedRequest);
  const others = result.errors.filter((error) => !isMalformedRequest(error));
  const faults = new Set(
    others.map(rootCause).filter((cause) => isServerFault(cause) && cause !== signal.reason),
  );
  for (const fault of [...faults].slice(0, MOST_LOGGED)) logFailure(requestId, "request failed", fault);
  const errors = others.map((error) => toPublic(error, requestId));
  if (malformed.length > 0) errors.unshift(coded(malformed[0], badInput(malformed.map(toFieldError))));
  return { ...result, errors };
}

/** A bug or an outage. These are logged, and the caller is told the request's id. */
export function isServerFault(cause: unknown): boolean {
  const known = findFlymatchError(cause);
  return !known || isServiceFailure(known);
}

function rootCause(error: Error): Error {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}

/** Refused by GraphQL itself: bad JSON, bad syntax, an unknown field, a value of the wrong type. */
function isMalformedRequest(error: GraphQLError): boolean {
  const cause = rootCause(error);
  if (error.path) return cause instanceof GraphQLError && error.message.startsWith("Argument ");
  return cause instanceof GraphQLError || cause instanceof SyntaxError;
}

const ABOUT_VARIABLE = /^Variable "\$(\w+)" has invalid value(?: at ([\w.[\]]+))?: /;

const MORE_MISTAKES = "There are more mistakes than these. The check stopped here.";
/** By their first words, the refusals of GraphQL's libraries that do not say what to change. */
const REWORDED = Object.entries({
  "Validation aborted":
    "The same field is repeated too often for the query to be checked. Ask for each field once.",
  "Too many validation errors": MORE_MISTAKES,
  "Too many errors processing variables": MORE_MISTAKES,
  "Could not determine what operation":
    "Send one operation, or several with the name of one of them in operationName.",
  "Must provide query string":
    'Send {"query": "…"} as the body, with the header `Content-Type: application/json`.',
  "Batching is not supported": "Send one request, not a list. To enroll many at once, use enrollSubjects.",
});

/** GraphQL quotes the whole of an offending input object, which is participant data. Keep where and why. */
function toFieldError(error: GraphQLError): FieldError {
  if (rootCause(error) instanceof SyntaxError) return { path: "variables", message: "Not valid JSON." };
  const text =
    REWORDED.find(([start]) => error.message.startsWith(start))?.[1] ?? error.message.slice(0, 600);
  const [prefix = "", variable = "query", place = ""] = ABOUT_VARIABLE.exec(text) ?? [];
  return {
    path: variable + place.replace(/\[(\d+)\]/g, ".$1"),
    message: text.slice(prefix.length).replace(/[,;]? found: [{[].*$/is, ""),
  };
}

function toPublic(error: GraphQLError, requestId: string): GraphQLError {
  const known = findFlymatchError(rootCause(error));
  if (known) return coded(error, known, isServerFault(known) ? { requestId } : {});
  const extensions = { code: UNEXPECTED_ERROR.code, requestId, unexpected: true };
  return new GraphQLError(UNEXPECTED_ERROR.message, { nodes: error.nodes, path: error.path, extensions });
}

function coded(error: GraphQLError, { code, message, details }: FlymatchError, extra = {}): GraphQLError {
  const { nodes, source, positions, path } = error;
  return new GraphQLError(message, {
    nodes,
    source,
    positions,
    path,
    extensions: { code, ...details, ...extra, http: statusOf(error) },
  });
}

/** Yoga reads this and drops it from the body. `spec` limits the status to clients of the newer media type. */
function statusOf({ extensions, path }: GraphQLError): GraphQLError["extensions"]["http"] {
  if (extensions.code === "BAD_REQUEST") return { status: 400, ...extensions.http, spec: false };
  return extensions.http ?? (path ? undefined : { status: 400, spec: true });
}
