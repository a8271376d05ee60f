// Builds dist/, which the package ships. With --assets, only the static files that a deployment serves.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { packagePath } from "../src/cli/package-path.ts";
import { buildAssets } from "./build/assets.ts";
import { buildLibrary } from "./build/library.ts";
import { buildService } from "./build/service.ts";

async function buildCommandLine(): Promise<void> {
  await build({
    absWorkingDir: packagePath(),
    entryPoints: {
      main: "src/cli/main.ts",
      "simulation-worker": "src/cli/simulation-worker.ts",
      watchdog: "src/cli/watchdog.ts",
    },
    outdir: "dist",
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node24",
    logLevel: "error",
  });
}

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
