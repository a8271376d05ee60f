import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { packagePath } from "../../src/cli/package-path.ts";

/** Writes the library and the client with all that they use inside, so that the light package needs no other. */
export async function buildLibrary(outDir: string): Promise<void> {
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
  writeFileSync(join(outDir, "NOTICES.txt"), notices(Object.keys(metafile.inputs)));
}

/** The licences of the packages that these files belong to, each text once. */
function notices(files: string[]): string {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const packagesByText = new Map<string, string[]>();
  for (const folder of folders) {
    for (const name of readdirSync(packagePath(folder)).filter((file) =>
      /^(licen[cs]e|notice)/i.test(file),
    )) {
      const text = readFileSync(packagePath(folder, name), "utf8");
      packagesByText.set(text, [
        ...(packagesByText.get(text) ?? []),
        folder.replace(/^.*node_modules\//, ""),
      ]);
    }
  }
  return [...packagesByText].map(([text, packages]) => `# ${packages.join(", ")}\n\n${text}`).join("\n\n");
}
