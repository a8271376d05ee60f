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

/** GraphQL quotes the whole of an offending input object, which is participant data. Keep where and why. */
function toFieldError(error: GraphQLError): FieldError {
  if (rootCause(error) instanceof SyntaxError) return { path: "variables", message: "Not valid JSON." };
  const match = /^Variable "\$(\w+)" got invalid value .*?(?: at "([^"]+)")?; ([A-Z].*)$/s.exec(
    error.message,
  );
  if (!match)
    return {
      path: /^Variable "\$(\w+)"/.exec(error.message)?.[1] ?? "query",
      message: error.message.slice(0, 500),
    };
  const path = (match[2] ?? match[1]).replace(/\[(\d+)\]/g, ".$1");
  return { path, message: match[3].slice(0, 500) };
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
  // `http` sets the status and is dropped from the body. Without data, the specification asks for a 4xx.
  const http = error.extensions.http ?? (path ? undefined : { status: 400, spec: true });
  return new GraphQLError(message, {
    nodes,
    source,
    positions,
    path,
    extensions: { code, ...details, http },
  });
}
