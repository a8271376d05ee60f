/** @module-tag slow */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { Trial } from "../../src/library/trial.ts";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, COVARIATES, people, run } from "../support/people.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const GROUP = people(320);
const CHANGE = `mutation ($id: ID!, $ratio: [Int!]!, $addArms: [String!], $reason: String!) {
  changeRatio(trialId: $id, ratio: $ratio, addArms: $addArms, reason: $reason) { version arms ratio } }`;
const change = (trial, ratio, addArms = [], { api = service.api, reason = "ramp" } = {}) =>
  api.ask(CHANGE, { id: trial.id, ratio, addArms, reason });
const isConsistent = async (trial) =>
  (await trial.read("verification { consistent }")).verification.consistent;

let second;
beforeAll(async () => {
  second = await service.startWorker();
});

const cli = (trial, ...args) => flymatch(args, { url: service.url, key: service.adminKey, trial: trial.id });

const STEPS = [
  [[19, 1], []],
  [[4, 1], []],
  [[1, 0, 1], ["bold"]],
  [[1, 1, 1], []],
];

describe.each([
  { kind: "KK21_STEPWISE", burnIn: 4, lambda: 0.3, strata: ["smoker"] },
  { kind: "PERMUTED_BLOCKS", strata: ["site"] },
  { kind: "BERNOULLI" },
])("a ramp under $kind", (design) => {
  const input = { covariates: COVARIATES, design, ratio: [19, 1], seed: "a ramp" };
  const library = new Trial(input);
  const [served, expected, estimates] = [[], [], []];
  let trial;

  beforeAll(async () => {
    trial = await service.api.createTrial(input);
    for (const [phase, [ratio, addArms]] of STEPS.entries()) {
      await change(trial, ratio, addArms);
      library.changeRatio(ratio, { addArms });
      // The second server knows the trial only from the database, and the first must then catch up.
      const { api } = phase === 2 ? second : service;
      const members = GROUP.slice(80 * phase, 80 * (phase + 1));
      served.push(...(await run(api.trial(trial.id), members, { wave: 80 })));
      const enrolled = members.map(({ covariates }) => library.enroll(covariates));
      for (const [at, { sequence, arm }] of enrolled.entries())
        library.setResponse(sequence, members[at].outcome + (arm === "treatment" ? 2 : 0));
      expected.push(...enrolled.map(({ arm }) => arm));
      if (phase === 1) estimates.push(await trial.read("version results { arm inference { estimate } }"));
    }
  });

  it("assigns and estimates as the library does, on either server", async () => {
    expect(served).toEqual(expected);
    expect(served.slice(160, 240)).not.toContain("treatment");
    expect((await trial.read("inference { estimate }")).inference.estimate).toBe(library.analyze().estimate);
    expect(await isConsistent(trial)).toBe(true);
  });

  it("tells each phase, and each subject's", async () => {
    const read = await trial.read(`ratio phases { number ratio firstSequence subjectCount }
      first: subjectAt(sequence: 80) { phase allocation { probabilities } } next: subjectAt(sequence: 81) { phase }`);
    expect(read.ratio).toEqual([1, 1, 1]);
    expect(read.phases).toEqual(
      STEPS.map(([ratio], at) => ({
        number: at + 1,
        ratio: [...ratio, 0].slice(0, 3),
        firstSequence: 80 * at + 1,
        subjectCount: 80,
      })),
    );
    expect([read.first.phase, read.next.phase, read.first.allocation.probabilities[2]]).toEqual([1, 2, 0]);
  });

  it("gives an earlier version's results, with the arms of that time", async () => {
    await service.forgetAnalyses();
    const [{ version, results }] = estimates;
    expect(await trial.read(`results(asOf: ${version}) { arm inference { estimate } }`)).toEqual({ results });
  });

  it("is exported with its phases, and the file gives the service's estimate", async () => {
    const file = join(scratchFolder(), "subjects.csv");
    await cli(trial, "export", "subjects", "--output", file);
    expect(readFileSync(file, "utf8").split(/\r?\n/)[0]).toMatch(/,phase$/);
    const analysed = JSON.parse((await cli(trial, "analyze", file, "--json")).stdout);
    const { results } = await trial.read("results { inference { estimate wald { standardError } } }");
    expect(analysed.results).toHaveLength(2);
    for (const [at, { inference }] of analysed.results.entries()) {
      expect(inference.estimate).toBeCloseTo(results[at].inference.estimate, 10);
      expect(inference.wald.standardError).toBeCloseTo(results[at].inference.wald.standardError, 10);
    }
  });

  it("goes on, and verifies, after a correction and an erasure in an earlier phase", async () => {
    await trial.correctCovariates("p79", { score: 12 });
    await trial.erase("p5");
    await trial.enrollAll(arrivals(people(350).slice(320)));
    expect(await isConsistent(trial)).toBe(true);
  });
});

