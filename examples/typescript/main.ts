// Creates a trial, runs sixty made-up subjects through it and prints the results. Needs the admin key.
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
  mutation Respond($trialId: ID!, $externalId: String!, $outcome: String!, $value: Numeric!) {
    recordResponse(trialId: $trialId, externalId: $externalId, outcome: $outcome, value: $value) { created }
  }
`);

const Results = graphql(`
  query Results($trialId: ID!) {
    trial(id: $trialId) {
      results { outcome arm versus reason adjustedPValue inference { estimate } }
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

/** What each arm does to the score. */
const EFFECTS = new Map([
  ["control", 0],
  ["low dose", 5],
  ["high dose", 10],
]);

const { createTrial } = dataOf(
  await client.mutation(CreateTrial, {
    input: {
      name: "Typed client",
      plannedSize: 60,
      arms: [...EFFECTS.keys()],
      outcomes: [{ name: "score" }, { name: "satisfied", type: "BINARY" }],
      design: { kind: "KK21_STEPWISE" },
      covariates: [{ name: "age" }],
    },
  }),
);
const trialId = createTrial.id;

for (let person = 0; person < 60; person++) {
  const [externalId, age] = [`person-${person}`, 20 + ((person * 17) % 45)];
  const { enrollSubject } = dataOf(
    await client.mutation(Enroll, { trialId, externalId, covariates: { age } }),
  );
  const effect = EFFECTS.get(enrollSubject.arm);
  if (effect === undefined) throw new Error(`Unknown arm: ${enrollSubject.arm}`);
  const responses = { score: age / 2 + Math.sin(person) + effect, satisfied: person % 2 };
  for (const [outcome, value] of Object.entries(responses)) {
    dataOf(await client.mutation(Respond, { trialId, externalId, outcome, value }));
  }
}

const { trial } = dataOf(await client.query(Results, { trialId }));
for (const { outcome, arm, versus, reason, adjustedPValue, inference } of trial?.results ?? []) {
  const found = inference && `${inference.estimate.toFixed(2)}, Holm's p ${adjustedPValue?.toPrecision(2)}`;
  console.log(`${outcome}, ${arm} against ${versus}: ${found ?? reason}`);
}
