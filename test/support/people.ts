import { streamsFrom } from "../../src/core/math/random.ts";

export const COVARIATES = [
  { name: "score", cutpoints: [45, 55] },
  { name: "age", required: false, cutpoints: [40] },
  { name: "smoker", type: "BOOLEAN" },
  { name: "site", type: "CATEGORICAL", levels: ["north", "south", "west"] },
];

/** The same imagined participants each time. `outcome` is the response without treatment. */
export function people(count, seed = "people") {
  const streams = streamsFrom(seed);
  return Array.from({ length: count }, (_, index) => {
    const random = streams(index, "person");
    const score = Math.round(500 + 100 * random.normal()) / 10;
    const covariates = {
      score,
      age: random.below(10) === 0 ? null : 18 + random.below(50),
      smoker: random.below(3) === 0,
      site: ["north", "south", "west"][random.below(3)],
    };
    return {
      externalId: `p${index + 1}`,
      covariates,
      outcome: Math.round(10 * score + 30 * random.normal()) / 10,
    };
  });
}

export const arrivals = (group) => group.map(({ externalId, covariates }) => ({ externalId, covariates }));

/** Enrolls people in waves, recording each wave's responses before the next. Returns their arms. */
export async function run(trial, group, { wave = 10, effect = 2 } = {}) {
  const arms = [];
  for (let start = 0; start < group.length; start += wave) {
    const members = group.slice(start, start + wave);
    const enrolled = await trial.enrollAll(arrivals(members));
    const responses = members.map(({ externalId, outcome }, index) => ({
      externalId,
      value: outcome + (enrolled[index].arm === "treatment" ? effect : 0),
    }));
    await trial.respondAll(responses);
    arms.push(...enrolled.map(({ arm }) => arm));
  }
  return arms;
}

export const SEEDED = { covariates: COVARIATES, plannedSize: 60, seed: "a test seed" };
export const oneTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
