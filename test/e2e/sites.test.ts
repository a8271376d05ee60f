/** @module-tag slow */
import { beforeAll, describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { setRole, signUp } from "../support/accounts.ts";
import { codeOf, refusal } from "../support/api.ts";
import { oneTo } from "../support/people.ts";
import { flymatch } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const at = (level) => ({ covariate: "site", level });
const VERIFIED = { verification: { consistent: true } };
const verify = (trial) => trial.read("verification { consistent }");

/** Oslo has o1 to o6 and Bern b1 to b6, who arrive in turn. The first four of each have responded. */
async function twoSites(input = {}) {
  const trial = await service.api.createTrial({
    design: { kind: "PERMUTED_BLOCKS", strata: ["site"] },
    covariates: [
      { name: "age" },
      { name: "site", type: "CATEGORICAL", levels: ["Oslo", "Bern"], required: false },
    ],
    outcomes: [{ name: "score" }, { name: "visits", tracked: true }],
    ...input,
  });
  const subjects = oneTo(6).flatMap((n) => [
    { externalId: `o${n}`, covariates: { age: 30 + n, site: "Oslo" } },
    { externalId: `b${n}`, covariates: { age: 50 + n, site: "Bern" } },
  ]);
  await trial.enrollAll(subjects);
  await trial.respondAll(subjects.slice(0, 8).map(({ externalId }, value) => ({ externalId, value })));
  const staff = async (role, level = "Oslo") => {
    const { secret } = await trial.createKey(role, `${level} ${role}`, at(level));
    const api = service.api.as(secret);
    return { ...api.trial(trial.id), api, secret };
  };
  return { trial, staff, oslo: await staff("RECRUITER") };
}

const mutate = (api, trial, field) =>
  api.ask(`mutation { ${field.replace("(", `(trialId: "${trial.id}" `)} }`);
const idsOf = ({ subjects }) => subjects.nodes.map(({ externalId }) => externalId);

describe("to a site's staff, another site's subject", () => {
  let trial;
  let oslo;
  let monitor;
  beforeAll(async () => {
    let staff;
    ({ trial, oslo, staff } = await twoSites());
    monitor = await staff("MONITOR");
    await mutate(service.api, trial, 'addAlias(externalId: "b1", alias: "bern-alias") { arm }');
    await mutate(service.api, trial, 'setOverride(externalId: "b2", arm: "treatment") { id }');
    await trial.track("b1", "first", { outcome: "visits" });
    await trial.enroll("b1", { age: 1, site: "Bern" });
    await trial.enroll("o1", { age: 1, site: "Oslo" });
    await trial.withdraw("b6");
    await trial.erase("b5");
  });

  const ARRIVAL = 'covariates: {age: 40, site: "Oslo"}';
  it.each([
    "recordResponse(externalId: ID, value: 1) { created known }",
    'recordResponses(responses: [{externalId: "o5", value: 1}, {externalId: ID, value: 1}]) { created }',
    "recordResponses(responses: [{externalId: ID, value: 1}], dryRun: true) { created known }",
    'correctResponse(externalId: ID, value: 9, reason: "r") { created }',
    'trackEvent(externalId: ID, outcome: "visits", eventId: "first") { known counted }',
    'trackEvents(events: [{externalId: ID, outcome: "visits", eventId: "first"}], dryRun: true) { known }',
    "withdrawSubject(externalId: ID) { arm }",
    'excludeSubjects(externalIds: [ID], reason: "r", dryRun: true)',
    'includeSubjects(externalIds: [ID], reason: "r")',
    'correctCovariates(externalId: ID, covariates: {site: "Oslo"}, reason: "r") { arm }',
    'fillCovariates(subjects: [{externalId: ID, covariates: {}}], reason: "r", dryRun: true)',
    'addAlias(externalId: ID, alias: "o1") { arm reason }',
    `enrollSubject(externalId: ID, ${ARRIVAL}, preview: true) { created covariatesDiffer subject { arm } }`,
    `enrollSubjects(subjects: [{externalId: ID, ${ARRIVAL}}], dryRun: true) { created covariatesDiffer subject { arm } }`,
    "enrollSubject(externalId: ID) { arm }",
    'enrollSubject(externalId: ID, covariates: {age: 51, site: "Bern"}) { arm }',
    "evaluate(externalId: ID) { arm reason }",
  ])("is like nobody in %s", async (field) => {
    const before = await trial.read("version");
    const answerFor = async (id) => {
      const query = `mutation { ${field.replace("(", `(trialId: "${trial.id}" `).replace("ID", `"${id}"`)} }`;
      return JSON.stringify(await oslo.api.raw(query)).replaceAll(id, "ID");
    };
    const unknown = await answerFor("z9");
    expect(unknown).not.toMatch(/INTERNAL|Cannot query|not open to/);
    for (const id of ["b1", "b2", "bern-alias"]) expect(await answerFor(id), id).toBe(unknown);
    expect(await trial.read("version")).toEqual(before);
  });

  it("keeps its id, and its arm is not told", async () => {
    const before = await trial.read("version");
    for (const id of ["b1", "b2", "bern-alias"]) {
      const newcomers = ["fresh", id].map((externalId) => ({
        externalId,
        covariates: { age: 1, site: "Oslo" },
      }));
      const errors = [
        await refusal(oslo.enrollAll(newcomers)),
        await refusal(mutate(oslo.api, trial, `evaluate(externalId: "${id}", ${ARRIVAL}) { arm }`)),
        await refusal(mutate(oslo.api, trial, `addAlias(externalId: "o1", alias: "${id}") { arm }`)),
      ];
      expect(errors.map(({ code, fields }) => `${code} ${fields[0].path}`)).toEqual([
        "FORBIDDEN subjects.1.externalId",
        "FORBIDDEN externalId",
        "FORBIDDEN alias",
      ]);
    }
    expect(await trial.read("version")).toEqual(before);
  });

  it("has no flag", async () => {
    const ask = async (path, targetingKey) => {
      const response = await fetch(`${service.url}/ofrep/v1/evaluate/flags${path}`, {
        method: "POST",
        headers: { authorization: `Bearer ${oslo.secret}` },
        body: JSON.stringify({ context: { targetingKey, age: 1, site: "Oslo" } }),
      });
      return { status: response.status, ...(await response.json()) };
    };
    expect((await ask("", "o1")).flags).toHaveLength(1);
    for (const id of ["b1", "b2"]) {
      expect(await ask("", id)).toEqual({ status: 200, flags: [] });
      expect(await ask(`/${trial.id}`, id)).toMatchObject({ status: 403, errorCode: "GENERAL" });
    }
  });

  it("is in no list, search or count", async () => {
    const read = `subjectCount responseCount withdrawnCount erasedSequences
      subject(externalId: "bern-alias") { sequence } subjectAt(sequence: 2) { sequence } own: subjectAt(sequence: 1) { externalId }
      standings(externalIds: ["o1", "b1", "bern-alias"]) similarIds(externalId: "B1") lookalikes(externalIds: ["O1", "B1", "b5"])`;
    for (const staff of [oslo, monitor]) {
      expect(await staff.read(read)).toEqual({
        subjectCount: 6,
        responseCount: 4,
        withdrawnCount: 0,
        erasedSequences: [],
        subject: null,
        subjectAt: null,
        own: { externalId: "o1" },
        standings: ["USABLE", null, null],
        similarIds: [],
        lookalikes: ["o1", null, null],
      });
      const list = async (options) =>
        idsOf(await staff.read(`subjects(${options}) { nodes { externalId } }`));
      expect(await list("first: 2, newestFirst: true")).toEqual(["o6", "o5"]);
      expect(await list('first: 2, after: "after-3"')).toEqual(["o3", "o4"]);
      expect(await list('search: "1"')).toEqual(["o1"]);
      expect(await list("awaited: true")).toEqual(["o5", "o6"]);
    }
    expect(await monitor.read("reusedIds { externalId }")).toEqual({ reusedIds: [{ externalId: "o1" }] });
    const events = await monitor.all("events", "type externalId");
    expect(events.map(({ type, externalId }) => externalId ?? type).join(" ")).toBe(
      "TRIAL_CREATED o1 o2 o3 o4 o5 o6 o1 o2 o3 o4",
    );
    expect(await monitor.read("events(sequence: 2) { nodes { type } }")).toEqual({ events: { nodes: [] } });
  });
});

describe("a site's staff", () => {
  it("work with their own subjects, and move nobody in or out", async () => {
    const { trial, oslo } = await twoSites();
    expect((await oslo.enroll("o7", { age: 1, site: "oslo" })).created).toBe(true);
    expect((await oslo.enroll("o7")).created).toBe(false);
    await mutate(oslo.api, trial, 'addAlias(externalId: "o7", alias: "seven") { arm }');
    await oslo.respond("seven", 3);
    await oslo.correctCovariates("o7", { age: 2 });
    await oslo.withdraw("o6");
    for (const site of ["Bern", null]) {
      expect(await codeOf(oslo.enroll("new", { age: 1, site }))).toBe("FORBIDDEN");
      expect(await codeOf(oslo.correctCovariates("o7", { site }))).toBe("FORBIDDEN");
    }
    await trial.correctCovariates("o1", { site: "Bern" });
    await trial.correctCovariates("b1", { site: "Oslo" });
    expect(await codeOf(oslo.withdraw("o1"))).toBe("NOT_FOUND");
    await oslo.withdraw("b1");
    expect(await oslo.read("subjectCount responseCount withdrawnCount")).toEqual({
      subjectCount: 7,
      responseCount: 5,
      withdrawnCount: 2,
    });
    expect(await verify(trial)).toEqual(VERIFIED);
  });

  it("can be of a site that joined late, and are so on any server", async () => {
    const { trial, staff } = await twoSites();
    expect((await refusal(staff("RECRUITER", "Porto"))).fields[0].path).toBe("site.level");
    await trial.amend({ addLevels: [{ covariate: "site", levels: ["Porto"] }] });
    const { secret } = await staff("RECRUITER", "Porto");
    const porto = (await service.startWorker()).api.as(secret).trial(trial.id);
    await porto.enroll("p1", { age: 1, site: "Porto" });
    expect(idsOf(await porto.read("subjects { nodes { externalId } }"))).toEqual(["p1"]);
  });

  it("neither join another site's cluster nor learn its arm", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      covariates: [{ name: "site", type: "CATEGORICAL", levels: ["Oslo", "Bern"] }],
      clusterCovariates: ["site"],
    });
    const oslo = service.api.as((await trial.createKey("RECRUITER", null, at("Oslo"))).secret);
    await mutate(
      service.api,
      trial,
      'enrollSubject(externalId: "b1", cluster: "B", covariates: {site: "Bern"}) { arm }',
    );
    await mutate(
      oslo,
      trial,
      'enrollSubject(externalId: "o1", cluster: "O", covariates: {site: "Oslo"}) { arm }',
    );
    await mutate(oslo, trial, 'enrollSubject(externalId: "o2", cluster: "O") { arm }');
    const joining = (field) =>
      codeOf(
        mutate(oslo, trial, `${field}(externalId: "o3", cluster: "B", covariates: {site: "Oslo"}) { arm }`),
      );
    expect([await joining("enrollSubject"), await joining("evaluate")]).toEqual(["FORBIDDEN", "FORBIDDEN"]);
    expect(await codeOf(oslo.trial(trial.id).correctCovariates("o2", { site: "Bern" }))).toBe("FORBIDDEN");
    await trial.setStatus("PAUSED");
    expect(await joining("evaluate")).toBe("FORBIDDEN");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 3 });
  });

  it("are recruiters or monitors, of a level of one trial", async () => {
    const { trial } = await twoSites();
    const paths = [
      trial.createKey("ANALYST", null, at("Oslo")),
      trial.createKey("PARTICIPANT", null, at("Oslo")),
      service.api.ask(
        'mutation { createApiKey(role: RECRUITER, site: {covariate: "site", level: "Oslo"}) { id } }',
      ),
      trial.createKey("MONITOR", null, { covariate: "age", level: "31" }),
      trial.createKey("MONITOR", null, { covariate: "clinic", level: "Oslo" }),
    ].map(async (call) => (await refusal(call)).fields[0].path);
    expect(await Promise.all(paths)).toEqual(["site", "site", "site", "site.covariate", "site.covariate"]);
  });

  it("change site at once when a person is moved, and the log vouches for it", async () => {
    const { trial } = await twoSites();
    const nurse = await signUp(service, "Nurse");
    const first = async () =>
      idsOf(await nurse.api.trial(trial.id).read("subjects(first: 1) { nodes { externalId } }"));
    await setRole(service.api, trial, nurse, "RECRUITER", at("Oslo"));
    expect(await first()).toEqual(["o1"]);
    const { id } = await setRole(service.api, trial, nurse, "RECRUITER", at("Bern"));
    expect(await first()).toEqual(["b1"]);
    expect(await codeOf(nurse.api.trial(trial.id).withdraw("o1"))).toBe("NOT_FOUND");
    expect((await trial.all("events", "targetKeySite { level }")).at(-1)).toEqual({
      targetKeySite: { level: "Bern" },
    });
    expect(await verify(trial)).toEqual(VERIFIED);
    await service.sql("update api_keys set site = null where id = $1", [id]);
    expect(await verify(trial)).not.toEqual(VERIFIED);
  });
});

