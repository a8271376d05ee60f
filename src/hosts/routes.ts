// The service's routes, which are the same in every runtime.

import { serveFlags } from "../api/ofrep.ts";
import { UNEXPECTED_ERROR } from "../api/plugins/coded-errors.ts";
import type { Invocation } from "../api/request/call.ts";
import { serveGraphQL } from "../api/server.ts";
import { serveSignIn } from "../api/sign-in.ts";
import { LINK_ROUTES, serveLink } from "../api/study-link.ts";
import { type FlymatchError, findFlymatchError } from "../core/errors.ts";
import { withConnection } from "../db/connection/connection.ts";
import { checkDatabase } from "../db/connection/health.ts";
import { logFailure } from "../service/failures.ts";
import type { Host } from "../service/host.ts";

const NO_STORE = { "cache-control": "no-store" };

async function health({ host, requestId }: Invocation): Promise<Response> {
  try {
    host.checkSettings();
    await withConnection(host.database, checkDatabase);
    return Response.json({ status: "ok" }, { headers: NO_STORE });
  } catch (error) {
    logFailure(requestId, "health check failed", error);
    const { message } = findFlymatchError(error) ?? UNEXPECTED_ERROR;
    return Response.json({ status: "unavailable", message, requestId }, { status: 503, headers: NO_STORE });
  }
}

/** The dashboard and GraphiQL are static assets, served before a request gets here. */
async function route(request: Request, invocation: Invocation): Promise<Response> {
  const url = new URL(request.url);
  if (url.pathname === "/health") return health(invocation);
  if (url.pathname.startsWith("/ofrep/")) return serveFlags(request, invocation);
  if (url.pathname.startsWith("/auth/")) return serveSignIn(request, invocation);
  if (LINK_ROUTES.test(url.pathname)) return serveLink(request, invocation);
  if (url.pathname !== "/graphql") return new Response("Not found", { status: 404 });
  const opensInBrowser = request.method === "GET" && request.headers.get("accept")?.includes("text/html");
  if (opensInBrowser) return Response.redirect(new URL("/graphiql/", url).href);
  return serveGraphQL(request, invocation);
}

export async function serve(request: Request, host: Host): Promise<Response> {
  const requestId = crypto.randomUUID();
  try {
    return await route(request, { host, requestId, signal: request.signal });
  } catch (error) {
    // The runtime would log an uncaught error with its message, which may hold data.
    if (!request.signal.aborted) logFailure(requestId, "request failed", error);
    return failureResponse(requestId);
  }
}

/** For a failure outside any route's own handling. */
export function failureResponse(requestId: string, known?: FlymatchError): Response {
  const { message, code } = known ?? UNEXPECTED_ERROR;
  const errors = [{ message, extensions: { code, requestId } }];
  const headers = { ...NO_STORE, "access-control-allow-origin": "*" };
  return Response.json({ errors }, { status: known ? 503 : 500, headers });
}
