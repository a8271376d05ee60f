// The snippets that use flymatch/client, from the package or from a script tag.

import type { Covariate } from "../../core/covariates/types.ts";
import type { Outcome } from "../../core/outcomes/outcomes.ts";
import {
  braces,
  EXAMPLE_ID,
  exampleValue,
  literal,
  PREVIEW_NOTE,
  reportOf,
  type Snippet,
  type SnippetOptions,
} from "./request.ts";

export const IMPORT_CLIENT = 'import { connect } from "flymatch/client";';

export function scriptTag({ url }: SnippetOptions): string {
  return `<script src="${url}/client.js"></script>`;
}

export function list(names: readonly string[]): string {
  return `[${names.map(literal).join(", ")}]`;
}

/** As much of a covariate or an outcome as its type in TypeScript depends on. */
function declaration(variable: Covariate | Outcome): string {
  const fields = [`name: ${literal(variable.name)}`];
  if (variable.type !== "NUMERIC") fields.push(`type: ${literal(variable.type)}`);
  if (variable.levels) fields.push(`levels: ${list(variable.levels)}`);
  if ("allowOther" in variable && variable.allowOther) fields.push("allowOther: true");
  if ("required" in variable && !variable.required) fields.push("required: false");
  if ("tracked" in variable && variable.tracked) fields.push("tracked: true");
  return `{ ${fields.join(", ")} }`;
}

/** Declares `study`. Only code that may be TypeScript has a use for the covariates and outcomes. */
export function connection({ url, key, trial }: SnippetOptions, from: "package" | "script"): string {
  const definition = [`arms: ${list(trial.arms)}`];
  for (const part of from === "package" ? (["covariates", "outcomes"] as const) : []) {
    const lines = trial[part].map((variable) => `\n      ${declaration(variable)},`);
    if (lines.length > 0) definition.push(`${part}: [${lines.join("")}\n    ]`);
  }
  return `const study = ${from === "script" ? "flymatch." : ""}connect({
  url: ${literal(url)},
  key: ${literal(key)},
  trialId: ${literal(trial.id)},
  definition: ${braces(definition, "  ", "  ")}
});`;
}

export const DECLARE_ID = `const id = ${literal(EXAMPLE_ID)}; // Your id for this participant`;

/** The entries of an object with an example of each covariate. */
export function covariateEntries({ trial }: SnippetOptions): string[] {
  return trial.covariates.map((covariate) => {
    // Written plainly, `__proto__` would set the object's prototype instead of being one of its keys.
    const name = covariate.name === "__proto__" ? `[${literal(covariate.name)}]` : literal(covariate.name);
    return `${name}: ${literal(exampleValue(covariate))}`;
  });
}

/** Statements that set `arm`, each line starting with `indent`. */
export function enrollment(options: SnippetOptions, indent = ""): string {
  const covariates = braces(covariateEntries(options), indent, "  ");
  const call = `${indent}const { arm } = await study.enroll(id, ${covariates}`;
  return options.preview
    ? `${call}, { preview: true });\n${indent}console.warn(${literal(PREVIEW_NOTE)});`
    : `${call});`;
}

/** A statement for each outcome. */
export function reports({ trial }: SnippetOptions, indent = ""): string {
  return trial.outcomes
    .map((outcome) => {
      const isPositional = (name: string): boolean =>
        name === "outcome" || (name === "value" && !outcome.tracked);
      const { variables } = reportOf(outcome);
      const positional = variables.filter(([name]) => isPositional(name)).map(([, value]) => literal(value));
      const named = variables
        .filter(([name]) => !isPositional(name))
        .map(([name, value]) => `${name}: ${literal(value)}`);
      const last = named.length > 0 ? `, { ${named.join(", ")} }` : "";
      return `${indent}await study.${outcome.tracked ? "track" : "record"}(id, ${positional.join(", ")}${last});`;
    })
    .join("\n");
}

function program(options: SnippetOptions, opening: string): Snippet {
  return {
    enroll: `${opening}

${DECLARE_ID}
// It retries by itself. If it throws, stop: an arm of your own choosing is outside the design.
${enrollment(options)}
console.log(arm);`,
    respond: reports(options),
  };
}

export function javascriptSnippet(options: SnippetOptions): Snippet {
  return program(options, `${IMPORT_CLIENT}\n\n${connection(options, "package")}`);
}

export function scriptSnippet(options: SnippetOptions): Snippet {
  const opening = `// In a script with type="module", or an async function.\n${connection(options, "script")}`;
  return { setup: scriptTag(options), ...program(options, opening) };
}
