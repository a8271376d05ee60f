import { bytesToHex } from "@noble/hashes/utils.js";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { keyedHash } from "../../src/core/math/keyed-hash.ts";
import { codeOf } from "../support/api.ts";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { arrivals, people, run, SEEDED } from "../support/people.ts";
import { RESULTS } from "../support/releases.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { useService } from "../support/service.ts";

const service = useService();
let proxy;
let counted;

beforeAll(async () => {
  proxy = await DatabaseProxy.before(service.databaseUrl);
  ({ api: counted } = await service.startWorker({ databaseUrl: proxy.url }));
});
afterAll(() => proxy.stop());

const EVERYTHING = `${RESULTS}
  results { outcome adjustedPValue reason summary { pValue detail } warnings { code } inference { estimate warnings { code message } summary { verdict headline } } }
  inference { measure arms { arm mean survival { time } } histograms { bins { count } }
    subgroups(covariate: "site") { interactionPValue levels { level inference { estimate } } } }`;

async function filledTrial(group = people(60)) {
  const trial = await service.api.createTrial(SEEDED);
  await run(trial, group, { wave: 30 });
  return trial;
}

/** Asks another server, and says whether it read subjects or a range of their events. */
async function askElsewhere(trial, selection) {
  let readSubjects = false;
  proxy.cutAnswersTo((request) => {
    readSubjects ||= /from "?subjects|json_agg/.test(request);
    return false;
  });
  const { data, errors } = await counted.raw(`{ trial(id: "${trial.id}") { ${selection} } }`);
  return { answer: data.trial, code: errors?.[0].extensions.code, readSubjects };
}

const stored = (trial) => service.sql("select * from analyses where trial_id = $1", [trial.id]);

/** Checks that the answer is the one that is computed with nothing stored, and returns it. */
async function expectFresh(trial, selection) {
  const answer = await trial.read(selection);
  await service.forgetAnalyses();
  expect(answer).toEqual(await trial.read(selection));
  return answer;
}

describe("an analysis that is asked for again", () => {
  it("reads no subjects, on any server, and has the same answer", async () => {
    const trial = await filledTrial();
    const first = await askElsewhere(trial, EVERYTHING);
    expect(first).toMatchObject({ code: undefined, readSubjects: true });
    expect(await askElsewhere(trial, EVERYTHING)).toEqual({ ...first, readSubjects: false });
    expect(await trial.read(EVERYTHING)).toEqual(first.answer);
  });

  it("is known under other aliases, in part, with its defaults spelt out, and as an earlier version", async () => {
    const trial = await filledTrial();
    const { version, inference } = await trial.read(
      "version inference { estimate wald { pValue standardError } }",
    );
    await trial.enrollAll(arrivals(people(61).slice(60)));
    const selection = `a: inference(asOf: ${version}, estimator: POOLED, seed: null) { ... { b: wald(level: 0.95) { pValue } } }`;
    expect(await askElsewhere(trial, selection)).toEqual({
      answer: { a: { b: { pValue: inference.wald.pValue } } },
      readSubjects: false,
    });
  });

  it.each([
    "inference(estimator: OLS) { estimate }",
    'inference(seed: "other") { randomization { pValue interval { lower } } }',
    'inference(comparison: { arm: "control", versus: "treatment" }) { estimate }',
    "inference(comparison: { measure: RATIO }) { estimate }",
    "inference(asOf: 100) { estimate version }",
    "inference { wald(level: 0.5) { interval { lower } } }",
    "inference { randomization(draws: 99) { pValue draws } }",
    'inference { subgroups(covariate: "smoker") { levels { level } } }',
    "results(measure: RATIO) { inference { estimate } }",
  ])("is not taken for %s", async (selection) => {
    const trial = await filledTrial();
    await trial.read(EVERYTHING);
    await expectFresh(trial, selection);
  });

  it("follows a correction, a change of status, and a log that was restored to another history", async () => {
    const trial = await filledTrial();
    const changes = [
      () => trial.correct("p1", 70),
      () => trial.setStatus("CLOSED"),
      async () => {
        await rewriteLog(service.sql, trial.id, ({ type, personal }) => {
          if (type === "OUTCOME_CORRECTED") personal.observation.value = 40;
        });
        const restored = "update subjects set observations = $2 where trial_id = $1 and sequence = 1";
        await service.sql(restored, [trial.id, '[{"value":40,"exposure":null,"censored":null}]']);
      },
    ];
    const selection = "inference(asOf: 122) { estimate } now: inference { estimate warnings { code } }";
    let before = await trial.read("now: inference { estimate warnings { code } }");
    for (const change of changes) {
      await change();
      const after = await expectFresh(trial, selection);
      expect(after.now).not.toEqual(before.now);
      before = after;
    }
  });

  it("is refused again without reading, where there is too little data", async () => {
    const trial = await filledTrial(people(1));
    const first = await askElsewhere(trial, "inference { estimate }");
    expect(first).toMatchObject({ code: "INSUFFICIENT_DATA", readSubjects: true });
    expect(await askElsewhere(trial, "inference { estimate }")).toEqual({ ...first, readSubjects: false });
  });

  it("stays closed to a blinded key", async () => {
    const trial = await filledTrial();
    const monitor = service.api.as((await trial.createKey("MONITOR")).secret).trial(trial.id);
    await trial.read("inference { estimate }");
    expect(await codeOf(monitor.read("inference { estimate }"))).toBe("FORBIDDEN");
  });

  it("is computed afresh if what was stored has been edited", async () => {
    const trial = await filledTrial();
    const answer = await trial.read("inference { estimate }");
    const edit =
      "update analyses set answers = replace(answers, $2, '99') where trial_id = $1 returning answers";
    expect((await service.sql(edit, [trial.id, String(answer.inference.estimate)]))[0].answers).toContain(
      ":99,",
    );
    expect(await trial.read("inference { estimate }")).toEqual(answer);
  });
});

