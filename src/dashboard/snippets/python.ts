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

function pythonLiteral(value: string | number | boolean): string {
  if (typeof value !== "boolean") return literal(value);
  return value ? "True" : "False";
}

export function pythonSnippet({ url, key, trial, preview }: SnippetOptions): Snippet {
  const values = trial.covariates.map(
    (covariate) => `${literal(covariate.name)}: ${pythonLiteral(exampleValue(covariate))}`,
  );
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
covariates = ${braces(values, "", "    ")}

data = flymatch(
    """${ENROLL.join("\n    ")}""",
    trialId=trial_id, id=participant_id, covariates=covariates,
    preview=${pythonLiteral(preview)},
)${preview ? `\nprint(${literal(PREVIEW_NOTE)})` : ""}
arm = data["enrollSubject"]["arm"]
if arm not in [${trial.arms.map(literal).join(", ")}]:
    raise ValueError("Unknown arm: " + arm)
print(arm)`,
    respond: trial.outcomes
      .map(reportOf)
      .map(
        ({ query, variables }) => `flymatch(
    """${query.join("\n    ")}""",
    trialId=trial_id, id=participant_id, ${variables.map(([name, value]) => `${name}=${pythonLiteral(value)}`).join(", ")},
)`,
      )
      .join("\n\n"),
  };
}
