import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { erasableDigest } from "../../src/service/hashes.ts";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, COVARIATES, people, run, SEEDED } from "../support/people.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const COIN = { ...SEEDED, design: { kind: "BERNOULLI" } };
const WALD = "estimate subjectsUsed wald { standardError }";
const VERIFICATION = "verification { firstMismatch restoredFrom restoredTo }";
const firstMismatch = async (trial) => (await trial.read(VERIFICATION)).verification.firstMismatch;
const keyFor = async (trial, role, label) =>
  service.api.as((await trial.createKey(role, label)).secret).trial(trial.id);

/** Every row of every table, including columns that only release 0.1.0 uses. */
async function wholeDatabase() {
  const tables = await service.sql("select tablename from pg_tables where schemaname = 'public'");
  const selects = tables.map(({ tablename }) => `select row_to_json(t)::text as row from "${tablename}" t`);
  return (await service.sql(selects.join(" union all "))).map(({ row }) => row).join("\n");
}

describe("correcting covariates", () => {
  it("gives the analysis of a trial that had them right, and keeps the earlier one", async () => {
    const group = people(30);
    const mistyped = group.with(2, { ...group[2], covariates: { ...group[2].covariates, score: 850 } });
    const [right, trial] = [await service.api.createTrial(COIN), await service.api.createTrial(COIN)];
    await run(right, group, { wave: 30 });
    await run(trial, mistyped, { wave: 30 });
    const before = await trial.read(`version inference { ${WALD} }`);

    const { score } = group[2].covariates;
    expect(await trial.correctCovariates("p3", { score })).toEqual({ covariates: group[2].covariates });
    await trial.correctCovariates("p3", { score });
    await service.forgetAnalyses();
    const after = await trial.read(
      `version inference { ${WALD} } earlier: inference(asOf: ${before.version}) { ${WALD} }`,
    );
    expect(after).toEqual({
      version: before.version + 1,
      ...(await right.read(`inference { ${WALD} }`)),
      earlier: before.inference,
    });
    expect(after.inference).not.toEqual(before.inference);
    expect((await trial.all("events", "type covariates previousCovariates reason")).at(-1)).toEqual({
      type: "COVARIATES_CORRECTED",
      covariates: group[2].covariates,
      previousCovariates: mistyped[2].covariates,
      reason: "typo",
    });

    expect(await firstMismatch(trial)).toBeNull();
    await service.sql(
      "update subjects set covariate_values = '[1,1,1,1]' where trial_id = $1 and sequence = 3",
      [trial.id],
    );
    expect(await firstMismatch(trial)).toBe(after.version);
  });

  it("stands when the subject is enrolled again with the old ones", async () => {
    const trial = await service.api.createTrial(COIN);
    const group = people(2);
    await trial.enrollAll(arrivals(group));
    const corrected = await trial.correctCovariates("p1", { score: 85 });
    expect((await trial.enrollAll(arrivals(group))).map(({ covariatesDiffer }) => covariatesDiffer)).toEqual([
      true,
      false,
    ]);
    expect((await trial.all("subjects", "covariates"))[0]).toEqual(corrected);
  });

  it("matches later entrants on the new values, and refuses bad ones", async () => {
    const trial = await service.api.createTrial({ ...SEEDED, design: { kind: "KK14", burnIn: 20 } });
    const group = people(20);
    const enrolled = await trial.enrollAll(arrivals(group));
    const covariates = { score: 85, age: 91, smoker: true, site: "west" };
    await (await keyFor(trial, "RECRUITER")).correctCovariates("p7", covariates);
    const twin = await trial.enroll("twin", covariates, {
      selection: "subject { blockMembers { externalId arm } }",
    });
    expect(twin.subject.blockMembers).toMatchObject([
      { externalId: "p7", arm: enrolled[6].arm },
      { externalId: "twin" },
    ]);
    expect((await trial.correctCovariates("p7", '{"age": null}')).covariates).toEqual({
      ...covariates,
      age: null,
    });
    expect(await firstMismatch(trial)).toBeNull();

    const { fields } = await refusal(trial.correctCovariates("p7", { score: null, weight: 1, site: "east" }));
    expect(fields.map(({ path }) => path)).toEqual([
      "covariates.weight",
      "covariates.score",
      "covariates.site",
    ]);
    expect(await codeOf(trial.correctCovariates("p7", { score: 1 }, " "))).toBe("BAD_USER_INPUT");
    expect(await codeOf(trial.correctCovariates("nobody-1", { score: 1 }))).toBe("NOT_FOUND");
    await trial.setStatus("CLOSED");
    expect(await codeOf(trial.correctCovariates("p7", { score: 1 }))).toBe("TRIAL_NOT_OPEN");
  });
});

