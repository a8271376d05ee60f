// What has gone wrong for people who run such studies with other tools.
import { describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, COVARIATES, oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const EVERYTHING =
  "estimate wald { pValue } randomization(draws: 199) { pValue interval { lower } } bootstrap(resamples: 199) { standardError }";

async function expectEveryEstimatorToAnswer(trial) {
  for (const estimator of ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"]) {
    const { inference } = await trial.read(`inference(estimator: ${estimator}) { ${EVERYTHING} }`);
    expect(inference.bootstrap.standardError).toBeGreaterThan(0);
  }
}

describe("a launch", () => {
  it("gives 150 people who arrive in the same second an arm each, and gapless sequence numbers", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const page = service.api.as((await trial.createKey("PARTICIPANT")).secret).trial(trial.id);
    const enrolled = await Promise.all(
      people(150).map(({ externalId, covariates }) => page.enroll(externalId, covariates)),
    );
    const stored = await trial.all("subjects", "sequence externalId arm");
    expect(stored.map(({ sequence }) => sequence)).toEqual(oneTo(150));
    expect(new Map(stored.map((s) => [s.externalId, s.arm]))).toEqual(
      new Map(enrolled.map((e) => [e.externalId, e.arm])),
    );
  });

  it("answers more simultaneous readers than the database has connections", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await service.sql(
      "create role scarce login password 'scarce' connection limit 5 in role pg_read_all_data",
    );
    const { api } = await service.startWorker({
      databaseUrl: service.databaseUrl.replace(/flymatch:\w+/, "scarce:scarce"),
    });
    const counts = await Promise.all(oneTo(20).map(() => api.trial(trial.id).read("subjectCount")));
    expect(counts).toEqual(Array(20).fill({ subjectCount: 0 }));
  });

  it("makes one subject of an id that is sent 20 times at once", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const [{ covariates }] = people(1);
    const answers = await Promise.all(oneTo(20).map(() => trial.enroll("twice", covariates)));
    expect(new Set(answers.map(({ arm }) => arm)).size).toBe(1);
    expect(answers.filter(({ created }) => created)).toHaveLength(1);
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 1 });
  });

  it("does not fail the neighbours of a bad request", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const outcomes = await Promise.allSettled(
      people(40).map(({ externalId, covariates }, index) =>
        trial.enroll(index % 4 === 1 ? `${externalId}\0` : externalId, index % 4 === 3 ? {} : covariates),
      ),
    );
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual(
      oneTo(40).map((n) => (n % 2 ? undefined : "BAD_USER_INPUT")),
    );
    expect(await trial.read("subjectCount verification { consistent }")).toEqual({
      subjectCount: 20,
      verification: { consistent: true },
    });
  });

  it("assigns after five previews as if there had been none", async () => {
    const [previewed, untouched] = await Promise.all([
      service.api.createTrial(SEEDED),
      service.api.createTrial(SEEDED),
    ]);
    const group = people(60);
    const arms = await run(previewed, group.slice(0, 30));
    for (const { externalId, covariates } of group.slice(30, 35)) {
      const preview = await previewed.enroll(externalId, covariates, {
        preview: true,
        selection: "created subject { id }",
      });
      expect(preview).toEqual({ created: false, subject: null });
    }
    arms.push(...(await run(previewed, group.slice(30))));
    expect(arms).toEqual(await run(untouched, group));
  });

  it("tosses a fresh coin for each preview", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const previews = await Promise.all(
      oneTo(40).map(() => trial.enroll("me", people(1)[0].covariates, { preview: true })),
    );
    expect(new Set(previews.map(({ arm }) => arm)).size).toBe(2);
  });

  it.each([
    "",
    "  ",
    "{{%PROLIFIC_PID%}}",
    "$\u007be://Field/pid}",
    "undefined",
    "null",
    "%7B%7B%25PROLIFIC_PID%25%7D%7D",
    "%SURVEY_CODE%",
  ])("refuses the id %j by name", async (externalId) => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const error = await refusal(trial.enroll(externalId));
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", fields: [{ path: "externalId" }] });
    expect(error.message).toContain(externalId.trim());
  });
});

describe("dropout", () => {
  it("still analyses the partner of a withdrawn subject", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await run(trial, people(60));
    const [match] = await trial.all("matches", "earlier { externalId }");
    await trial.withdraw(match.earlier.externalId, { excludeResponse: true });
    expect(await trial.read("inference { subjectsUsed }")).toEqual({ inference: { subjectsUsed: 59 } });
  });

  it("goes on when 30% never respond and the rest respond late and out of order", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const group = people(100);
    const responds = (_, index) => index % 10 < 7;
    for (let start = 0; start <= 100; start += 20) {
      await trial.enrollAll(arrivals(group.slice(start, start + 20)));
      const late = group
        .slice(Math.max(0, start - 20), start)
        .filter(responds)
        .reverse();
      await trial.respondAll(late.map(({ externalId, outcome }) => ({ externalId, value: outcome })));
    }
    const { inference, armSummaries, matchCount } = await trial.read(
      "matchCount armSummaries { subjectCount responseCount } inference { subjectsUsed warnings { code message } }",
    );
    expect(matchCount).toBeGreaterThan(20);
    expect(inference.subjectsUsed).toBe(70);
    const { message } = inference.warnings.find(({ code }) => code.includes("MISSING"));
    for (const { subjectCount, responseCount } of armSummaries)
      expect(message).toMatch(new RegExp(`\\b${subjectCount - responseCount}\\b`));
  });
});

