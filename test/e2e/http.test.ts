import { serverAudits } from "graphql-http";
import { describe, expect, it } from "vitest";
import { refusal } from "../support/api.ts";
import { SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();

describe("the GraphQL-over-HTTP audit", () => {
  it.each(serverAudits({ url: () => `${service.url}/graphql` }))("$name", async ({ fn }) => {
    const { status, reason } = await fn();
    expect({ status, reason }).toEqual({ status: "ok" });
  });
});

describe("HTTP", () => {
  it("is healthy once the database answers", async () => {
    expect((await fetch(`${service.url}/health`)).status).toBe(200);
  });

  it("answers a browser's preflight", async () => {
    const headers = {
      origin: "https://study.example.org",
      "access-control-request-method": "POST",
      "access-control-request-headers": "authorization,content-type",
    };
    const response = await fetch(`${service.url}/graphql`, { method: "OPTIONS", headers });
    expect(response.headers.get("access-control-allow-origin")).toMatch(
      /^(\*|https:\/\/study\.example\.org)$/,
    );
    expect(response.headers.get("access-control-allow-headers")).toContain("authorization");
    expect(response.headers.get("access-control-allow-credentials")).toBeNull();
  });

  it("takes a form, and variables as text", async () => {
    const trial = await service.api.createTrial({ covariates: [{ name: "x" }], plannedSize: 10 });
    const query = `mutation ($id: String!, $c: JSON) { enrollSubject(trialId: "${trial.id}", externalId: $id, covariates: $c) { created } }`;
    const variables = (id) => JSON.stringify({ id, c: '{"x": "3"}' });
    const headers = { authorization: `Bearer ${service.adminKey}` };
    const form = await fetch(`${service.url}/graphql`, {
      method: "POST",
      headers,
      body: new URLSearchParams({ query, variables: variables("a") }),
    });
    expect(await form.json()).toEqual({ data: { enrollSubject: { created: true } } });
    expect(await service.api.ask(query, variables("b"))).toEqual({ created: true });
    expect((await refusal(service.api.ask(query, "{oops"))).fields).toMatchObject([{ path: "variables" }]);
  });
});

describe("errors", () => {
  it("name each variable of the wrong type, without quoting the participant", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const error = await refusal(
      trial.enrollAll([
        { covariates: { name: "private" } },
        { externalId: "b", covariate: { name: "private" } },
      ]),
    );
    expect(error).toMatchObject({
      code: "BAD_USER_INPUT",
      fields: [{ path: "subjects.0" }, { path: "subjects.1" }],
    });
    expect(error.message).toContain('"covariates"');
    expect(JSON.stringify([error.message, error.fields])).not.toContain("private");
  });

  it.each(["{ trials {", "{ trails { nodes { id } } }", "query ($id: ID!) { trial(id: $id) { id } }"])(
    "give %s a code",
    async (query) => {
      expect((await refusal(service.api.ask(query))).code).toBe("BAD_USER_INPUT");
    },
  );

  it("say nothing of the inside when something breaks, and fail only the request at fault", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    await service.sql("alter table subjects add constraint breaks check (external_id <> 'poison')");
    const ids = ["a", "b", "poison", "c", "d"];
    const answers = await Promise.all(
      ids.map((id) =>
        service.api.raw(
          `mutation { enrollSubject(trialId: "${trial.id}", externalId: "${id}") { created } }`,
        ),
      ),
    );
    await service.sql("alter table subjects drop constraint breaks");
    expect(answers.map(({ data }) => data?.enrollSubject.created)).toEqual([
      true,
      true,
      undefined,
      true,
      true,
    ]);
    expect(answers[2].errors).toEqual([
      {
        message: "Unexpected error.",
        locations: expect.any(Array),
        path: ["enrollSubject"],
        extensions: { code: "INTERNAL_SERVER_ERROR", requestId: expect.any(String) },
      },
    ]);
    expect(await trial.read("subjectCount verification { consistent }")).toEqual({
      subjectCount: 4,
      verification: { consistent: true },
    });
  });
});

const MANY = Array.from({ length: 200 }, (_, at) => `f${at}`);
const ENROLL_ALL =
  'mutation ($all: [SubjectInput!]!) { enrollSubjects(trialId: "", subjects: $all) { arm } }';

it.each(
  [
    ["Ask for each field once", { query: `{ ${"__typename ".repeat(1_000)} }` }],
    ["more mistakes", { query: `{ ${MANY} }` }],
    ["more mistakes", { query: ENROLL_ALL, variables: { all: MANY } }],
    ["operationName", { query: "query a { __typename } query b { __typename }" }],
    ["not a list", [{ query: "{ __typename }" }]],
    ["Content-Type", { query: "{ __typename }" }, { "content-type": "application/x-www-form-urlencoded" }],
    ["Content-Type", { query: "{ __typename }" }, { "content-type": "text/plain" }],
    [
      "text/event-stream",
      { query: 'subscription { trialUpdated(trialId: "") { id } }' },
      { accept: "text/xml" },
    ],
  ].map(([advice, body, headers]) => ({ advice, body, headers })),
)("says what to change in a malformed request: $advice", async ({ advice, body, headers }) => {
  const response = await fetch(`${service.url}/graphql`, {
    method: "POST",
    headers: { "content-type": "application/json", origin: "https://study.example", ...headers },
    body: JSON.stringify(body),
  });
  expect(response.headers.get("access-control-allow-origin")).toBe("https://study.example");
  const [{ extensions }] = (await response.json()).errors;
  expect(extensions.code).toBe("BAD_USER_INPUT");
  expect(extensions.fields.at(-1).message).toContain(advice);
});