describe("removing a response", () => {
  it("gives the weights, arms and results of a trial that never had it, and keeps the earlier analysis", async () => {
    const group = people(60);
    const [right, trial] = [await service.api.createTrial(SEEDED), await service.api.createTrial(SEEDED)];
    for (const one of [right, trial]) {
      await run(one, group.slice(0, 39), { wave: 13 });
      await one.enroll("p40", group[39].covariates);
    }
    await trial.respond("p40", 500);
    const before = await trial.read(`version inference { ${WALD} }`);
    await trial.correct("p40", null, "somebody else's");
    const STATE = `responseCount armSummaries { responseCount } inference { ${WALD} }`;
    const { version, ...now } = await trial.read(`version ${STATE}`);
    expect(now).toEqual(await right.read(STATE));
    expect((await trial.all("events", "type value previousValue reason")).at(-1)).toEqual({
      type: "RESPONSE_REMOVED",
      value: null,
      previousValue: 500,
      reason: "somebody else's",
    });

    const { api } = await service.startWorker();
    expect(await run(api.trial(trial.id), group.slice(40), { wave: 10 })).toEqual(
      await run(right, group.slice(40), { wave: 10 }),
    );
    const { weights } = await right.read("weights { weight }");
    expect(await trial.read("weights { weight }")).toEqual({
      weights: weights.map(({ weight }) => ({ weight: expect.closeTo(weight, 9) })),
    });
    await service.forgetAnalyses();
    expect(
      await trial.read(
        `with: inference(asOf: ${before.version}) { ${WALD} } without: inference(asOf: ${version}) { ${WALD} }`,
      ),
    ).toEqual({ with: before.inference, without: now.inference });
    expect(await firstMismatch(trial)).toBeNull();

    const setValues = (values) =>
      service.sql("update subjects set observations = $2 where trial_id = $1 and sequence = 40", [
        trial.id,
        values,
      ]);
    await setValues('[{"value":500,"exposure":null,"censored":null}]');
    expect(await firstMismatch(trial)).toBe(version);
    await setValues("[null]");
    await trial.erase("p40");
    expect(await wholeDatabase()).not.toContain("somebody else's");
    expect(await firstMismatch(trial)).toBeNull();
  });
});

