import { globSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";

/** From the bottom up. The empty name stands for the loose files of a folder. */
const CORE = ["", "text", "math", "covariates", "outcomes", "designs", "trial", "analysis", "planning"];
const SHARED = ["core", "present", "files"];
const SERVER = [...SHARED, "db", "service", "api", "hosts"];

/** What each folder of src/ may import, besides itself. */
const ALLOWED = {
  ...Object.fromEntries(SERVER.map((folder, at) => [folder, SERVER.slice(0, at)])),
  research: ["core"],
  client: SHARED,
  library: SHARED,
  dashboard: [...SHARED, "client"],
  cli: [...SERVER, "client", "library", "research"],
  "": [...SHARED, "library"],
};

const foldersOf = (file) => dirname(relative("src", file)).replace(/^\.$/, "").split("/");

function mayImport(file, target) {
  const [[from, part = ""], [to, targetPart = ""]] = [file, target].map(foldersOf);
  if (from !== to) return ALLOWED[from].includes(to);
  return from !== "core" || (CORE.includes(targetPart) && CORE.indexOf(targetPart) <= CORE.indexOf(part));
}

it("imports only from the layers below", () => {
  const imports = globSync("src/**/*.{ts,tsx}").flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/(?:from |import\(?\s*)"(\.[^"]*\.tsx?)"/g)].map(([, path]) => [
      file,
      join(dirname(file), path),
    ]),
  );
  expect(imports.length).toBeGreaterThan(1_000);
  expect(
    imports.filter(([file, target]) => !mayImport(file, target)).map((pair) => pair.join(" → ")),
  ).toEqual([]);
});
