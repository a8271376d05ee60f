import { mapAsyncIterator } from "@envelop/core";
import { type ExecutionResult, GraphQLError } from "graphql";
import { isAsyncIterable, type Plugin } from "graphql-yoga";
import { badInput, type FieldError, type FlymatchError, findFlymatchError } from "../../errors.ts";
import { logFailure } from "../../log.ts";

/** Rebuilds every error on its way out: it gets a code, and only messages meant for the caller survive. */
export function useCodedErrors(): Plugin {
  return {
    onResultProcess({ result, setResult }) {
      if (isAsyncIterable(result)) setResult(mapAsyncIterator(result, withCodes));
      else if (!Array.isArray(result)) setResult(withCodes(result));
    },
  };
}

function withCodes<Result extends Pick<ExecutionResult, "errors">>(result: Result): Result {
  if (!result.errors) return result;
  const malformed = result.errors.filter(isMalformedRequest);
  const errors = result.errors.filter((error) => !isMalformedRequest(error)).map(toPublic);
  if (malformed.length > 0) errors.unshift(coded(malformed[0], badInput(malformed.map(toFieldError))));
  return { ...result, errors };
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

/** GraphQL quotes the whole of an offending input object, which is participant data. Keep where and why. */
function toFieldError(error: GraphQLError): FieldError {
  if (rootCause(error) instanceof SyntaxError) return { path: "variables", message: "Not valid JSON." };
  const text = error.message.slice(0, 600);
  const [prefix = "", variable = "query", place = ""] = ABOUT_VARIABLE.exec(text) ?? [];
  return {
    path: variable + place.replace(/\[(\d+)\]/g, ".$1"),
    message: text.slice(prefix.length).replace(/[,;]? found: [{[].*$/is, ""),
  };
}

function toPublic(error: GraphQLError): GraphQLError {
  const known = findFlymatchError(rootCause(error));
  if (known) return coded(error, known);
  logFailure("request failed", rootCause(error));
  const extensions = { code: "INTERNAL_SERVER_ERROR", unexpected: true };
  return new GraphQLError("Unexpected error.", { nodes: error.nodes, path: error.path, extensions });
}

function coded(error: GraphQLError, { code, message, details }: FlymatchError): GraphQLError {
  const { nodes, source, positions, path } = error;
  return new GraphQLError(message, {
    nodes,
    source,
    positions,
    path,
    extensions: { code, ...details, http: statusOf(error) },
  });
}

/** Yoga reads this and drops it from the body. `spec` limits the status to clients of the newer media type. */
function statusOf({ extensions, path }: GraphQLError): GraphQLError["extensions"]["http"] {
  if (extensions.code === "BAD_REQUEST") return { status: 400, ...extensions.http, spec: false };
  return extensions.http ?? (path ? undefined : { status: 400, spec: true });
}
