import { type ChildProcess, spawn } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { chmodSync, linkSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundled, packagePath } from "../package-path.ts";
import {
  cleanUpAfter,
  hasEnded,
  homeOf,
  isRunning,
  type RunFile,
  readRunFile,
  recordOf,
} from "./processes.ts";

export interface Supervisor {
  /** Removed when the server stops. Postgres's user can pass through it. */
  scratchDir: string;
  stop(): Promise<void>;
}

/**
 * Makes every process that this one starts from now on end with it, even if it is killed. Given a data
 * directory, it also locks other servers out, and first cleans up after one that was killed there.
 */
export async function startSupervisor(dataDir: string | undefined): Promise<Supervisor> {
  if (dataDir) mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const scratchDir = mkdtempSync(join(tmpdir(), "flymatch-"));
  chmodSync(scratchDir, 0o711);
  const path = join(dataDir ?? scratchDir, "server.json");
  const run: RunFile = {
    home: homeOf(path),
    owner: recordOf(process.pid) ?? { pid: process.pid, startedAt: "" },
    children: [],
    scratchDir,
  };
  const draft = `${path}.${process.pid}`;
  const writeDraft = (): void => writeFileSync(draft, JSON.stringify(run));
  try {
    await evictPrevious(path, dataDir);
    writeDraft();
    // Fails if another server got there in the meantime.
    linkSync(draft, path);
    rmSync(draft);
  } catch (error) {
    rmSync(scratchDir, { recursive: true, force: true });
    throw error;
  }

  const script = packagePath(bundled ? "dist/watchdog.js" : "src/cli/watchdog.ts");
  const watchdog = spawn(process.execPath, [script, path, String(process.pid)], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });

  // Miniflare does not say which process it started, but Node announces every child.
  const onChild = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    child.once("spawn", () => {
      const record = child.pid === undefined ? undefined : recordOf(child.pid);
      run.children = [...run.children.filter(isRunning), ...(record ? [record] : [])];
      writeDraft();
      renameSync(draft, path);
    });
  };
  subscribe("child_process", onChild);

  return {
    scratchDir,
    async stop() {
      unsubscribe("child_process", onChild);
      await cleanUpAfter(run);
      rmSync(path, { force: true });
      watchdog.kill();
    },
  };
}

async function evictPrevious(path: string, dataDir: string | undefined): Promise<void> {
  const previous = readRunFile(path);
  // The previous server may be shutting down, so it is given a moment.
  if (previous && !(await hasEnded(previous.owner, 5_000))) {
    throw new Error(
      `Another server (process ${previous.owner.pid}) is using ${dataDir}. Stop it, or pass another --data-dir.`,
    );
  }
  if (previous) await cleanUpAfter(previous);
  rmSync(path, { force: true });
}
