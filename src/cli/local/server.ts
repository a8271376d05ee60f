import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { sleep } from "../../core/sleep.ts";
import { bundled, packagePath } from "../package-path.ts";
import { readOrCreateSecret, startPostgres } from "./embedded-postgres.ts";
import { migrateDatabase, tlsModeOf } from "./migrate.ts";
import { startSupervisor } from "./supervisor.ts";
import { type Driver, startWorker } from "./worker-runtime.ts";

export interface ServerOptions {
  port: number;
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
  if (options.driver === "neon" && !["disable", "prefer"].includes(tlsModeOf(databaseUrl))) {
    throw new Error(
      "Locally, --driver neon cannot use the TLS that the URL asks for. Use --driver hyperdrive.",
    );
  }
  databaseUrl = await migrateDatabase(databaseUrl);

  const { PARTICIPANT_RATE_LIMIT } = process.env;
  const worker = await startWorker({
    buildDir: await serviceBuild(supervisor.scratchDir),
    port: options.port,
    databaseUrl,
    driver: options.driver,
    variables: { ADMIN_KEY: adminKey, ...(PARTICIPANT_RATE_LIMIT && { PARTICIPANT_RATE_LIMIT }) },
  });
  teardown.push(worker.stop);
  await untilHealthy(worker.url);
  return { url: worker.url, adminKey, adminKeyPath: givenKey ? undefined : adminKeyPath };
}

/** A checkout is built on each start, so that what runs is what is in src/. */
async function serviceBuild(scratchDir: string): Promise<string> {
  if (bundled) return packagePath("dist");
  const buildDir = join(scratchDir, "build");
  const { buildService } = await import(pathToFileURL(packagePath("scripts/build/service.ts")).href);
  await buildService(buildDir);
  return buildDir;
}

async function untilHealthy(url: string): Promise<void> {
  for (let attempt = 0; attempt < 5; attempt++) {
    if ((await fetch(`${url}/health`)).ok) return;
    await sleep(200);
  }
  throw new Error("The Worker started but cannot reach the database. Try the other --driver.");
}
