import { getIntrospectionQuery } from "graphql";
import { beforeAll, describe, expect, it } from "vitest";
import { streamsFrom } from "../../src/core/math/random.ts";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
let trial;
beforeAll(async () => {
  trial = await service.api.createTrial(SEEDED);
  await run(trial, people(60));
});

async function limitOf(promise) {
  const error = await refusal(promise);
  expect(error.code).toBe("LIMIT_EXCEEDED");
  return error.limit;
}

const repeated = (count, make) => oneTo(count).map(make).join(" ");
const numeric = (count) => oneTo(count).map((n) => ({ name: `x${n}` }));
const categorical = (name, count) => ({ name, type: "CATEGORICAL", levels: oneTo(count).map(String) });

describe("a request past a limit says which", () => {
  it.each([
    [
      "depth",
      () => trial.read(`subjects { nodes { ${"match { earlier { ".repeat(8)} id ${"} } ".repeat(8)} } }`),
    ],
    ["depth", () => service.api.ask(`{ trial(id: ${"[".repeat(20_000)}${"]".repeat(20_000)}) { id } }`)],
    ["aliases", () => trial.read(repeated(101, (n) => `a${n}: id`))],
    ["selections", () => trial.read("id ".repeat(1_001))],
    [
      "selections",
      () =>
        service.api.ask(
          `{ ...f1 } ${repeated(40, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`)}`,
        ),
    ],
    ["tokens", () => service.api.ask(`{ trial(id: [${"1 ".repeat(100_001)}]) { id } }`)],
    [
      "cost",
      () => service.api.ask("{ trials(first: 1000) { nodes { subjects(first: 1000) { nodes { id } } } } }"),
    ],
    [
      "cost",
      () =>
        service.api.ask(
          "query ($n: Int = 1000) { trials(first: $n) { nodes { ...f } } } fragment f on Trial { events(first: $n) { nodes { at } } }",
        ),
    ],
    ["page", () => trial.read("subjects(first: 1001) { nodes { id } }")],
    ["batch", () => trial.enrollAll(arrivals(people(1_001)))],
    ["batch", () => trial.respondAll(oneTo(1_001).map(() => ({ externalId: "p1", value: 1 })))],
    ["body", () => service.api.ask("{ __typename }", { padding: "x".repeat(17 * 2 ** 20) })],
    ["memory", () => service.api.ask("{ __typename }", { padding: new Array(2_000_000).fill({}) })],
    ["covariates", () => service.api.createTrial({ ...SEEDED, covariates: numeric(129) })],
    ["levels", () => service.api.createTrial({ ...SEEDED, covariates: [categorical("c", 251)] })],
    [
      "columns",
      () =>
        service.api.createTrial({ ...SEEDED, covariates: [categorical("c", 200), categorical("d", 200)] }),
    ],
    ["subjects", () => service.api.createTrial({ ...SEEDED, plannedSize: 1_000_001 })],
    ["draws", () => trial.read("inference { randomization(draws: 2000000000) { pValue } }")],
    [
      "draws",
      () => trial.read(repeated(30, (n) => `a${n}: inference { randomization(draws: 99999) { pValue } }`)),
    ],
    [
      "simulation",
      () =>
        service.api.ask("{ simulate(input: {size: 1000, effect: 1, replications: 100000}) { guessRate } }"),
    ],
    [
      "simulation",
      () =>
        service.api.ask(
          `{ ${repeated(100, (n) => `a${n}: simulate(input: {size: 200, effect: 1}) { guessRate }`)} }`,
        ),
    ],
  ])("%s", async (limit, request) => {
    expect(await limitOf(request())).toBe(limit);
  });

  it("body, sooner for a key that sits in a web page, and also when no length is declared", async () => {
    const { secret } = await trial.createKey("PARTICIPANT");
    const body = JSON.stringify({ query: "{ __typename }", variables: { padding: "x".repeat(200_000) } });
    const send = async (key) => {
      const headers = { "content-type": "application/json", authorization: `Bearer ${key}` };
      const response = await fetch(`${service.url}/graphql`, {
        method: "POST",
        headers,
        body: new Blob([body]).stream(),
        duplex: "half",
      });
      return { status: response.status, ...(await response.json()) };
    };
    expect(await send(secret)).toMatchObject({
      status: 413,
      errors: [{ extensions: { code: "LIMIT_EXCEEDED", limit: "body" } }],
    });
    expect(await send(service.adminKey)).toEqual({ status: 200, data: { __typename: "Query" } });
  });

  it("subjects, when the trial is full to its capacity", async () => {
    const full = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    await service.sql("update trials set subject_count = 1000000 where id = $1", [full.id]);
    expect(await limitOf(full.enroll("one more"))).toBe("subjects");
  });
});

describe("the limits admit", () => {
  it.each([
    [20, 1_000_000],
    [128, 10_000],
  ])("%i covariates with %i subjects", async (count, plannedSize) => {
    const large = await service.api.createTrial({ covariates: numeric(count), plannedSize });
    expect((await large.read("capacity")).capacity).toBeGreaterThanOrEqual(plannedSize);
  });

  it("a tool's introspection, without a key", async () => {
    expect((await service.api.as(null).ask(getIntrospectionQuery())).queryType.name).toBe("Query");
  });

  it("a full page of subjects with everything about them", async () => {
    const member = "id externalId sequence covariates arm response";
    const page = await trial.read(
      `subjects(first: 1000) { nodes { ${member} allocation { reason weights { covariate weight } } match { distance earlier { ${member} } later { ${member} } } } }`,
    );
    expect(page.subjects.nodes).toHaveLength(60);
  });

  it("10,000 rows of 20 covariates, to analyze and as a pilot", async () => {
    const random = streamsFrom("rows")(0, "values");
    const covariates = oneTo(20).map((n) => ({ name: `a_rather_long_covariate_name_${n}` }));
    const rows = oneTo(10_000).map(() => ({
      covariates: Object.fromEntries(covariates.map(({ name }) => [name, random.normal()])),
      response: random.normal(),
    }));
    const subjects = rows.map((row, index) => ({ ...row, treated: index % 2 === 0 }));
    const analysis = await service.api.ask(
      "query ($input: AnalyzeInput!) { analyze(input: $input) { subjectsUsed } }",
      { input: { design: { kind: "BCRD" }, covariates, subjects } },
    );
    expect(analysis.subjectsUsed).toBe(10_000);
    const input = {
      size: 200,
      effect: 1,
      replications: 100,
      draws: 0,
      estimators: ["POOLED"],
      pilot: { covariates, rows },
    };
    const simulation = await service.api.ask(
      "query ($input: SimulateInput!) { simulate(input: $input) { results { failures } } }",
      { input },
    );
    expect(simulation.results).toEqual([{ failures: 0 }]);
  });
});

describe("deeply nested input", () => {
  it("is bad input, not a crash", async () => {
    const nested = `${"[".repeat(50_000)}${"]".repeat(50_000)}`;
    const query = `mutation ($c: JSON) { enrollSubject(trialId: "${trial.id}", externalId: "deep", covariates: $c) { arm } }`;
    const response = await fetch(`${service.url}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${service.adminKey}` },
      body: `{"query": ${JSON.stringify(query)}, "variables": {"c": {"score": ${nested}}}}`,
    });
    expect((await response.json()).errors[0].extensions.code).toBe("BAD_USER_INPUT");
    expect(await codeOf(service.api.ask("{ ...a } fragment a on Query { ...a }"))).toBe("BAD_USER_INPUT");
  });
});
