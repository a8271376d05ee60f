// The routes under /auth. The session's cookie is out of any script's reach.

import { ApiError } from "../../client/client.ts";

export interface SignInOptions {
  /** The name of the OpenID Connect provider, if there is one. */
  institution: string | null;
  hasCookie: boolean;
}

/** A request with a body is a POST. */
export async function askAuth<Answer = unknown>(route: string, body?: object): Promise<Answer> {
  const post = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  const answer = await fetch(`/auth/${route}`, body && post)
    .then((response) => response.json())
    .catch((cause) => {
      throw new ApiError(
        "There is no answer from the server. Is it running?",
        { code: "UNAVAILABLE" },
        { cause },
      );
    });
  if (answer.errors) throw new ApiError(answer.errors[0].message, answer.errors[0].extensions);
  return answer;
}

const FROM_INSTITUTION: Record<string, string | undefined> = {
  signup_disabled: "That account has no access here. Open your invitation link, or ask for one.",
  email_not_found: "The invitation has expired or been used, or that account belongs to somebody else here.",
};

/** Why a sign-in at the institution failed, if it just has. The address is anybody's to write, so none of it is shown. */
export function takeInstitutionError(): Error | undefined {
  const code = new URLSearchParams(location.search).get("error");
  if (code === null) return undefined;
  history.replaceState(null, "", `/${location.hash}`);
  const known = Object.hasOwn(FROM_INSTITUTION, code) && FROM_INSTITUTION[code];
  return new Error(known || "The sign-in at your institution did not go through. Try again.");
}
