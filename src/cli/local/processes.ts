import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync } from "node:fs";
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
