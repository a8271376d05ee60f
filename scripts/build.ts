// Builds dist/, which the package ships. With --assets, only the static files that a deployment serves.
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { packagePath } from "../src/cli/package-path.ts";
import { buildAssets } from "./build/assets.ts";
import { buildCommandLine } from "./build/command-line.ts";
import { buildLibrary } from "./build/library.ts";
import { notices } from "./build/notices.ts";
import { buildNodeServer } from "./build/service.ts";

if (process.argv.includes("--assets")) {
  rmSync(packagePath("dist/assets"), { recursive: true, force: true });
  await buildAssets(packagePath("dist/assets"));
} else {
  rmSync(packagePath("dist"), { recursive: true, force: true });
  const dist = packagePath("dist");
  const inputs = await Promise.all([buildNodeServer(dist), buildLibrary(dist), buildCommandLine()]);
  writeFileSync(packagePath("dist/NOTICES.txt"), notices(inputs.flat()));
  await buildAssets(packagePath("dist/assets"));
  execFileSync(packagePath("node_modules/.bin/tsc"), ["-p", packagePath("tsconfig.types.json")], {
    stdio: "inherit",
  });
}
