import { GraphQLError } from "graphql";
import type { GraphQLParams, Plugin } from "graphql-yoga";
import { badInput, findFlymatchError } from "../../core/errors.ts";
import { enforceLimit } from "../../core/limits.ts";
import { ANALYSIS_BYTES, BODY_BYTES, parsedBytes } from "../../core/memory.ts";
import type { Call, Context, Principal } from "./call.ts";
import { REQUEST_LIMITS } from "./limits.ts";

/** What a body of ordinary rows takes once parsed, for each of its bytes. */
const USUAL_GROWTH = 4;
const BYTES_PER_PAUSE = 2 ** 18;

/**
 * Refuses an oversized body before it is parsed. How much may be sent depends on the key. A large body waits unread
 * until there is memory for it, and is refused if it would not fit once parsed.
 */
export async function withinBodyLimit(request: Request, call: Call): Promise<Request> {
  const declared = request.headers.get("content-length");
  try {
    checkSize(Number(declared), call.principal);
    const isSmall = declared !== null && Number(declared) <= REQUEST_LIMITS.publicBodyBytes;
    return isSmall || !request.body ? request : await buffered(request, Number(declared), call);
  } catch (error) {
    await discard(request);
    throw error;
  }
}

/** A client that is cut off while it is still sending sees a broken connection instead of the refusal. */
async function discard({ body }: Request): Promise<void> {
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > 8 * REQUEST_LIMITS.bodyBytes) return;
  }
}

function checkSize(bytes: number, principal: Principal): void {
  const trusted =
    principal.kind === "key" ? principal.role !== "PARTICIPANT" : principal.kind !== "unauthenticated";
  try {
    enforceLimit(
      "body",
      "bytes in the request body",
      bytes,
      trusted ? REQUEST_LIMITS.bodyBytes : REQUEST_LIMITS.publicBodyBytes,
    );
  } catch (error) {
    // With a valid key the body might have passed, so the key is the thing to report.
    if (principal.kind === "unauthenticated" && bytes <= REQUEST_LIMITS.bodyBytes) throw principal.error();
    throw error;
  }
}

/** `declared` is 0 for a body that comes in chunks, whose memory is then reserved as it arrives. */
async function buffered(
  request: Request,
  declared: number,
  { principal, scheduler }: Call,
): Promise<Request> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let [bytes, parsed, pauseAt] = [0, 0, BYTES_PER_PAUSE];
  await scheduler.reserveForBody(USUAL_GROWTH * declared);
  for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
    bytes += chunk.length;
    checkSize(bytes, principal);
    parsed += parsedBytes(chunk);
    chunks.push(chunk);
    if (bytes < pauseAt) continue;
    pauseAt = bytes + BYTES_PER_PAUSE;
    await scheduler.reserveForBody(USUAL_GROWTH * bytes);
    await scheduler.pause();
  }
  const advice = "It holds too many small values. Send fewer rows, or analyse them with `flymatch analyze`.";
  enforceLimit("memory", "bytes of memory for the request body", parsed, ANALYSIS_BYTES, advice);
  if (parsed > BODY_BYTES) {
    scheduler.budget.spend("memory", parsed);
    await scheduler.reserveForBody(parsed);
  }
  return new Request(request.url, {
    method: request.method,
    headers: request.headers,
    body: new Blob(chunks),
  });
}

/** The HTTP status of each refusal, which Yoga would otherwise send as 400 or 500. */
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

const PREFIX = "variables.";

/**
 * Survey tools can only send flat text. So `variables` may be a JSON string, or be spelt out in parameters
 * such as `variables.id` and `variables.covariates.age`.
 */
export function useTextVariables(): Plugin {
  return {
    onParams({ params, setParams }) {
      const variables: unknown = params.variables;
      if (Object.keys(params).some((name) => name.startsWith(PREFIX))) setParams(withNestedVariables(params));
      else if (typeof variables === "string" && variables.trimStart().startsWith("{")) {
        setParams({ ...params, variables: JSON.parse(variables) });
      }
    },
  };
}

function withNestedVariables(params: GraphQLParams): GraphQLParams {
  const entries = Object.entries(params);
  const dotted = entries.filter(([name]) => name.startsWith(PREFIX));
  if (params.variables != null) throw givenTwice("variables");
  // Only the first two dots nest, because a covariate's name may have dots of its own.
  const byVariable = Map.groupBy(dotted, ([name]) => name.split(".")[1]);
  const variables = [...byVariable].map(([variable, parts]) => {
    const path = PREFIX + variable;
    if (parts.every(([name]) => name !== path)) {
      return [
        variable,
        Object.fromEntries(parts.map(([name, value]) => [name.slice(path.length + 1), value])),
      ];
    }
    if (parts.length > 1) throw givenTwice(path);
    return [variable, parts[0][1]];
  });
  const others = entries.filter(([name]) => !name.startsWith(PREFIX));
  return { ...Object.fromEntries(others), variables: Object.fromEntries(variables) };
}

function givenTwice(path: string): Error {
  return badInput([{ path, message: "Is given both whole and in dotted parts. Send one or the other." }]);
}
