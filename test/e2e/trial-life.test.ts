import { describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, COVARIATES, oneTo, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const COIN = { design: { kind: "BERNOULLI" } };
const pathsOf = async (promise) => (await refusal(promise)).fields.map(({ path }) => path);

describe("creating a trial", () => {
  it("fills in the defaults", async () => {
    const trial = await service.api.createTrial({
      covariates: [{ name: "a" }, { name: "b" }],
      plannedSize: 50,
    });
    expect(
      await trial.read(
        "status version arms primaryEstimator design { kind burnIn lambda thresholdResamples } weights { weight }",
      ),
    ).toEqual({
      status: "OPEN",
      version: 1,
      arms: ["control", "treatment"],
      primaryEstimator: "POOLED",
      design: { kind: "KK21_STEPWISE", burnIn: 18, lambda: 0.1, thresholdResamples: 500 },
      weights: [{ weight: 0.5 }, { weight: 0.5 }],
    });
  });

  it.each([
    ["BCRD with an odd size", { design: { kind: "BCRD" }, plannedSize: 7 }, "plannedSize"],
    [
      "minimization without cutpoints",
      { design: { kind: "MINIMIZATION" }, covariates: [{ name: "x" }] },
      "covariates.0.cutpoints",
    ],
    ["another design's parameter", { design: { kind: "EFRON", lambda: 0.2 } }, "design.lambda"],
    ["matching of unknown size without a burn-in", { covariates: [{ name: "x" }] }, "design.burnIn"],
    ["one arm", { ...COIN, arms: ["a"] }, "arms"],
    ["EFRON with three arms", { design: { kind: "EFRON" }, arms: ["a", "b", "c"] }, "design.kind"],
    [
      "an estimator that needs pairs, in matches of 2:1",
      { ...SEEDED, ratio: [2, 1], primaryEstimator: "OLS" },
      "primaryEstimator",
    ],
    ["an origin with a path", { ...COIN, allowedOrigins: ["https://a.example/study"] }, "allowedOrigins.0"],
  ])("refuses %s", async (_, input, path) => {
    expect(await pathsOf(service.api.createTrial(input))).toEqual([path]);
  });

  it("names every bad setting at once", async () => {
    const input = { ...COIN, name: " ", arms: ["A", "a"], maxSize: 0, seed: "" };
    expect((await pathsOf(service.api.createTrial(input))).sort()).toEqual([
      "arms",
      "maxSize",
      "name",
      "seed",
    ]);
  });

  it("runs a trial of unknown size from an explicit burn-in", async () => {
    const trial = await service.api.createTrial({
      covariates: COVARIATES,
      design: { burnIn: 12 },
      seed: "open-ended",
    });
    await run(trial, people(40));
    const subjects = await trial.all(
      "subjects",
      "arm allocation { reason treatmentProbability distance threshold } match { earlier { arm } }",
    );
    expect(subjects.map(({ allocation }) => allocation.reason === "BURN_IN")).toEqual(
      oneTo(40).map((sequence) => sequence <= 12),
    );
    const matched = subjects.filter(({ allocation }) => allocation.reason === "MATCHED");
    expect(matched.length).toBeGreaterThan(5);
    for (const { arm, allocation, match } of matched) {
      expect(arm).not.toBe(match.earlier.arm);
      expect(allocation.distance).toBeLessThanOrEqual(allocation.threshold * (1 + 1e-9));
      expect(allocation.treatmentProbability).toBe(arm === "treatment" ? 1 : 0);
    }
  });
});

describe("a repeat", () => {
  it("gets its first arm whatever covariates it brings, also once the trial is closed", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const [{ covariates }] = people(1);
    const first = await trial.enroll("p", covariates);
    await trial.setStatus("CLOSED");
    const again = { ...first, created: false };
    expect(await trial.enroll(" p ", { ...covariates, score: String(covariates.score) })).toEqual(again);
    expect(await trial.enroll("p")).toEqual(again);
    expect(await trial.enroll("p", { ...covariates, score: 0 })).toEqual({
      ...again,
      covariatesDiffer: true,
    });
    expect(await trial.enroll("p", { nonsense: 1 })).toEqual({ ...again, covariatesDiffer: true });
  });

  it("within a batch is a repeat too", async () => {
    const trial = await service.api.createTrial(COIN);
    const [first, second] = await trial.enrollAll([{ externalId: "p" }, { externalId: "p" }]);
    expect(second).toEqual({ ...first, created: false });
  });
});

