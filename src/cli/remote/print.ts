import { pipeline } from "node:stream/promises";

/** Writes to standard output at the reader's pace. One that stops early, as `head` does, is no failure. */
export async function print(text: Iterable<string> | AsyncIterable<string>): Promise<void> {
  await pipeline(text, process.stdout).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}
