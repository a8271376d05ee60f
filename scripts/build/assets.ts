import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export async function buildAssets(outDir: string): Promise<void> {
  mkdirSync(outDir, { recursive: true });
  writeFileSync(join(outDir, "robots.txt"), "User-agent: *\nDisallow: /\n");
}