describe("amending", () => {
  it("says when it changes nothing, and leaves a paused or completed trial as it was", async () => {
    const trial = await service.api.createTrial({ ...COIN, maxSize: 10 });
    await trial.enrollAll(arrivals(people(4)));
    const amend = (input) => trial.amend(input, "new plan", "amended status");
    const unchanged = {
      maxSize: 10,
      changeOutcomes: [{ name: "response", cap: null, closedToParticipants: false }],
    };
    expect(await amend(unchanged)).toEqual({ amended: false, status: "OPEN" });
    expect(await trial.read("version amended")).toEqual({ version: 5, amended: null });
    for (const status of ["PAUSED", "COMPLETE"]) {
      await trial.setStatus(status, "safety review");
      expect((await trial.all("events", "status reason")).at(-1)).toEqual({
        status,
        reason: "safety review",
      });
      expect(await amend({ maxSize: 8 })).toEqual({ amended: true, status });
      expect((await amend({ maxSize: 4 })).status).toBe("COMPLETE");
      expect((await amend({ maxSize: null })).status).toBe(status);
    }
    expect(await codeOf(trial.setStatus("OPEN", "a\0"))).toBe("BAD_USER_INPUT");
    expect(await firstMismatch(trial)).toBeNull();
  });

  it("changes an outcome's cap from then on, and keeps the earlier analyses", async () => {
    const outcomes = [{ name: "spent" }, { name: "cured", type: "BINARY" }];
    const trial = await service.api.createTrial({ ...COIN, outcomes });
    const enrolled = await trial.enrollAll(arrivals(people(21)));
    await trial.respondAll(
      enrolled.map(({ externalId }, at) => ({ externalId, value: at < 20 ? at + 1 : 9000 })),
    );
    const totalAt = async (version) => {
      const { inference } = await trial.read(`inference(asOf: ${version}) { arms { count mean } }`);
      return Math.round(inference.arms.reduce((sum, { count, mean }) => sum + count * mean, 0));
    };
    const amend = async (changes) =>
      (await trial.amend({ changeOutcomes: [{ name: "spent", ...changes }] }, "an outlier", "version"))
        .version;
    const versions = [
      await amend({ cap: 100 }),
      await amend({ capQuantile: 0.5 }),
      await amend({ capQuantile: null }),
    ];
    // The first twenty sum to 210, and the median is 11.
    expect(await Promise.all([versions[0] - 1, ...versions].map(totalAt))).toEqual([
      9210,
      310,
      66 + 10 * 11,
      9210,
    ]);
    const events = await trial.all("events", "amendment { changes { outcome setting from to } }");
    expect(events[versions[1] - 1].amendment.changes).toEqual([
      { outcome: "spent", setting: "cap", from: "100", to: null },
      { outcome: "spent", setting: "capQuantile", from: null, to: "0.5" },
    ]);

    const changeOutcomes = [
      { name: "spend", cap: 1 },
      { name: "cured", cap: 1 },
      { name: "spent", cap: 0 },
      { name: "Spent" },
    ];
    const { fields } = await refusal(trial.amend({ changeOutcomes }));
    expect(fields.map(({ path }) => path.replace("changeOutcomes.", ""))).toEqual([
      "0.name",
      "1.cap",
      "2.cap",
      "3.name",
    ]);
    expect(await firstMismatch(trial)).toBeNull();
    await service.sql(
      `update trials set settings = replace(settings::text, '"cap":null', '"cap":5')::json where id = $1`,
      [trial.id],
    );
    expect(await firstMismatch(trial)).toBe(versions[2]);
  });

  it.each(["KK21_STEPWISE", "BCRD"])(
    "lets a full %s trial go on as if it had never stopped",
    async (kind) => {
      const group = people(40);
      const settings = { ...SEEDED, plannedSize: 30, design: { kind } };
      const [unlimited, trial] = [
        await service.api.createTrial(settings),
        await service.api.createTrial({ ...settings, maxSize: 30 }),
      ];
      const arms = await run(trial, group.slice(0, 30));
      expect(await codeOf(trial.enroll("p31", group[30].covariates))).toBe("TRIAL_NOT_OPEN");
      expect(await codeOf(trial.amend({ maxSize: 29 }))).toBe("BAD_USER_INPUT");

      const amended = await trial.amend({ name: "Longer", plannedSize: 80, maxSize: 40 });
      expect(amended).toEqual({ name: "Longer", plannedSize: 80, maxSize: 40, status: "OPEN" });
      arms.push(...(await run(trial, group.slice(30))));
      expect(arms).toEqual(await run(unlimited, group));
      expect(await trial.amend({ maxSize: null })).toEqual({ ...amended, maxSize: null });
      expect((await trial.amend({ maxSize: 40 })).status).toBe("COMPLETE");

      const events = await trial.all("events", "version amendment { changes { setting from to } }");
      const amendments = events.filter(({ amendment }) => amendment);
      expect(amendments[1].amendment.changes).toEqual([{ setting: "maxSize", from: "40", to: null }]);
      expect(await firstMismatch(trial)).toBeNull();
      await service.sql(
        "update trials set settings = replace(settings::text, 'Longer', 'Other')::json where id = $1",
        [trial.id],
      );
      expect(await firstMismatch(trial)).toBe(amendments[2].version);
    },
  );

  it("gives earlier subjects no value of a tracked outcome, and earlier versions no such outcome", async () => {
    const trial = await service.api.createTrial(COIN);
    const group = people(40);
    await run(trial, group.slice(0, 20), { wave: 20 });
    const RESULTS = `{ outcome familySize inference { ${WALD} } }`;
    const before = await trial.read(`version results ${RESULTS}`);
    await trial.amend({ addOutcomes: [{ name: "clicks", tracked: true }, { name: "mood" }] });
    expect(await codeOf(trial.amend({ addOutcomes: [{ name: "Clicks" }] }))).toBe("BAD_USER_INPUT");
    await run(trial, group.slice(20), { wave: 20 });
    await trial.trackAll(
      group
        .slice(25)
        .map(({ externalId }, value) => ({ externalId, outcome: "clicks", eventId: "e", value })),
    );
    await trial.respond("p1", 3, { outcome: "mood" });
    expect(await codeOf(trial.track("p1", "e", { outcome: "clicks" }))).toBe("CONFLICT");

    const { version } = await trial.read("version");
    const CLICKS = 'comparison: { outcome: "clicks" }) { subjectsUsed }';
    await trial.correct("p2", 4, "from the server's log", { outcome: "clicks" });
    await trial.track("p2", "e", { outcome: "clicks" });
    await service.forgetAnalyses();
    const now = await trial.read(`earlier: inference(asOf: ${version}, ${CLICKS} now: inference(${CLICKS}
      results(asOf: ${before.version}) ${RESULTS} armSummaries { responseCounts } outcomes { addedAfter }`);
    expect(now).toMatchObject({
      earlier: { subjectsUsed: 20 },
      now: { subjectsUsed: 21 },
      results: before.results,
    });
    expect(now.outcomes.map(({ addedAfter }) => addedAfter)).toEqual([null, 20, 20]);
    expect(now.armSummaries[0].responseCounts[1] + now.armSummaries[1].responseCounts[1]).toBe(21);
    const clicks = (await trial.all("subjects", "outcomes { value }")).map(
      ({ outcomes }) => outcomes[1].value,
    );
    expect([clicks[0], clicks[1], clicks[19], clicks[20]]).toEqual([null, 5, null, 0]);
    expect(await firstMismatch(trial)).toBeNull();
  });
});

