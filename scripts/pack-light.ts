// Packs the package under the name that its light form had, into the folder given or the current one.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { packagePath } from "../src/cli/package-path.ts";

const { name, version } = manifest;
const tarball = resolve(process.argv[2] ?? ".", `${name}-light-${version}.tgz`);
const folder = mkdtempSync(join(tmpdir(), "flymatch-light-"));
try {
  execFileSync("npm", ["pack", "--silent", "--pack-destination", folder], { cwd: packagePath() });
  cpSync(join(folder, `${name}-${version}.tgz`), tarball);
  console.log(tarball);
} finally {
  rmSync(folder, { recursive: true });
}
