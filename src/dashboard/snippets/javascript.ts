import {
  braces,
  ENROLL,
  EXAMPLE_ID,
  exampleValue,
  literal,
  PREVIEW_NOTE,
  reportOf,
  type Snippet,
  type SnippetOptions,
} from "./request.ts";

/** Written plainly, `__proto__` would set the object's prototype instead of being one of its keys. */
function propertyName(name: string): string {
  return name === "__proto__" ? `[${literal(name)}]` : literal(name);
}

export function javascriptSnippet({ endpoint, key, trial, preview }: SnippetOptions): Snippet {
  const values = trial.covariates.map(
    (covariate) => `${propertyName(covariate.name)}: ${literal(exampleValue(covariate))}`,
  );
  return {
    enroll: `// In a module script, or an async function. A call that fails is safe to repeat.
async function flymatch(query, variables) {
  const response = await fetch(${literal(endpoint)}, {
    method: "POST",
    headers: {
      "Authorization": ${literal(`Bearer ${key}`)},
      "Content-Type": "application/json"
    },
    body: JSON.stringify({ query, variables })
  });
  const { data, errors } = await response.json();
  if (errors) throw new Error(errors[0].message);
  return data;
}

const trialId = ${literal(trial.id)};
const id = ${literal(EXAMPLE_ID)}; // Your id for this participant
const covariates = ${braces(values, "", "  ")};

const { enrollSubject } = await flymatch(
  \`${ENROLL.join("\n  ")}\`,
  { trialId, id, covariates, preview: ${preview} }
);${preview ? `\nconsole.warn(${literal(PREVIEW_NOTE)});` : ""}
const { arm } = enrollSubject;
if (![${trial.arms.map(literal).join(", ")}].includes(arm)) throw new Error("Unknown arm: " + arm);
console.log(arm);`,
    respond: trial.outcomes
      .map(reportOf)
      .map(
        ({ query, variables }) => `await flymatch(
  \`${query.join("\n  ")}\`,
  { trialId, id, ${variables.map(([name, value]) => `${name}: ${literal(value)}`).join(", ")} }
);`,
      )
      .join("\n\n"),
  };
}
