import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { NodeSettings } from "../../hosts/node/main.ts";
import type { Variables } from "../../service/host.ts";

export interface RuntimeOptions {
  /** Holds the service as `buildService` writes it. */
  buildDir: string;
  port: number;
  databaseUrl: string;
  variables: Variables;
}

export interface Runtime {
  url: string;
  stop(): Promise<void>;
}

/** Runs the service on plain Node, in a thread. An error that nothing there caught ends this process too. */
export async function startNode(options: RuntimeOptions & { host?: string }): Promise<Runtime> {
  const { buildDir, host = "127.0.0.1", port, databaseUrl, variables } = options;
  const workerData: NodeSettings = { host, port, databaseUrl, variables };
  const thread = new Worker(join(buildDir, "server.mjs"), { workerData, execArgv: [] });
  const exited = new Promise<void>((resolve) => thread.once("exit", () => resolve()));
  const [listening] = await once(thread, "message").catch((cause) => {
    throw portInUse(cause, port) ?? new Error(`Cannot listen on ${host}: ${cause.message}`, { cause });
  });
  const name = ["0.0.0.0", "::"].includes(host) ? "127.0.0.1" : host.includes(":") ? `[${host}]` : host;
  function stop(): Promise<void> {
    thread.postMessage("stop");
    return exited;
  }
  return { url: `http://${name}:${listening}`, stop };
}

export function portInUse(cause: unknown, port: number): Error | undefined {
  if (/address (already )?in use/i.test(String(cause)))
    return new Error(`Port ${port} is in use. Choose another with --port.`, { cause });
}
