import { describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, oneTo, people, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const OUTCOMES = [
  { name: "score", min: 0, max: 100 },
  { name: "cured", type: "BINARY" },
  { name: "pain", type: "ORDINAL", levels: ["none", "mild", "severe"] },
  { name: "falls", type: "RATE" },
  { name: "relapse", type: "TIME_TO_EVENT" },
  { name: "spend", tracked: true, max: 1000 },
  { name: "bought", type: "BINARY", tracked: true },
  { name: "clicks", type: "RATE", tracked: true },
];

async function started(outcomes = OUTCOMES, size = 2) {
  const trial = await service.api.createTrial({ ...SEEDED, outcomes });
  await trial.enrollAll(arrivals(people(size)));
  return {
    ...trial,
    /** The first subject's values by outcome, without their null parts. */
    async values() {
      const { subject } = await trial.read(
        'subject(externalId: "p1") { outcomes { outcome value level exposure censored } }',
      );
      const given = (parts) => Object.values(parts).filter((part) => part !== null);
      return Object.fromEntries(subject.outcomes.map(({ outcome, ...parts }) => [outcome, given(parts)]));
    },
    verifies: async () => (await trial.read("verification { consistent }")).verification.consistent,
  };
}

describe("recorded outcomes", () => {
  it("are stored by kind, corrected one by one, and counted", async () => {
    const trial = await started();
    await trial.respondAll(
      [
        { outcome: "cured", value: "yes" },
        { outcome: "Pain", value: "mild" },
        { outcome: "falls", value: 3, exposure: "1.5" },
        { outcome: "relapse", value: 30, censored: true },
      ].map((response) => ({ externalId: "p1", ...response })),
    );
    await trial.correct("p1", 3, "typo", { outcome: "falls", exposure: 15 });
    expect(await trial.values()).toEqual({
      ...{ score: [], cured: [1], pain: [1, "mild"], falls: [3, 15], relapse: [30, true] },
      ...{ spend: [0], bought: [0], clicks: [0, 0] },
    });
    expect((await trial.all("events", "outcome exposure previousExposure reason")).at(-1)).toEqual({
      outcome: "falls",
      exposure: 15,
      previousExposure: 1.5,
      reason: "typo",
    });
    const { responseCount, armSummaries } = await trial.read("responseCount armSummaries { responseCounts }");
    const [first, second] = armSummaries.map(({ responseCounts }) => responseCounts);
    expect(responseCount).toBe(0);
    expect(first.map((count, outcome) => count + second[outcome])).toEqual([0, 1, 1, 1, 1, 2, 2, 2]);
    expect(await trial.verifies()).toBe(true);
  });

  it("are refused by name when of the wrong kind, and nothing is stored", async () => {
    const trial = await started();
    const before = await trial.read("version");
    const { fields } = await refusal(
      trial.respondAll(
        [
          { value: 50 },
          { value: 101 },
          { outcome: "cured", value: 2 },
          { outcome: "pain", value: "awful" },
          { outcome: "falls", value: 1 },
          { outcome: "relapse", value: { days: 3 } },
          { outcome: "spend", value: 1 },
          { outcome: "scor", value: 1 },
        ].map((response) => ({ externalId: "p1", ...response })),
      ),
    );
    expect(fields.map(({ path, message }) => `${path} ${/"(\w+)"/.exec(message)[1]}`)).toEqual([
      "responses.1.value score",
      "responses.2.value cured",
      "responses.3.value pain",
      "responses.4.exposure falls",
      "responses.5.value relapse",
      "responses.6.outcome spend",
      "responses.7.outcome scor",
    ]);
    expect(await trial.read("version")).toEqual(before);
  });

  it("let a censored time grow until the event, and then stand", async () => {
    const trial = await started([OUTCOMES[4]]);
    const follow = (time, censored) => trial.respond("p1", time, { censored });
    await follow(10, true);
    expect((await follow(20, true)).created).toBe(true);
    expect((await follow(20, true)).created).toBe(false);
    expect(await codeOf(follow(15, false))).toBe("CONFLICT");
    expect((await follow(25, false)).created).toBe(true);
    expect(await codeOf(follow(40, true))).toBe("CONFLICT");
    expect(await trial.values()).toEqual({ relapse: [25, false] });
    expect(await trial.read("responseCount")).toEqual({ responseCount: 1 });
    expect(await trial.verifies()).toBe(true);
  });

  it.each([
    ["score", { value: 50 }, { value: 5 }],
    ["cured", { value: 1 }, { value: 0 }],
    ["pain", { value: "severe" }, { value: "mild" }],
    ["falls", { value: 3, exposure: 2 }, { value: 3, exposure: 20 }],
    ["relapse", { value: 300, censored: true }, { value: 30, censored: true }],
    ["relapse", { value: 300 }, { value: 30, censored: true }],
  ])("keep a corrected or removed %s when the old one is sent again", async (outcome, wrong, right) => {
    const trial = await started();
    const record = ({ value, ...details }) => trial.respond("p1", value, { outcome, ...details });
    const correct = ({ value, ...details }) => trial.correct("p1", value, "typo", { outcome, ...details });
    await record(wrong);
    await correct(right);
    const corrected = await trial.values();
    expect(await refusal(record(wrong))).toMatchObject({
      code: "CONFLICT",
      message: expect.stringContaining("was corrected"),
    });
    expect((await record(right)).created).toBe(false);
    expect(await trial.values()).toEqual(corrected);

    expect(await correct({ value: null })).toEqual({ created: true });
    expect(await correct({ value: null })).toEqual({ created: false });
    for (const old of [wrong, right]) expect(await codeOf(record(old))).toBe("CONFLICT");
    expect((await trial.values())[outcome]).toEqual([]);
    expect(await trial.verifies()).toBe(true);
    await correct(right);
    expect(await trial.values()).toEqual(corrected);
  });

  it("extend a corrected time only by a correction, and take the real response after a removal", async () => {
    const trial = await started([OUTCOMES[4]]);
    const follow = (time, censored) => trial.respond("p1", time, { censored });
    await follow(20, true);
    await trial.correct("p1", 15, "typo", { censored: true });
    expect(await codeOf(follow(40, false))).toBe("CONFLICT");
    await trial.correct("p1", null);
    expect(await codeOf(follow(10, true))).toBe("CONFLICT");
    expect((await follow(25, true)).created).toBe(true);
    expect((await follow(40, false)).created).toBe(true);
    expect(await trial.read("responseCount")).toEqual({ responseCount: 1 });
    expect(await trial.verifies()).toBe(true);
  });

  it("are removed only by a plain null, and a tracked total never", async () => {
    const trial = await started();
    await trial.respond("p1", 3, { outcome: "falls", exposure: 2 });
    for (const [value, details] of [
      [undefined, { outcome: "falls" }],
      ["", { outcome: "falls" }],
      [null, { outcome: "falls", exposure: 2 }],
      [null, { outcome: "spend" }],
    ]) {
      expect(await codeOf(trial.correct("p1", value, "typo", details))).toBe("BAD_USER_INPUT");
    }
    expect(await trial.values()).toMatchObject({ falls: [3, 2], spend: [0] });
  });
});

describe("an outcome that is closed to PARTICIPANT keys", () => {
  it("takes only a back end's values, from the start or by amendment", async () => {
    const trial = await started([{ ...OUTCOMES[5], closedToParticipants: true }, OUTCOMES[0]]);
    const keyFor = async (role) => service.api.as((await trial.createKey(role)).secret).trial(trial.id);
    const [page, backEnd] = [await keyFor("PARTICIPANT"), await keyFor("RECRUITER")];
    expect(await codeOf(page.track("p1", "order-1", { value: 0 }))).toBe("FORBIDDEN");
    await backEnd.track("p1", "order-1", { value: 250 });
    expect(await codeOf(page.track("p1", "refund", { value: -250 }))).toBe("FORBIDDEN");
    await page.respond("p1", 7, { outcome: "score" });
    expect(await trial.values()).toEqual({ spend: [250], score: [7] });

    const changeOutcomes = [
      { name: "spend", closedToParticipants: false },
      { name: "Score", closedToParticipants: true },
    ];
    await trial.amend({ changeOutcomes });
    expect(await codeOf(page.respond("p2", 7, { outcome: "score" }))).toBe("FORBIDDEN");
    expect(await page.track("p2", "order-2")).toEqual({ created: true });
    expect(await trial.verifies()).toBe(true);
  });
});

describe("tracked events", () => {
  const event = (eventId, outcome, details = {}) => ({ externalId: "p1", eventId, outcome, ...details });
  const selection = "created known counted valueDiffers";
  const flags = (receipts) =>
    receipts.map((receipt) =>
      Object.keys(receipt)
        .filter((flag) => receipt[flag])
        .join(" "),
    );

  it("do not count from before the enrollment, and may be sent again with the right time", async () => {
    const trial = await started();
    const { subject } = await trial.read('subject(externalId: "p1") { enrolledAt }');
    const later = (ms) => new Date(Date.parse(subject.enrolledAt) + ms).toISOString();
    const events = [
      event("last year", "spend", { value: 555, occurredAt: "2020-02-29 23:30+05:30" }),
      event("just before", "spend", { value: 200, occurredAt: later(-1000) }),
      event("in Tokyo", "spend", { value: 100, occurredAt: later(8 * 3_600_000).replace("Z", "+09:00") }),
      event("whole seconds", "spend", { value: 15, occurredAt: `${subject.enrolledAt.slice(0, 19)}Z` }),
      event("fast clock", "spend", { value: 100, occurredAt: later(120_000) }),
    ];
    expect(flags(await trial.trackAll(events, { selection, dryRun: true }))).toEqual([
      "",
      "",
      "",
      "counted",
      "counted",
    ]);
    expect(flags(await trial.trackAll(events, { selection }))).toEqual([
      "",
      "",
      "",
      "created counted",
      "created counted",
    ]);
    expect((await trial.values()).spend).toEqual([115]);
    expect((await trial.all("events", "occurredAt")).at(-1)).toEqual({ occurredAt: later(120_000) });
    await trial.track("p1", "in Tokyo", { outcome: "spend", value: 100, occurredAt: later(0) });
    expect((await trial.values()).spend).toEqual([215]);
    expect(await trial.verifies()).toBe(true);

    const bad = [
      later(3_600_000),
      "2020-03-01T09:30:00",
      "2020-03-01",
      "2021-02-30T00:00Z",
      "2020-13-01T00:00Z",
      1583055000,
      "",
      {},
    ];
    const { fields } = await refusal(
      trial.trackAll(bad.map((occurredAt) => event("bad", "spend", { occurredAt }))),
    );
    expect(fields.map(({ path }) => path)).toEqual(bad.map((_, at) => `events.${at}.occurredAt`));
  });

  it("report a known id that brings another value, within a batch and later", async () => {
    const trial = await started();
    const lines = [60, 45, "60"].map((value) => event("order", "spend", { value }));
    const visits = [1, 2].map((exposure) => event("visit", "clicks", { value: 0, exposure }));
    const [same, other] = ["known counted", "known counted valueDiffers"];
    const send = async () => flags(await trial.trackAll([...lines, ...visits], { selection }));
    expect(await send()).toEqual(["created counted", other, same, "created counted", other]);
    await trial.correct("p1", 105, "two lines", { outcome: "spend" });
    expect(await send()).toEqual([same, other, same, same, other]);
    expect(await trial.values()).toMatchObject({ spend: [105], clicks: [0, 1] });
  });

  it("add as decimals do, so that full refunds leave exactly 0", async () => {
    const trial = await started([{ name: "spend", tracked: true, min: 0 }]);
    await trial.trackAll(
      [0.1, 0.2, 100.1, -100, -0.1, -0.1, -0.2].map((value, at) => event(`e${at}`, "spend", { value })),
    );
    const totals = (await trial.all("events", "total")).slice(-7).map(({ total }) => total);
    expect(totals).toEqual([0.1, 0.3, 100.4, 0.4, 0.3, 0.2, 0]);
  });

  it("add up, and count once for each id, subject and outcome", async () => {
    const trial = await started();
    const batch = [
      event("a", "spend", { value: 30 }),
      event("a", "spend", { value: 99 }),
      event("a", "bought"),
      event('b:"é\\', "bought"),
      event("refund", "spend", { value: "-5" }),
      event("visit", "clicks", { value: 0, exposure: 1 }),
      event("click", "clicks"),
      event("a", "spend", { externalId: "p2" }),
    ];
    const created = async (options) =>
      (await trial.trackAll(batch, options)).map((receipt) => Number(receipt.created));
    expect(await created({ dryRun: true })).toEqual(batch.map(() => 0));
    expect(await created()).toEqual([1, 0, 1, 1, 1, 1, 1, 1]);
    await trial.setStatus("CLOSED");
    expect(await created()).toEqual(batch.map(() => 0));
    expect(await codeOf(trial.track("p1", "late", { outcome: "spend" }))).toBe("TRIAL_NOT_OPEN");
    expect(await trial.values()).toMatchObject({ spend: [25], bought: [1], clicks: [1, 1] });
    expect(await trial.verifies()).toBe(true);
  });

  it("are refused with their whole batch, without giving the total away", async () => {
    const trial = await started();
    await trial.track("p1", "a", { outcome: "spend", value: 987 });
    const before = await trial.read("version");
    for (const [bad, path] of [
      [event("c", "spend", { value: 100 }), "value"],
      [event("c", "bought", { value: 0 }), "value"],
      [event("c", "score"), "outcome"],
      [event("undefined", "spend"), "eventId"],
      [event("a\0", "spend"), "eventId"],
      [event("c", "spend", { externalId: "stranger" }), "externalId"],
    ]) {
      const { fields, message } = await refusal(trial.trackAll([event("b", "bought"), bad]));
      expect(fields).toMatchObject([{ path: `events.1.${path}` }]);
      expect(message).not.toMatch(/987|1087/);
    }
    expect(await trial.read("version")).toEqual(before);
    expect(await trial.track("p1", "b", { outcome: "bought" })).toEqual({ created: true });
  });

  it("count once when two servers race, and teach a restarted server the same weights", async () => {
    const trial = await started(OUTCOMES.slice(5), 40);
    const servers = [trial, (await service.startWorker()).api.trial(trial.id)];
    const calls = oneTo(30).flatMap((n) =>
      servers.flatMap((server) => [
        server.track(`p${1 + (n % 20)}`, `order-${n}`, { value: n }),
        server.track(`p${n}`, `order-${n}`, { outcome: "bought" }),
      ]),
    );
    expect((await Promise.all(calls)).filter(({ created }) => created)).toHaveLength(60);
    await servers[1].enrollAll(arrivals(people(50).slice(40)));
    await trial.enrollAll(arrivals(people(60).slice(50)));
    const totals = (await trial.all("subjects", "response")).map(({ response }) => response);
    expect(totals.reduce((sum, total) => sum + total)).toBe((30 * 31) / 2);
    expect(await trial.read("responseCount")).toEqual({ responseCount: 60 });
    expect(await trial.verifies()).toBe(true);
  });

  it("give the same results from the totals now as from the log later", async () => {
    const trial = await started(OUTCOMES.slice(5), 60);
    await trial.trackAll(
      oneTo(240).map((n) => ({
        ...event(`e${n}`, ["spend", "bought", "clicks"][n % 3], { externalId: `p${1 + ((n * n) % 59)}` }),
        ...[{ value: n / 7 }, {}, { value: n % 4, exposure: 2 }][n % 3],
      })),
    );
    await trial.correct("p2", 12, "a test order");
    await trial.withdraw("p5", { excludeResponse: true });
    const results = (asOf) =>
      `results(asOf: ${asOf}) { inference { estimate subjectsUsed wald { pValue } } }`;
    const { version, ...now } = await trial.read(`version ${results(null)}`);
    expect(now.results.map(({ inference }) => inference.subjectsUsed)).toEqual([59, 59, 59]);
    await trial.track("p1", "later", { value: 500 });
    await service.forgetAnalyses();
    expect(await trial.read(results(version))).toEqual(now);
    expect(await trial.read(results(null))).not.toEqual(now);
    expect(await trial.verifies()).toBe(true);

    await service.sql("update subjects set observations = '[]' where trial_id = $1 and sequence = 1", [
      trial.id,
    ]);
    expect(await trial.verifies()).toBe(false);
  });

  it("come from a page one at a time, and do not tell a monitor whose they are", async () => {
    const trial = await started();
    const as = async (role) => service.api.as((await trial.createKey(role)).secret).trial(trial.id);
    const [page, monitor] = [await as("PARTICIPANT"), await as("MONITOR")];
    await page.track("p1", "a", { outcome: "spend", value: 4 });
    await page.track("p1", "b", { outcome: "spend", value: 3 });
    expect(await codeOf(page.trackAll([event("c", "spend")]))).toBe("FORBIDDEN");
    expect((await monitor.all("events", "type sequence externalId")).at(-1)).toEqual({
      type: "EVENT_TRACKED",
      sequence: null,
      externalId: null,
    });
    expect((await trial.all("events", "externalId eventId value total")).at(-1)).toEqual({
      externalId: "p1",
      eventId: "b",
      value: 3,
      total: 7,
    });
  });
});

it("holds fewer subjects where there are many outcomes", async () => {
  const outcomes = oneTo(20).map((n) => ({ name: `rate${n}`, type: "RATE" }));
  const input = { design: { kind: "BERNOULLI" }, covariates: [{ name: "x" }, { name: "y" }], outcomes };
  expect(await (await service.api.createTrial(input)).read("capacity")).toEqual({ capacity: 278_000 });
  expect(await codeOf(service.api.createTrial({ ...input, maxSize: 278_001 }))).toBe("LIMIT_EXCEEDED");
});
