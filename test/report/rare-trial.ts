import { streamsFrom } from "../../src/core/math/random.ts";

/** A large control and two small arms, with few events of every kind. The last arm has none. */
export async function rareTrial(api, design) {
  const trial = await api.createTrial({
    arms: ["usual", "few", "none"],
    ratio: [4, 1, 1],
    covariates: [{ name: "age" }, { name: "member", type: "BOOLEAN" }],
    outcomes: [
      { name: "bought", type: "BINARY" },
      { name: "spend", cap: 60 },
      { name: "fee" },
      { name: "orders", type: "RATE" },
      { name: "complaint", type: "ORDINAL", levels: ["none", "mild", "severe"] },
      { name: "left", type: "TIME_TO_EVENT" },
    ],
    design,
    plannedSize: 117,
    seed: "rare",
  });
  const random = streamsFrom("rare")(0, "people");
  const people = Array.from({ length: 117 }, (_, at) => ({
    externalId: `person-${at + 1}`,
    covariates: { age: 20 + random.below(40), member: at % 3 === 0 },
  }));
  const enrolled = await trial.enrollAll(people);
  await trial.respondAll(
    people.flatMap(({ externalId }, at) => {
      const has = Number(enrolled[at].arm !== "none" && random.uniform() < 0.15);
      return [
        { outcome: "bought", value: has },
        { outcome: "spend", value: has * (1 + random.below(10) ** 2) },
        { outcome: "fee", value: -5 * has },
        { outcome: "orders", value: has * (1 + random.below(3)), exposure: 1 + random.below(4) },
        { outcome: "complaint", value: ["none", "mild", "severe"][has * (1 + random.below(2))] },
        { outcome: "left", value: 1 + random.below(9), censored: !has },
      ].map((response) => ({ externalId, ...response }));
    }),
  );
  return trial;
}
