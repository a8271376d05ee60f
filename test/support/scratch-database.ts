import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { startPostgres } from "../../src/cli/local/postgres.ts";
import { sharedFolder } from "./shared-folder.ts";

export interface ScratchDatabase {
  url: string;
  /** Holds the database, and anything else that should go with it. */
  directory: string;
  stop(): Promise<void>;
}

/**
 * A real, migrated Postgres that leaves nothing behind. It is a server of its own, because tests make roles
 * and end connections. Unless it is `quick`, commits and sign-ins cost what they do in production.
 */
export async function startScratchDatabase({ quick = false } = {}): Promise<ScratchDatabase> {
  const directory = mkdtempSync(join(tmpdir(), "flymatch-scratch-"));
  chmodSync(directory, 0o711);
  const dataDir = join(directory, "data");
  await copyMigratedData(dataDir, directory);
  if (quick) appendFileSync(join(dataDir, "postgres/postgresql.auto.conf"), "fsync = off\n");
  const postgres = await startPostgres(dataDir, directory);
  if (quick) await cheapenSignIn(postgres.url);
  async function stop(): Promise<void> {
    await postgres.stop();
    rmSync(directory, { recursive: true, force: true });
  }
  return { url: postgres.url, directory, stop };
}

/** Each read opens a connection, and Postgres would hash the password 4,096 times for it. */
async function cheapenSignIn(url: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  const password = client.escapeLiteral(new URL(url).password);
  await client.query(
    `select set_config(name, '1', false) from pg_settings where name = 'scram_iterations'; alter role current_user password ${password}`,
  );
  await client.end();
}

/** Makes `dataDir` a data directory with every migration applied, from a template that the run shares. */
export async function copyMigratedData(dataDir: string, scratchDir: string): Promise<void> {
  const template = await sharedFolder("database", scratchDir, async (folder) => {
    const postgres = await startPostgres(join(folder, "data"), folder);
    await migrateDatabase(postgres.url).finally(postgres.stop);
  });
  // Unlike cpSync, this keeps the files' owner, which Postgres checks.
  execFileSync("cp", ["-Rp", join(template, "data"), dataDir]);
}
