/** @module-tag slow */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { connect } from "../../src/client/connect.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { Trial } from "../../src/library/trial.ts";
import { codeOf, refusal } from "../support/api.ts";
import { describeWith } from "../support/programs.ts";
import { PUPILS, SCHOOL_TRIAL } from "../support/pupils.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
let second;
beforeAll(async () => {
  second = await service.startWorker();
});

const PLAIN = { clusterCovariates: [], design: { kind: "BERNOULLI" } };
const ANSWER = { selection: "arm created covariatesDiffer clusterDiffers" };
const cli = (trial, ...args) => flymatch(args, { url: service.url, key: service.adminKey, trial: trial.id });
const enroll = async (trial, externalId, cluster, covariates = {}, options = {}) =>
  (await trial.enrollAll([{ externalId, cluster, covariates }], { ...ANSWER, ...options }))[0];
const mutate = (trial, name, given, selection = "{ id }") =>
  service.api.ask(`mutation { ${name}(trialId: "${trial.id}", ${given}) ${selection} }`);
const evaluate = (trial, id, cluster) =>
  mutate(
    trial,
    "evaluate",
    `externalId: "${id}", cluster: ${JSON.stringify(cluster)}`,
    "{ arm reason clusterDiffers }",
  );
const isConsistent = async (trial) =>
  (await trial.read("verification { consistent }")).verification.consistent;
const warningsOf = async (trial, asOf = null) =>
  (await trial.read(`inference(asOf: ${asOf}) { warnings { code } }`)).inference.warnings.map(
    ({ code }) => code,
  );
const FIGURES = "estimate clustersUsed subjectsUsed wald { standardError }";

async function enrollAndRespond(trial, pupils) {
  const answers = await trial.enrollAll(pupils.map(({ score: _, ...pupil }) => pupil));
  await trial.respondAll(pupils.map(({ externalId, score }) => ({ externalId, value: score })));
  return answers.map(({ arm }) => arm);
}

it("enrolls a cluster once when 64 first members reach two servers together", async () => {
  const trial = await service.api.createTrial({ ...PLAIN, maxSize: 1 });
  const answers = await Promise.all(
    Array.from({ length: 64 }, (_, at) =>
      enroll((at % 2 ? second : service).api.trial(trial.id), `p${at}`, "acme"),
    ),
  );
  expect(new Set(answers.map(({ arm }) => arm)).size).toBe(1);
  expect(await trial.read("subjectCount clusterCount placesLeft status")).toEqual({
    subjectCount: 64,
    clusterCount: 1,
    placesLeft: 0,
    status: "COMPLETE",
  });
  const reasons = (await trial.all("subjects", "allocation { reason }")).map(
    ({ allocation }) => allocation.reason,
  );
  expect(reasons).toEqual(["COIN", ...Array(63).fill("CLUSTER")]);
  expect((await refusal(enroll(trial, "other", "globex"))).message).toContain("no new clusters");
  expect(await evaluate(trial, "late", "acme")).toMatchObject({ arm: answers[0].arm, reason: "ASSIGNED" });
  expect((await trial.amend({ maxSize: 2 })).status).toBe("OPEN");
  expect(await isConsistent(trial)).toBe(true);
});

