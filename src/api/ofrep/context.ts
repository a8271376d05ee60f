import type { Inputs } from "../../service/writes/commands.ts";
import { MalformedRequest } from "./failure.ts";

/** Reads a request's body, `{"context": {"targetingKey": "…", …}}`. The targeting key is the subject's id, or blank. */
export function readContext(body: string): Omit<Inputs["evaluate"], "mayEnroll"> {
  const context = parse(body).context ?? {};
  if (!isRecord(context)) throw new MalformedRequest("INVALID_CONTEXT", "The context must be an object.");
  const { targetingKey, ...attributes } = context;
  const externalId = targetingKey ?? "";
  if (typeof externalId !== "string") {
    throw new MalformedRequest("INVALID_CONTEXT", "The targetingKey must be a string.");
  }
  return { externalId, attributes };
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