describe("a batch", () => {
  it("stores nothing if any subject is bad, and names each", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const subjects = arrivals(people(5));
    subjects[1].covariates.score = "?";
    subjects[4].externalId = "undefined";
    expect(await pathsOf(trial.enrollAll(subjects))).toEqual([
      "subjects.1.covariates.score",
      "subjects.4.externalId",
    ]);
    expect(await trial.read("version")).toEqual({ version: 1 });
  });

  it("stores no response if one is unknown or conflicts", async () => {
    const trial = await service.api.createTrial(COIN);
    await trial.enrollAll([{ externalId: "a" }, { externalId: "b" }]);
    const a = { externalId: "a", value: 1 };
    expect(await refusal(trial.respondAll([a, { externalId: "z", value: 1 }]))).toMatchObject({
      code: "NOT_FOUND",
      fields: [{ path: "responses.1.externalId" }],
    });
    expect(await codeOf(trial.respondAll([a, { ...a, value: 2 }]))).toBe("CONFLICT");
    expect(await trial.read("responseCount")).toEqual({ responseCount: 0 });
    expect((await trial.respondAll([a, a])).map(({ created }) => created)).toEqual([true, false]);
  });

  it("can be checked without being stored", async () => {
    const trial = await service.api.createTrial({ ...COIN, maxSize: 2 });
    await trial.enroll("a");
    await trial.enrollAll([{ externalId: "a" }, { externalId: "b" }], { dryRun: true });
    await trial.respondAll([{ externalId: "a", value: 1 }], { dryRun: true });
    expect(await codeOf(trial.enrollAll([{ externalId: "b" }, { externalId: "c" }], { dryRun: true }))).toBe(
      "TRIAL_NOT_OPEN",
    );
    expect(await trial.read("version")).toEqual({ version: 2 });
  });
});

describe("a response", () => {
  it("may be repeated, conflicts if different, and is corrected with a reason", async () => {
    const trial = await service.api.createTrial(COIN);
    await trial.enroll("p");
    expect(await codeOf(trial.correct("p", 2))).toBe("NOT_FOUND");
    expect((await trial.respond("p", 0)).created).toBe(true);
    expect((await trial.respond("p", "0")).created).toBe(false);
    expect(await codeOf(trial.respond("p", 2))).toBe("CONFLICT");
    expect(await pathsOf(trial.correct("p", 2, " "))).toEqual(["reason"]);
    await trial.correct("p", 0.1 + 0.2, "misread");
    expect(await trial.read('responseCount subject(externalId: "p") { response }')).toEqual({
      responseCount: 1,
      subject: { response: 0.1 + 0.2 },
    });
    expect((await trial.all("events", "type externalId value previousValue reason")).at(-1)).toEqual({
      type: "RESPONSE_CORRECTED",
      externalId: "p",
      value: 0.1 + 0.2,
      previousValue: 0,
      reason: "misread",
    });
  });

  it("leaves no trace of a corrected typo in the weights", async () => {
    const weightsAfter = async (firstValue) => {
      const trial = await service.api.createTrial({ ...SEEDED, design: { burnIn: 100 } });
      const group = people(40);
      await trial.enrollAll(arrivals(group));
      await trial.respondAll(
        group.map(({ externalId, outcome }, index) => ({
          externalId,
          value: index === 3 ? firstValue : outcome,
        })),
      );
      await trial.correct("p4", 50);
      return trial.read("weights { weight }");
    };
    expect(await weightsAfter(5e17)).toEqual(await weightsAfter(50));
  });
});

