import { pipeline } from "node:stream/promises";
import { forOutput } from "../terminal.ts";

/** Writes to standard output at the reader's pace. One that stops early, as `head` does, is no failure. */
export async function print(text: Iterable<string> | AsyncIterable<string>): Promise<void> {
  async function* pieces(): AsyncGenerator<string> {
    for await (const piece of text) yield forOutput(piece);
  }
  await pipeline(pieces(), process.stdout).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}
