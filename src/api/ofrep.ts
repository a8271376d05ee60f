// OpenFeature's remote evaluation protocol (OFREP). A flag is a trial, and its value is the subject's arm.

import { factorLevels } from "../core/designs/arms.ts";
import {
  badInput,
  type ErrorCode,
  type FieldError,
  FlymatchError,
  findFlymatchError,
} from "../core/errors.ts";
import { enforceLimit } from "../core/limits.ts";
import type { Evaluation } from "../core/trial/commands/steering.ts";
import { withConnection } from "../db/connection/connection.ts";
import { isId, listFlags } from "../db/queries/trials.ts";
import { isTrialNotFound, logFailure, trialNotFound } from "../service/failures.ts";
import type { Answers } from "../service/writes/commands.ts";
import { checkAccess, checkTrial, rolesAllowed } from "./access.ts";
import { isServerFault, UNEXPECTED_ERROR } from "./plugins/coded-errors.ts";
import { withinBodyLimit } from "./request/body.ts";
import { Call, type Invocation, identify } from "./request/call.ts";

const ROUTE = /^\/ofrep\/v1\/evaluate\/flags(?:\/(.+)|\/)?$/;
const ROLES = rolesAllowed("Mutation", "evaluate");

/** As for GraphQL, any page may ask, and a trial's origins are checked with its key. */
const HEADERS = {
  "access-control-allow-origin": "*",
  "access-control-expose-headers": "retry-after",
  "cache-control": "no-store",
};
const PREFLIGHT = {
  "access-control-allow-methods": "POST",
  "access-control-allow-headers": "authorization, content-type, if-none-match, x-api-key",
  "access-control-max-age": "86400",
};

/** The protocol's words for why a person is shown an arm. */
const REASONS = {
  ASSIGNED: "SPLIT",
  OVERRIDE: "TARGETING_MATCH",
  SERVED: "STATIC",
  OUTSIDE_TRAFFIC: "DISABLED",
  INELIGIBLE: "DISABLED",
  NOT_ENROLLING: "DISABLED",
} satisfies Record<Evaluation["reason"], string>;

/** Each flag takes a call to its trial's queue. */
const MOST_FLAGS = 100;

interface Flag {
  key: string;
  value: string;
  variant: string;
  reason: string;
  /** The arm's level of each factor. */
  metadata: Record<string, string>;
}

export async function serveFlags(request: Request, invocation: Invocation): Promise<Response> {
  if (request.method === "OPTIONS")
    return new Response(null, { status: 204, headers: { ...HEADERS, ...PREFLIGHT } });
  const route = ROUTE.exec(new URL(request.url).pathname);
  if (!route) return answer({ errorDetails: "Flags are at /ofrep/v1/evaluate/flags." }, 404);
  if (request.method !== "POST") return answer({ errorDetails: "Use POST." }, 405, { allow: "POST" });

  const key: string | undefined = route[1];
  const call = new Call(invocation, await identify(request, invocation.host));
  try {
    const body = await (await withinBodyLimit(request, call)).text();
    checkAccess(call.principal, ROLES, "Evaluating a flag");
    return answer(key === undefined ? await evaluateAll(call, body) : await evaluateOne(call, key, body));
  } catch (error) {
    const { status, headers, ...failure } = describeFailure(error, invocation);
    return answer({ key, ...failure }, status, headers);
  } finally {
    call.close();
  }
}

async function evaluateOne(call: Call, key: string, body: string): Promise<Flag> {
  return call.withTrial(key, async (trialId) => {
    // An application may ask for its other flags here too, and should hear that they are not found.
    if (!isId(trialId)) throw trialNotFound();
    checkTrial(call.principal, trialId);
    const context = readContext(body);
    if (context.externalId.trim() === "") {
      throw new MalformedRequest(
        "TARGETING_KEY_MISSING",
        "Send the subject's id as the context's targetingKey.",
      );
    }
    return flagOf(key, await call.send(trialId, "evaluate", context));
  });
}

/** Browsers call this at start-up, for people who may never see the experiment, so it enrolls nobody. */
async function evaluateAll(call: Call, body: string): Promise<{ flags: Flag[] }> {
  if (call.principal.kind !== "key") {
    const message = "The admin key belongs to no trial. Send a PARTICIPANT or RECRUITER key.";
    throw new FlymatchError("FORBIDDEN", message);
  }
  const { trialId: own, caller } = call.principal;
  const { externalId, cluster } = readContext(body);
  // A page starts its provider before it knows who is there.
  const isUnknown = externalId.trim() === "";
  if (isUnknown || !own) await call.confirmKey();
  if (isUnknown) return { flags: [] };

  const trialIds = own
    ? [own]
    : await withConnection(call.host.database, (db) => listFlags(db, caller.origin, MOST_FLAGS + 1));
  enforceLimit("flags", "flags to fetch at once", trialIds.length, MOST_FLAGS, "Close some trials.");
  const flagsOf = async (trialId: string): Promise<Flag[]> => {
    const evaluation = await call.send(trialId, "peek", { externalId, cluster }).catch((error) => {
      if (!isTrialNotFound(error)) throw error;
    });
    if (!evaluation) return [];
    // Only a trial's own key is told its id.
    return [own, evaluation.slug].flatMap((key) => (key ? flagOf(key, evaluation) : []));
  };
  return { flags: (await Promise.all(trialIds.map(flagsOf))).flat() };
}

function flagOf(key: string, { trial: { settings }, arm, reason }: Answers["evaluate"]): Flag {
  return {
    key,
    value: settings.arms[arm],
    variant: settings.arms[arm],
    reason: REASONS[reason],
    metadata: factorLevels(settings.factors ?? [], arm),
  };
}

function answer(body: object, status = 200, headers: Record<string, string> = {}): Response {
  return Response.json(body, { status, headers: { ...HEADERS, ...headers } });
}

/** Reads a request's body, `{"context": {"targetingKey": "…", …}}`. The targeting key is the subject's id, or blank.
 * Its `cluster` is for cluster trials. */
function readContext(body: string): {
  externalId: string;
  cluster: unknown;
  attributes: Record<string, unknown>;
} {
  const context = parse(body).context ?? {};
  if (!isRecord(context)) throw new MalformedRequest("INVALID_CONTEXT", "The context must be an object.");
  const { targetingKey, ...attributes } = context;
  const externalId = targetingKey ?? "";
  if (typeof externalId !== "string") {
    throw new MalformedRequest("INVALID_CONTEXT", "The targetingKey must be a string.");
  }
  return { externalId, cluster: attributes.cluster, attributes };
}

function parse(body: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(body || "{}");
    if (isRecord(parsed)) return parsed;
  } catch {
    // The parser's message would quote the body, which is participant data.
  }
  throw new MalformedRequest("PARSE_ERROR", "The body must be a JSON object.");
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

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