describe("erasing", () => {
  const person = {
    externalId: "zebulon-x",
    covariates: { score: 51.23456789, age: 41.97531864, smoker: true, site: "west" },
    outcome: 48.13572468,
  };
  const OUTCOMES = [{ name: "response" }, { name: "spent", tracked: true }];
  const ASSIGNMENT = "arm block";

  it("leaves an id that nobody new can take, however it is spelt", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const ids = [
      "(erased 61)",
      "(erased 61) ",
      "( Erased  61 )",
      "'(erased 61)",
      "(erased_61)",
      "（erased ６１）",
      "erased 61",
      "(erased)",
    ];
    const { fields } = await refusal(trial.enrollAll(ids.map((externalId) => ({ externalId }))));
    expect(fields.map(({ message }) => message)).toEqual(
      ids.map(() => expect.stringContaining("erased subject")),
    );
    expect((await trial.enroll("erased-61")).created).toBe(true);
  });

  it("leaves nothing of the person in any table, and every hash as it was", async () => {
    const trial = await service.api.createTrial({ ...SEEDED, outcomes: OUTCOMES });
    const group = people(70).with(24, person);
    await run(trial, group.slice(0, 50), { effect: 0 });
    const recruiter = await keyFor(trial, "RECRUITER");
    await trial.enroll("zebulon-x", group[0].covariates);
    await trial.correctCovariates("zebulon-x", { score: 52.86429753 }, "quokka one");
    await trial.correct("zebulon-x", 47.24681357, "quokka two");
    await recruiter.track("zebulon-x", "order-quokka", { outcome: "spent", value: 19.36925814 });
    await trial.withdraw("zebulon-x", { reason: "quokka three" });
    await service.sql("insert into checkpoints values ($1, 1, 'quokka', '', '')", [trial.id]);

    const subjects = await trial.all(
      "subjects",
      `${ASSIGNMENT} allocation { distance threshold weights { weight } }`,
    );
    const { version, weights } = await trial.read("version weights { weight }");
    const hashes = await trial.all("events", "hash");
    const salts = await service.sql(
      "select data #>> '{personal,salt}' as salt from events where trial_id = $1 and data ->> 'sequence' = '25'",
      [trial.id],
    );
    const figures = JSON.stringify([subjects.slice(24), weights]).match(/\d\.\d{12,}/g);
    const earlier = JSON.stringify(subjects.slice(0, 24));
    const traces = [
      "zebulon",
      "quokka",
      "51.23456789",
      "41.97531864",
      "48.13572468",
      "52.86429753",
      "47.24681357",
      "19.36925814",
    ];
    traces.push(...salts.map(({ salt }) => salt));
    const [stored, ownFigures] = [
      await wholeDatabase(),
      figures.filter((figure) => !earlier.includes(figure)),
    ];
    expect([...traces, ...ownFigures].filter((trace) => !stored.includes(trace))).toEqual([]);
    expect(ownFigures.length).toBeGreaterThan(20);

    expect(await codeOf(recruiter.erase("zebulon-x"))).toBe("FORBIDDEN");
    expect(await codeOf(trial.erase("zebulon-x", "Zebulon-X asked"))).toBe("BAD_USER_INPUT");
    expect(await trial.erase("zebulon-x", "Request 25")).toBe(25);
    const left = await wholeDatabase();
    expect([...traces, ...ownFigures].filter((trace) => left.includes(trace))).toEqual([]);
    expect((await trial.all("events", "hash")).slice(0, -1)).toEqual(hashes);
    expect(subjects).toMatchObject(await trial.all("subjects", ASSIGNMENT));
    expect(await codeOf(trial.erase("zebulon-x"))).toBe("NOT_FOUND");

    const { subjectAt, events } = await trial.read(`events(sequence: 25) { nodes { version type reason } }
      subjectAt(sequence: 25) { erased covariates outcomes { value } }`);
    expect(subjectAt).toEqual({
      erased: true,
      covariates: { score: null, age: null, smoker: null, site: null },
      outcomes: [{ value: null }, { value: null }],
    });
    expect(events.nodes).toMatchObject([
      { type: "SUBJECT_ENROLLED" },
      { type: "SUBJECT_ERASED", reason: "Request 25" },
    ]);
    const blanks = (await trial.all("events", "type keyId")).filter(({ type }) => type === "EVENT_ERASED");
    expect(blanks).toEqual(Array(5).fill({ type: "EVENT_ERASED", keyId: null }));

    // The server still holds the allocator from before the erasure, and verification starts from nothing.
    await run(trial, group.slice(50));
    expect(await trial.read(VERIFICATION)).toEqual({
      verification: { firstMismatch: null, restoredFrom: events.nodes[0].version, restoredTo: version + 1 },
    });
    for (const change of [
      "erased = false",
      "external_id = 'back'",
      "observations = '[{}]'",
      "arm = 1 - arm",
    ]) {
      await expect(
        service.sql(`update subjects set ${change} where trial_id = $1 and sequence = 25`, [trial.id]),
      ).rejects.toThrow(/placeholder|final/);
    }
  });

  it.each([
    { design: { kind: "PERMUTED_BLOCKS", strata: ["site"] } },
    { design: { kind: "KK14", strata: ["smoker"] }, arms: ["control", "treatment", "third"] },
    { design: { kind: "MINIMIZATION" } },
    { design: { kind: "ATKINSON" } },
  ])("can be repeated under $design.kind while others enroll", async (settings) => {
    const trial = await service.api.createTrial({ ...SEEDED, ...settings });
    const group = people(70);
    await run(trial, group.slice(0, 40), { wave: 20 });
    await Promise.all([trial.erase("p40"), run(trial, group.slice(40, 55), { wave: 3 }), trial.erase("p1")]);
    await run(trial, group.slice(55), { wave: 15 });
    await trial.setStatus("CLOSED");
    await trial.erase("p60");
    const read =
      await trial.read(`${VERIFICATION} responseCount inference { subjectsUsed randomization(draws: 99) { pValue } }
      subjectAt(sequence: 2) { allocation { reason } }`);
    expect(read).toMatchObject({ verification: { firstMismatch: null, restoredFrom: 2 }, responseCount: 67 });
    expect(read.inference.randomization.pValue).toBeGreaterThan(0);
    expect(read.subjectAt.allocation === null).toBe(
      ["MINIMIZATION", "ATKINSON"].includes(settings.design.kind),
    );
  });

  it("analyses the others as if the person's responses had been excluded, at every version", async () => {
    const settings = { ...COIN, outcomes: OUTCOMES };
    const [excluded, trial] = [
      await service.api.createTrial(settings),
      await service.api.createTrial(settings),
    ];
    const group = people(30);
    for (const each of [excluded, trial]) {
      await run(each, group, { wave: 30 });
      await each.trackAll(
        group.map(({ externalId }, value) => ({ externalId, outcome: "spent", eventId: "e", value })),
      );
    }
    const { version } = await trial.read("version");
    await excluded.withdraw("p5", { excludeResponse: true });
    await trial.erase("p5");
    const RESULTS = `{ inference { ${WALD} } }`;
    const { results } = await excluded.read(`results ${RESULTS}`);
    expect(results.map(({ inference }) => inference.subjectsUsed)).toEqual([29, 29]);
    expect(await trial.read(`results ${RESULTS} earlier: results(asOf: ${version}) ${RESULTS}`)).toEqual({
      results,
      earlier: results,
    });
  });

  it("refuses a trial that does not verify, and notices an event that was emptied without an erasure", async () => {
    const trial = await service.api.createTrial(COIN);
    await run(trial, people(4));
    await trial.correct("p1", 1);
    await trial.correct("p1", 2);
    const [{ at, data }] = await service.sql(
      "select at, data from events where trial_id = $1 and version = 10",
      [trial.id],
    );
    const blank = { type: "EVENT_ERASED", digest: erasableDigest({ at, keyId: null, data }) };
    await service.sql("update events set data = $2 where trial_id = $1 and version = 10", [
      trial.id,
      JSON.stringify(blank),
    ]);
    expect(await firstMismatch(trial)).toBe(10);
    expect(await codeOf(trial.erase("p2"))).toBe("CONFLICT");
    expect((await trial.read('subject(externalId: "p2") { erased }')).subject.erased).toBe(false);
  });

  it.each(["kk21-stepwise", "atkinson", "bcrd"])(
    "reaches release 0.1.0's columns and hashes in %s",
    async (name) => {
      const { rows, next } = JSON.parse(readFileSync(`test/fixtures/releases/0.1.0/${name}.json`, "utf8"));
      for (const table of ["trials", "events", "subjects", "api_keys"]) {
        const columns = Object.keys(rows[table][0]).filter((column) => column !== "position");
        await service.sql(
          `insert into ${table} (${columns}) select ${columns} from json_populate_recordset(null::${table}, $1)`,
          [JSON.stringify(rows[table])],
        );
      }
      const trial = service.api.trial(rows.trials[0].id);
      const assignments = await trial.all("subjects", ASSIGNMENT);
      const enrolledAt = rows.events.find(({ data }) => data.externalId === "p4").version;
      await trial.amend({ name: "Renamed", addOutcomes: [{ name: "later", tracked: true }] });
      await trial.erase("p4");

      const left = await wholeDatabase();
      const kept = rows.events.filter(({ hash }) => left.includes(hash)).map(({ version }) => version);
      expect([kept.length, Math.max(...kept)]).toEqual([enrolledAt - 1, enrolledAt - 1]);
      const own = left.split("\n").filter((row) => row.includes(trial.id) && /"sequence":4\b/.test(row));
      expect(own).toHaveLength(3);
      expect(own.join()).not.toMatch(/"p4"|typo|"value"|"response":\d|[vV]alues":\[\d/);
      expect(left.split("\n").filter((row) => row.includes(trial.id) && /typo|"p4"/.test(row))).toEqual([]);
      expect(await trial.all("subjects", ASSIGNMENT)).toEqual(assignments);
      expect((await trial.all("events", "rehashedFrom")).at(-1)).toEqual({ rehashedFrom: enrolledAt });
      await run(trial, next);
      expect(await firstMismatch(trial)).toBeNull();
    },
  );
});

