import { spawnSync } from "node:child_process";
import { describe } from "vitest";
import { findProgram } from "./find-program.ts";

const succeeds = (program, ...args) => spawnSync(program, args).status === 0;

/** Debian installs pandas for its own Python, which need not be the first on PATH. */
export const pythonWithPandas = () =>
  ["python3", "/usr/bin/python3"].find((python) =>
    succeeds(python, "-c", "import importlib.metadata as m; m.version('pandas')"),
  );

/** Needs that are more than a program. */
const PACKAGES = {
  "R with sandwich and survival": () => succeeds("Rscript", "-e", 'find.package(c("sandwich", "survival"))'),
  "R with clubSandwich": () => succeeds("Rscript", "-e", 'find.package("clubSandwich")'),
  "Python with pandas": pythonWithPandas,
};

/** A suite that needs programs which npm does not install. Without them it says so, and in CI it fails. */
export function describeWith(programs, title, body) {
  const missing = programs.filter((name) => !(PACKAGES[name] ?? findProgram)(name));
  if (missing.length === 0) return describe(title, body);
  const reason = `"${title}" needs ${missing.join(" and ")} on PATH. .ci/run installs what is missing.`;
  if (process.env.CI) throw new Error(reason);
  process.stderr.write(`Skipped: ${reason}\n`);
  return describe.skip(title, body);
}
