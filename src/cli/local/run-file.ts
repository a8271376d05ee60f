import { readFileSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { type ProcessRecord, stopProcess } from "./processes.ts";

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
