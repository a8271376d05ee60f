// Which requests a host serves at once, and which it hands to a place where they cannot hold up enrollment.

import { hasSessionCookie } from "../service/accounts/sessions.ts";

/** A body up to this size is read first, to see what it asks for. */
const SMALL_BODY_BYTES = 8_192;

const PARTICIPANT_PATH = /^\/(health|ofrep|join|done)(\/|$)/;
const PARTICIPANT_MUTATION =
  /\bmutation\b[^{]*\{(\s|\\[nrt])*(enrollSubject|evaluate|recordResponse|trackEvents?|addAlias)\b/;

export function isSmall(contentLength: string | null | undefined): boolean {
  return contentLength != null && Number(contentLength) <= SMALL_BODY_BYTES;
}

/**
 * Whether a request takes only a millisecond or two, as a participant's do. `body` is null unless it is small. A wrong
 * guess changes where the request runs, and never its answer.
 */
export function isLight(method: string, path: string, body: string | null, cookies?: string | null): boolean {
  if (method === "OPTIONS") return true;
  if (PARTICIPANT_PATH.test(path)) return method === "GET" || body !== null;
  // Checking a session loads a large library.
  if (hasSessionCookie(cookies)) return false;
  return path === "/graphql" && PARTICIPANT_MUTATION.test(body ?? "");
}
