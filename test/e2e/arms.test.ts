import { beforeAll, describe, expect, it } from "vitest";
import { Trial } from "../../src/library/trial.ts";
import { codeOf } from "../support/api.ts";
import { arrivals, oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const ARMS = ["usual", "low", "high"];
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const blocksOf = (subjects) => [...Map.groupBy(subjects, ({ block }) => block).values()];
const armCounts = (members) => ARMS.map((arm) => members.filter((member) => member.arm === arm).length);

describe("matching three arms at 2:1:1", () => {
  const input = { ...SEEDED, plannedSize: 120, arms: ARMS, ratio: [4, 2, 2], design: { strata: ["smoker"] } };
  let trial;
  let subjects;
  beforeAll(async () => {
    trial = await service.api.createTrial(input);
    await run(trial, people(120), { wave: 1_000 });
    await trial.withdraw("p3", { excludeResponse: true });
    subjects = await trial.all("subjects", "sequence arm block covariates response withdrawn");
  });

  it("assigns as the library does, and verifies", async () => {
    const local = new Trial(input);
    const expected = people(120).map(({ covariates }) => local.enroll(covariates));
    expect(expected).toMatchObject(subjects.map(({ arm, block }) => ({ arm, block })));
    expect(await trial.read("ratio verification { consistent }")).toEqual({
      ratio: [2, 1, 1],
      verification: { consistent: true },
    });
  });

  it("lists each block of two or more once, in the order of its second member", async () => {
    const blocks = blocksOf(subjects)
      .filter((members) => members.length > 1)
      .sort((a, b) => a[1].sequence - b[1].sequence);
    expect(new Set(blocks.map((members) => members.length))).toEqual(new Set([2, 3, 4]));
    expect(await trial.all("matches", "members { sequence } later { sequence } complete")).toEqual(
      blocks.map((members) => ({
        members: members.map(({ sequence }) => ({ sequence })),
        later: { sequence: members[1].sequence },
        complete: members.length === 4,
      })),
    );
    expect(await trial.read("matchCount")).toEqual({ matchCount: blocks.length });
    for (const members of blocks.filter(({ length }) => length === 4))
      expect(armCounts(members)).toEqual([2, 1, 1]);
  });

  it("counts and balances every arm", async () => {
    const { armSummaries, balance } = await trial.read(
      "armSummaries { arm subjectCount responseCount withdrawnCount } balance { treatmentMean arms { arm mean } }",
    );
    for (const [index, arm] of ARMS.entries()) {
      const own = subjects.filter((subject) => subject.arm === arm);
      expect(armSummaries[index]).toEqual({
        arm,
        subjectCount: own.length,
        responseCount: own.filter(({ response }) => response !== null).length,
        withdrawnCount: own.filter(({ withdrawn }) => withdrawn).length,
      });
      const score = mean(own.map(({ covariates }) => covariates.score));
      expect(balance[0].arms[index]).toEqual({ arm, mean: expect.closeTo(score, 9) });
    }
    expect(balance[0].treatmentMean).toBe(balance[0].arms[1].mean);
  });

  it("previews every arm", async () => {
    const previews = await trial.enrollAll(arrivals(people(320).slice(120)), { dryRun: true });
    expect(new Set(previews.map(({ arm }) => arm))).toEqual(new Set(ARMS));
  });
});

it("fills permuted blocks within strata, which are no matches and which blinded keys cannot see", async () => {
  const design = { kind: "PERMUTED_BLOCKS", strata: ["site"], blockSizes: [3, 6] };
  const trial = await service.api.createTrial({ ...SEEDED, arms: ARMS, design });
  await trial.enrollAll(arrivals(people(60)));
  const blocks = blocksOf(await trial.all("subjects", "arm block covariates allocation { blockSize }"));
  const full = blocks.filter((members) => members.length === members[0].allocation.blockSize);
  expect(blocks.length - full.length).toBeLessThanOrEqual(3);
  for (const members of full) {
    expect(armCounts(members)).toEqual(ARMS.map(() => members.length / 3));
    expect(new Set(members.map(({ covariates }) => covariates.site)).size).toBe(1);
  }
  expect(await trial.read("matchCount matches { nodes { id } } verification { consistent }")).toEqual({
    matchCount: 0,
    matches: { nodes: [] },
    verification: { consistent: true },
  });

  const as = async (role) => service.api.as((await trial.createKey(role)).secret).trial(trial.id);
  const [monitor, recruiter] = [await as("MONITOR"), await as("RECRUITER")];
  for (const key of [monitor, recruiter])
    expect(await codeOf(key.read("design { blockSizes }"))).toBe("FORBIDDEN");
  expect(await codeOf(monitor.all("subjects", "block"))).toBe("FORBIDDEN");
  expect(await codeOf(recruiter.enroll("p1", null, { selection: "subject { block }" }))).toBe("FORBIDDEN");
});

it("gives each factor's level with the arm", async () => {
  const factors = ["aspirin", "heparin"].map((name) => ({ name, levels: ["no", "yes"] }));
  const trial = await service.api.createTrial({ factors, design: { kind: "BCRD" }, plannedSize: 4 });
  const arrived = oneTo(4).map((n) => ({ externalId: `p${n}` }));
  const enrolled = await trial.enrollAll(arrived, { selection: "arm factors" });
  expect(new Set(enrolled.map(({ arm }) => arm)).size).toBe(4);
  for (const { arm, factors } of enrolled)
    expect(arm).toBe(`aspirin=${factors.aspirin} / heparin=${factors.heparin}`);
});
