/** @module-tag slow */
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { Trial } from "../../src/index.ts";
import { analyze } from "../files/support.ts";
import { codeOf, refusal } from "../support/api.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const COINS = { design: { kind: "BERNOULLI" }, seed: "dropout" };
const ADULTS = {
  covariates: [{ name: "age", required: false }],
  eligibility: [{ covariate: "age", min: 18 }],
};
const run = (trial, args, input = "") =>
  flymatch(args, { url: service.url, key: service.adminKey, trial: trial.id, input });
const verifies = async (trial) => (await trial.read("verification { consistent }")).verification.consistent;
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

async function reportOn(trial, subjects = true) {
  const client = createClient({ url: service.url, key: service.adminKey });
  const { page } = await buildReport(client, trial.id, { name: "report", subjects });
  return page.replace(/<\/?bdi>/g, "").replaceAll("\u00a0", " ");
}

describe("eligibility", () => {
  it("counts attempts outside the log, and none that are only tried out", async () => {
    const trial = await service.api.createTrial({ ...COINS, ...ADULTS });
    await trial.enroll("adult", { age: 18 });
    const { version } = await trial.read("version");
    const codes = await Promise.all(
      range(0, 40).map((at) => codeOf(trial.enroll(`child ${at % 20}`, { age: 9 }))),
    );
    expect(new Set(codes)).toEqual(new Set(["INELIGIBLE"]));
    expect(await codeOf(trial.enroll("preview", {}, { preview: true }))).toBe("INELIGIBLE");
    const batch = [30, 5].map((age) => ({ externalId: `batch ${age}`, covariates: { age } }));
    expect((await refusal(trial.enrollAll(batch))).fields).toMatchObject([
      { path: "subjects.1.covariates.age" },
    ]);
    const flag = `mutation { evaluate(trialId: "${trial.id}", externalId: "flag", covariates: { age: 3 }) { reason } }`;
    expect(await service.api.ask(flag)).toEqual({ reason: "INELIGIBLE" });
    expect(await trial.enroll("adult", { age: 3 })).toMatchObject({ created: false });
    expect(await trial.read("version subjectCount eligibility { ineligibleCount }")).toEqual({
      version,
      subjectCount: 1,
      eligibility: [{ ineligibleCount: 42 }],
    });

    const { stdout, stderr } = await run(trial, ["enroll", "-"], "id,age\nann,40\nbob,12\ncy,\ndee,19");
    expect(stdout.match(/^\w+/gm)).toEqual(["external_id", "ann", "dee"]);
    expect(stderr).toContain('Left out as ineligible: 2, namely "bob", "cy"');
    expect(await verifies(trial)).toBe(true);
  });
});

