// The routes under /auth, which the dashboard uses, and the cookie that they set.

import {
  badInput,
  type ErrorCode,
  FlymatchError,
  findFlymatchError,
  isServiceFailure,
} from "../core/errors.ts";
import { withConnection } from "../db/connection/connection.ts";
import type { Auth } from "../service/accounts/auth.ts";
import { hasSessionCookie, institutionOf } from "../service/accounts/sessions.ts";
import { logFailure } from "../service/failures.ts";
import type { Host } from "../service/host.ts";
import { withinBodyLimit } from "./request/body.ts";
import { Call, type Invocation, identify, type Principal } from "./request/call.ts";

/**
 * Whether the browser vouches that one of this service's own pages made the request. SameSite is not enough, since it
 * lets a sibling subdomain through. No page can set either header, and a request with neither is refused.
 */
export function isFromOwnPage({ headers, url }: Request): boolean {
  const [origin, site] = [headers.get("origin"), headers.get("sec-fetch-site")];
  if (origin === null) return site === "same-origin";
  return origin === new URL(url).origin && (site === null || site === "same-origin");
}

async function withAuth<Value>(
  request: Request,
  host: Host,
  use: (auth: Auth) => Promise<Value>,
): Promise<Value> {
  if (!host.variables.ADMIN_KEY?.trim())
    throw new FlymatchError("UNAUTHENTICATED", "This deployment has no ADMIN_KEY, so it serves no data.");
  const { Auth } = await import("../service/accounts/auth.ts");
  return withConnection(host.database, (db) => use(new Auth(db, host, request)));
}

/** A key, even a wrong one, goes before the cookie. */
export async function identifyKeyOrPerson(request: Request, host: Host): Promise<Principal> {
  const { headers } = request;
  const hasKey = headers.has("x-api-key") || /^Bearer\s+\S/i.test(headers.get("authorization") ?? "");
  const isPerson = hasSessionCookie(headers.get("cookie")) && !hasKey && isFromOwnPage(request);
  if (!isPerson) return identify(request, host);
  try {
    return await withAuth(request, host, (auth) => auth.person());
  } catch (error) {
    return { kind: "unauthenticated", error: () => error as Error };
  }
}

/** `field` gives a text of the request's body, or "". */
type Route = (auth: Auth, field: (name: string) => string) => Promise<Response>;

const withCookies = (headers: Headers, body = {}): Response =>
  Response.json(body, { headers: headers.getSetCookie().map((cookie) => ["set-cookie", cookie]) });

const ROUTES: Record<string, Route | undefined> = {
  "/auth/sign-in": async (auth, field) => withCookies(await auth.signIn(field("email"), field("password"))),
  "/auth/sign-out": async (auth) => withCookies(await auth.signOut()),
  "/auth/change-password": async (auth, field) =>
    withCookies(await auth.changePassword(field("currentPassword"), field("password"))),
  "/auth/invitation": async (auth, field) => {
    const { name, email } = await auth.invited(field("token"));
    return Response.json({ name, email });
  },
  "/auth/accept": async (auth, field) =>
    withCookies(await auth.acceptInvitation(field("token"), field("password"))),
  "/auth/institution": async (auth, field) => {
    const { url, headers } = await auth.startAtInstitution(field("token"));
    return withCookies(headers, { url });
  },
};

async function route(request: Request, call: Call): Promise<Response> {
  const { host } = call;
  const { pathname } = new URL(request.url);
  // The one request that comes from another site. It must match the cookie of the sign-in that it ends.
  if (request.method === "GET" && pathname === "/auth/callback/oidc")
    return withAuth(request, host, (auth) => auth.returnFromInstitution());
  if (request.method === "GET" && pathname === "/auth/options") {
    const hasCookie = hasSessionCookie(request.headers.get("cookie"));
    return Response.json({ institution: institutionOf(host.variables), hasCookie });
  }
  const body = await (await withinBodyLimit(request, call)).json().catch(() => null);
  const serve = ROUTES[pathname];
  if (!serve || request.method !== "POST") throw new FlymatchError("NOT_FOUND", "There is no such route.");
  if (!isFromOwnPage(request)) {
    const message =
      "Only this service's own pages may sign in. A proxy must pass on Host and X-Forwarded-Proto.";
    throw new FlymatchError("FORBIDDEN", message);
  }
  if (!(body instanceof Object)) throw badInput([{ path: "body", message: "Must be a JSON object." }]);
  return withAuth(request, host, (auth) =>
    serve(auth, (name) => (typeof body[name] === "string" ? body[name] : "")),
  );
}

const STATUSES: Partial<Record<ErrorCode, number>> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  RATE_LIMITED: 429,
  UNAVAILABLE: 503,
};

/** Errors have the shape of GraphQL's. No answer has a CORS header, so no other site reads one. */
export async function serveSignIn(request: Request, invocation: Invocation): Promise<Response> {
  const tooLarge = (): Error => badInput([{ path: "body", message: "Too large." }]);
  const call = new Call(invocation, { kind: "unauthenticated", error: tooLarge });
  const response = await route(request, call)
    .catch((error) => {
      const known = findFlymatchError(error);
      if (!known) throw error;
      if (isServiceFailure(known)) logFailure(invocation.requestId, "request failed", error);
      const errors = [{ message: known.message, extensions: { code: known.code, ...known.details } }];
      return Response.json({ errors }, { status: STATUSES[known.code] ?? 400 });
    })
    .finally(() => call.close());
  response.headers.set("cache-control", "no-store");
  return response;
}
