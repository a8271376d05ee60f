import { withConnection } from "./db/connection.ts";
import { ping } from "./db/trial-queries.ts";
import { serveGraphQL } from "./graphql/server.ts";
import type { Env } from "./trials/env.ts";

export { TrialObject } from "./trials/trial-object.ts";

async function health(env: Env): Promise<Response> {
  const headers = { "cache-control": "no-store" };
  try {
    await withConnection(env, ping);
    return Response.json({ status: "ok" }, { headers });
  } catch {
    return Response.json({ status: "unavailable" }, { status: 503, headers });
  }
}

/** The dashboard and GraphiQL are static assets, served before a request gets here. */
export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const url = new URL(request.url);
    if (url.pathname === "/health") return health(env);
    if (url.pathname !== "/graphql") return new Response("Not found", { status: 404 });
    const opensInBrowser = request.method === "GET" && request.headers.get("accept")?.includes("text/html");
    if (opensInBrowser) return Response.redirect(new URL("/graphiql/", url).href);
    return serveGraphQL(request, env);
  },
};
