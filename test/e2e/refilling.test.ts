/** @module-tag slow */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it, onTestFinished } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { exportCsv } from "../../src/client/export/index.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { sleep } from "../../src/core/sleep.ts";
import { analyze } from "../files/support.ts";
import { ADMIN_KEY, apiAt, codeOf, refusal } from "../support/api.ts";
import { oneTo } from "../support/people.ts";
import { describeWith } from "../support/programs.ts";
import { flymatch, run, scratchFolder } from "../support/run-program.ts";
import { copyMigratedData } from "../support/scratch-database.ts";
import { processesOf, spawnServe } from "../support/serve-process.ts";
import { useService } from "../support/service.ts";

const service = useService();
const client = (key = ADMIN_KEY) => createClient({ url: service.url, key });
const exported = async (trial, key) =>
  (await Array.fromAsync(exportCsv(client(key), trial.id, "subjects"))).join("");
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

const COVARIATES = [{ name: "x" }, { name: "site", type: "CATEGORICAL", levels: ["a", "b"] }];
const [LONG, SHORT] = [600, 0.0001];
const covariatesOf = (n) => ({ x: Math.sin(n), site: n % 3 ? "a" : "b" });
const ids = (numbers) => numbers.map((n) => `p${n}`);
const between = (first, last) => oneTo(last).slice(first - 1);
const enroll = (trial, numbers) =>
  trial.enrollAll(numbers.map((n) => ({ externalId: `p${n}`, covariates: covariatesOf(n) })));
const respond = (trial, numbers) =>
  trial.respondAll(numbers.map((n) => ({ externalId: `p${n}`, value: 2 * Math.sin(n) + Math.cos(n * n) })));
const standings = async (trial) => (await trial.all("subjects", "standing")).map(({ standing }) => standing);
const usable = async (trial) =>
  (await trial.read("armSummaries { usableCount }")).armSummaries.map(({ usableCount }) => usableCount);
const isConsistent = async (trial) =>
  (await trial.read("verification { consistent }")).verification.consistent;

const exclude = ({ id }, externalIds, dryRun = false, api = service.api) =>
  api.ask(
    'mutation ($id: ID!, $externalIds: [String!]!, $dryRun: Boolean) { excludeSubjects(trialId: $id, externalIds: $externalIds, reason: "failed a check", dryRun: $dryRun) }',
    { id, externalIds, dryRun },
  );
const include = ({ id }, externalIds) =>
  service.api.ask(
    'mutation ($id: ID!, $externalIds: [String!]!) { includeSubjects(trialId: $id, externalIds: $externalIds, reason: "a mistake") }',
    { id, externalIds },
  );

/** Ends every hold now, by shortening it for a moment. */
async function endHolds(trial, target) {
  await trial.amend({ recruitment: { target, holdMinutes: SHORT } });
  await eventually(async () => (await trial.read("recruitment { heldCount }")).recruitment.heldCount).toBe(0);
  await trial.amend({ recruitment: { target, holdMinutes: LONG } });
}

/** Of 24 slots, those of 1 to 6 expire, 7 and 8 are excluded and 9 withdraws. Only 1 returns in time. */
async function refilledTrial(design) {
  const recruitment = { target: 24, holdMinutes: LONG };
  const trial = await service.api.createTrial({
    design,
    covariates: COVARIATES,
    recruitment,
    seed: "refilled",
  });
  await enroll(trial, oneTo(24));
  expect(await codeOf(enroll(trial, [99]))).toBe("TRIAL_FULL");
  await respond(trial, [7, 8, ...between(10, 24)]);
  await trial.withdraw("p9");
  await exclude(trial, ids([7, 8]));
  await endHolds(trial, 24);
  await respond(trial, [1]);
  await enroll(trial, between(25, 32));
  await respond(trial, [2, ...between(25, 32)]);
  return trial;
}

const ESTIMATE = "estimate subjectsUsed wald { standardError } randomization(draws: 199) { pValue }";

