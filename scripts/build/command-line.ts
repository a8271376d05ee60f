import { type BuildOptions, build } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";

/** Every package goes inside, so that the installed one depends on none. */
export const FOR_NODE = {
  absWorkingDir: packagePath(),
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node22",
  external: ["pg-native"],
  define: { "process.env.NODE_ENV": '"production"' },
  // Packages in CommonJS require Node's own modules.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
  legalComments: "none",
  metafile: true,
  logLevel: "error",
} satisfies BuildOptions;

/** Always in dist/, because the bundle finds the package's files from there. Gives the files that went into it. */
export async function buildCommandLine(): Promise<string[]> {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints: {
      launch: "src/cli/launch.ts",
      main: "src/cli/main.ts",
      "simulation-worker": "src/cli/simulation-worker.ts",
      watchdog: "src/cli/watchdog.ts",
    },
    outdir: "dist",
    splitting: true,
  });
  return Object.keys(metafile.inputs);
}
