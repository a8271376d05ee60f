import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { DESIGNS } from "../../src/core/designs/table.ts";
import { COVARIATE_TYPES, OUTCOME_TYPES } from "../../src/dashboard/text/words.ts";
import { ROOT, run, scratchFolder } from "../support/run-program.ts";

/** Stands in for a checkout, so that the files which a guide writes stay out of the real one. */
function scratchCheckout() {
  const folder = scratchFolder();
  const client = join(folder, "node_modules/flymatch");
  mkdirSync(client, { recursive: true });
  writeFileSync(
    join(client, "package.json"),
    '{ "type": "module", "exports": { "./client": "./client.js" } }',
  );
  writeFileSync(
    join(client, "client.js"),
    `export * from "${pathToFileURL(join(ROOT, "src/client/index.ts"))}";`,
  );
  for (const path of ["examples", "node_modules/@openfeature"])
    symlinkSync(join(ROOT, path), join(folder, path));
  return folder;
}

const codesIn = (text) => [...text.matchAll(/`(.*?)`/g)].map(([, code]) => code);

function namedBy(terms, text) {
  const name = Object.keys(terms).find((key) => text.startsWith(terms[key].label));
  expect(name, `the form has no choice for "${text}"`).toBeDefined();
  return name;
}

/** An outcome or a covariate, from a cell such as "`age`: Number, from 18 to 120". */
function variableIn(cell, types) {
  const [name, ...levels] = codesIn(cell);
  const range = /from (\d+) to (\d+)/.exec(cell);
  const cap = /Cap at the quantile\*\* to ([\d.]+)/.exec(cell);
  const window = /Window, in hours\*\* to ([\d.]+)/.exec(cell);
  return {
    name,
    type: namedBy(types, cell.split(": ")[1]),
    ...(levels.length > 0 && { levels }),
    ...(range && { min: Number(range[1]), max: Number(range[2]) }),
    ...(cap && { capQuantile: Number(cap[1]) }),
    ...(window && { windowHours: Number(window[1]) }),
    ...(cell.includes("**Tracked") && { tracked: true }),
    ...(cell.includes("**May be missing**") && { required: false }),
  };
}

/** The input of `createTrial` that the page's table of form fields describes. */
function definitionIn(text) {
  const rows = [...text.matchAll(/^\| (.*?) +\| (.*?) +\|$/gm)];
  const cells = (field) => rows.filter((row) => row[1].includes(field)).map((row) => row[2]);
  const size = (field) => cells(field).map(Number)[0];
  const strata = cells("Covariate").flatMap((cell) => (cell.includes("**Stratify") ? codesIn(cell)[0] : []));
  return {
    name: cells("Trial name")[0],
    plannedSize: size("Planned size"),
    maxSize: size("Stop enrolling at"),
    recruitment: size("Usable participants") && {
      target: size("Usable participants"),
      holdMinutes: size("Hold a slot"),
    },
    eligibility: cells("Eligibility").map((cell) => ({
      covariate: codesIn(cell)[0],
      min: Number(/\d+$/.exec(cell)),
    })),
    arms: codesIn(cells("**Arms**")[0]),
    outcomes: cells(" outcome**").map((cell) => variableIn(cell, OUTCOME_TYPES)),
    covariates: cells("Covariate").map((cell) => variableIn(cell, COVARIATE_TYPES)),
    design: {
      kind: namedBy(DESIGNS, cells("How arms are assigned")[0]),
      ...(strata.length > 0 && { strata }),
    },
  };
}

/** Follows a page as its reader would. Each call takes the page's next block of code, so none can be skipped. */
export function openGuide(page, service) {
  const text = readFileSync(join(ROOT, page), "utf8");
  const blocks = [...text.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({
    language,
    code,
  }));
  const folder = scratchCheckout();
  // It halves the time that each command takes to start.
  const cache = join(service.directory, "compile-cache");
  const env = { url: service.url, key: service.adminKey, trial: "" };

  function next(language) {
    expect(blocks[0]?.language, `the next block of ${page}`).toBe(language);
    return blocks.shift().code;
  }

  async function shell(commands) {
    const setup = `set -e; cd "$1"; PATH="$2:$PATH"; main="$3"; export NODE_COMPILE_CACHE="$4"
      flymatch() { node "$main" "$@"; }`;
    const paths = [folder, dirname(process.execPath), join(ROOT, "src/cli/main.ts"), cache];
    const { code, stdout, stderr } = await run(
      "bash",
      ["-c", `${setup}\n${commands}`, "guide", ...paths],
      env,
    );
    expect(code, stderr).toBe(0);
    return stdout;
  }

  return {
    blocks,
    shell,
    read: (file) => readFileSync(join(folder, file), "utf8"),
    write: (file, content) => writeFileSync(join(folder, file), content),

    async createTrial() {
      const trial = await service.api.createTrial(definitionIn(text));
      env.trial = trial.id;
      return trial;
    },

    /** The next block, with its placeholders filled in. */
    code: (language, key = "") =>
      next(language)
        .replaceAll("YOUR-SERVER", env.url)
        .replaceAll("YOUR-TRIAL", env.trial)
        .replaceAll("YOUR-KEY", key),

    /** Runs the next commands. If the page shows their output, they must print it. */
    async runCommands() {
      const stdout = await shell(next("sh").replaceAll("npm run -s flymatch --", "flymatch"));
      if (blocks[0]?.language === "text") expect(stdout).toContain(next("text").trimEnd());
      return stdout;
    },
  };
}
