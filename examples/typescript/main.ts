// Creates a trial, runs sixty made-up subjects through it and prints the results. Needs the admin key.
import { Client, fetchExchange, type OperationResult } from "@urql/core";
import type { VariablesOf } from "gql.tada";
// In your own project, import this from "flymatch/client".
import { type Arm, connect } from "../../src/client/index.ts";
import { graphql } from "./graphql.ts";

const CreateTrial = graphql(`
  mutation CreateTrial($input: CreateTrialInput!) {
    createTrial(input: $input) { id }
  }
`);

const Results = graphql(`
  query Results($trialId: ID!) {
    trial(id: $trialId) {
      results { outcome arm versus reason summary { verdict } inference { estimate } }
    }
  }
`);

const url = process.env.FLYMATCH_URL ?? "http://127.0.0.1:8787";
const key = process.env.FLYMATCH_KEY ?? "";

// flymatch/client enrolls and records. Any GraphQL client does the rest.
const client = new Client({
  url: `${url}/graphql`,
  exchanges: [fetchExchange],
  fetchOptions: { headers: { authorization: `Bearer ${key}` } },
});

function dataOf<Data>({ data, error }: OperationResult<Data>): Data {
  if (error || !data) throw error;
  return data;
}

// It creates the trial, and types the calls below: a misspelt arm, covariate or outcome does not compile.
const definition = {
  name: "Typed client",
  plannedSize: 60,
  arms: ["control", "low dose", "high dose"],
  outcomes: [{ name: "score" }, { name: "satisfied", type: "BINARY" }],
  covariates: [{ name: "age" }],
} as const satisfies VariablesOf<typeof CreateTrial>["input"];

/** What each arm does to the score. */
const EFFECTS: Record<Arm<typeof definition>, number> = { control: 0, "low dose": 5, "high dose": 10 };

const trialId = dataOf(await client.mutation(CreateTrial, { input: definition })).createTrial.id;
const study = connect({ url, key, trialId, definition });

for (let person = 0; person < 60; person++) {
  const [id, age] = [`person-${person}`, 20 + ((person * 17) % 45)];
  const { arm } = await study.enroll(id, { age });
  await study.record(id, "score", age / 2 + Math.sin(person) + EFFECTS[arm]);
  await study.record(id, "satisfied", person % 2 === 1);
}

const { trial } = dataOf(await client.query(Results, { trialId }));
for (const { outcome, arm, versus, reason, summary, inference } of trial?.results ?? []) {
  const found = inference && `${inference.estimate.toFixed(2)}, ${summary?.verdict ?? "no conclusion"}`;
  console.log(`${outcome}, ${arm} against ${versus}: ${found ?? reason}`);
}