describe("late levels and covariates", () => {
  it("are admitted by a rule on their covariate, in a log that verifies", async () => {
    const trial = await service.api.createTrial({
      ...COINS,
      covariates: [{ name: "site", type: "CATEGORICAL", levels: ["north", "south"] }],
      eligibility: [{ covariate: "site", levels: ["north"] }],
    });
    await trial.amend({ addLevels: [{ covariate: "site", levels: ["east"] }] });
    expect(await trial.enroll("a", { site: "east" })).toMatchObject({ created: true });
    expect(await codeOf(trial.enroll("b", { site: "south" }))).toBe("INELIGIBLE");
    expect(await verifies(trial)).toBe(true);
  });

  const SITES = ["north", "south", "east"];
  const valuesOf = (at) => ({ site: SITES[at % (at < 40 ? 2 : 3)], age: (at * 37) % 53 });
  const covariates = [
    { name: "site", type: "CATEGORICAL", levels: SITES.slice(0, 2) },
    { name: "age", cutpoints: [25] },
  ];

  it.each([{ kind: "KK21_STEPWISE" }, { kind: "KK14", strata: ["site"] }, { kind: "MINIMIZATION" }])(
    "assign under %o as the library does, across a checkpoint and a restart, and verify after an erasure",
    async (design) => {
      const definition = { design, covariates, plannedSize: 90, seed: "late" };
      const [trial, twin] = [await service.api.createTrial(definition), new Trial(definition)];
      async function enroll(api, from, to) {
        const group = range(from, to);
        const own = api.trial(trial.id);
        const arms = await own.enrollAll(
          group.map((at) => ({ externalId: `p${at}`, covariates: valuesOf(at) })),
        );
        expect(arms.map(({ arm }) => arm)).toEqual(group.map((at) => twin.enroll(valuesOf(at)).arm));
        await own.respondAll(
          group.map((at) => ({ externalId: `p${at}`, value: valuesOf(at).age + (at % 7) })),
        );
        for (const at of group) twin.setResponse(at + 1, valuesOf(at).age + (at % 7));
      }
      await enroll(service.api, 0, 30);
      // A server that wakes to so many events saves a checkpoint, with the columns of two levels.
      const other = await service.startWorker();
      await enroll(other.api, 30, 40);
      expect(await service.sql("select from checkpoints where trial_id = $1", [trial.id])).toHaveLength(1);
      const before = await trial.read("version inference { estimate }");

      const added = await run(trial, [
        "amend",
        "--add-levels",
        "site=east",
        "--add-covariate",
        "pretest",
        "--reason",
        "more",
      ]);
      expect(added.stdout).toContain("site (north/south/east), age, pretest");
      twin.addLevels("site", ["east"]);
      const file = ["id,pretest", ...range(0, 40).map((at) => `p${at},${at === 5 ? "" : at % 7}`)].join("\n");
      expect((await run(trial, ["fill-covariates", "-"], file)).stdout).toContain("39 of 40");
      await enroll(service.api, 40, 70);
      await enroll(other.api, 70, 90);
      await other.stop();

      const after = await trial.read(`correctedSubjects { sequence } subjectAt(sequence: 6) { covariates }
        earlier: inference(asOf: ${before.version}) { estimate warnings { code } } inference { estimate warnings { code } }`);
      expect(after.correctedSubjects).toEqual([]);
      expect(after.subjectAt.covariates.pretest).toBeNull();
      expect(after.earlier.estimate).toBeCloseTo(before.inference.estimate, 12);
      expect(after.earlier.warnings).not.toContainEqual({ code: "LATE_COVARIATE" });
      expect(after.inference.warnings).toContainEqual({ code: "LATE_COVARIATE" });
      const exported = (await run(trial, ["export", "subjects"])).stdout;
      const fromFile = JSON.parse(
        (await run(trial, ["analyze", "-", "--json", "--draws", "0", "--resamples", "0"], exported)).stdout,
      );
      expect(fromFile.estimate).toBeCloseTo(after.inference.estimate, 9);

      await trial.erase("p3");
      await trial.amend({ addCovariates: [{ name: "later" }] });
      await trial.enroll("last", { site: "east", age: 30, later: 1 });
      expect(await verifies(trial)).toBe(true);
      const page = await reportOn(trial);
      expect(page).toContain("0 covariate corrections");
      expect(page).toContain("The covariate “site” gained “east”.");
    },
  );

  it("take a new level from the very next entrant", async () => {
    const trial = await service.api.createTrial({ design: { kind: "KK14", burnIn: 2 }, covariates });
    const enroll = (at, site) => trial.enroll(`p${at}`, { site, age: at }).catch(({ code }) => code);
    const answers = await Promise.all([
      ...range(0, 10).map((at) => enroll(at, "north")),
      trial.amend({ addLevels: [{ covariate: "site", levels: ["east"] }] }),
      ...range(10, 30).map((at) => enroll(at, "east")),
    ]);
    expect(answers.filter((answer) => typeof answer === "string" && answer !== "BAD_USER_INPUT")).toEqual([]);
    expect(await enroll(30, "east")).toMatchObject({ created: true });
    expect(await verifies(trial)).toBe(true);
  });
});

