import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe } from "vitest";

const FOLDERS = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];

export const findProgram = (name) => FOLDERS.map((folder) => join(folder, name)).find(existsSync);

/** A suite that needs programs which npm does not install. Without them it says so, and in CI it fails. */
export function describeWith(programs, title, body) {
  const missing = programs.filter((name) => !findProgram(name));
  if (missing.length === 0) return describe(title, body);
  const reason = `"${title}" needs ${missing.join(" and ")} on PATH. .ci/run installs what is missing.`;
  if (process.env.CI) throw new Error(reason);
  process.stderr.write(`Skipped: ${reason}\n`);
  return describe.skip(title, body);
}
