import { createClient } from "../../client/client.ts";
import { type Random, streamsFrom } from "../../math/random.ts";
import type { Summary } from "../../wording/summary.ts";
import type { LocalServer } from "./server.ts";

const SIZE = 80;
const EFFECT = 5;
const SEED = "demo";

const CREATE = `mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id } }`;
const ENROLL = `mutation ($trialId: ID!, $externalId: String!, $covariates: JSON) {
  enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates) { arm } }`;
const RESPOND = `mutation ($trialId: ID!, $externalId: String!, $value: Numeric!) {
  recordResponse(trialId: $trialId, externalId: $externalId, value: $value) { created } }`;
const REPORT = `query ($trialId: ID!) { trial(id: $trialId) {
  matchCount reservoirSize weights { covariate weight }
  matches(first: 5) { nodes { earlier { ...member } later { ...member } } }
  inference { summary { headline detail method } } } }
  fragment member on Subject { externalId arm covariates }`;

interface Person {
  pretest: number;
  age: number;
  device: string;
}

interface Member {
  externalId: string;
  arm: string;
  covariates: Person;
}

interface Report {
  matchCount: number;
  reservoirSize: number;
  weights: { covariate: string; weight: number }[];
  matches: { nodes: { earlier: Member; later: Member }[] };
  inference: { summary: Pick<Summary, "headline" | "detail" | "method"> };
}

/** Runs a small simulated trial through the API, as a client would. */
export async function runDemo({ url, adminKey }: LocalServer): Promise<void> {
  const client = createClient({ url, key: adminKey });
  const covariates = [
    { name: "pretest" },
    { name: "age" },
    { name: "device", type: "CATEGORICAL", levels: ["phone", "laptop"] },
  ];
  const input = { name: "Demo (simulated)", covariates, plannedSize: SIZE, maxSize: SIZE, seed: SEED };
  const { id: trialId } = (await client.request<{ createTrial: { id: string } }>(CREATE, { input }))
    .createTrial;

  const random = streamsFrom(SEED)(0, "participants");
  for (let count = 1; count <= SIZE; count++) {
    const externalId = `demo-${count}`;
    const person = imagine(random);
    const { enrollSubject } = await client.request<{ enrollSubject: { arm: string } }>(ENROLL, {
      trialId,
      externalId,
      covariates: person,
    });
    const untreated = 10 + 0.8 * person.pretest - 0.2 * person.age + 4 * random.normal();
    const value = Math.round(untreated + (enrollSubject.arm === "treatment" ? EFFECT : 0));
    await client.request(RESPOND, { trialId, externalId, value });
  }
  console.log(describe((await client.request<{ trial: Report }>(REPORT, { trialId })).trial));
}

function imagine(random: Random): Person {
  return {
    pretest: Math.round(60 + 12 * random.normal()),
    age: 18 + random.below(50),
    device: random.below(2) ? "phone" : "laptop",
  };
}

function describe({ matchCount, reservoirSize, weights, matches, inference }: Report): string {
  const member = ({ externalId, arm, covariates }: Member): string =>
    `${externalId} (${arm}, pretest ${covariates.pretest}, age ${covariates.age})`;
  const { headline, detail, method } = inference.summary;
  return [
    `\nDemo: ${SIZE} simulated participants. The response depends mostly on the pretest, and the true effect is ${EFFECT}.`,
    "\nWeights learned:",
    ...weights.map(({ covariate, weight }) => `  ${covariate.padEnd(8)} ${weight.toFixed(3)}`),
    `\nMatches: ${matchCount} pairs, with ${reservoirSize} left in the reservoir. The first few:`,
    ...matches.nodes.map(({ earlier, later }) => `  ${member(earlier)} with ${member(later)}`),
    `\n${headline}`,
    detail,
    method,
  ].join("\n");
}
