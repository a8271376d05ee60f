// Builds dist/, which the package ships. With --assets, only the static files that a deployment serves.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { packagePath } from "../src/cli/package-path.ts";
import { buildAssets } from "./build/assets.ts";
import { buildService } from "./build/service.ts";

async function buildForNode(target: string, entryPoints: Record<string, string>): Promise<void> {
  await build({
    absWorkingDir: packagePath(),
    entryPoints,
    outdir: "dist",
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target,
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
    buildForNode("node20", { index: "src/index.ts" }),
    buildForNode("node24", {
      main: "src/cli/main.ts",
      "simulation-worker": "src/cli/simulation-worker.ts",
      watchdog: "src/cli/watchdog.ts",
    }),
  ]);
  execFileSync(packagePath("node_modules/.bin/tsc"), ["-p", packagePath("tsconfig.types.json")], {
    stdio: "inherit",
  });
}