describe("unblindings", () => {
  const listed = async (trial) =>
    (await trial.read("unblindings { by what subjectCount }")).unblindings.map((read) =>
      Object.values(read).join(" "),
    );

  it("name the reader once an hour, leave the version alone, and reach the report", async () => {
    const { trial, oslo } = await twoSites();
    const { secret } = await trial.createKey("ANALYST", "<b>Statistics</b>");
    const before = await trial.read("version logHash");
    await oslo.enroll("o1", undefined, { selection: "arm subject { arm }" });
    expect(await listed(trial)).toEqual([]);

    const { api: elsewhere } = await service.startWorker();
    const reads = oneTo(40).map((n) => (n % 2 ? service.api : elsewhere).as(secret).trial(trial.id));
    await Promise.all(reads.map((analyst) => analyst.read("results { outcome }")));
    await oslo.read("subjects { nodes { arm } }");
    await trial.enroll("o1", undefined, { selection: "subject { response }" });
    expect(await listed(trial)).toEqual([
      "admin outcomes 12",
      "Oslo RECRUITER arms 12",
      "<b>Statistics</b> results 12",
    ]);
    expect(await trial.read("version logHash")).toEqual(before);

    const client = createClient({ url: service.url, key: secret });
    const { page } = await buildReport(client, trial.id, { name: "r", subjects: false });
    expect(/Who saw.*?<\/section>/s.exec(page)[0]).toMatch(
      /Statistics&#60;\/b&#62;<\/bdi><\/th><td>results<\/td><td>[\d-]+, at 12 subjects/,
    );
    const { stdout } = await flymatch(["unblindings"], { url: service.url, key: secret });
    expect(stdout).toContain("Oslo RECRUITER read arms (OPEN, 12 enrolled)");
  });

  it("withhold the answer if they cannot be stored, unless the database takes no writes at all", async () => {
    const { trial } = await twoSites();
    const failWith = (code) =>
      service.sql(`create or replace function refuse() returns trigger language plpgsql as
        $$ begin raise exception using errcode = '${code}'; end $$;
        create or replace trigger refuse before insert on unblindings for each row execute function refuse()`);
    const query = `{ trial(id: "${trial.id}") { name subjectAt(sequence: 1) { arm } } }`;
    await failWith("57014");
    const { data, errors } = await service.api.raw(query);
    expect([data.trial, errors[0].extensions.code]).toEqual([
      { name: "Test", subjectAt: { arm: null } },
      "UNAVAILABLE",
    ]);
    await failWith("25006");
    expect((await service.api.ask(query)).subjectAt.arm).toMatch(/control|treatment/);
    await service.sql("drop trigger refuse on unblindings");
    await service.api.ask(query);
    expect(await listed(trial)).toEqual(["admin arms 12"]);
  });
});

