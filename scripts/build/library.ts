import { build } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";

/** Writes the library and the client with all that they use inside. Gives the files that went into them. */
export async function buildLibrary(outDir: string): Promise<string[]> {
  const { metafile } = await build({
    absWorkingDir: packagePath(),
    entryPoints: { index: "src/index.ts", client: "src/client/index.ts" },
    outdir: outDir,
    bundle: true,
    format: "esm",
    target: "es2022",
    legalComments: "none",
    metafile: true,
    logLevel: "error",
  });
  return Object.keys(metafile.inputs);
}
