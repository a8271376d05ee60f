#!/usr/bin/env node
// The local server's tools need a newer Node than 20, so the package brings one and hands over to it.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const main = new URL("../dist/main.js", import.meta.url);

if (Number.parseInt(process.versions.node, 10) >= 24) {
  await import(main);
} else {
  const home = dirname(createRequire(import.meta.url).resolve("node/package.json"));
  const node = join(home, "bin", process.platform === "win32" ? "node.exe" : "node");
  if (!existsSync(node)) {
    console.error(
      "flymatch: its own Node is missing because install scripts were skipped. Run `npm rebuild`.",
    );
    process.exit(1);
  }
  const env = { ...process.env, FLYMATCH_LAUNCHED: "1" };
  const child = spawn(node, [fileURLToPath(main), ...process.argv.slice(2)], { stdio: "inherit", env });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
  // Run by npm, nobody is left to pass a signal on once the shell in between has gone.
  const parent = process.ppid;
  if (process.env.npm_lifecycle_event)
    setInterval(() => process.ppid !== parent && child.kill(), 100).unref();
}