describe.each([
  { kind: "KK21_STEPWISE", burnIn: 6, lambda: 0.4 },
  { kind: "PERMUTED_BLOCKS", strata: ["region"] },
  { kind: "BCRD" },
])("schools under $kind", (design) => {
  const input = { ...SCHOOL_TRIAL, design };
  const hasPhases = design.kind === "KK21_STEPWISE" || design.kind === "PERMUTED_BLOCKS";
  const library = new Trial(input);
  const [served, expected] = [[], []];
  let trial;
  let half;

  beforeAll(async () => {
    trial = await service.api.createTrial(input);
    for (let wave = 0; 40 * wave < PUPILS.length; wave++) {
      const pupils = PUPILS.slice(40 * wave, 40 * (wave + 1));
      // The second server wakes to the trial as a restarted one would.
      served.push(
        ...(await enrollAndRespond((wave % 3 === 2 ? second : service).api.trial(trial.id), pupils)),
      );
      const enrolled = pupils.map(({ covariates, cluster }) => library.enroll(covariates, { cluster }));
      for (const [at, { sequence }] of enrolled.entries()) library.setResponse(sequence, pupils[at].score);
      expected.push(...enrolled.map(({ arm }) => arm));
      if (wave !== 3) continue;
      half = await trial.read(`version inference { ${FIGURES} }`);
      await trial.correctCovariates("p30", { size: 3 });
      library.correctCovariates(31, { size: 3 });
      await mutate(trial, "excludeSubjects", 'externalIds: ["p1"], reason: "absent"', "");
      library.excludeSubjects([2]);
      if (!hasPhases) continue;
      await mutate(trial, "changeRatio", 'ratio: [1, 2], reason: "ramp"');
      library.changeRatio([1, 2]);
    }
  });

  it("assigns whole schools as the library does, and reports its numbers", async () => {
    expect(served).toEqual(expected);
    const subjects = await trial.all("subjects", "cluster arm block phase covariates");
    const kinds = subjects.map(({ covariates: { size }, ...shared }) => JSON.stringify([shared, size]));
    expect(new Set(kinds).size).toBe(40);
    const read = await trial.read(`armSummaries { clusterCount } matchCount inference { ${FIGURES} }`);
    expect(read.armSummaries[0].clusterCount + read.armSummaries[1].clusterCount).toBe(40);
    // POOLED uses Math.exp and Math.log, whose last bit differs between Node and workerd.
    expect(read.inference).toMatchObject({
      clustersUsed: 40,
      estimate: expect.closeTo(library.analyze().estimate, 12),
    });
    expect(await trial.all("matches", "id")).toHaveLength(read.matchCount);
    expect((await trial.read(`inference(asOf: ${half.version}) { ${FIGURES} }`)).inference).toEqual(
      half.inference,
    );
    expect(await isConsistent(trial)).toBe(true);
  });

  it("erases first and only members, and its export still gives the live numbers", async () => {
    const only = await enroll(trial, "hermit", "Hermit's Hut", { size: 1, region: "north", age: 9 });
    for (const id of ["p0", "hermit"]) await trial.erase(id);
    const stored = await service.sql(
      "select to_json(s)::text as text from subjects s where trial_id = $1 union all select data::text from events where trial_id = $1",
      [trial.id],
    );
    expect(stored.filter(({ text }) => /hermit/i.test(text))).toEqual([]);
    const clusterAt = async (sequence) =>
      (await trial.read(`subjectAt(sequence: ${sequence}) { cluster }`)).subjectAt.cluster;
    expect([await clusterAt(1), await clusterAt(PUPILS.length + 1)]).toEqual([
      "school 0",
      `(erased ${PUPILS.length + 1})`,
    ]);

    const woken = second.api.trial(trial.id);
    expect((await enroll(woken, "new", "school 0", { age: 9 })).arm).toBe(served[0]);
    expect(await codeOf(enroll(woken, "heir", "Hermit's Hut", { age: 9 }))).toBe("BAD_USER_INPUT");
    expect((await enroll(woken, "heir", "Hermit's Hut", { size: 1, region: "north", age: 9 })).arm).toBe(
      only.arm,
    );
    await trial.erase("heir");
    expect((await trial.read("clusterCount")).clusterCount).toBe(41);
    expect(await isConsistent(trial)).toBe(true);

    const file = join(scratchFolder(), "subjects.csv");
    writeFileSync(file, (await cli(trial, "export", "subjects")).stdout);
    const { inference } = await trial.read(`inference { ${FIGURES} }`);
    const analyzed = await flymatch(["analyze", file, "--json"]);
    expect(analyzed.code, analyzed.stderr).toBe(0);
    const found = JSON.parse(analyzed.stdout);
    expect(found.estimate).toBeCloseTo(inference.estimate, 9);
    expect(found.wald.standardError).toBeCloseTo(inference.wald.standardError, 9);
  });
});

