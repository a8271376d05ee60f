import { createWriteStream } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { Progress } from "../client/upload/batches.ts";

/** Control characters, and the marks that reverse the direction of the text after them. */
const CONTROLS = /[\p{Cc}\u202a-\u202e]/gu;

/** Names and levels come from files and trials, and must not drive the terminal. */
export function plainLine(line: string): string {
  return line.replace(CONTROLS, "\ufffd");
}

export function plainText(text: string): string {
  return text.split("\n").map(plainLine).join("\n");
}

/** `JSON.stringify` escapes only the first 32 control characters. */
export function jsonText(value: unknown, indent = 2): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, indent).replace(CONTROLS, (found) =>
    found === "\n" ? found : escaped(found),
  );
}

/** A command's result: as JSON if that was asked for, and otherwise in words. */
export function printResult({ json }: { json?: boolean }, result: unknown, ...lines: string[]): void {
  console.log(json ? jsonText(result) : lines.map(plainLine).join("\n"));
}

/** Data for a program or a file stays exact, and only a terminal gets it disarmed. */
function forOutput(text: string): string {
  return process.stdout.isTTY ? plainText(text.replaceAll("\r\n", "\n")) : text;
}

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

/** Writes to standard output at the reader's pace. One that stops early, as `head` does, is no failure. */
export async function print(text: Iterable<string> | AsyncIterable<string>): Promise<void> {
  async function* pieces(): AsyncGenerator<string> {
    for await (const piece of text) yield forOutput(piece);
  }
  await pipeline(pieces(), process.stdout).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

/** Reports on stderr: one rewritten line on a terminal, an occasional line in a log. Quick work prints nothing. */
export function startProgress(label: string, total: number): Progress {
  const interactive = process.stderr.isTTY;
  const interval = interactive ? 200 : 2_000;
  const started = Date.now();
  let shownAt = started;
  return {
    update(done) {
      const now = Date.now();
      if (now - shownAt < (interactive ? interval : Math.max(interval, (now - started) / 10))) return;
      shownAt = now;
      const left =
        done > 0 ? `, about ${Math.ceil(((now - started) * (total - done)) / done / 1000)} s left` : "";
      const line = `${label}: ${done} of ${total}${left}`;
      process.stderr.write(interactive ? `\r\x1b[K${line}` : `${line}\n`);
    },
    finish() {
      if (interactive && shownAt !== started) process.stderr.write("\r\x1b[K");
    },
  };
}
