// Run by scripts/check-package.sh, in a project that has installed the package.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { test } from "node:test";

const BIN = "node_modules/flymatch/bin/flymatch.js";
const flymatch = (...args) => execFileSync(process.execPath, [BIN, ...args], { encoding: "utf8" });

test("it brings no other package, and takes at most 60 MB", () => {
  assert.deepEqual(readdirSync("node_modules").sort(), [".bin", ".package-lock.json", "flymatch"]);
  assert.deepEqual(readdirSync("node_modules/.bin"), ["flymatch"]);
  assert.ok(Number.parseInt(execFileSync("du", ["-sk", "node_modules"], { encoding: "utf8" }), 10) < 58_000);
});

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

test("serve runs a trial to its result, gives the dashboard, and stops", { timeout: 120_000 }, async ({
  signal,
}) => {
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
      if (output.includes("is estimated to be")) break;
    }
    assert.match(output, /is estimated to be/);
    const [, url] = /running at (\S+)/.exec(output);
    for (const path of ["/health", "/", "/graphiql/", "/client.js"])
      assert.equal((await fetch(url + path)).status, 200, path);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exited, [0, null]);
});
