// The snippets that use flymatch/client, from the package or from a script tag.

import type { Covariate } from "../../core/covariates/covariates.ts";
import type { Outcome } from "../../core/outcomes/outcomes.ts";
import {
  braces,
  EXAMPLE_CLUSTER,
  EXAMPLE_ID,
  exampleValue,
  list,
  literal,
  PREVIEW_NOTE,
  reportArguments,
  type Snippet,
  type SnippetOptions,
} from "./request.ts";

const IMPORT_CLIENT = 'import { connect } from "flymatch/client";';

function scriptTag({ url }: SnippetOptions): string {
  return `<script src="${url}/client.js"></script>`;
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
function connection({ url, key, trial }: SnippetOptions, from: "package" | "script"): string {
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

const DECLARE_ID = `const id = ${literal(EXAMPLE_ID)}; // Your id for this participant`;

/** The entries of an object with an example of each covariate. */
function covariateEntries({ trial }: SnippetOptions): string[] {
  return trial.covariates.map((covariate) => {
    // Written plainly, `__proto__` would set the object's prototype instead of being one of its keys.
    const name = covariate.name === "__proto__" ? `[${literal(covariate.name)}]` : literal(covariate.name);
    return `${name}: ${literal(exampleValue(covariate))}`;
  });
}

/** The entry that names the cluster, in a trial that has them. */
function clusterEntry({ trial }: SnippetOptions): string[] {
  return trial.clusterCovariates ? [`cluster: ${literal(EXAMPLE_CLUSTER)}`] : [];
}

/** Statements that set `arm`, each line starting with `indent`. */
function enrollment(options: SnippetOptions, indent = ""): string {
  const covariates = braces(covariateEntries(options), indent, "  ");
  const settings = [...clusterEntry(options), ...(options.preview ? ["preview: true"] : [])].join(", ");
  const call = `${indent}const { arm } = await study.enroll(id, ${covariates}${settings && `, { ${settings} }`});`;
  return options.preview ? `${call}\n${indent}console.warn(${literal(PREVIEW_NOTE)});` : call;
}

/** A statement for each outcome. */
function reports({ trial }: SnippetOptions, indent = "", tracking = "await study.track"): string {
  return trial.outcomes
    .map((outcome) => {
      const isPositional = (name: string): boolean =>
        name === "outcome" || (name === "value" && !outcome.tracked);
      const variables = reportArguments(outcome);
      const positional = variables.filter(([name]) => isPositional(name)).map(([, value]) => literal(value));
      const named = variables
        .filter(([name]) => !isPositional(name))
        .map(([name, value]) => `${name}: ${literal(value)}`);
      const last = named.length > 0 ? `, { ${named.join(", ")} }` : "";
      return `${indent}${outcome.tracked ? tracking : "await study.record"}(id, ${positional.join(", ")}${last});`;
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

export function abTestSnippet(options: SnippetOptions): Snippet {
  const fallback = literal(options.trial.arms[0]);
  return {
    setup: scriptTag(options),
    enroll: `// In a script with type="module". Bundle flymatch/client instead, if the page must load while the server is away.
${connection(options, "script")}

${DECLARE_ID}
// It never throws, and answers within a second. It heeds traffic, a served arm and overrides.
const { arm, source, error } = await study.evaluate(id, ${braces(covariateEntries(options), "", "  ")}, { ${[...clusterEntry(options), `fallback: ${fallback}`].join(", ")} });
if (error) console.warn(error.message);
console.log(arm, source);`,
    respond: reports(options, "", "study.enqueue"),
  };
}

export function jsPsychSnippet(options: SnippetOptions): Snippet {
  const branches = options.trial.arms.map(
    (arm) => `timeline.push({
  conditional_function: () => assignedArm === ${literal(arm)},
  timeline: [{ type: jsPsychCallFunction, func: () => console.log(assignedArm) }] // This arm's trials
});`,
  );
  return {
    setup: `<!-- Beside jsPsych and its call-function plugin -->\n${scriptTag(options)}`,
    enroll: `// After your jsPsych and timeline exist, and after the trials that ask for the covariates.
${connection(options, "script")}

${DECLARE_ID}
let assignedArm;

// If a call fails, the experiment stops: an arm of your own choosing is outside the design.
const serverStep = (action) => ({
  type: jsPsychCallFunction,
  async: true,
  func: (done) => action().then(done, (error) => {
    jsPsych.getDisplayElement().textContent = error.message;
    throw error;
  })
});

timeline.push(serverStep(async () => {
${enrollment(options, "  ")}
  assignedArm = arm;
  jsPsych.data.addProperties({ arm });
}));

${branches.join("\n")}`,
    respond: `timeline.push(serverStep(async () => {\n${reports(options, "  ")}\n}));`,
  };
}

export function openFeatureSnippet(options: SnippetOptions): Snippet {
  const { url, key, trial } = options;
  return {
    setup: "npm install @openfeature/server-sdk @openfeature/ofrep-provider",
    enroll: `import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";

await OpenFeature.setProviderAndWait("flymatch", new OFREPProvider({
  baseUrl: ${literal(url)},
  headers: [["Authorization", ${literal(`Bearer ${key}`)}]]
}));

${DECLARE_ID}
const context = ${braces(["targetingKey: id", ...clusterEntry(options), ...covariateEntries(options)], "", "  ")};
const flag = await OpenFeature.getClient("flymatch").getStringDetails(
  ${literal(trial.id)}, ${literal(trial.arms[0])}, context
);
// After an error, or if the trial takes no new subjects, this person gets the first arm and is not in the trial.
const enrolled = flag.reason === "SPLIT";
if (flag.errorCode) console.error(flag.errorMessage);
const arm = flag.value;
if (!${list(trial.arms)}.includes(arm)) throw new Error("Unknown arm: " + arm);
console.log(arm);`,
    respond: `// OpenFeature's protocol does not carry outcomes.
${IMPORT_CLIENT}

${connection(options, "package")}

if (enrolled) {
${reports(options, "  ")}
}`,
  };
}
