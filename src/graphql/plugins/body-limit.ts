import { GraphQLError } from "graphql";
import type { Plugin } from "graphql-yoga";
import { findFlymatchError } from "../../errors.ts";
import { withinBodyLimit } from "../request/body.ts";
import type { Context } from "../request/call.ts";

export function useBodyLimit(): Plugin<object, Context> {
  return {
    onRequestParse({ requestParser, setRequestParser, serverContext }) {
      if (!requestParser) return;
      const { principal } = serverContext.call;
      setRequestParser(async (request) =>
        requestParser(await withinBodyLimit(request, principal).catch(withStatus)),
      );
    },
  };
}

function withStatus(error: Error): never {
  if (findFlymatchError(error)?.code !== "LIMIT_EXCEEDED") throw error;
  throw new GraphQLError("", { originalError: error, extensions: { http: { status: 413 } } });
}
