import { join } from "node:path";

/** True in the built package, where the CLI runs from dist/; false when it runs from source. */
export const bundled: boolean = !import.meta.filename.endsWith(".ts");

const root = join(import.meta.dirname, bundled ? ".." : "../..");

export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
