import { streamsFrom } from "../../src/core/math/random.ts";

export const LEVELS = ["poor", "fair", "good", "excellent"];

/**
 * A 2 × 2 trial with every type of outcome. Coaching raises the first five and brings the relapse sooner, and the
 * reminder does nothing. Nobody has the last outcome yet. `dress` changes every name.
 */
export async function factorialTrial(api, dress = (name) => name) {
  const outcomes = [
    { name: "sleep score", higherIsBetter: true },
    { name: "renewed", type: "BINARY" },
    { name: "revenue", tracked: true, capQuantile: 0.99, higherIsBetter: true },
    { name: "mood", type: "ORDINAL", levels: LEVELS.map(dress), higherIsBetter: true },
    { name: "naps", type: "RATE", higherIsBetter: false },
    { name: "relapse", type: "TIME_TO_EVENT", higherIsBetter: true },
    { name: "follow-up score" },
  ].map((outcome) => ({ ...outcome, name: dress(outcome.name) }));
  const sites = ["north", "south", "west"].map(dress);
  const trial = await api.createTrial({
    name: dress("Sleep coaching and reminders"),
    factors: [
      { name: dress("coaching"), levels: ["no", "yes"] },
      { name: dress("reminder"), levels: ["no", "yes"] },
    ],
    outcomes,
    covariates: [{ name: "baseline" }, { name: "site", type: "CATEGORICAL", levels: sites }],
    plannedSize: 320,
    seed: "factorial",
  });

  const streams = streamsFrom("factorial");
  const people = Array.from({ length: 320 }, (_, at) => {
    const random = streams(at, "person");
    const covariates = { baseline: Math.round(50 + 10 * random.normal()), site: sites[at % 2] };
    return { externalId: `p${at + 1}`, covariates, random };
  });
  const enrolled = await trial.enrollAll(
    people.map(({ externalId, covariates }) => ({ externalId, covariates })),
    { selection: "arm factors" },
  );
  const recorded = people.flatMap(({ externalId, covariates, random }, at) => {
    const coached = Number(enrolled[at].factors[dress("coaching")] === "yes");
    const uniform = () => (1 + random.below(1000)) / 1000;
    const time = Math.ceil((-60 * Math.log(uniform() * 0.999)) / (1 + 2 * coached));
    return [
      { value: covariates.baseline + 6 * coached + Math.round(40 * random.normal()) / 10 },
      { value: Number(uniform() < 0.3 + 0.4 * coached) },
      uniform() < 0.4 + 0.1 * coached && {
        eventId: "order-1",
        value: Math.round(3000 * Math.exp(0.5 * random.normal())) / 100,
      },
      { value: dress(LEVELS[random.below(3) + coached]) },
      { value: random.below(6) + 3 * coached, exposure: 10 + random.below(5) },
      { value: Math.min(90, time), censored: time > 90 },
    ].flatMap((given, outcome) => (given ? { externalId, outcome: outcomes[outcome].name, ...given } : []));
  });
  const responses = recorded.filter(({ eventId }) => !eventId);
  for (let start = 0; start < responses.length; start += 800)
    await trial.respondAll(responses.slice(start, start + 800));
  await api.ask(
    "mutation ($id: ID!, $events: [TrackedEventInput!]!) { trackEvents(trialId: $id, events: $events) { created } }",
    {
      id: trial.id,
      events: recorded.filter(({ eventId }) => eventId),
    },
  );
  const { arms } = await trial.read("arms");
  /** What was recorded of one outcome in one arm, both by position. */
  const valuesOf = (outcome, arm) =>
    recorded
      .filter(
        (each) =>
          each.outcome === outcomes[outcome].name && enrolled[each.externalId.slice(1) - 1].arm === arms[arm],
      )
      .map(({ value }) => value);
  return { trial, arms, valuesOf };
}
