import { connection, covariateEntries, DECLARE_ID, IMPORT_CLIENT, list, reports } from "./javascript.ts";
import { braces, literal, type Snippet, type SnippetOptions } from "./request.ts";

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
const context = ${braces(["targetingKey: id", ...covariateEntries(options)], "", "  ")};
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