it("reports members who contradict their cluster, once each", async () => {
  const trial = await service.api.createTrial(SCHOOL_TRIAL);
  const [arm] = await enrollAndRespond(trial, PUPILS);
  const { version } = await trial.read("version");
  expect(await enroll(trial, "p0", "school 0", { age: PUPILS[0].covariates.age })).toMatchObject({
    covariatesDiffer: false,
    clusterDiffers: false,
  });
  expect(await enroll(trial, "p0", "elsewhere")).toMatchObject({ arm, created: false, clusterDiffers: true });
  expect(await evaluate(trial, "p0", "school 1")).toEqual({ arm, reason: "ASSIGNED", clusterDiffers: true });
  expect(await enroll(trial, "odd", "school 0", { size: 99, age: 9 })).toMatchObject({
    arm,
    created: true,
    covariatesDiffer: true,
  });
  expect(
    await trial.read(
      'version clusterCount reusedIds { externalId } subject(externalId: "odd") { covariates } clusterConflicts { conflict externalIds }',
    ),
  ).toMatchObject({
    version: version + 3,
    clusterCount: 40,
    subject: { covariates: { ...PUPILS[0].covariates, age: 9 } },
    clusterConflicts: [
      { conflict: "OTHER_CLUSTER", externalIds: ["p0"] },
      { conflict: "OTHER_COVARIATES", externalIds: ["odd"] },
    ],
  });
  expect(await warningsOf(trial)).toEqual(
    expect.arrayContaining(["MEMBERS_MOVED", "CLUSTER_COVARIATES_DIFFER"]),
  );
  expect(await warningsOf(trial, version)).not.toContain("MEMBERS_MOVED");
  await trial.erase("p0");
  expect(await warningsOf(trial)).not.toContain("MEMBERS_MOVED");
  expect(await isConsistent(trial)).toBe(true);
  await service.sql("update subjects set cluster_conflict = null where trial_id = $1", [trial.id]);
  expect(await isConsistent(trial)).toBe(false);
});

it("forecasts from the pace of new clusters, however many members join the old ones", async () => {
  const trial = await service.api.createTrial({ ...PLAIN, plannedSize: 22 });
  const join = (count, name, clusterOf) =>
    trial.enrollAll(
      Array.from({ length: count }, (_, at) => ({ externalId: `${name}${at}`, cluster: clusterOf(at) })),
    );
  const forecast = async () =>
    (await trial.read("sizeForecast { subjectCount subjectsPerDay at }")).sizeForecast;
  await join(100, "old", (at) => `school ${at % 2}`);
  expect(await forecast()).toEqual({ subjectCount: 1100, subjectsPerDay: null, at: null });

  await join(10, "new", (at) => `school ${2 + at}`);
  await service.sql("update subjects set enrolled_at = now() - interval '2 days' where trial_id = $1", [
    trial.id,
  ]);
  // Eleven clusters have followed the first in two days, and the twelve have 110 members.
  expect((await forecast()).subjectsPerDay).toBeCloseTo((11 / 2) * (110 / 12), 0);
});

it("takes no member past its capacity", async () => {
  const full = await service.api.createTrial(PLAIN);
  expect((await full.read("capacity")).capacity).toBe(100_000);
  await service.sql("update trials set subject_count = 100000 where id = $1", [full.id]);
  expect((await refusal(enroll(full, "p", "acme"))).message).toContain("members in a cluster trial");
  expect((await evaluate(full, "p", "acme")).reason).toBe("NOT_ENROLLING");
});

