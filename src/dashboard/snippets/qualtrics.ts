// Qualtrics takes no code here: these are the settings of Web Service elements in a survey flow.
import { kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import { EXAMPLE_ID, literal, PREVIEW_NOTE, reportOf, type Snippet, type SnippetOptions } from "./request.ts";

/** The server refuses this as a placeholder, so a value that is left unset cannot pass for an answer. */
const PIPED_TEXT = "[[piped text]]";
// biome-ignore lint/suspicious/noTemplateCurlyInString: it is Qualtrics's syntax
const RESPONSE_ID = "${e://Field/ResponseID}";

/** As it is to be typed, unless it holds characters that need spelling out. */
function shown(text: string): string {
  return literal(text) === `"${text}"` ? text : literal(text);
}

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

function report(options: SnippetOptions, outcome: Outcome): string {
  const { query, variables } = reportOf(outcome);
  const fixed: Record<string, string> = { outcome: outcome.name, eventId: RESPONSE_ID };
  // A parameter that is text cannot be a GraphQL Boolean, so that one is written into the query.
  const text = query
    .map((line) => line.trim())
    .join(" ")
    .replace(", $censored: Boolean!", "")
    .replace("$censored", "false");
  const parameters = variables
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
  const query = `mutation ($trialId: ID!, $id: String!, $covariates: JSON) { enrollSubject(trialId: $trialId, externalId: $id, covariates: $covariates${preview ? ", preview: true" : ""}) { arm } }`;
  const covariates = trial.covariates.map(({ name }) => [`covariates.${name}`, PIPED_TEXT]);
  return {
    enroll: `${webService(options, query, covariates)}
Set Embedded Data: arm = data.enrollSubject.arm

For the id, use ${RESPONSE_ID} or your recruiter's id. Replace each ${PIPED_TEXT} with an answer's piped text.
Then add a branch for each value of arm: ${trial.arms.map(literal).join(", ")}.
If it is none of them, end the survey with an error message.${preview ? `\n\n${PREVIEW_NOTE}` : ""}`,
    respond: trial.outcomes.map((outcome) => report(options, outcome)).join("\n\n"),
  };
}
