import { streamsFrom } from "../../src/core/math/random.ts";

/** Each is code to HTML, a spreadsheet, R or TeX. */
export const ARMS = ['</title><script>alert("x")</script>', '=1+1"); stop("run', "NA \\ } 新しい שלום 😀"];
export const SCORE = 'score"); q("no';
const SITES = ["-north", "NA", "<img src=x>", "never seen"];
const GRADES = ["3", "+2", "1"];

/**
 * Three unequal arms with names that are hard to quote, missing covariates, a correction and withdrawals.
 * Subject 1 withdraws before responding, 2 after it, and 3 with its outcomes excluded. Subjects 4 and 5 stay silent.
 */
export async function awkwardTrial(api, design = { strata: ["arm"] }) {
  const trial = await api.createTrial({
    name: `<b>Trial</b> & "co" ${ARMS[0]}`,
    arms: ARMS,
    ratio: [2, 1, 1],
    covariates: [
      { name: "age <i>", required: false },
      { name: "arm", type: "BOOLEAN", required: false },
      { name: "site`, `", type: "CATEGORICAL", levels: SITES, required: false },
    ],
    outcomes: [
      { name: "response", type: "ORDINAL", levels: GRADES },
      { name: SCORE },
      { name: "clicks", type: "RATE", tracked: true, capQuantile: 0.9 },
      { name: "grade", type: "ORDINAL", levels: GRADES },
      { name: "orders", type: "RATE" },
      { name: "relapse", type: "TIME_TO_EVENT" },
      { name: "renewed", type: "BINARY" },
    ],
    design,
    plannedSize: 100,
    seed: "awkward",
  });
  const streams = streamsFrom("awkward");
  const people = Array.from({ length: 100 }, (_, at) => {
    const random = streams(at, "person");
    const age = 20 + random.below(40);
    const covariates = {
      "age <i>": at % 9 === 0 ? null : age,
      arm: [true, false, true, false, false, false, null][at % 7],
      "site`, `": at === 50 ? null : SITES[random.below(3)],
    };
    return { externalId: `person-${at + 1}`, covariates, age, random };
  });
  const enrolled = await trial.enrollAll(
    people.map(({ externalId, covariates }) => ({ externalId, covariates })),
  );
  const responders = people.filter((_, at) => ![0, 3, 4].includes(at));
  await trial.respondAll(
    responders.flatMap(({ externalId, age, random }) => [
      { externalId, value: GRADES[random.below(3)] },
      { externalId, outcome: SCORE, value: age - 40 + random.below(10) },
      { externalId, outcome: "grade", value: GRADES[random.below(3)] },
      { externalId, outcome: "orders", value: age % 4 === 0 ? age : 0, exposure: 1 + (age % 3) },
      { externalId, outcome: "relapse", value: 1 + random.below(9), censored: age > 50 },
      { externalId, outcome: "renewed", value: age + random.below(30) > 55 },
    ]),
  );
  await trial.trackAll(
    responders.flatMap(({ externalId, random }) =>
      ["a", "b"].map((eventId) => ({
        externalId,
        eventId,
        outcome: "clicks",
        value: random.below(9),
        exposure: 0.1 + random.below(3),
      })),
    ),
  );
  await trial.correct("person-6", 85, "<u>was 850</u>", { outcome: SCORE });
  await trial.withdraw("person-1", { reason: "moved away" });
  await trial.withdraw("person-2");
  await trial.withdraw("person-3", { excludeResponse: true });
  return { trial, assigned: enrolled.map(({ arm }) => arm), people };
}
