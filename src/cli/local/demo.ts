import { createClient, readTrial } from "../../client/client.ts";
import { graphql, type ResultOf, type SchemaType } from "../../client/graphql.ts";
import { type Random, streamsFrom } from "../../core/math/random.ts";
import type { LocalServer } from "./server.ts";

const SIZE = 120;
/** What each arm adds to the score. */
const EFFECTS: Record<string, number> = { control: 0, video: 2, quiz: 5 };
const PASS_MARK = 52;
const SEED = "demo";

const TRIAL: SchemaType<"CreateTrialInput"> = {
  name: "Demo (simulated)",
  arms: Object.keys(EFFECTS),
  covariates: [
    { name: "pretest" },
    { name: "age" },
    { name: "device", type: "CATEGORICAL", levels: ["phone", "laptop"] },
  ],
  outcomes: [
    { name: "score", higherIsBetter: true },
    { name: "passed", type: "BINARY", higherIsBetter: true },
  ],
  plannedSize: SIZE,
  maxSize: SIZE,
  seed: SEED,
};

const CREATE = graphql("mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id } }");
const ENROLL = graphql(`mutation ($trialId: ID!, $externalId: String!, $covariates: JSON) {
  enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates) { arm }
}`);
const RESPOND = graphql(`mutation ($trialId: ID!, $responses: [ResponseInput!]!) {
  recordResponses(trialId: $trialId, responses: $responses) { created }
}`);
const DEMO = graphql(`query ($trialId: ID!) {
  trial(id: $trialId) {
    matchCount reservoirSize weights { covariate weight }
    matches(first: 4) { nodes { members { externalId arm covariates } } }
    results { outcome arm versus reason summary { headline detail } }
  }
}`);

type Demo = NonNullable<ResultOf<typeof DEMO>["trial"]>;

interface Person {
  pretest: number;
  age: number;
  device: string;
}

/** Runs a small simulated trial through the API, as a client would. */
export async function runDemo({ url, adminKey }: LocalServer): Promise<void> {
  const client = createClient({ url, key: adminKey });
  const trialId = (await client.request(CREATE, { input: TRIAL })).createTrial.id;

  const random = streamsFrom(SEED)(0, "participants");
  for (let count = 1; count <= SIZE; count++) {
    const externalId = `demo-${count}`;
    const person = imagine(random);
    const { enrollSubject } = await client.request(ENROLL, { trialId, externalId, covariates: person });
    const untreated = 10 + 0.8 * person.pretest - 0.2 * person.age + 4 * random.normal();
    const score = Math.round(untreated + EFFECTS[enrollSubject.arm]);
    const responses = [
      { externalId, outcome: "score", value: score },
      { externalId, outcome: "passed", value: score >= PASS_MARK },
    ];
    await client.request(RESPOND, { trialId, responses });
  }
  console.log(describe(await readTrial(client, DEMO, { trialId })));
}

function imagine(random: Random): Person {
  return {
    pretest: Math.round(60 + 12 * random.normal()),
    age: 18 + random.below(50),
    device: random.below(2) ? "phone" : "laptop",
  };
}

function describe({ matchCount, reservoirSize, weights, matches, results }: Demo): string {
  const blocks = (matches?.nodes ?? []).map(({ members }) =>
    members.map(
      ({ externalId, arm, covariates }) =>
        `${externalId} (${arm}, pretest ${(covariates as Person).pretest})`,
    ),
  );
  const findings = (results ?? []).flatMap(({ outcome, arm, versus, reason, summary }) => [
    `\n${outcome}, ${arm} against ${versus}`,
    `  ${summary ? `${summary.headline} ${summary.detail}` : reason}`,
  ]);
  return [
    `\nDemo: ${SIZE} simulated participants in three arms. The score depends mostly on the pretest, and the true effects are ${EFFECTS.video} for the video and ${EFFECTS.quiz} for the quiz.`,
    "\nWeights learned:",
    ...(weights ?? []).map(({ covariate, weight }) => `  ${covariate.padEnd(8)} ${weight.toFixed(3)}`),
    `\nMatches: ${matchCount} blocks, and ${reservoirSize} subjects in blocks that are still open. The first few:`,
    ...blocks.map((members) => `  ${members.join(" with ")}`),
    ...findings,
  ].join("\n");
}
