import { cp, mkdir, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { build, type Plugin } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";

/** GraphiQL comes prebuilt. Its files, by the names under which they are served. */
const GRAPHIQL_FILES = {
  "graphiql.js": "dist/yoga-graphiql.umd.js",
  "graphiql.css": "dist/graphiql.css",
  "editor.worker.js": "dist/monacoeditorwork/editor.worker.bundle.js",
  "json.worker.js": "dist/monacoeditorwork/json.worker.bundle.js",
  "graphql.worker.js": "dist/monacoeditorwork/graphql.worker..bundle.js",
  "LICENSE.txt": "LICENSE",
};

/**
 * stdlib's distributions probe for generators with `eval` as they load, which the Content-Security-Policy reports as a
 * breach. This gives them the answer that the blocked probe would, as it does in a Worker.
 */
const WITHOUT_EVAL: Plugin = {
  name: "without-eval",
  setup: (bundler) =>
    bundler.onLoad({ filter: /assert-has-generator-support.lib.index\.js$/ }, () => ({
      contents: "module.exports = () => false;",
    })),
};

/** Writes every static file that the Worker serves: the dashboard, GraphiQL, the client and the migrations. */
export async function buildAssets(outDir: string): Promise<void> {
  await mkdir(join(outDir, "graphiql"), { recursive: true });
  const graphiql = dirname(createRequire(import.meta.url).resolve("@graphql-yoga/graphiql/package.json"));
  const migrations = readMigrationFiles({ migrationsFolder: packagePath("drizzle") });
  await Promise.all([
    bundle(outDir),
    bundleClient(outDir),
    writeFile(join(outDir, "migrations.json"), JSON.stringify(migrations)),
    cp(packagePath("src/dashboard/public"), outDir, { recursive: true }),
    ...Object.entries(GRAPHIQL_FILES).map(([name, source]) =>
      cp(join(graphiql, source), join(outDir, "graphiql", name)),
    ),
  ]);
}

async function bundle(outDir: string): Promise<void> {
  await build({
    entryPoints: [
      { in: packagePath("src/dashboard/main.tsx"), out: "dashboard" },
      { in: packagePath("src/dashboard/styles/index.css"), out: "dashboard" },
      { in: packagePath("src/dashboard/graphiql/start.ts"), out: "graphiql/start" },
    ],
    outdir: outDir,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    jsx: "automatic",
    jsxImportSource: "preact",
    plugins: [WITHOUT_EVAL],
    logLevel: "error",
  });
}

/** For a plain script tag, in participants' browsers, which may be older than the dashboard's. */
export async function bundleClient(outDir: string): Promise<void> {
  await build({
    entryPoints: [packagePath("src/client/script.ts")],
    outfile: join(outDir, "client.js"),
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2020",
    logLevel: "error",
  });
}
