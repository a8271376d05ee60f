import { streamsFrom } from "../../src/core/math/random.ts";

const CHANGE = `mutation ($id: ID!, $ratio: [Int!]!, $addArms: [String!]) {
  changeRatio(trialId: $id, ratio: $ratio, addArms: $addArms, reason: "ramp") { version } }`;

/** After 4:1 come an empty phase, pairs, a late arm, and a last arm that never runs beside the reference. */
const STEPS = [
  { size: 70 },
  { size: 0, ratio: [2, 1] },
  { size: 50, ratio: [1, 1] },
  { size: 75, ratio: [1, 1, 2], addArms: ["late"] },
  { size: 30, ratio: [0, 1, 0, 1], addArms: ["last"] },
];

/** Age and every outcome rise from phase to phase. */
export async function rampedTrial(api, design) {
  const trial = await api.createTrial({
    arms: ["usual", "new"],
    ratio: [4, 1],
    covariates: [{ name: "age" }, { name: "member", type: "BOOLEAN" }],
    outcomes: [
      { name: "score" },
      { name: "bought", type: "BINARY" },
      { name: "orders", type: "RATE" },
      { name: "rating", type: "ORDINAL", levels: ["low", "fair", "high"] },
      { name: "left", type: "TIME_TO_EVENT" },
    ],
    design,
    seed: "ramped",
  });
  const random = streamsFrom("ramped")(0, "people");
  for (const [phase, { size, ratio, addArms }] of STEPS.entries()) {
    if (ratio) await api.ask(CHANGE, { id: trial.id, ratio, addArms });
    if (size === 0) continue;
    const people = Array.from({ length: size }, (_, at) => ({
      externalId: `person-${phase}-${at}`,
      covariates: { age: 20 + 10 * phase + random.below(20), member: at % 3 === 0 },
    }));
    await trial.enrollAll(people);
    const responders = people.filter((_, at) => at % 9 !== 4);
    await trial.respondAll(
      responders.flatMap(({ externalId, covariates }) =>
        [
          { outcome: "score", value: covariates.age / 10 + phase + random.normal() },
          { outcome: "bought", value: Number(random.uniform() < 0.15 + 0.1 * phase) },
          { outcome: "orders", value: random.below(2 + phase), exposure: 1 + random.below(4) },
          { outcome: "rating", value: ["low", "fair", "high"][random.below(phase > 1 ? 3 : 2)] },
          { outcome: "left", value: 1 + random.below(30 - 5 * phase), censored: random.uniform() < 0.3 },
        ].map((response) => ({ externalId, ...response })),
      ),
    );
  }
  return trial;
}

export const RAMPED_DESIGNS = [
  { kind: "BERNOULLI" },
  { kind: "PERMUTED_BLOCKS", strata: ["member"] },
  { kind: "KK21_STEPWISE", burnIn: 6, lambda: 0.3, strata: ["member"] },
];
