import { GraphQLError } from "graphql";
import type { Plugin } from "graphql-yoga";
import { findFlymatchError } from "../../core/errors.ts";
import { withinBodyLimit } from "../request/body.ts";
import type { Context } from "../request/call.ts";

const STATUSES: Record<string, number | undefined> = { LIMIT_EXCEEDED: 413, UNAVAILABLE: 503 };

export function useBodyLimit(): Plugin<object, Context> {
  return {
    onRequestParse({ requestParser, setRequestParser, serverContext }) {
      if (!requestParser) return;
      setRequestParser(async (request) =>
        requestParser(await withinBodyLimit(request, serverContext.call).catch(withStatus)),
      );
    },
  };
}

function withStatus(error: Error): never {
  const status = STATUSES[findFlymatchError(error)?.code ?? ""];
  throw status ? new GraphQLError("", { originalError: error, extensions: { http: { status } } }) : error;
}