describe("finding a subject", () => {
  it("searches ids as plain text in any case, and shows a history that a blinded key may see", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BCRD" },
      plannedSize: 4,
      outcomes: [{ name: "clicks", tracked: true }],
    });
    const [recruiter, monitor] = [await keyFor(trial, "RECRUITER", "Site A"), await keyFor(trial, "MONITOR")];
    await recruiter.enrollAll(
      ["Élan-1", "élan-1", "100%_[a]\\", "ELAN-2", "x.y"].map((externalId) => ({ externalId })),
    );
    const search = async (text, more = "") => {
      const { subjects } = await monitor.read(
        `subjects(search: ${JSON.stringify(text)} ${more}) { nodes { sequence } }`,
      );
      return subjects.nodes.map(({ sequence }) => sequence);
    };
    const found = await Promise.all(
      ["ÉLAN", "lan-", "%", "_[A]\\", ".", "'", "\0", " "].map((text) => search(text)),
    );
    expect(found).toEqual([[1, 2], [1, 2, 4], [3], [3], [5], [], [], [1, 2, 3, 4, 5]]);
    expect(await search("lan", 'newestFirst: true, after: "after-4"')).toEqual([2, 1]);
    expect(await recruiter.read('similarIds(externalId: " élan-1")')).toEqual({ similarIds: ["Élan-1"] });

    await trial.track("x.y", "e");
    await trial.withdraw("x.y");
    const HISTORY = "events(sequence: 5, newestFirst: true) { nodes { type keyLabel } }";
    const [withdrawn, tracked, enrolled] = [
      { type: "SUBJECT_WITHDRAWN", keyLabel: null },
      { type: "EVENT_TRACKED", keyLabel: null },
      { type: "SUBJECT_ENROLLED", keyLabel: "Site A" },
    ];
    expect((await trial.read(HISTORY)).events.nodes).toEqual([withdrawn, tracked, enrolled]);
    expect((await monitor.read(HISTORY)).events.nodes).toEqual([withdrawn, enrolled]);
    const { subjectAt } = await trial.read("subjectAt(sequence: 2) { blockMembers { sequence } }");
    expect(subjectAt.blockMembers.map(({ sequence }) => sequence)).toEqual([1, 2, 3, 4]);
  });
});

