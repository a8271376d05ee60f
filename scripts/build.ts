// Builds dist/, which the package ships. With --assets, only the static files that a deployment serves.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { packagePath } from "../src/cli/package-path.ts";
import { buildAssets } from "./build/assets.ts";
import { buildCommandLine } from "./build/command-line.ts";
import { buildLibrary } from "./build/library.ts";
import { buildService } from "./build/service.ts";

if (process.argv.includes("--assets")) {
  rmSync(packagePath("dist/assets"), { recursive: true, force: true });
  await buildAssets(packagePath("dist/assets"));
} else {
  rmSync(packagePath("dist"), { recursive: true, force: true });
  await Promise.all([
    buildService(packagePath("dist")),
    buildLibrary(packagePath("dist")),
    buildCommandLine(),
  ]);
  execFileSync(packagePath("node_modules/.bin/tsc"), ["-p", packagePath("tsconfig.types.json")], {
    stdio: "inherit",
  });
}
