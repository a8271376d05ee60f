import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { sleep } from "../../core/sleep.ts";

/** An id alone is not enough to signal a process later: ids are reused. */
export interface ProcessRecord {
  pid: number;
  startedAt: string;
}

/** Undefined once the process has ended. */
function startTime(pid: number): string | undefined {
  try {
    if (!existsSync("/proc/self/stat")) {
      return (
        execFileSync("ps", ["-o", "lstart=", "-p", String(pid)], { encoding: "utf8" }).trim() || undefined
      );
    }
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    return fields[0] === "Z" ? undefined : `${boot}:${fields[19]}`;
  } catch {
    return undefined;
  }
}

export function recordOf(pid: number): ProcessRecord | undefined {
  const startedAt = startTime(pid);
  return startedAt === undefined ? undefined : { pid, startedAt };
}

export function isRunning({ pid, startedAt }: ProcessRecord): boolean {
  return startTime(pid) === startedAt;
}

export async function hasEnded(record: ProcessRecord, withinMs: number): Promise<boolean> {
  const deadline = Date.now() + withinMs;
  while (isRunning(record) && Date.now() < deadline) await sleep(25);
  return !isRunning(record);
}

/** SIGINT first, which Postgres takes as "disconnect everyone and shut down cleanly". */
export async function stopProcess(record: ProcessRecord): Promise<void> {
  for (const signal of ["SIGINT", "SIGKILL"] as const) {
    if (!isRunning(record)) return;
    try {
      process.kill(record.pid, signal);
    } catch {
      // It ended in between.
    }
    await hasEnded(record, 15_000);
  }
}

export function workingDirectory(pid: number): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/cwd`);
  } catch {
    return undefined;
  }
}

/** What a running server has started, kept on disk so that others can clean up after a `kill -9`. */
export interface RunFile {
  /** The inode of the directory that holds the file, which tells a copy from the original. */
  home: number;
  owner: ProcessRecord;
  children: ProcessRecord[];
  scratchDir: string;
}

export function homeOf(path: string): number {
  return statSync(dirname(path)).ino;
}

export function readRunFile(path: string): RunFile | undefined {
  try {
    const run: RunFile = JSON.parse(readFileSync(path, "utf8"));
    return run.home === homeOf(path) ? run : undefined;
  } catch {
    return undefined;
  }
}

export async function cleanUpAfter(run: RunFile): Promise<void> {
  await Promise.all(run.children.map(stopProcess));
  if (/flymatch-\w+$/.test(run.scratchDir)) rmSync(run.scratchDir, { recursive: true, force: true });
}

/**
 * Resolves when the server is told to stop. Call it after Miniflare is constructed as well: that installs
 * handlers which exit at once, before Postgres has shut down.
 */
export function stopSignal(): { requested: Promise<void>; reclaim(): void } {
  const { promise, resolve } = Promise.withResolvers<void>();
  const stop = (): void => resolve();
  function reclaim(): void {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
      process.removeAllListeners(signal).on(signal, stop);
  }
  reclaim();

  // Run by npm or by our own launcher, there is nobody left to stop us once that parent has been killed.
  if (process.env.npm_lifecycle_event || process.env.FLYMATCH_LAUNCHED) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && stop(), 100).unref();
  }
  return { requested: promise, reclaim };
}
