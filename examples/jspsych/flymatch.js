import config from "./config.js";

const ATTEMPTS = 5;

export async function enroll(id, covariates) {
  const { enrollSubject } = await request(
    `mutation ($trialId: ID!, $id: String!, $covariates: JSON) {
      enrollSubject(trialId: $trialId, externalId: $id, covariates: $covariates) { arm }
    }`,
    { id, covariates },
  );
  return enrollSubject.arm;
}

export async function recordResponse(id, outcome, value) {
  await request(
    `mutation ($trialId: ID!, $id: String!, $outcome: String!, $value: Numeric!) {
      recordResponse(trialId: $trialId, externalId: $id, outcome: $outcome, value: $value) { created }
    }`,
    { id, outcome, value },
  );
}

/** Both mutations are idempotent, so a request that may have been lost is simply sent again. */
async function request(query, variables) {
  for (let attempt = 1; ; attempt++) {
    const { data, errors } = await fetch(`${config.url}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${config.key}` },
      body: JSON.stringify({ query, variables: { trialId: config.trialId, ...variables } }),
      signal: AbortSignal.timeout(10_000),
    })
      .then((response) => response.json())
      .catch(() => ({
        errors: [{ message: "The server cannot be reached.", extensions: { code: "UNAVAILABLE" } }],
      }));
    if (!errors) return data;

    const { code, retryAfterSeconds = 0 } = errors[0].extensions ?? {};
    if (attempt === ATTEMPTS || !["UNAVAILABLE", "RATE_LIMITED"].includes(code)) {
      throw Object.assign(new Error(errors[0].message), { code });
    }
    const seconds = retryAfterSeconds + Math.random() * 2 ** (attempt - 1);
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  }
}
