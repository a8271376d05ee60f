import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { sleep } from "../../core/sleep.ts";
import { VARIABLES } from "../../service/host.ts";
import { bundled, packagePath } from "../package-path.ts";
import { migrateDatabase, tlsModeOf } from "./migrate.ts";
import { startNode } from "./node-runtime.ts";
import { readOrCreateSecret, startPostgres } from "./postgres.ts";
import { startSupervisor } from "./supervisor.ts";
import type { Driver } from "./worker-runtime.ts";

export interface ServerOptions {
  host?: string;
  port: number;
  runtime?: "node" | "workerd";
  dataDir: string;
  databaseUrl?: string;
  driver?: Driver;
}

export interface LocalServer {
  url: string;
  adminKey: string;
  /** Undefined when the key came from the environment. */
  adminKeyPath: string | undefined;
}

/** Undoes the steps of a start in reverse, however far it got. */
export type Teardown = (() => Promise<void>)[];

export async function startServer(options: ServerOptions, teardown: Teardown): Promise<LocalServer> {
  const runtime = options.runtime ?? (bundled || options.host ? "node" : "workerd");
  if (runtime === "workerd" && bundled)
    throw new Error("workerd comes only with a checkout of the repository.");
  if (runtime === "workerd" && options.host)
    throw new Error("workerd serves only this machine. Leave out --host.");
  const dataDir = resolve(options.dataDir);
  // With a database of their own, several servers may share the directory: it holds only the key.
  const supervisor = await startSupervisor(options.databaseUrl ? undefined : dataDir);
  teardown.push(supervisor.stop);
  const givenKey = process.env.ADMIN_KEY?.trim();
  const adminKeyPath = join(dataDir, "admin-key");
  const adminKey = givenKey || readOrCreateSecret(adminKeyPath);

  let { databaseUrl } = options;
  if (!databaseUrl) {
    const postgres = await startPostgres(dataDir, supervisor.scratchDir);
    teardown.push(postgres.stop);
    databaseUrl = postgres.url;
  }
  if (
    runtime === "workerd" &&
    options.driver === "neon" &&
    !["disable", "prefer"].includes(tlsModeOf(databaseUrl))
  ) {
    throw new Error(
      "Locally, --driver neon cannot use the TLS that the URL asks for. Use --driver hyperdrive.",
    );
  }
  databaseUrl = await migrateDatabase(databaseUrl);

  const given = VARIABLES.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : []));
  const start =
    runtime === "node" ? startNode : (await fromSource("src/cli/local/worker-runtime.ts")).startWorker;
  const { url, stop } = await start({
    ...options,
    buildDir: await serviceBuild(supervisor.scratchDir),
    databaseUrl,
    variables: { ...Object.fromEntries(given), ADMIN_KEY: adminKey },
  });
  teardown.push(stop);
  await untilHealthy(url);
  return { url, adminKey, adminKeyPath: givenKey ? undefined : adminKeyPath };
}

/** Loads what only a checkout has, in a way that keeps it out of the bundle. */
function fromSource(path: string) {
  return import(pathToFileURL(packagePath(path)).href);
}

/** A checkout is built on each start, so that what runs is what is in src/. */
async function serviceBuild(scratchDir: string): Promise<string> {
  if (bundled) return packagePath("dist");
  const buildDir = join(scratchDir, "build");
  const { buildService } = await fromSource("scripts/build/service.ts");
  await buildService(buildDir);
  return buildDir;
}

async function untilHealthy(url: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(`${url}/health`);
    if (response.ok) return;
    if (attempt === 5)
      throw new Error(`The server started, but is not healthy. ${(await response.json()).message}`);
    await sleep(200);
  }
}