describe("exclusions without a target", () => {
  it("can be previewed and undone, and name what they refuse", async () => {
    const trial = await service.api.createTrial({ covariates: COVARIATES, plannedSize: 20, seed: "undo" });
    await enroll(trial, oneTo(20));
    await respond(trial, oneTo(20));
    await trial.withdraw("p19", { excludeResponse: true });
    await trial.erase("p20");
    const figures = `responseCount weights { weight } inference { ${ESTIMATE} }`;
    const before = await trial.read(figures);

    expect(await refusal(exclude(trial, ["p1", "nobody"]))).toMatchObject({
      code: "NOT_FOUND",
      message: expect.stringContaining('"nobody"'),
      fields: [{ path: "externalIds.1" }],
    });
    expect(await exclude(trial, ids([1, 1, 2, 19]), true)).toBe(2);
    expect(await trial.read(figures)).toEqual(before);
    const recruiter = service.api.as((await trial.createKey("RECRUITER")).secret);
    expect(await exclude(trial, ids([1, 2]), false, recruiter)).toBe(2);
    expect(await trial.read("responseCount withdrawnCount inference { subjectsUsed }")).toEqual({
      responseCount: 16,
      withdrawnCount: 2,
      inference: { subjectsUsed: 16 },
    });
    expect(await codeOf(include(trial, ["p19"]))).toBe("CONFLICT");
    expect(await codeOf(include(trial, ["p20"]))).toBe("NOT_FOUND");
    expect(await include(trial, ids([1, 2, 3]))).toBe(2);
    const { inference, weights } = await trial.read(figures);
    expect(inference).toEqual(before.inference);
    expect(weights).toEqual(before.weights.map(({ weight }) => ({ weight: expect.closeTo(weight, 9) })));
    expect(await isConsistent(trial)).toBe(true);
  });
});

describe.each([{ kind: "KK21_STEPWISE" }, { kind: "BCRD" }, { kind: "PERMUTED_BLOCKS", strata: ["site"] }])(
  "a refilled $kind trial",
  (design) => {
    it("meets its target, exports to the same numbers, and goes on after an erasure", async () => {
      const trial = await refilledTrial(design);
      expect((await standings(trial)).slice(0, 10).join(" ")).toBe(
        "USABLE LATE EXPIRED EXPIRED EXPIRED EXPIRED EXCLUDED EXCLUDED WITHDRAWN USABLE",
      );
      if (!design.strata) expect(await usable(trial)).toEqual([12, 12]);
      const { status, version, inference, results } = await trial.read(
        `status version inference { ${ESTIMATE} } results { warnings { code } }`,
      );
      expect([status, inference.subjectsUsed]).toEqual(["COMPLETE", 24]);
      expect(await codeOf(enroll(trial, [99]))).toBe("TRIAL_FULL");
      const text = await exported(trial, (await trial.createKey("ANALYST")).secret);
      expect(parse(text, { bom: true, columns: true })[1]).toMatchObject({
        standing: "LATE",
        response: "",
        "excluded:response": String(2 * Math.sin(2) + Math.cos(4)),
      });
      const ofFile = analyze(text);
      expect(ofFile).toMatchObject({
        estimate: expect.closeTo(inference.estimate, 9),
        wald: { standardError: expect.closeTo(inference.wald.standardError, 9) },
        randomization: inference.randomization,
      });
      expect(ofFile.warnings.map(({ code }) => code)).toEqual(results[0].warnings.map(({ code }) => code));

      expect(await include(trial, ["p7"])).toBe(1);
      expect((await standings(trial))[6]).toBe("LATE");
      await exclude(trial, ids([10, 11]));
      const after = await trial.read(
        `status earlier: inference(asOf: ${version}) { ${ESTIMATE} } now: inference { warnings { code } }`,
      );
      expect(after).toMatchObject({ status: "COMPLETE", earlier: inference });
      expect(after.now.warnings.filter(({ code }) => /TRIAL_OPEN|ENDED_EARLY/.test(code))).toEqual([]);

      for (const externalId of ids([3, 25])) await trial.erase(externalId);
      const options = { url: service.url, key: ADMIN_KEY, trial: trial.id };
      const { stdout } = await flymatch(["amend", "--target", "30", "--reason", "more power"], options);
      expect(stdout).toMatch(/is OPEN[\s\S]*Target: 30 usable, of whom it has 21/);
      await enroll(trial, between(33, 41));
      await respond(trial, between(33, 41));
      expect(await trial.read("status responseCount")).toEqual({ status: "COMPLETE", responseCount: 30 });
      if (!design.strata) expect(await usable(trial)).toEqual([15, 15]);
      const matches = await trial.all("matches", "members { arm }");
      expect(matches.map(({ members }) => members.map(({ arm }) => arm).sort())).toEqual(
        Array(design.kind === "KK21_STEPWISE" ? 15 : 0).fill(["control", "treatment"]),
      );
      expect(await isConsistent(trial)).toBe(true);
    });
  },
);