describe("covariates", () => {
  it('takes null, "" and absence alike for missing', async () => {
    const trial = await service.api.createTrial(SEEDED);
    const known = { score: 1, smoker: false, site: "west" };
    const subjects = [{ age: null }, { age: "" }, {}, { age: "NA" }, { age: "CONSENT_REVOKED" }].map(
      (age, index) => ({
        externalId: `p${index}`,
        covariates: { ...known, ...age },
      }),
    );
    const enrolled = await trial.enrollAll(subjects, { selection: "subject { covariates }" });
    expect(enrolled.map(({ subject }) => subject.covariates)).toEqual(Array(5).fill({ ...known, age: null }));
  });

  it("reads values as survey tools send them", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const { subject } = await trial.enroll(
      "p",
      { score: " 34 ", age: "2e1", smoker: "Yes", site: "NORTH" },
      { selection: "subject { covariates }" },
    );
    expect(subject.covariates).toEqual({ score: 34, age: 20, smoker: true, site: "north" });
    await trial.respond("p", " 7.5 ");
    expect(await trial.read('subject(externalId: "p") { response }')).toEqual({ subject: { response: 7.5 } });
  });

  it.each(["1,234", "12 kg", "0x10", "Infinity", 1e200, true, [1], { a: [[1]] }])(
    "refuses %j as a number",
    async (value) => {
      const trial = await service.api.createTrial({ covariates: [{ name: "x" }], plannedSize: 10 });
      await trial.enroll("known", { x: 1 });
      expect(await refusal(trial.enroll("p", { x: value }))).toMatchObject({
        fields: [{ path: "covariates.x" }],
      });
      expect(await refusal(trial.respond("known", value))).toMatchObject({
        code: "BAD_USER_INPUT",
        fields: [{ path: "value" }],
      });
    },
  );

  it("refuses a literal that overflows, rather than taking it for missing", async () => {
    const trial = await service.api.createTrial({
      covariates: [{ name: "x", required: false }],
      plannedSize: 10,
    });
    const mutation = `mutation { enrollSubject(trialId: "${trial.id}", externalId: "p", covariates: {x: 1e999}) { arm } }`;
    expect(await codeOf(service.api.ask(mutation))).toBe("BAD_USER_INPUT");
  });

  it("names three bad covariates in one error, and suggests the spelling", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const error = await refusal(trial.enroll("p", { score: "high", aeg: 30, smoker: "maybe", site: "west" }));
    expect(error.fields.map(({ path }) => path).sort()).toEqual([
      "covariates.aeg",
      "covariates.score",
      "covariates.smoker",
    ]);
    expect(error.message).toMatch(/did you mean "age"/i);
  });

  it("matches and infers with a repeated and a constant covariate", async () => {
    const trial = await service.api.createTrial({
      ...SEEDED,
      covariates: [...COVARIATES, { name: "again" }, { name: "one" }],
    });
    await run(
      trial,
      people(80).map((p) => ({ ...p, covariates: { ...p.covariates, again: p.covariates.score, one: 1 } })),
    );
    const { weights, matchCount } = await trial.read("matchCount weights { covariate weight }");
    const weight = Object.fromEntries(weights.map((entry) => [entry.covariate, entry.weight]));
    expect(matchCount).toBeGreaterThan(15);
    expect(weight.one).toBe(0);
    expect(weight.again).toBeCloseTo(weight.score, 9);
    await expectEveryEstimatorToAnswer(trial);
  });

  it("makes the same matches when a covariate is multiplied by a million", async () => {
    const matchesAt = async (factor) => {
      const trial = await service.api.createTrial(SEEDED);
      await run(
        trial,
        people(80).map((p) => ({
          ...p,
          covariates: { ...p.covariates, score: p.covariates.score * factor },
        })),
      );
      return trial.all("matches", "earlier { sequence } later { sequence arm }");
    };
    const plain = await matchesAt(1);
    expect(plain.length).toBeGreaterThan(15);
    expect(await matchesAt(1e6)).toEqual(plain);
  });

  it("copes with a level that occurs once", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await run(
      trial,
      people(80).map((p, index) => ({
        ...p,
        covariates: { ...p.covariates, site: index === 7 ? "west" : ["north", "south"][index % 2] },
      })),
    );
    await expectEveryEstimatorToAnswer(trial);
  });

  it('refuses an unlisted level with the list, or counts it as "other"', async () => {
    const site = { name: "site", type: "CATEGORICAL", levels: ["north", "south"] };
    const strict = await service.api.createTrial({ covariates: [site], plannedSize: 10 });
    expect((await refusal(strict.enroll("p", { site: "moon" }))).message).toMatch(/north.*south/);
    const open = await service.api.createTrial({
      covariates: [{ ...site, allowOther: true }],
      plannedSize: 10,
    });
    expect(await open.enroll("p", { site: "moon" }, { selection: "subject { covariates }" })).toEqual({
      subject: { covariates: { site: "other" } },
    });
  });

  it("treats SQL and prototype names as text", async () => {
    const name = `'); drop table subjects; --`;
    const trial = await service.api.createTrial({
      name,
      covariates: [{ name: "__proto__" }, { name: "constructor" }],
      plannedSize: 10,
    });
    const covariates = JSON.parse('{"__proto__": 1, "constructor": 2}');
    const externalId = `${name} "\\{},é😀`;
    await trial.enroll(externalId, covariates);
    expect((await trial.enroll(externalId.normalize("NFD"), covariates)).created).toBe(false);
    const [subject] = await trial.all("subjects", "externalId covariates");
    expect(subject.externalId).toBe(externalId);
    expect(Object.entries(subject.covariates)).toEqual(Object.entries(covariates));
    expect(await trial.read("name verification { consistent }")).toEqual({
      name,
      verification: { consistent: true },
    });
  });
});
