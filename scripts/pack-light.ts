// Packs the library and the client alone, from a built dist/, into the folder given or the current one.
// The server's tools cannot just be optional dependencies: npm skips those that ask for a newer Node than the user's.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { packagePath } from "../src/cli/package-path.ts";

const FILES = [
  "LICENSE",
  "README.md",
  "dist/NOTICES.txt",
  "dist/client.js",
  "dist/index.js",
  "dist/types",
  "schema/schema.graphql",
];

// It keeps the name, so that imports are the same with either package.
const { name, version, description, license, type, engines, exports } = manifest;
const tarball = resolve(process.argv[2] ?? ".", `${name}-light-${version}.tgz`);
const folder = mkdtempSync(join(tmpdir(), "flymatch-light-"));
try {
  for (const file of FILES) cpSync(packagePath(file), join(folder, file), { recursive: true });
  const light = { name, version, description, license, type, engines, exports };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(light, null, 2)}\n`);
  execFileSync("npm", ["pack", "--silent"], { cwd: folder });
  cpSync(join(folder, `${name}-${version}.tgz`), tarball);
  console.log(tarball);
} finally {
  rmSync(folder, { recursive: true });
}
