import { chmodSync, existsSync, mkdtempSync, renameSync } from "node:fs";
import { join } from "node:path";

/**
 * A folder that the first test file to ask for it fills, and that the rest of the run only reads. Outside a
 * test run it is made in `ownDirectory`.
 */
export async function sharedFolder(
  name: string,
  ownDirectory: string,
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  const folder = join(process.env.FLYMATCH_TEST_SHARED ?? ownDirectory, name);
  if (existsSync(folder)) return folder;
  const staging = mkdtempSync(`${folder}-`);
  chmodSync(staging, 0o711);
  await fill(staging);
  try {
    renameSync(staging, folder);
  } catch (error) {
    // Another test file may have finished the same folder first.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}
