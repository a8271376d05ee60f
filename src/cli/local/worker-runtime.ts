import { once } from "node:events";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { WebSocketServer } from "ws";
import { portInUse, type Runtime, type RuntimeOptions } from "./node-runtime.ts";

/** As in wrangler.toml. */
export const COMPATIBILITY = { compatibilityDate: "2026-12-01", compatibilityFlags: ["nodejs_compat"] };

export const DRIVERS = ["neon", "hyperdrive"] as const;
export type Driver = (typeof DRIVERS)[number];

export interface WorkerOptions extends RuntimeOptions {
  driver?: Driver;
  inspectorPort?: number;
}

interface Relay {
  /** As the Neon driver's `wsProxy` wants it. */
  address: string;
  stop(): void;
}

/** What wrangler.toml says, in Miniflare's terms. */
export function workerOptions(buildDir: string): Parameters<typeof convertV4MiniflareOptions>[0] {
  return {
    ...COMPATIBILITY,
    name: "flymatch",
    host: "127.0.0.1",
    cf: false,
    logRequests: false,
    modulesRoot: buildDir,
    modules: [{ type: "ESModule", path: join(buildDir, "worker.js") }],
    assets: {
      directory: join(buildDir, "assets"),
      binding: "ASSETS",
      run_worker_first: [
        "/graphql",
        "/health",
        "/auth/*",
        "/ofrep/*",
        "/join",
        "/join/*",
        "/done",
        "/done/*",
      ],
      routerConfig: { has_user_worker: true },
    },
    durableObjects: {
      TRIALS: { className: "TrialObject", useSQLite: true },
      HEAVY_REQUESTS: { className: "RequestObject", useSQLite: true },
    },
  };
}

/** Runs the Worker in workerd, on loopback. */
export async function startWorker(options: WorkerOptions): Promise<Runtime & { miniflare: Miniflare }> {
  const { buildDir, databaseUrl } = options;
  const driver = options.driver ?? defaultDriver(databaseUrl);
  const relay = driver === "neon" ? await startRelay(databaseUrl) : undefined;
  const connectionString = withCredentials(databaseUrl);
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...workerOptions(buildDir),
      port: options.port,
      inspectorPort: options.inspectorPort,
      bindings: {
        ...options.variables,
        ...(relay && { DATABASE_URL: connectionString, DATABASE_RELAY: relay.address }),
      },
      hyperdrives: relay ? {} : { HYPERDRIVE: connectionString },
    }),
  );
  async function stop(): Promise<void> {
    await miniflare.dispose().catch(() => undefined);
    relay?.stop();
  }
  try {
    return { url: (await miniflare.ready).origin, miniflare, stop };
  } catch (cause) {
    await stop();
    throw portInUse(cause, options.port) ?? cause;
  }
}

/** The relay speaks plain TCP, so a server that wants TLS is reached through node-postgres instead. */
function defaultDriver(databaseUrl: string): Driver {
  const mode = new URL(databaseUrl).searchParams.get("sslmode");
  return mode === null || mode === "disable" ? "neon" : "hyperdrive";
}

/** Fills in what node-postgres would take from the environment, which the Worker does not have. */
function withCredentials(databaseUrl: string): string {
  const url = new URL(databaseUrl);
  url.username ||= encodeURIComponent(process.env.PGUSER ?? process.env.USER ?? "postgres");
  url.password ||= encodeURIComponent(process.env.PGPASSWORD ?? "unused");
  if (url.pathname.length < 2) url.pathname = url.username;
  return url.href;
}

/** Stands in for Neon's proxy, so that local runs use the production driver: WebSocket in, TCP out. */
async function startRelay(databaseUrl: string): Promise<Relay> {
  const { hostname, port } = new URL(databaseUrl);
  // Any web page may open a WebSocket to loopback; it cannot guess this.
  const path = `/${crypto.randomUUID()}`;
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, path, backlog: 2_048 });
  server.on("connection", (socket) => {
    const postgres = connect({
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || 5432),
      noDelay: true,
    });
    socket.on("message", (data) => postgres.write(data as Buffer));
    socket.on("close", () => postgres.destroy());
    socket.on("error", () => postgres.destroy());
    postgres.on("data", (data) => socket.send(data));
    postgres.on("close", () => socket.close());
    postgres.on("error", () => socket.close());
  });
  await once(server, "listening");
  return {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    stop() {
      for (const socket of server.clients) socket.terminate();
      server.close();
    },
  };
}
