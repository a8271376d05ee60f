import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { fileError } from "../../files/problems.ts";
import type { ReadOptions, StudyOptions } from "../../files/settings.ts";
import { pilotFromTable, studyFromTable } from "../../files/study/read.ts";
import type { Study } from "../../files/study/study.ts";
import { parseTable } from "../../files/table/parse.ts";
import type { Table } from "../../files/table/table.ts";
import { plainLine } from "../terminal.ts";

/** Reads a CSV file, or standard input for "-". */
export async function readTable(file: string, options: ReadOptions = {}): Promise<Table> {
  if (file === "-") return parseTable(await buffer(process.stdin), "standard input", options);
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    throw fileError(file, error.code === "ENOENT" ? "There is no such file." : error.message);
  });
  return parseTable(bytes, file, options);
}

export async function readStudy(file: string, options: StudyOptions = {}): Promise<Study> {
  return studyFromTable(await readTable(file, options), options);
}

/** As `readStudy`, but the file need not have arms. */
export async function readPilot(file: string, options: StudyOptions = {}): Promise<Study> {
  return pilotFromTable(await readTable(file, options), options);
}

/** For a command whose result has no warnings of its own: the study's doubts become notes. */
export function notesOf({ notes, warnings }: Study): string[] {
  return [...notes, ...warnings.map(({ message }) => message)];
}

/** Tells the user, on stderr, what the reader assumed. */
export function printNotes(notes: readonly string[]): void {
  for (const note of notes) console.error(`Note: ${plainLine(note)}`);
}
