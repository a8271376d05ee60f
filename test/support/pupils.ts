import { streamsFrom } from "../../src/core/math/random.ts";

export const SCHOOL_TRIAL = {
  covariates: [
    { name: "age" },
    { name: "size" },
    { name: "region", type: "CATEGORICAL", levels: ["north", "south"] },
  ],
  clusterCovariates: ["size", "region"],
  plannedSize: 40,
  seed: "schools",
};

const random = streamsFrom("pupils")(0, "cohort");
const schools = Array.from({ length: 40 }, (_, at) => ({
  size: random.normal(),
  region: at % 3 ? "north" : "south",
}));

/** Every eighth is a new school's first. The others join any school so far. */
export const PUPILS = Array.from({ length: 320 }, (_, at) => {
  const school = at % 8 === 0 ? at / 8 : random.below(Math.ceil(at / 8));
  const covariates = { ...schools[school], age: 8 + random.below(5) };
  const score = 3 * covariates.size + covariates.age + random.normal();
  return { externalId: `p${at}`, cluster: `school ${school}`, covariates, score };
});
