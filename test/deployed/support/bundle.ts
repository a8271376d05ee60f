import { execFile } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { sharedFolder } from "../../support/shared-folder.ts";

/** A folder with the worker.js and assets/ that `wrangler deploy` would upload. */
export function deployedBundle(directory) {
  return sharedFolder("deployed", directory, async (folder) => {
    const env = { ...process.env, WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" };
    await promisify(execFile)("npm", ["run", "deploy", "--", "--dry-run", "--outdir", folder], { env });
    cpSync("dist/assets", join(folder, "assets"), { recursive: true });
  });
}