describe("changing the ratio", () => {
  const BLOCKS = { design: { kind: "PERMUTED_BLOCKS", blockSizes: [4] } };
  const ids = (from, count) => Array.from({ length: count }, (_, at) => ({ externalId: `p${from + at}` }));

  it("stores enrollments of several phases that are committed together", async () => {
    const trial = await service.api.createTrial(BLOCKS);
    const calls = [1, 2, 3, 4, 5, 6].flatMap((step) => [
      trial.enrollAll(ids(100 * step, 23)),
      change(trial, step % 2 ? [1, step + 1] : [step + 1, 1]),
    ]);
    await Promise.all(calls);
    expect((await trial.read("phases { number }")).phases).toHaveLength(7);
    expect(await isConsistent(trial)).toBe(true);
  });

  it("logs a retry once, and nothing that it refuses", async () => {
    const trial = await service.api.createTrial(BLOCKS);
    const changed = await change(trial, [0, 2, 2], ["bold"]);
    expect(changed).toEqual({ version: 2, arms: ["control", "treatment", "bold"], ratio: [0, 1, 1] });
    expect(await change(trial, [0, 2, 2], ["bold"])).toEqual(changed);
    expect(await codeOf(change(trial, [0, 0, 0]))).toBe("BAD_USER_INPUT");
    expect(await codeOf(change(trial, [1, 1, 1], [], { reason: " " }))).toBe("BAD_USER_INPUT");
    expect((await trial.enrollAll(ids(1, 40), { dryRun: true })).map(({ arm }) => arm)).not.toContain(
      "control",
    );
    await trial.setStatus("CLOSED");
    expect(await codeOf(change(trial, [1, 1, 1]))).toBe("TRIAL_NOT_OPEN");
    expect(await trial.read("version")).toEqual({ version: 3 });
  });

  it("keeps to ratios that the primary estimator can analyse", async () => {
    const trial = await service.api.createTrial({
      covariates: COVARIATES,
      plannedSize: 9,
      primaryEstimator: "OLS",
    });
    expect((await refusal(change(trial, [2, 1]))).message).toMatch(/OLS needs arms of equal size/);
    expect((await change(trial, [1, 0, 1], ["bold"])).ratio).toEqual([1, 0, 1]);
  });

  it("is the admin's, and a monitor sees the phases without the reasons", async () => {
    const trial = await service.api.createTrial(BLOCKS);
    await change(trial, [3, 1]);
    const api = service.api.as((await trial.createKey("MONITOR")).secret);
    expect(await codeOf(change(trial, [1, 1], [], { api }))).toBe("FORBIDDEN");
    const { phases } = await api.trial(trial.id).read("phases { ratio } events { nodes { ratio } }");
    expect(phases).toEqual([{ ratio: [1, 1] }, { ratio: [3, 1] }]);
    expect(await codeOf(api.trial(trial.id).read("events { nodes { reason } }"))).toBe("FORBIDDEN");
  });

  it("is held to by the database and by verification", async () => {
    const trial = await service.api.createTrial(BLOCKS);
    await trial.enrollAll(ids(1, 1));
    await change(trial, [0, 1, 1], ["bold"]);
    const insert = (arm, block) =>
      service.sql(
        `insert into subjects (trial_id, sequence, external_id, arm, block, block_size, enrolled_at, covariate_values,
          allocation, observations, withdrawn, response_excluded)
        select trial_id, 2, 'new', $2, $3, 4, enrolled_at, covariate_values, allocation, observations, false, false
        from subjects where trial_id = $1`,
        [trial.id, arm, block],
      );
    await expect(insert(0, 2)).rejects.toThrow(/open in its phase/);
    await expect(insert(1, 1)).rejects.toThrow(/free slot/);
    const moved = `replace(settings::text, '"after":1', '"after":0')::json`;
    await service.sql(`update trials set settings = ${moved} where id = $1`, [trial.id]);
    expect(await trial.read("verification { firstMismatch }")).toEqual({
      verification: { firstMismatch: 3 },
    });
  });
});

describe("the command line", () => {
  it("steers a trial by its slug, and says how it stands", async () => {
    await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      slug: "shop",
      traffic: { layer: "cart", from: 0.1, to: 0.15 },
    });
    const steer = async (...args) => {
      const { stdout, stderr } = await cli({ id: "shop" }, ...args);
      return stdout + stderr;
    };
    expect(await steer("traffic", "1", "--reason", "ramp")).toContain("with its sign");
    expect(await steer("traffic", "20%", "--reason", "ramp")).toMatch(/10% to 30% of the layer .cart/);
    expect(await steer("ratio", "2:0:1", "--add-arm", "bold", "--reason", "redrawn")).toContain(
      "Phase 2, 0 subjects: control 66.7%, treatment none, bold 33.3%.",
    );
    expect(await steer("serve-arm", "bold", "--reason", "ship")).toMatch(/Everybody is served .bold/);
    expect(await steer("override", "tester", "treatment", "--reason", "a demo")).toMatch(
      /tester is shown .treatment/,
    );
    expect(await steer("alias", "account", "device", "--reason", "a call")).toContain("are one person");
    const windowed = ["amend", "--add-outcome", "spent", "--window-hours", "1.5", "--reason", "revenue"];
    expect(await steer(...windowed)).toContain("tracked");
    expect(await steer(...windowed, "--tracked")).toContain("spent (within 1.5 hours)");
    expect(await steer("pause")).toContain("is PAUSED");
    expect(await steer("close")).toContain("Add --yes");
    expect(await steer("close", "--yes")).toContain("is CLOSED");
    expect(await steer("serve-arm", "--off", "--reason", "done")).not.toContain("served");
    expect(await steer("export", "log")).toMatch(/"\[2,0,1\]".*a demo.*a call/s);
  });
});
