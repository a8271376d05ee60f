// Creates a trial, runs forty made-up subjects through it and prints the result. Needs the admin key.
import { Client, fetchExchange, type OperationResult } from "@urql/core";
import { graphql } from "./graphql.ts";

const CreateTrial = graphql(`
  mutation CreateTrial($input: CreateTrialInput!) {
    createTrial(input: $input) { id }
  }
`);

const Enroll = graphql(`
  mutation Enroll($trialId: ID!, $externalId: String!, $covariates: JSON) {
    enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates) { arm }
  }
`);

const Respond = graphql(`
  mutation Respond($trialId: ID!, $externalId: String!, $value: Numeric!) {
    recordResponse(trialId: $trialId, externalId: $externalId, value: $value) { created }
  }
`);

const Result = graphql(`
  query Result($trialId: ID!) {
    trial(id: $trialId) {
      matchCount
      inference { estimate randomization { interval { lower upper } } }
    }
  }
`);

const client = new Client({
  url: `${process.env.FLYMATCH_URL ?? "http://127.0.0.1:8787"}/graphql`,
  exchanges: [fetchExchange],
  fetchOptions: { headers: { authorization: `Bearer ${process.env.FLYMATCH_KEY}` } },
});

function dataOf<Data>({ data, error }: OperationResult<Data>): Data {
  if (error || !data) throw error;
  return data;
}

const { createTrial } = dataOf(
  await client.mutation(CreateTrial, {
    input: {
      name: "Typed client",
      plannedSize: 40,
      design: { kind: "KK21_STEPWISE" },
      covariates: [{ name: "age" }],
    },
  }),
);
const trialId = createTrial.id;
const EFFECTS = new Map([
  ["control", 0],
  ["treatment", 10],
]);

for (let person = 0; person < 40; person++) {
  const [externalId, age] = [`person-${person}`, 20 + ((person * 17) % 45)];
  const { enrollSubject } = dataOf(
    await client.mutation(Enroll, { trialId, externalId, covariates: { age } }),
  );
  const effect = EFFECTS.get(enrollSubject.arm);
  if (effect === undefined) throw new Error(`Unknown arm: ${enrollSubject.arm}`);
  const value = age / 2 + Math.sin(person) + effect;
  dataOf(await client.mutation(Respond, { trialId, externalId, value }));
}

const { trial } = dataOf(await client.query(Result, { trialId }));
const interval = trial?.inference?.randomization.interval;
console.log(`${trial?.matchCount} pairs. The true effect is 10.`);
console.log(
  `Estimate ${trial?.inference?.estimate.toFixed(2)}, from ${interval?.lower?.toFixed(2)} to ${interval?.upper?.toFixed(2)}`,
);
