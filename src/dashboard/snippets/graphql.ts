// The snippets that send GraphQL themselves.
import { kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import {
  braces,
  EXAMPLE_CLUSTER,
  EXAMPLE_ID,
  exampleValue,
  type Literal,
  list,
  literal,
  PREVIEW_NOTE,
  reportArguments,
  type Snippet,
  type SnippetOptions,
} from "./request.ts";

/** Line by line. No query holds a character that any of the languages would need escaped in its quotes. */
function enrollQuery(options: SnippetOptions): string[] {
  return [
    `mutation ($trialId: ID!, $id: String!${ifClustered(options, ", $cluster: String")}, $covariates: JSON, $preview: Boolean) {`,
    `  enrollSubject(trialId: $trialId, externalId: $id${ifClustered(options, ", cluster: $cluster")}, covariates: $covariates, preview: $preview) { arm }`,
    "}",
  ];
}

function ifClustered({ trial }: SnippetOptions, text: string): string {
  return trial.clusterCovariates ? text : "";
}

const VARIABLE_TYPES: Record<string, string> = { value: "Numeric", exposure: "Numeric", censored: "Boolean" };

/** The lines of the mutation that takes an outcome's `reportArguments`. */
function reportQuery(outcome: Outcome): string[] {
  const names = reportArguments(outcome).map(([name]) => name);
  const declared = names.map((name) => `$${name}: ${VARIABLE_TYPES[name] ?? "String"}!`).join(", ");
  const passed = names.map((name) => `${name}: $${name}`).join(", ");
  return [
    `mutation ($trialId: ID!, $id: String!, ${declared}) {`,
    `  ${outcome.tracked ? "trackEvent" : "recordResponse"}(trialId: $trialId, externalId: $id, ${passed}) { created }`,
    "}",
  ];
}

const oneLine = (query: string[]): string => query.map((line) => line.trim()).join(" ");

function covariateEntries({ trial }: SnippetOptions, spell = literal): string[] {
  return trial.covariates.map((covariate) => `${literal(covariate.name)}: ${spell(exampleValue(covariate))}`);
}

/** Nothing is special between single quotes. The text is JSON, so its own can be spelt without ending them. */
function shellQuoted(json: string): string {
  return `'${json.replaceAll("'", "\\u0027")}'`;
}

export function curlSnippet(options: SnippetOptions): Snippet {
  const { url, key, trial, preview } = options;
  function command(query: string[], variables: string[]): string {
    const all = [`"trialId": ${literal(trial.id)}`, `"id": ${literal(EXAMPLE_ID)}`, ...variables];
    const text = literal(oneLine(query));
    const body = braces([`"variables": ${braces(all, "    ", "  ")}`, `"query": ${text}`], "  ", "  ");
    return `curl -sS '${url}/graphql' \\
  -H 'Authorization: Bearer ${key}' \\
  -H 'Content-Type: application/json' \\
  -d ${shellQuoted(body)}`;
  }
  const covariates = braces(covariateEntries(options), "      ", "  ");
  const note = preview ? `echo '${PREVIEW_NOTE}'\n` : "";
  const report = (outcome: Outcome): string =>
    command(
      reportQuery(outcome),
      reportArguments(outcome).map(([name, value]) => `"${name}": ${literal(value)}`),
    );
  return {
    enroll:
      note +
      command(enrollQuery(options), [
        ...(trial.clusterCovariates ? [`"cluster": ${literal(EXAMPLE_CLUSTER)}`] : []),
        `"covariates": ${covariates}`,
        `"preview": ${preview}`,
      ]),
    respond: trial.outcomes.map(report).join("\n\n"),
  };
}

function pythonLiteral(value: Literal): string {
  if (typeof value !== "boolean") return literal(value);
  return value ? "True" : "False";
}

export function pythonSnippet(options: SnippetOptions): Snippet {
  const { url, key, trial, preview } = options;
  const report = (outcome: Outcome): string => `flymatch(
    """${reportQuery(outcome).join("\n    ")}""",
    trialId=trial_id, id=participant_id, ${reportArguments(outcome)
      .map(([name, value]) => `${name}=${pythonLiteral(value)}`)
      .join(", ")},
)`;
  return {
    // Cloudflare may turn away urllib's own User-Agent.
    enroll: `import json
import urllib.request


def flymatch(query, **variables):
    """A call that fails is safe to repeat."""
    request = urllib.request.Request(
        ${literal(`${url}/graphql`)},
        data=json.dumps({"query": query, "variables": variables}).encode(),
        headers={
            "Authorization": ${literal(`Bearer ${key}`)},
            "Content-Type": "application/json",
            "User-Agent": "flymatch-snippet",
        },
    )
    with urllib.request.urlopen(request, timeout=30) as response:
        answer = json.load(response)
    if "errors" in answer:
        raise RuntimeError(answer["errors"][0]["message"])
    return answer["data"]


trial_id = ${literal(trial.id)}
participant_id = ${literal(EXAMPLE_ID)}  # Your id for this participant
covariates = ${braces(covariateEntries(options, pythonLiteral), "", "    ")}

data = flymatch(
    """${enrollQuery(options).join("\n    ")}""",
    trialId=trial_id, id=participant_id${ifClustered(options, `, cluster=${literal(EXAMPLE_CLUSTER)}`)}, covariates=covariates,
    preview=${pythonLiteral(preview)},
)${preview ? `\nprint(${literal(PREVIEW_NOTE)})` : ""}
arm = data["enrollSubject"]["arm"]
if arm not in ${list(trial.arms)}:
    raise ValueError("Unknown arm: " + arm)
print(arm)`,
    respond: trial.outcomes.map(report).join("\n\n"),
  };
}

/** The server refuses this as a placeholder, so a value that is left unset cannot pass for an answer. */
const PIPED_TEXT = "[[piped text]]";
// biome-ignore lint/suspicious/noTemplateCurlyInString: it is Qualtrics's syntax
const RESPONSE_ID = "${e://Field/ResponseID}";

/** As it is to be typed, unless it holds characters that need spelling out. */
function shown(text: string): string {
  return literal(text) === `"${text}"` ? text : literal(text);
}

/** Qualtrics takes no code here: these are the settings of a Web Service element in a survey flow. */
function webService({ url, key, trial }: SnippetOptions, query: string, variables: string[][]): string {
  const all = [["trialId", trial.id], ["id", EXAMPLE_ID], ...variables];
  return `Add a Web Service to the survey flow.
URL: ${url}/graphql
Method: POST
Custom header Authorization: Bearer ${key}
Body parameters, as application/json, each a String:
  query = ${query}
${all.map(([name, value]) => `  ${shown(`variables.${name}`)} = ${shown(value)}`).join("\n")}`;
}

function qualtricsReport(options: SnippetOptions, outcome: Outcome): string {
  const fixed: Record<string, string> = { outcome: outcome.name, eventId: RESPONSE_ID };
  // A parameter that is text cannot be a GraphQL Boolean, so that one is written into the query.
  const text = oneLine(reportQuery(outcome))
    .replace(", $censored: Boolean!", "")
    .replace("$censored", "false");
  const parameters = reportArguments(outcome)
    .filter(([name]) => name !== "censored")
    .map(([name]) => [name, fixed[name] ?? PIPED_TEXT]);
  const note =
    kindOf(outcome.type).beside === "censored"
      ? "\nWhere the event has not happened, branch to a copy with censored: true."
      : "";
  return webService(options, text, parameters) + note;
}

export function qualtricsSnippet(options: SnippetOptions): Snippet {
  const { trial, preview } = options;
  const query = `mutation ($trialId: ID!, $id: String!${ifClustered(options, ", $cluster: String")}, $covariates: JSON) { enrollSubject(trialId: $trialId, externalId: $id${ifClustered(options, ", cluster: $cluster")}, covariates: $covariates${preview ? ", preview: true" : ""}) { arm } }`;
  const covariates = trial.covariates.map(({ name }) => [`covariates.${name}`, PIPED_TEXT]);
  if (trial.clusterCovariates) covariates.unshift(["cluster", PIPED_TEXT]);
  return {
    enroll: `${webService(options, query, covariates)}
Set Embedded Data: arm = data.enrollSubject.arm

For the id, use ${RESPONSE_ID} or your recruiter's id. Replace each ${PIPED_TEXT} with an answer's piped text.
Then add a branch for each value of arm: ${trial.arms.map(literal).join(", ")}.
If it is none of them, end the survey with an error message.${preview ? `\n\n${PREVIEW_NOTE}` : ""}`,
    respond: trial.outcomes.map((outcome) => qualtricsReport(options, outcome)).join("\n\n"),
  };
}
