import { chmodSync, existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { sleep } from "../../src/core/sleep.ts";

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
  const staging = `${folder}.staging`;
  while (!existsSync(folder)) {
    // Only one test file can create the staging folder. The others wait for it.
    if (!mkdirSync(staging, { recursive: true })) {
      await sleep(50);
      continue;
    }
    try {
      if (existsSync(folder)) break;
      chmodSync(staging, 0o711);
      await fill(staging);
      renameSync(staging, folder);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }
  return folder;
}
