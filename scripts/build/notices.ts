import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "../../src/cli/package-path.ts";

/** The licences of the packages that these files belong to, each text once. */
export function notices(files: string[]): string {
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
