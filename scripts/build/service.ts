import { join } from "node:path";
import { build } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";
import { buildAssets } from "./assets.ts";
import { FOR_NODE } from "./command-line.ts";

/** Writes worker.js, server.mjs and assets/: all that a local server runs. Deployments are bundled by Wrangler. */
export async function buildService(outDir: string): Promise<void> {
  await Promise.all([buildWorker(outDir), buildNodeServer(outDir), buildAssets(join(outDir, "assets"))]);
}

async function buildWorker(outDir: string): Promise<void> {
  await build({
    entryPoints: [packagePath("src/hosts/cloudflare/worker.ts")],
    outfile: join(outDir, "worker.js"),
    bundle: true,
    format: "esm",
    target: "es2024",
    platform: "node",
    conditions: ["workerd", "worker", "browser"],
    mainFields: ["browser", "module", "main"],
    external: ["cloudflare:*", "pg-native"],
    define: { "process.env.NODE_ENV": '"production"' },
    // node-postgres is CommonJS, and requires the Node modules that workerd provides.
    banner: { js: 'import { createRequire } from "node:module"; const require = createRequire("/");' },
    logLevel: "error",
  });
}

/** Gives the files that went into it. */
export async function buildNodeServer(outDir: string): Promise<string[]> {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints: ["src/hosts/node/main.ts"],
    outfile: join(outDir, "server.mjs"),
  });
  return Object.keys(metafile.inputs);
}