describe("exclusions", () => {
  const PROLIFIC = ["--file", "test/fixtures/prolific-statuses.csv", "--reason", "Prolific"];
  const excluded = async (trial) =>
    (await trial.all("subjects", "externalId standing")).flatMap((own) =>
      own.standing === "EXCLUDED" ? own.externalId : [],
    );

  it("come from an export, show in the results, and can be undone", async () => {
    const trial = await service.api.createTrial({ ...COINS, ...ADULTS });
    await trial.enrollAll(range(0, 30).map((at) => ({ externalId: `p${at}`, covariates: { age: 20 + at } })));
    await trial.respondAll(range(3, 28).map((at) => ({ externalId: `p${at}`, value: (at * at) % 11 })));
    const DROPOUT =
      "inference { estimate dropoutBounds { lower } dropout { arms { lost awaited } withExcluded { estimate } } }";
    const totals = ({ dropout: { arms } }) =>
      ["lost", "awaited"].map((fate) => arms[0][fate] + arms[1][fate]);
    const { inference: before } = await trial.read(DROPOUT);
    expect([totals(before), before.dropoutBounds]).toEqual([[0, 5], null]);

    const preview = await run(trial, ["exclude", ...PROLIFIC, "--dry-run"]);
    expect(preview.stdout).toContain("To exclude: 3 subjects, 2 of them with a primary response.");
    expect(preview.stdout).toContain('Not enrolled: 1, namely "stranger".');
    const typo = await run(trial, ["exclude", "p7", "P8", "--reason", "bots"]);
    expect([typo.code, await excluded(trial)]).toEqual([1, []]);
    expect(typo.stderr).toContain('"P8" resembles the enrolled "p8"');
    await run(trial, ["exclude", ...PROLIFIC]);
    expect(await excluded(trial)).toEqual(["p2", "p3", "p4"]);

    const { inference: after } = await trial.read(DROPOUT);
    expect(totals(after)).toEqual([3, 4]);
    expect(after.dropout.withExcluded.estimate).toBeCloseTo(before.estimate, 12);
    const file = join(
      scratchFolder({ "export.csv": (await run(trial, ["export", "subjects"])).stdout }),
      "export.csv",
    );
    const { dropout } = JSON.parse((await run(trial, ["analyze", file, "--json"])).stdout);
    expect(dropout).toMatchObject({
      arms: after.dropout.arms,
      withExcluded: { estimate: expect.closeTo(before.estimate, 9) },
    });
    expect((await run(trial, ["analyze", file])).stdout).toContain("With the excluded");

    await run(trial, ["include", ...PROLIFIC]);
    expect((await trial.read(DROPOUT)).inference).toEqual(before);
  });

  it("read back from an export, also of somebody who withdrew, beside the eligibility rules", async () => {
    const trial = await service.api.createTrial({ ...COINS, ...ADULTS });
    await trial.enrollAll(range(0, 30).map((at) => ({ externalId: `p${at}`, covariates: { age: 20 + at } })));
    await trial.respondAll(range(0, 30).map((at) => ({ externalId: `p${at}`, value: (at * at) % 11 })));
    await trial.withdraw("p1");
    await trial.withdraw("p2", { excludeResponse: true });
    await run(trial, ["exclude", "p1", "--reason", "check"]);
    const { stdout } = await run(trial, ["export", "subjects"]);
    expect(stdout).toContain('""eligibility"":[{""covariate"":""age"",""min"":18}]');
    const { inference } = await trial.read(
      "inference { dropout { withExcluded { estimate subjectsUsed } } }",
    );
    expect(inference.dropout.withExcluded.subjectsUsed).toBe(29);
    expect(analyze(stdout).dropout).toMatchObject(inference.dropout);
  });

  it("leave a trial that met its target complete, until it is resumed for replacements", async () => {
    const trial = await service.api.createTrial({
      plannedSize: 4,
      ...ADULTS,
      recruitment: { target: 4, holdMinutes: 60 },
    });
    async function recruit(ids) {
      await trial.enrollAll(ids.map((at) => ({ externalId: `p${at}`, covariates: { age: 20 + at } })));
      await trial.respondAll(ids.map((at) => ({ externalId: `p${at}`, value: at })));
    }
    await recruit(range(0, 4));
    const { stdout } = await run(trial, ["exclude", "p0", "p3", "--reason", "rejected"]);
    expect(stdout).toContain(
      "2 usable subjects short of its target. To recruit replacements, run `flymatch resume`",
    );
    await run(trial, ["resume"]);
    await recruit([4, 5]);
    expect(await trial.read("status armSummaries { usableCount }")).toEqual({
      status: "COMPLETE",
      armSummaries: [{ usableCount: 2 }, { usableCount: 2 }],
    });
    expect((await run(trial, ["include", "p0", "--reason", "appeal"])).stdout).toContain(
      'Still not analysed, since their slots were refilled: "p0"',
    );
  });

  it("are in a flow diagram that counts everybody once", async () => {
    const trial = await service.api.createTrial({
      ...COINS,
      ...ADULTS,
      recruitment: { target: 12, holdMinutes: 0.005 },
    });
    const enroll = (at) => trial.enroll(`p${at}`, { age: 20 + at });
    for (const at of range(0, 2)) await enroll(at);
    const standing = async () => (await trial.read("subjectAt(sequence: 2) { standing }")).subjectAt.standing;
    await expect.poll(standing, { timeout: 30_000 }).toBe("EXPIRED");
    await trial.amend({ recruitment: { target: 12, holdMinutes: 60 } });
    await codeOf(trial.enroll("child", { age: 9 }));
    for (const at of range(2, 14)) await enroll(at);
    await trial.respondAll([0, ...range(2, 10)].map((at) => ({ externalId: `p${at}`, value: at % 5 })));
    await run(trial, ["exclude", "p2", "--reason", "Said <b>no</b>"]);
    await trial.withdraw("p10");
    await trial.erase("p11");
    await service.api.ask(
      `mutation { addAlias(trialId: "${trial.id}", externalId: "p9", alias: "p12") { arm } }`,
    );

    const [flow] = (await reportOn(trial)).match(/<figure class="flow".*<\/figure>/s);
    const counts = {};
    for (const [, label, count] of flow.matchAll(/>([^<>]+) \(n = (\d+)\)/g))
      if (!label.startsWith("Allocated")) counts[label] = (counts[label] ?? 0) + Number(count);
    expect(counts).toEqual({
      "Assessed for eligibility": 15,
      "Did not meet “age at least 18”": 1,
      Randomized: 14,
      "Without the primary outcome": 7,
      "Data erased": 1,
      "Excluded: Said &#60;b&#62;no&#60;/b&#62;": 1,
      "Hold expired": 1,
      "Merged with an earlier enrollment": 1,
      "Not recorded yet": 1,
      "Responded, but was replaced": 1,
      Withdrew: 1,
      "Analysed for the primary outcome": 7,
    });
    expect(await reportOn(trial, false)).not.toContain("Said");
  });
});