describe("withdrawal", () => {
  it("takes a subject out of the reservoir", async () => {
    const trial = await service.api.createTrial({ covariates: [{ name: "x" }], design: { burnIn: 2 } });
    await trial.enrollAll([1, 50].map((x) => ({ externalId: `at-${x}`, covariates: { x } })));
    await trial.withdraw("at-1");
    expect(await trial.read("reservoirSize withdrawnCount")).toEqual({ reservoirSize: 1, withdrawnCount: 1 });
    const twin = await trial.enroll("twin", { x: 1 }, { selection: "subject { allocation { reason } }" });
    expect(twin.subject.allocation.reason).toBe("NO_CLOSE_MATCH");
  });

  it("keeps a response unless it is excluded, and an exclusion covers a later response too", async () => {
    const trial = await service.api.createTrial(COIN);
    await trial.enrollAll(["kept", "excluded", "late"].map((externalId) => ({ externalId })));
    await trial.respondAll(["kept", "excluded"].map((externalId) => ({ externalId, value: 1 })));
    await trial.withdraw("kept");
    await trial.withdraw("excluded");
    await trial.withdraw("excluded", { excludeResponse: true });
    await trial.withdraw("excluded");
    await trial.withdraw("late", { excludeResponse: true });
    await trial.respond("late", 1);
    expect((await trial.all("subjects", "response")).map(({ response }) => response)).toEqual([
      1,
      null,
      null,
    ]);
    expect(await trial.read("responseCount withdrawnCount verification { consistent }")).toEqual({
      responseCount: 1,
      withdrawnCount: 3,
      verification: { consistent: true },
    });
  });
});

describe("status", () => {
  it.each(["PAUSED", "COMPLETE"])(
    "%s takes responses but no subjects, and can be reopened",
    async (status) => {
      const trial = await service.api.createTrial(COIN);
      await trial.enroll("early");
      await trial.setStatus(status);
      expect(await codeOf(trial.enroll("late"))).toBe("TRIAL_NOT_OPEN");
      expect((await trial.respond("early", 1)).created).toBe(true);
      await trial.setStatus("OPEN");
      expect((await trial.enroll("late")).created).toBe(true);
    },
  );

  it("CLOSED takes nothing and is final", async () => {
    const trial = await service.api.createTrial(COIN);
    await trial.enrollAll([{ externalId: "a" }, { externalId: "b" }]);
    await trial.respond("a", 1);
    await trial.setStatus("CLOSED");
    for (const change of [
      () => trial.enroll("c"),
      () => trial.respond("b", 1),
      () => trial.correct("a", 2),
      () => trial.withdraw("a"),
    ]) {
      expect(await codeOf(change())).toBe("TRIAL_NOT_OPEN");
    }
    expect(await codeOf(trial.setStatus("OPEN"))).toBe("CONFLICT");
  });

  it("becomes COMPLETE at exactly maxSize, however many arrive at once", async () => {
    const trial = await service.api.createTrial({ ...COIN, maxSize: 25 });
    const outcomes = await Promise.allSettled(oneTo(60).map((n) => trial.enroll(`p${n}`)));
    expect(outcomes.filter(({ reason }) => reason?.code === "TRIAL_NOT_OPEN")).toHaveLength(35);
    expect(await trial.read("status subjectCount")).toEqual({ status: "COMPLETE", subjectCount: 25 });
    expect(await codeOf(trial.setStatus("OPEN"))).toBe("CONFLICT");
  });
});

describe("an enrollment's subject", () => {
  it.each(["row: subject { sequence }", "... on Enrollment { row: subject { sequence } }"])(
    "is given when asked for as %s",
    async (selection) => {
      const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
      expect(await trial.enroll("p1", {}, { selection })).toEqual({ row: { sequence: 1 } });
      expect(await trial.enrollAll([{ externalId: "p2" }], { selection })).toEqual([
        { row: { sequence: 2 } },
      ]);
    },
  );
});