it("refuses a missing or placeholder cluster, and what clusters cannot do", async () => {
  const trial = await service.api.createTrial(PLAIN);
  for (const cluster of [null, " ", "undefined", "{{account.id}}", "(erased 3)"]) {
    expect((await refusal(enroll(trial, "p", cluster))).fields[0].path).toBe("subjects.0.cluster");
    expect((await refusal(evaluate(trial, "p", cluster))).fields[0].path).toBe("cluster");
  }
  const addOutcomes = [{ name: "stay", type: "TIME_TO_EVENT" }];
  expect((await refusal(trial.amend({ addOutcomes }))).message).toContain("cluster trial");
  expect((await cli(trial, "export", "matches")).stderr).toContain("whole clusters");
  const single = await service.api.createTrial({ design: PLAIN.design });
  expect((await refusal(enroll(single, "p", "acme"))).message).toContain("one by one");
});

it("tells a blinded key neither a cluster's members nor, without enrolling, its arm", async () => {
  const trial = await service.api.createTrial(PLAIN);
  await enroll(trial, "first", "acme");
  const as = async (role) => service.api.as((await trial.createKey(role)).secret).trial(trial.id);
  const [monitor, recruiter] = [await as("MONITOR"), await as("RECRUITER")];
  expect(await codeOf(monitor.all("subjects", "cluster"))).toBe("FORBIDDEN");
  expect(await codeOf(monitor.all("events", "firstMember"))).toBe("FORBIDDEN");
  const drawn = new Set();
  for (let tries = 0; tries < 60 && drawn.size < 2; tries++)
    drawn.add((await enroll(recruiter, "p", "acme", {}, { dryRun: true })).arm);
  expect(drawn.size).toBe(2);
});

it("keeps an account in or out of traffic whole, through flags, the client and the study link", async () => {
  const trial = await service.api.createTrial({ ...PLAIN, traffic: { layer: "accounts", to: 0.5 } });
  const key = (await trial.createKey("PARTICIPANT")).secret;
  const flag = async (context) => {
    const request = {
      method: "POST",
      headers: { authorization: `Bearer ${key}` },
      body: JSON.stringify({ context }),
    };
    return (await fetch(`${service.url}/ofrep/v1/evaluate/flags/${trial.id}`, request)).json();
  };
  const client = connect({ url: service.url, key, trialId: trial.id });
  const inside = [];
  for (let account = 1; account <= 12; account++) {
    const { value, reason } = await flag({ targetingKey: `a${account}`, cluster: account });
    expect(
      await client.evaluate(
        `b${account}`,
        {},
        { cluster: `${account}`, fallback: "control", deadlineMs: 60_000 },
      ),
    ).toMatchObject({
      arm: value,
      reason: reason === "SPLIT" ? "ASSIGNED" : "OUTSIDE_TRAFFIC",
    });
    if (reason === "SPLIT") inside.push([`${account}`, value]);
  }
  expect(inside.length % 12).toBeGreaterThan(0);
  expect((await flag({ targetingKey: "nobody's" })).errorCode).toBe("INVALID_CONTEXT");

  const [cluster, arm] = inside.find(([, own]) => own === "treatment") ?? inside[0];
  await mutate(trial, "setTraffic", 'traffic: {to: 0}, reason: "enough"');
  await mutate(
    trial,
    "setStudyLink",
    'link: {idParameter: "id", armUrls: ["https://example.org/control", "https://example.org/treatment"]}',
  );
  const visit = (query) =>
    fetch(`${service.url}/join/${trial.id}?${query}`, { method: "POST", redirect: "manual" });
  expect((await visit(`id=c&cluster=${cluster}`)).headers.get("location")).toContain(`/${arm}?`);
  expect((await visit("id=d")).status).toBe(400);
  await trial.setStatus("PAUSED");
  expect(await evaluate(trial, "e", cluster)).toMatchObject({ arm, reason: "NOT_ENROLLING" });
  expect(await trial.read("subjectCount")).toEqual({ subjectCount: 2 * inside.length + 1 });
});

