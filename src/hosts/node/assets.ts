import { readFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import sirv from "sirv";

type Middleware = (incoming: IncomingMessage, outgoing: ServerResponse, next: () => void) => void;

/** Serves the dashboard's files with the headers that Cloudflare gives them, by the same `_headers`. */
export function assetServer(folder: string): Middleware {
  const lines = readFileSync(join(folder, "_headers"), "utf8").split("\n");
  function setHeaders(outgoing: ServerResponse, path: string): void {
    outgoing.setHeader("cache-control", "public, max-age=0, must-revalidate");
    let applies = false;
    for (const line of lines) {
      if (line.startsWith("/"))
        applies = line.endsWith("*") ? path.startsWith(line.slice(0, -1)) : path === line;
      const [, removed, name, value] = /^\s+(! )?([\w-]+):? ?(.*)/.exec(line) ?? [];
      if (!applies || !name) continue;
      if (removed) outgoing.removeHeader(name);
      else outgoing.setHeader(name, value);
    }
  }
  const files = sirv(folder, { etag: true, setHeaders });
  return (incoming, outgoing, next) => {
    const path = incoming.url?.split("?")[0];
    if (!["GET", "HEAD"].includes(incoming.method ?? "") || path === "/_headers") next();
    else if (path === "/graphiql") outgoing.writeHead(307, { location: "/graphiql/" }).end();
    else files(incoming, outgoing, next);
  };
}