describe("stored analyses", () => {
  it("are the latest 50", async () => {
    const trial = await filledTrial();
    const seeded = (from) =>
      Array.from({ length: 30 }, (_, at) => `s${at}: inference(seed: "${from + at}") { seed }`);
    await trial.read(seeded(0).join(" "));
    await trial.read(seeded(30).join(" "));
    expect(await stored(trial)).toHaveLength(50);
    expect((await askElsewhere(trial, seeded(30).join(" "))).readSubjects).toBe(false);
  });

  it("go with an erased person, whom a warning may name", async () => {
    const group = people(60);
    Object.assign(group[6], { externalId: "zebulon", outcome: 5_000 });
    const trial = await filledTrial(group);
    const selection = "inference(asOf: 121) { estimate warnings { message } }";
    await trial.read(selection);
    expect(JSON.stringify(await stored(trial))).toContain("zebulon");
    await trial.erase("zebulon");
    expect(await stored(trial)).toEqual([]);
    expect(JSON.stringify(await expectFresh(trial, selection))).not.toContain("zebulon");
  });

  it("do not include one that was computed while an erasure ran", async () => {
    const trial = await filledTrial();
    const erasure = new pg.Client(service.databaseUrl);
    await erasure.connect();
    await erasure.query("begin");
    await erasure.query("update trials set erased_version = version where id = $1", [trial.id]);
    const answer = trial.read("inference { estimate }");
    await vi.waitUntil(
      async () => (await service.sql("select from pg_locks where not granted")).length > 0,
      20_000,
    );
    await erasure.query("commit");
    await erasure.end();
    expect((await answer).inference.estimate).toEqual(expect.any(Number));
    expect(await stored(trial)).toEqual([]);
  });
});

it("serves no answer that release 0.2.0 stored", async () => {
  const trial = await filledTrial();
  const [row] = await service.sql("select seed, version, log_hash from trials where id = $1", [trial.id]);
  const sign = (text) => bytesToHex(keyedHash(row.seed)(`analysis:${trial.id}:${text}`));
  const question = 'inference{"estimator":"POOLED"}';
  const key = sign(JSON.stringify(["0.2.0", row.version, row.log_hash, 0, question]));
  const answers = JSON.stringify({ [question]: { estimate: 1234 } });
  await service.sql(
    "insert into analyses (trial_id, key, stored_at, signature, answers) values ($1, $2, now(), $3, $4)",
    [trial.id, key, sign(key + answers), answers],
  );
  expect((await trial.read("inference { estimate }")).inference.estimate).not.toBe(1234);
  const questions = (await stored(trial)).flatMap((own) => Object.keys(JSON.parse(own.answers)));
  expect(questions.sort()).toEqual(['["estimate"]', question]);
});
