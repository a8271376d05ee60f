// Run by scripts/check-package.sh, in a project that has installed the light package.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { test } from "node:test";

test("it brings no other package, and no program that would shadow the user's", () => {
  assert.deepEqual(readdirSync("node_modules").sort(), [".package-lock.json", "flymatch"]);
});

test("it takes under 40 MB", () => {
  assert.ok(Number.parseInt(execFileSync("du", ["-sk", "node_modules"], { encoding: "utf8" }), 10) < 39_000);
});