it("does each of these from the command line, and the export still gives the trial's result", {
  tags: ["slow"],
}, async () => {
  const trial = await service.api.createTrial({
    covariates: COVARIATES,
    design: { kind: "BCRD" },
    plannedSize: 20,
    maxSize: 20,
  });
  const group = people(40);
  await run(trial, group.slice(0, 20), { wave: 20 });
  const cli = async (...args) => {
    const { stdout, stderr } = await flymatch(args, {
      url: service.url,
      key: service.adminKey,
      trial: trial.id,
    });
    return stdout || stderr;
  };
  const why = ["--reason", "checked"];
  const printed = await Promise.all([
    cli(
      "amend",
      "--max-size",
      "none",
      "--planned-size",
      "40",
      "--add-outcome",
      "clicks",
      "--tracked",
      ...why,
    ),
    cli("correct-covariates", "p1", "score=-8.5", "age=", ...why),
    cli("correct-response", "p2", "-3", ...why),
    cli("correct-response", "p6", "--remove", ...why),
    cli("correct-response", "p7", ...why),
    cli("amend", "--outcome", "response", "--cap", "60", "--closed-to-participants", ...why),
    cli("amend", "--name", "Test", ...why),
    cli("withdraw", "p3", "--exclude-response"),
    cli("erase", "p5"),
    cli("erase", "p4", "--yes"),
  ]);
  expect(printed).toEqual(
    [
      /OPEN.*40\. Maximum size: none.*clicks/s,
      /"score":-8.5,"age":null/,
      /now has the value -3/,
      /now has no value/,
      /either the right value or --remove/,
      /response \(capped at 60, closed to participants\)/,
      /Nothing changed/,
      /are excluded/,
      /Add --yes/,
      /Subject 4 is now/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  await run(trial, group.slice(20), { wave: 20 });
  await trial.trackAll(
    group.slice(25).map(({ externalId }, value) => ({ externalId, outcome: "clicks", eventId: "e", value })),
  );

  const file = join(scratchFolder(), "subjects.csv");
  const [exported, verified] = await Promise.all([cli("export", "subjects"), cli("verify")]);
  expect(verified).toMatch(/Consistent.*events 5 to \d+ were verified before an erasure/s);
  writeFileSync(file, exported);
  const analysed = await cli("analyze", file, "--json");
  const estimates = [...analysed.matchAll(/"estimate": ([^,]+)/g)].map(([, estimate]) => Number(estimate));
  for (const { inference } of (await trial.read("results { inference { estimate } }")).results) {
    expect(estimates, analysed).toContainEqual(expect.closeTo(inference.estimate, 9));
  }
});
