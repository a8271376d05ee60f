import { describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { useService } from "../support/service.ts";

const service = useService();

async function audited() {
  const trial = await service.api.createTrial(SEEDED);
  await run(trial, people(50));
  await trial.correct("p9", 1);
  await trial.withdraw("p8", { excludeResponse: true });
  const events = await trial.all("events", "version type sequence");
  return {
    ...trial,
    versionOf: (type, sequence) =>
      events.find((event) => event.type === type && event.sequence === sequence).version,
    // With the triggers off, as whoever owns the database can have them.
    tamper: (statement) =>
      service.sql(`set session_replication_role = replica; ${statement} and trial_id = '${trial.id}'`),
    verify: async (range = "") =>
      (await trial.read(`verification${range} { consistent eventsChecked firstMismatch }`)).verification,
    length: events.length,
  };
}

const editEvent = (type, sequence, from, to) =>
  `update events set data = regexp_replace(data::text, '${from}', '${to}')::json where data->>'type' = '${type}' and data->>'sequence' = '${sequence}'`;

describe("verification", () => {
  it("checks every event of an untouched trial, whole or in parts", async () => {
    const trial = await audited();
    expect(await trial.verify()).toEqual({
      consistent: true,
      eventsChecked: trial.length,
      firstMismatch: null,
    });
    expect(await trial.verify("(from: 41, to: 70)")).toEqual({
      consistent: true,
      eventsChecked: 30,
      firstMismatch: null,
    });
    expect(await codeOf(trial.verify("(from: 0)"))).toBe("BAD_USER_INPUT");
  });

  it.each([
    ["an arm in the table", "update subjects set arm = 1 - arm where sequence = 30", "SUBJECT_ENROLLED", 30],
    ["a block in the table", "update subjects set block = 1 where sequence = 7", "SUBJECT_ENROLLED", 7],
    [
      "a block's size in the table",
      "update subjects set block_size = 4 where sequence = 7",
      "SUBJECT_ENROLLED",
      7,
    ],
    [
      "a covariate in the table",
      "update subjects set covariate_values = '[1,2,0,0]' where sequence = 3",
      "SUBJECT_ENROLLED",
      3,
    ],
    [
      "an id in the table",
      "update subjects set external_id = 'someone' where sequence = 4",
      "SUBJECT_ENROLLED",
      4,
    ],
    [
      "an explanation in the table",
      `update subjects set allocation = '{"reason":"COIN"}' where sequence = 40`,
      "SUBJECT_ENROLLED",
      40,
    ],
    [
      "a response in the table",
      `update subjects set observations = replace(observations::text, '"value":', '"value":1')::json where sequence = 50`,
      "RESPONSE_RECORDED",
      50,
    ],
    [
      "a corrected response in the table",
      "update subjects set observations = '[]' where sequence = 9",
      "RESPONSE_CORRECTED",
      9,
    ],
    [
      "an exclusion in the table",
      "update subjects set response_excluded = false where sequence = 8",
      "SUBJECT_WITHDRAWN",
      8,
    ],
    ["a deleted subject", "delete from subjects where sequence = 12", "SUBJECT_ENROLLED", 12],
    [
      "a covariate in the log",
      editEvent("SUBJECT_ASSIGNED", 2, '"values":\\[', '"values":[1'),
      "SUBJECT_ENROLLED",
      2,
    ],
    [
      "the last response in the log",
      editEvent("OUTCOME_RECORDED", 50, '"value":', '"value":1'),
      "RESPONSE_RECORDED",
      50,
    ],
    [
      "whose response it is in the log",
      editEvent("OUTCOME_RECORDED", 20, '"sequence":20', '"sequence":999'),
      "RESPONSE_RECORDED",
      20,
    ],
    [
      "a time in the log",
      "update events set at = at - interval '1 day' where version = 2",
      "SUBJECT_ENROLLED",
      1,
    ],
    ["a deleted event", "delete from events where version = 3", "SUBJECT_ENROLLED", 2],
    [
      "an event turned to nonsense",
      "update events set data = 'null' where version = 4",
      "SUBJECT_ENROLLED",
      3,
    ],
    ["a log cut short", "delete from events where data->>'type' = 'SUBJECT_LEFT'", "SUBJECT_WITHDRAWN", 8],
  ])("finds %s", async (_, statement, type, sequence) => {
    const trial = await audited();
    await trial.tamper(statement);
    expect(await trial.verify()).toMatchObject({
      consistent: false,
      firstMismatch: trial.versionOf(type, sequence),
    });
  });

  it("reports the earlier of two faults", async () => {
    const trial = await audited();
    await trial.tamper("update subjects set arm = 1 - arm where sequence = 45");
    await trial.tamper("update subjects set observations = '[]' where sequence = 2");
    expect((await trial.verify()).firstMismatch).toBe(trial.versionOf("RESPONSE_RECORDED", 2));
  });

  it("blames a changed row on the last event that set it, whatever the range", async () => {
    const trial = await audited();
    const corrected = trial.versionOf("RESPONSE_CORRECTED", 9);
    await trial.tamper("update subjects set observations = '[]' where sequence = 9");
    expect((await trial.verify(`(to: ${corrected - 1})`)).consistent).toBe(true);
    expect((await trial.verify(`(from: ${corrected})`)).firstMismatch).toBe(corrected);
    await trial.tamper("update subjects set withdrawn = true where sequence = 3");
    expect((await trial.verify("(to: 9)")).firstMismatch).toBe(trial.versionOf("SUBJECT_ENROLLED", 3));
  });

  it("finds a changed seed or design", async () => {
    for (const change of [
      "seed = 'other'",
      `settings = replace(settings::text, '"lambda":0.1', '"lambda":0.5')::json`,
    ]) {
      const trial = await audited();
      await service.sql(`update trials set ${change} where id = $1`, [trial.id]);
      expect(await trial.verify()).toMatchObject({ consistent: false, firstMismatch: 1 });
    }
  });

  it("finds a swapped arm even when the table and every hash were rewritten to fit", async () => {
    const trial = await audited();
    await rewriteLog(service.sql, trial.id, (data, version) => {
      if (version === 6) data.arm = 1 - data.arm;
    });
    await trial.tamper("update subjects set arm = 1 - arm where sequence = 5");
    expect(await trial.verify()).toMatchObject({ consistent: false, firstMismatch: 6 });
  });
});

describe("verification of the trial itself", () => {
  /** Events: 1 created, 2 and 3 keys issued, 4 the second revoked, 5 origins changed, 6 paused. */
  async function guarded() {
    const trial = await service.api.createTrial({ ...SEEDED, allowedOrigins: ["https://a.example"] });
    await trial.createKey("MONITOR");
    await service.api.revokeKey((await trial.createKey("RECRUITER")).id);
    await service.api.ask(
      `mutation { setAllowedOrigins(trialId: "${trial.id}", allowedOrigins: ["https://b.example"]) { id } }`,
    );
    await trial.setStatus("PAUSED");
    const mismatch = async (range = "") =>
      (await trial.read(`verification${range} { firstMismatch }`)).verification.firstMismatch;
    return { id: trial.id, mismatch, sql: (statement) => service.sql(statement, [trial.id]) };
  }
  const key = (role) => `where role = '${role}' and trial_id = $1`;

  it.each([
    ["nothing", "select $1::text", null],
    ["a key's role", `update api_keys set role = 'ANALYST' ${key("MONITOR")}`, 2],
    ["a key's secret", `update api_keys set hash = md5(hash) ${key("MONITOR")}`, 2],
    ["a key revoked", `update api_keys set revoked_at = now() ${key("MONITOR")}`, 2],
    ["a key deleted", `delete from api_keys ${key("RECRUITER")}`, 3],
    ["a key restored", `update api_keys set revoked_at = null ${key("RECRUITER")}`, 4],
    ["a key added", "insert into api_keys values (gen_random_uuid(), $1, 'x', 'ANALYST', null, now())", 6],
    ["the origins", "update trials set allowed_origins = null where id = $1", 5],
    ["the date", "update trials set created_at = '2020-01-01' where id = $1", 1],
    ["the weights", "update trials set weights = '[1,0,0,0]' where id = $1", 6],
    ["the reservoir's size", "update trials set reservoir_size = 3 where id = $1", 6],
  ])("finds %s changed without an event", async (_, statement, version) => {
    const trial = await guarded();
    await trial.sql(statement);
    expect(await trial.mismatch()).toBe(version);
  });

  it("finds a swapped seed, in any range, even when the log was hashed again", async () => {
    const trial = await guarded();
    await trial.sql("update trials set seed = 'other' where id = $1");
    await rewriteLog(service.sql, trial.id);
    expect([await trial.mismatch(), await trial.mismatch("(from: 4)")]).toEqual([1, 1]);
  });

  it("neither analyses nor continues a log with an event that it does not know", async () => {
    const trial = await guarded();
    await rewriteLog(service.sql, trial.id, (data, version) => {
      if (version === 6) data.type = "FROM_A_LATER_RELEASE";
    });
    const { read, enroll } = service.api.trial(trial.id);
    for (const call of [read("inference { estimate }"), read("events { nodes { type } }"), enroll("new")].map(
      refusal,
    )) {
      expect(await call).toMatchObject({ code: "CONFLICT", message: expect.stringContaining("event 6") });
    }
  });

  it.each([
    ["allocation rules", 1, (data) => Object.assign(data.settings.design, { algorithmVersion: 99 })],
    ["type of event 6", 6, (data) => Object.assign(data, { type: "FROM_A_LATER_RELEASE" })],
  ])("gives an error and no verdict for unknown %s", async (what, edited, edit) => {
    const trial = await guarded();
    await rewriteLog(service.sql, trial.id, (data, version) => version === edited && edit(data));
    expect(await refusal(trial.mismatch())).toMatchObject({
      code: "CONFLICT",
      message: expect.stringContaining(what),
    });
  });
});