describe("deleting", () => {
  it("erases a trial, and stops its keys", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await run(trial, people(40));
    const page = service.api.as((await trial.createKey("PARTICIPANT")).secret).trial(trial.id);
    expect(await service.api.deleteTrial(trial.id)).toBe(trial.id);
    expect(await trial.read("id")).toBeNull();
    expect(await codeOf(trial.enroll("p1"))).toBe("NOT_FOUND");
    expect(await codeOf(page.enroll("p1"))).toBe("UNAUTHENTICATED");
    for (const table of ["events", "subjects", "api_keys"]) {
      expect(await service.sql(`select from ${table} where trial_id = $1`, [trial.id])).toEqual([]);
    }
  });

  it("finds nothing under an id that is not one", async () => {
    expect(await service.api.trial("nope").read("id")).toBeNull();
    expect(await codeOf(service.api.trial("nope").enroll("p"))).toBe("NOT_FOUND");
    expect(await codeOf(service.api.deleteTrial("nope"))).toBe("NOT_FOUND");
    expect(await codeOf(service.api.revokeKey("nope"))).toBe("NOT_FOUND");
  });
});

describe("reading", () => {
  it("pages through subjects and matches", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await run(trial, people(60));
    for (const [connection, count] of [
      ["subjects", 60],
      ["matches", (await trial.read("matchCount")).matchCount],
    ]) {
      const ids = [];
      for (let after = "", more = true; more; ) {
        const { page } = await trial.read(
          `page: ${connection}(first: 7${after}) { nodes { id } pageInfo { hasNextPage endCursor } }`,
        );
        ids.push(...page.nodes.map(({ id }) => id));
        [more, after] = [page.pageInfo.hasNextPage, `, after: "${page.pageInfo.endCursor}"`];
      }
      expect([ids.length, new Set(ids).size]).toEqual([count, count]);
    }
    expect(await pathsOf(trial.read('subjects(after: "x") { nodes { id } }'))).toEqual(["after"]);
  });

  it("pages from the newest", async () => {
    const trial = await service.api.createTrial(COIN);
    await trial.enrollAll(oneTo(5).map((n) => ({ externalId: `p${n}` })));
    const page = async (after) =>
      (
        await trial.read(
          `subjects(first: 3, newestFirst: true, after: ${after}) { nodes { sequence } pageInfo { hasNextPage endCursor } }`,
        )
      ).subjects;
    const first = await page(null);
    const second = await page(`"${first.pageInfo.endCursor}"`);
    expect(
      [first, second].map(({ nodes, pageInfo }) => [
        nodes.map(({ sequence }) => sequence),
        pageInfo.hasNextPage,
      ]),
    ).toEqual([
      [[5, 4, 3], true],
      [[2, 1], false],
    ]);
    expect(await trial.read("events(first: 1, newestFirst: true) { nodes { version } }")).toEqual({
      events: { nodes: [{ version: 6 }] },
    });
  });

  it("reports balance, and a match's difference, as worked out by hand", async () => {
    const trial = await service.api.createTrial({
      covariates: [{ name: "x" }],
      design: { burnIn: 2, lambda: 0.2 },
    });
    const enrolled = await trial.enrollAll(
      [0, 10, 0, 10].map((x, index) => ({ externalId: `p${index}`, covariates: { x } })),
    );
    await trial.respondAll(
      enrolled.map(({ externalId, arm }) => ({ externalId, value: arm === "treatment" ? 5 : 2 })),
    );
    expect(
      await trial.read(
        "balance { controlMean treatmentMean standardizedDifference } covariateSummaries { mean standardDeviation } matches { nodes { responseDifference } } enrollmentHistory(points: 2) { subjectCount }",
      ),
    ).toEqual({
      balance: [{ controlMean: 5, treatmentMean: 5, standardizedDifference: 0 }],
      covariateSummaries: [{ mean: 5, standardDeviation: expect.closeTo(Math.sqrt(100 / 3), 12) }],
      matches: { nodes: [{ responseDifference: 3 }, { responseDifference: 3 }] },
      enrollmentHistory: [{ subjectCount: 1 }, { subjectCount: 4 }],
    });
  });
});
