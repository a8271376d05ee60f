import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { buildCommandLine } from "../../scripts/build/command-line.ts";
import { sharedFolder } from "./shared-folder.ts";

export const ROOT = join(import.meta.dirname, "../..");

/** Runs a program from the repository's root. The FLYMATCH_ variables are only those given here. */
export function run(program, args, { url = "", key = "", trial = "", input = "" } = {}) {
  const env = { ...process.env, FLYMATCH_URL: url, FLYMATCH_KEY: key, FLYMATCH_TRIAL: trial };
  return new Promise((resolve) => {
    const child = execFile(program, args, { cwd: ROOT, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

export const runNode = (args, options) => run(process.execPath, args, options);

/** Runs the command line as it ships, built once for the run. It starts in half the time of its source. */
export async function flymatch(args, options) {
  await sharedFolder("command-line", tmpdir(), buildCommandLine);
  return runNode(["dist/main.js", ...args], options);
}

/** A folder with the given files, removed after the test. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "flymatch-files-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}
