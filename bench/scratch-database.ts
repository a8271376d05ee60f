import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startPostgres } from "../src/cli/local/embedded-postgres.ts";
import { migrateDatabase } from "../src/cli/local/migrate.ts";

export interface ScratchDatabase {
  url: string;
  /** Holds the database, and anything else that should go with it. */
  directory: string;
  stop(): Promise<void>;
}

/** A real, migrated Postgres that leaves nothing behind. */
export async function startScratchDatabase(): Promise<ScratchDatabase> {
  const directory = mkdtempSync(join(tmpdir(), "flymatch-scratch-"));
  chmodSync(directory, 0o711);
  const postgres = await startPostgres(join(directory, "data"), directory);
  await migrateDatabase(postgres.url);
  async function stop(): Promise<void> {
    await postgres.stop();
    rmSync(directory, { recursive: true, force: true });
  }
  return { url: postgres.url, directory, stop };
}
