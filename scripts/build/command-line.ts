import { build } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";

/** Always in dist/, because the bundle finds the package's files from there. */
export async function buildCommandLine(): Promise<void> {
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