describe("a protected trial", () => {
  it("is deleted only after an amendment, which a closed trial takes too", async () => {
    const { trial } = await twoSites({ protected: true, maxSize: 12 });
    await trial.read("balance { covariate }");
    await trial.setStatus("CLOSED");
    expect(await codeOf(service.api.deleteTrial(trial.id))).toBe("CONFLICT");
    expect(await codeOf(trial.amend({ protected: false, name: "Other" }))).toBe("TRIAL_NOT_OPEN");
    const lifted = await trial.amend({ protected: false }, "Archived", "protected status amended");
    expect(lifted).toEqual({ protected: false, status: "CLOSED", amended: true });
    expect(await verify(trial)).toEqual(VERIFIED);
    expect(await service.api.deleteTrial(trial.id)).toBe(trial.id);
    expect(await service.sql("select from unblindings where trial_id = $1", [trial.id])).toEqual([]);
  });

  it("becomes so by an amendment, and stays so through others", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    expect(await trial.amend({ protected: false }, "r", "amended")).toEqual({ amended: false });
    await flymatch(["amend", "--protected", "--reason", "Live"], {
      url: service.url,
      key: service.adminKey,
      trial: trial.id,
    });
    await trial.amend({ name: "Renamed", protected: null });
    expect(await codeOf(service.api.deleteTrial(trial.id))).toBe("CONFLICT");
    const [, { amendment }] = await trial.all("events", "amendment { changes { setting from to } }");
    expect(amendment.changes).toEqual([{ setting: "protected", from: "false", to: "true" }]);
    expect(await verify(trial)).toEqual(VERIFIED);
  });
});