it("lets a closed arm's clusters grow, and Postgres refuses a member in another arm", async () => {
  const trial = await service.api.createTrial({ ...PLAIN, arms: ["a", "b", "c"] });
  const { arm } = await enroll(trial, "first", "acme");
  await mutate(
    trial,
    "changeRatio",
    `ratio: [${["a", "b", "c"].map((own) => Number(own !== arm))}], reason: "harm"`,
  );
  expect((await enroll(trial, "second", "acme")).arm).toBe(arm);
  const copy = (changes) =>
    service.sql(
      `insert into subjects select (jsonb_populate_record(s, $2)).* from subjects s where trial_id = $1 and sequence = 2`,
      [
        trial.id,
        { sequence: 3, external_id: "third", arm: (["a", "b", "c"].indexOf(arm) + 1) % 3, ...changes },
      ],
    );
  await expect(copy({})).rejects.toThrow("arm and block of its first");
  await expect(copy({ block: 3, first_member: 3 })).rejects.toThrow("subjects_cluster_once");
  await expect(copy({ block: 3, first_member: null, cluster_key: null })).rejects.toThrow(
    "must have a cluster",
  );
});

describeWith(["R with sandwich and survival"], "a trial from a file", () => {
  it("has a report whose R script gives its numbers", async () => {
    const trial = await service.api.createTrial({
      ...SCHOOL_TRIAL,
      design: { kind: "PERMUTED_BLOCKS", strata: ["region"] },
    });
    const cwd = scratchFolder();
    const seen = new Set();
    const rows = PUPILS.map(({ externalId, cluster, covariates: { size, region, age }, score }) => {
      const own = seen.has(cluster) ? "," : `${size},${region}`;
      seen.add(cluster);
      return `${externalId},${cluster},${own},${age},${score}`;
    });
    const file = join(cwd, "pupils.csv");
    writeFileSync(file, `id,school,size,region,age,response\n${rows.join("\n")}\n`);
    expect((await cli(trial, "enroll", file)).stderr).toContain("--cluster");
    expect((await cli(trial, "enroll", file, "--cluster", "school")).stderr).toContain(
      `${PUPILS.length} new`,
    );
    await trial.respondAll(PUPILS.map(({ externalId, score }) => ({ externalId, value: score })));
    await trial.correctCovariates("p8", { region: "south" });
    await enrollAndRespond(trial, [
      { externalId: "late", cluster: "school 1", covariates: { age: 9 }, score: 9 },
    ]);
    for (const id of ["p0", "p16", "p32"]) await trial.erase(id);
    await trial.setStatus("CLOSED");

    const {
      page,
      data,
      script: recomputing,
    } = await buildReport(createClient({ url: service.url, key: service.adminKey }), trial.id, {
      name: "schools",
      subjects: true,
    });
    expect(page).toContain("321 subjects in 40 clusters");
    // The last member joined after its school was moved south.
    const lines = data.text.trim().split("\r\n");
    const [names, cells] = [lines[0], lines.at(-1)].map((line) => line.split(","));
    expect(["region", "stratum"].map((name) => cells[names.indexOf(name)])).toEqual(["south", "north"]);
    writeFileSync(join(cwd, data.name), data.text);
    writeFileSync(join(cwd, "schools.R"), recomputing.text);
    expect((await flymatch(["replay", join(cwd, data.name)])).stderr).toContain(
      "cannot replay a cluster trial",
    );
    const script = `source("schools.R"); cat("FIGURES", sprintf("%.15g", results[[5]]))`;
    const printed = execFileSync("Rscript", ["-e", script], { cwd, encoding: "utf8" });
    const live = await trial.read(
      "plain: inference(estimator: DIFFERENCE_IN_MEANS) { estimate } lin: inference(estimator: LIN) { estimate }",
    );
    expect(printed.split("FIGURES ")[1].split(" ").map(Number)).toEqual(
      [live.plain, live.lin].map(({ estimate }) => expect.closeTo(estimate, 8)),
    );
  });
});
