// The installed command's entry. It runs on Node 20, and hands over to a newer one if that is what started it.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";
import { findNode } from "./local/programs.ts";

const main = new URL("main.js", import.meta.url);

function handOver(node: string): void {
  const env = { ...process.env, FLYMATCH_LAUNCHED: "1" };
  const child = spawn(node, [fileURLToPath(main), ...process.argv.slice(2)], { stdio: "inherit", env });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal ?? "SIGTERM"]));
  // Run by npm, nobody is left to pass a signal on once the shell in between has gone.
  const parent = process.ppid;
  if (process.env.npm_lifecycle_event)
    setInterval(() => process.ppid !== parent && child.kill(), 100).unref();
}

try {
  const node = findNode();
  if (node === process.execPath) await import(main.href);
  else handOver(node);
} catch (error) {
  console.error(`flymatch: ${(error as Error).message}`);
  process.exitCode = 1;
}
