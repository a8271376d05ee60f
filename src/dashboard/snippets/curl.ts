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

/** Nothing is special between single quotes. The text is JSON, so its own can be spelt without ending them. */
function shellQuoted(json: string): string {
  return `'${json.replaceAll("'", "\\u0027")}'`;
}

export function curlSnippet({ url, key, trial, preview }: SnippetOptions): Snippet {
  function command(query: string[], variables: string[]): string {
    const all = [`"trialId": ${literal(trial.id)}`, `"id": ${literal(EXAMPLE_ID)}`, ...variables];
    const text = literal(query.map((line) => line.trim()).join(" "));
    const body = braces([`"variables": ${braces(all, "    ", "  ")}`, `"query": ${text}`], "  ", "  ");
    return `curl -sS '${url}/graphql' \\
  -H 'Authorization: Bearer ${key}' \\
  -H 'Content-Type: application/json' \\
  -d ${shellQuoted(body)}`;
  }
  const values = trial.covariates.map(
    (covariate) => `${literal(covariate.name)}: ${literal(exampleValue(covariate))}`,
  );
  const note = preview ? `echo '${PREVIEW_NOTE}'\n` : "";
  return {
    enroll:
      note + command(ENROLL, [`"covariates": ${braces(values, "      ", "  ")}`, `"preview": ${preview}`]),
    respond: trial.outcomes
      .map(reportOf)
      .map(({ query, variables }) =>
        command(
          query,
          variables.map(([name, value]) => `"${name}": ${literal(value)}`),
        ),
      )
      .join("\n\n"),
  };
}
