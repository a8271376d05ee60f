import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { bundleClient } from "../../scripts/build/assets.ts";
import { scratchFolder } from "../support/run-program.ts";

it("serves a client of at most 4 kB, gzipped", async () => {
  const folder = scratchFolder();
  await bundleClient(folder);
  expect(gzipSync(readFileSync(join(folder, "client.js"))).length).toBeLessThanOrEqual(4000);
});
