import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { expect } from "vitest";

export const ADMIN_KEY = "test-admin-key";

const ENROLLMENT = "externalId arm created covariatesDiffer";

/** A thin GraphQL client with the calls that most tests need. */
export function apiAt(url, key = ADMIN_KEY, headers = {}) {
  /** The whole answer, errors included. */
  async function raw(query, variables = {}) {
    const response = await fetch(`${url}/graphql`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        ...(key && { authorization: `Bearer ${key}` }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  }

  /** The value of the only root field. An error is thrown with its code, path and fields. */
  async function ask(query, variables = {}) {
    const { data, errors } = await raw(query, variables);
    if (errors) throw Object.assign(new Error(errors[0].message), errors[0].extensions);
    return Object.values(data)[0];
  }

  const mutate = (name, types, selection) => (variables) => {
    const declared = Object.entries(types).map(([argument, type]) => `$${argument}: ${type}`);
    const passed = Object.keys(types).map((argument) => `${argument}: $${argument}`);
    return ask(
      `mutation (${declared}) { ${name}(${passed}) ${selection ? `{ ${selection} }` : ""} }`,
      variables,
    );
  };
  const observation = { outcome: "String", exposure: "Numeric" };
  const response = { ...observation, value: "Numeric!", censored: "Boolean" };
  const subject = { trialId: "ID!", externalId: "String!" };

  function trial(trialId) {
    return {
      id: trialId,
      read: (selection) => ask(`query ($id: ID!) { trial(id: $id) { ${selection} } }`, { id: trialId }),
      enroll: (externalId, covariates, { preview = false, selection = ENROLLMENT } = {}) =>
        mutate(
          "enrollSubject",
          { ...subject, covariates: "JSON", preview: "Boolean" },
          selection,
        )({ trialId, externalId, covariates, preview }),
      enrollAll: (subjects, { dryRun = false, selection = ENROLLMENT } = {}) =>
        mutate(
          "enrollSubjects",
          { trialId: "ID!", subjects: "[SubjectInput!]!", dryRun: "Boolean" },
          selection,
        )({ trialId, subjects, dryRun }),
      respond: (externalId, value, details = {}) =>
        mutate(
          "recordResponse",
          { ...subject, ...response },
          "externalId created",
        )({ trialId, externalId, value, ...details }),
      respondAll: (responses, { dryRun = false } = {}) =>
        mutate(
          "recordResponses",
          { trialId: "ID!", responses: "[ResponseInput!]!", dryRun: "Boolean" },
          "externalId created",
        )({ trialId, responses, dryRun }),
      correct: (externalId, value, reason = "typo", details = {}) =>
        mutate(
          "correctResponse",
          { ...subject, ...response, value: "Numeric", reason: "String!" },
          "created",
        )({ trialId, externalId, value, reason, ...details }),
      track: (externalId, eventId, details = {}, selection = "created") =>
        mutate(
          "trackEvent",
          { ...subject, ...observation, eventId: "String!", value: "Numeric", occurredAt: "DateTime" },
          selection,
        )({ trialId, externalId, eventId, ...details }),
      trackAll: (events, { dryRun = false, selection = "created" } = {}) =>
        mutate(
          "trackEvents",
          { trialId: "ID!", events: "[TrackedEventInput!]!", dryRun: "Boolean" },
          selection,
        )({ trialId, events, dryRun }),
      withdraw: (externalId, { excludeResponse = undefined, reason = null } = {}) =>
        mutate(
          "withdrawSubject",
          { ...subject, excludeResponse: "Boolean", reason: "String" },
          "withdrawn",
        )({ trialId, externalId, excludeResponse, reason }),
      correctCovariates: (externalId, covariates, reason = "typo") =>
        mutate(
          "correctCovariates",
          { ...subject, covariates: "JSON!", reason: "String!" },
          "covariates",
        )({ trialId, externalId, covariates, reason }),
      amend: (input, reason = "new plan", selection = "name plannedSize maxSize status") =>
        mutate(
          "amendTrial",
          { trialId: "ID!", input: "AmendTrialInput!", reason: "String!" },
          selection,
        )({ trialId, input, reason }),
      erase: (externalId, reason = null) =>
        mutate("eraseSubject", { ...subject, reason: "String" })({ trialId, externalId, reason }),
      setStatus: (status, reason = undefined) =>
        mutate(
          "setTrialStatus",
          { trialId: "ID!", status: "TrialStatus!", reason: "String" },
          "status",
        )({ trialId, status, reason }),
      createKey: (role, label = null, site = undefined) =>
        mutate(
          "createApiKey",
          { trialId: "ID!", role: "Role!", label: "String", site: "SiteInput" },
          "id secret",
        )({ trialId, role, label, site }),
      /** Every node of `subjects`, `matches` or `events`. */
      async all(connection, selection) {
        const nodes = [];
        for (let after = null, more = true; more; ) {
          const query = `query ($id: ID!, $after: String) { trial(id: $id) {
            page: ${connection}(first: 1000, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } } } }`;
          const { page } = await ask(query, { id: trialId, after });
          nodes.push(...page.nodes);
          ({ hasNextPage: more, endCursor: after } = page.pageInfo);
        }
        return nodes;
      },
    };
  }

  return {
    url,
    raw,
    ask,
    trial,
    schema: async () => buildClientSchema((await raw(getIntrospectionQuery())).data),
    as: (otherKey, otherHeaders = {}) => apiAt(url, otherKey, otherHeaders),
    revokeKey: (id) => mutate("revokeApiKey", { id: "ID!" })({ id }),
    deleteTrial: (trialId) => mutate("deleteTrial", { trialId: "ID!" })({ trialId }),
    async createTrial(input = {}) {
      const created = await mutate(
        "createTrial",
        { input: "CreateTrialInput!" },
        "id",
      )({ input: { name: "Test", ...input } });
      return trial(created.id);
    },
  };
}

/** The error of a call that has to fail. */
export async function refusal(promise) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error, "the call should have been refused").toBeInstanceOf(Error);
  return error;
}

export const codeOf = async (promise) => (await refusal(promise)).code;
