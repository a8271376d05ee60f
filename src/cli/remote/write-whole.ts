import { createWriteStream } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";

/** A file that fails halfway neither looks complete nor replaces an earlier one. */
export async function writeWhole(
  text: Iterable<string> | AsyncIterable<string>,
  file: string,
): Promise<void> {
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(text, createWriteStream(file));
  const partial = `${file}.${process.pid}.partial`;
  try {
    await pipeline(text, createWriteStream(partial, { mode: existing?.mode }));
    await rename(partial, file);
  } finally {
    await rm(partial, { force: true });
  }
}
