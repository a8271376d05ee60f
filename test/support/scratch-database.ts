import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startPostgres } from "../../src/cli/local/embedded-postgres.ts";
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { sharedFolder } from "./shared-folder.ts";

export interface ScratchDatabase {
  url: string;
  /** Holds the database, and anything else that should go with it. */
  directory: string;
  stop(): Promise<void>;
}

/**
 * A real, migrated Postgres that leaves nothing behind. It is a server of its own, because tests make roles
 * and end connections. Benchmarks keep it `durable`, so that a commit waits for the disk as in production.
 */
export async function startScratchDatabase({ durable = true } = {}): Promise<ScratchDatabase> {
  const directory = mkdtempSync(join(tmpdir(), "flymatch-scratch-"));
  chmodSync(directory, 0o711);
  const dataDir = join(directory, "data");
  await copyMigratedData(dataDir, directory);
  if (!durable) appendFileSync(join(dataDir, "postgres/postgresql.auto.conf"), "fsync = off\n");
  const postgres = await startPostgres(dataDir, directory);
  async function stop(): Promise<void> {
    await postgres.stop();
    rmSync(directory, { recursive: true, force: true });
  }
  return { url: postgres.url, directory, stop };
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
