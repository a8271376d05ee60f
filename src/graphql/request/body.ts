import { enforceLimit } from "../../limits.ts";
import type { Principal } from "./identify.ts";
import { REQUEST_LIMITS } from "./limits.ts";

/** Refuses an oversized body before it is parsed. How much may be sent depends on the key. */
export async function withinBodyLimit(request: Request, principal: Principal): Promise<Request> {
  const declared = request.headers.get("content-length");
  try {
    if (declared === null && request.body) return await buffered(request, principal);
    checkSize(Number(declared), principal);
    return request;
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
    principal.kind === "admin" || (principal.kind === "key" && principal.role !== "PARTICIPANT");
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

async function buffered(request: Request, principal: Principal): Promise<Request> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let bytes = 0;
  for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
    bytes += chunk.length;
    checkSize(bytes, principal);
    chunks.push(chunk);
  }
  return new Request(request.url, {
    method: request.method,
    headers: request.headers,
    body: new Blob(chunks),
  });
}