it("keeps one subject in a slot in the database too, and verification finds a changed standing", async () => {
  const trial = await refilledTrial({ kind: "KK14" });
  const change = (set) =>
    service.sql(`update subjects set ${set} where trial_id = $1 and sequence = 2`, [trial.id]);
  expect((await refusal(change("response_excluded = false, vacated = false"))).message).toContain(
    "was replaced",
  );
  await change("vacated = false, set_aside = true");
  expect(await isConsistent(trial)).toBe(false);
});

describeWith(["R with sandwich and survival"], "the report of a refilled trial", () => {
  it("tells of the refilling, and its R script agrees", async () => {
    const trial = await refilledTrial({ kind: "PERMUTED_BLOCKS", strata: ["site"] });
    const { page, data, script } = await buildReport(client(), trial.id, { name: "report", subjects: true });
    expect(page).toContain("Recruitment aimed at 24 usable subjects");
    expect(page).toContain("2 exclusions");
    const folder = scratchFolder({ [data.name]: data.text, [script.name]: script.text });
    const output = join(folder, "results.csv");
    writeFileSync(join(folder, script.name), `write.csv(results, "${output}")\n`, { flag: "a" });
    const { code, stderr } = await run("Rscript", [join(folder, script.name), join(folder, data.name)]);
    expect(code, stderr).toBe(0);
    const figures = "{ estimate wald { interval { lower } } }";
    const live = await trial.read(
      `plain: inference(estimator: DIFFERENCE_IN_MEANS) ${figures} lin: inference(estimator: LIN) ${figures}`,
    );
    expect(
      parse(readFileSync(output), { columns: true }).map(({ estimate, lower }) => [+estimate, +lower]),
    ).toEqual(
      Object.values(live).map(({ estimate, wald }) =>
        [estimate, wald.interval.lower].map((value) => expect.closeTo(value, 6)),
      ),
    );
  });
});

it("gives each arm exactly its share among 64 clients, through expiries and a kill", async () => {
  const directory = mkdtempSync(join(tmpdir(), "flymatch-refilling-"));
  const dataDir = join(directory, "data");
  await copyMigratedData(dataDir, directory);
  const server = await spawnServe(["--port", "0", "--data-dir", dataDir], {
    env: { ...process.env, ADMIN_KEY },
  });
  onTestFinished(async () => {
    await server.stop();
    rmSync(directory, { recursive: true, force: true });
  });
  const trial = await apiAt(server.url).createTrial({
    arms: ["a", "b", "c"],
    covariates: COVARIATES,
    recruitment: { target: 150, holdMinutes: 0.03 },
  });
  const deadline = Date.now() + 100_000;
  const told = new Map();
  const failures = new Set();
  let [next, isMet] = [0, false];

  async function persist(call) {
    while (!isMet && Date.now() < deadline) {
      try {
        return await call();
      } catch (error) {
        failures.add(error.code ?? "NO_ANSWER");
        isMet ||= error.message.includes("has met its target");
        await sleep(250);
      }
    }
  }
  async function participate() {
    while (!isMet && Date.now() < deadline) {
      const n = ++next;
      const enrollment = await persist(() => trial.enroll(`p${n}`, covariatesOf(n)));
      if (!enrollment) return;
      told.set(`p${n}`, enrollment.arm);
      if (told.size === 80)
        for (const { pid } of processesOf(server)(/workerd/)) process.kill(pid, "SIGKILL");
      // The last arm loses the most.
      if (n % (enrollment.arm === "c" ? 2 : 5) !== 0) await persist(() => respond(trial, [n]));
    }
  }
  await Promise.all(oneTo(64).map(participate));

  expect(await usable(trial)).toEqual([50, 50, 50]);
  const subjects = await trial.all("subjects", "externalId arm standing");
  expect(
    new Map(
      subjects
        .filter(({ externalId }) => told.has(externalId))
        .map(({ externalId, arm }) => [externalId, arm]),
    ),
  ).toEqual(told);
  expect(subjects.filter(({ standing }) => standing === "EXPIRED").length).toBeGreaterThan(20);
  expect(await isConsistent(trial)).toBe(true);
  expect([...failures].filter((code) => code !== "UNAVAILABLE").sort()).toEqual(["NO_ANSWER", "TRIAL_FULL"]);
}, 150_000);
