// Run by scripts/check-package.sh, in a project that has installed the full package.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";

const BIN = "node_modules/flymatch/bin/flymatch.js";
const flymatch = (...args) => execFileSync(process.execPath, [BIN, ...args], { encoding: "utf8" });

test("every command has help", () => {
  const commands = [
    ...flymatch("--help")
      .split("Commands:")[1]
      .matchAll(/^ {2}([a-z-]+)/gm),
  ].map(([, name]) => name);
  assert.ok(commands.includes("serve"));
  for (const name of commands.filter((command) => command !== "help"))
    assert.match(flymatch(name, "--help"), /Options:/);
});

test("a command that uses threads runs", () => {
  const args = [
    "--effect",
    "1",
    "--covariate-count",
    "2",
    "--variance-explained",
    "0.5",
    "--replications",
    "20",
    "--json",
  ];
  assert.ok(Object.keys(JSON.parse(flymatch("plan", ...args))).length > 0);
});

test("serve gives the API and the dashboard, and stops", { timeout: 120_000 }, async ({ signal }) => {
  const server = spawn(process.execPath, [BIN, "serve", "--port", "0", "--data-dir", "data", "--demo"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  // After a timeout, a server left running would keep the check from ending.
  signal.addEventListener("abort", () => server.kill());
  const exited = once(server, "exit");
  try {
    let output = "";
    for await (const chunk of server.stdout.iterator({ destroyOnReturn: false })) {
      output += chunk;
      if (output.includes("Weights learned")) break;
    }
    const [, url] = /running at (\S+)/.exec(output);
    for (const path of ["/health", "/", "/graphiql/", "/client.js"])
      assert.equal((await fetch(url + path)).status, 200, path);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exited, [0, null]);
});
