import { chmodSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

/** Makes the empty folder that `sharedFolder` fills, so a run pays only for what its tests ask for. */
export default function setup(project: TestProject): () => void {
  const root = mkdtempSync(join(tmpdir(), "flymatch-tests-"));
  chmodSync(root, 0o711);
  process.env.FLYMATCH_TEST_SHARED = root;
  // Tests start the command line many times, and half of each start is spent compiling it.
  process.env.NODE_COMPILE_CACHE ??= join(root, "compiled");
  project.onTestsRerun(() => {
    for (const name of readdirSync(root)) rmSync(join(root, name), { recursive: true, force: true });
  });
  return () => rmSync(root, { recursive: true, force: true });
}
