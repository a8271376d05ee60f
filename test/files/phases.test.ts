import { describe, expect, it } from "vitest";
import { describeAnalysis } from "../../src/cli/analyze/describe-analysis.ts";
import { SETTINGS } from "../../src/files/settings.ts";
import designs from "../fixtures/designs.json" with { type: "json" };
import { analyze } from "./support.ts";

const { subjects, ratios, comparisons } = designs.phases;
const PLAIN = { estimator: "DIFFERENCE_IN_MEANS", design: "BERNOULLI", draws: 0, versus: "a" };

const fileOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
const rowsOf = (label = (phase) => phase) =>
  subjects.map(({ phase, arm, x, score }) => ({ phase: label(phase), arm, x, y: score }));
const messagesOf = ({ results }) => results[0].warnings.map(({ message }) => message).join("\n");

describe("a file with phases", () => {
  it.each([
    ["inferred ratios", rowsOf(), {}],
    ["given ratios", rowsOf(), { phases: ratios, arms: ["a", "b", "c"] }],
    [
      "percentages for labels, in rows sorted by x",
      rowsOf((at) => [5, 20, 100][at - 1]).sort((a, b) => a.x - b.x),
      {},
    ],
    ["words for labels", rowsOf((at) => ["pilot", "main", "late"][at - 1]), {}],
  ])("gives R's results with %s", (_, rows, options) => {
    const found = analyze(fileOf(rows), { ...PLAIN, phase: "phase", ...options });
    expect(found.phases.map(({ ratio }) => ratio)).toEqual(ratios);
    for (const [at, { inference, warnings }] of found.results.entries()) {
      const { scoreDifference, phases, subjectsUsed } = comparisons[at];
      expect(inference).toMatchObject({ phasesUsed: phases, subjectsUsed });
      expect(inference.estimate).toBeCloseTo(scoreDifference.estimate, 10);
      expect(inference.wald.standardError).toBeCloseTo(scoreDifference.standardError, 10);
      expect(warnings).toEqual([]);
    }
    expect(describeAnalysis(found)).toContain("“c” against “a” in phases 2 and 3 (343 responses)");
  });

  it("keeps the numbers of the phases when one is empty", () => {
    const options = { phase: "phase", arms: ["a", "b", "c"], phases: ratios.toSpliced(1, 0, [1, 1, 0]) };
    const found = analyze(fileOf(rowsOf((at) => (at > 1 ? at + 1 : 1))), { ...PLAIN, ...options });
    expect(found.results[0].inference.phasesUsed).toEqual([1, 3]);
  });

  it("finds matches of each phase's size, whose labels start again in each", () => {
    const rows = [4, 1].flatMap((others, phase) =>
      Array.from({ length: 10 * (others + 1) }, (_, at) => {
        const match = Math.floor(at / (others + 1));
        return {
          phase,
          match: `m${match}`,
          arm: (at + match) % (others + 1) ? "a" : "b",
          y: Math.sin(at * at),
        };
      }),
    );
    const found = analyze(fileOf(rows), { versus: "a", phase: "phase", block: "match", draws: 0 });
    expect(found).toMatchObject({ design: "MATCHING", matchCount: 20 });
    expect(found.phases.map(({ ratio }) => ratio.join(":"))).toEqual(["4:1", "1:1"]);
  });

  it("does not take a covariate that drifts with the phases for an outcome", () => {
    const rows = rowsOf().map((row) => ({ ...row, x: row.x + 3 * row.phase }));
    expect(messagesOf(analyze(fileOf(rows), { ...PLAIN, phase: "phase" }))).toBe("");
  });

  it("is pointed to the flag by a column that is named like a phase, or by shares that drift", () => {
    expect(messagesOf(analyze(fileOf(rowsOf()), PLAIN))).toContain("pass --phase phase,");
    const unnamed = rowsOf().map(({ phase, ...row }) => row);
    expect(messagesOf(analyze(fileOf(unnamed), PLAIN))).toMatch(/drift over the rows.*--phase/);
    const steady = subjects
      .filter(({ phase }) => phase === 2)
      .map(({ arm, score }, at) => ({ stage: at % 3, arm, y: score }));
    expect(messagesOf(analyze(fileOf(steady), PLAIN))).toBe("");
  });

  it.each([
    [{ phase: undefined, phases: ratios }, /needs each row's phase/],
    [{ phases: ratios.slice(1) }, /3 different values, but --phases has 2 ratios/],
    [{ phases: ratios.toReversed() }, /"b" was not open in phase 1/],
    [
      {
        phases: [
          [1, 1],
          [1, 1],
          [1, 1],
        ],
      },
      /--phases.*Phase 1 needs a whole number for each/,
    ],
    [{ ratio: [1, 1, 1] }, /--ratio.*not both/],
    [{ phase: "x" }, /at most 100 phases/],
    [{ design: "BCRD" }, /BCRD keeps one ratio/],
    [{ design: "PERMUTED_BLOCKS", blockSize: 10 }, /size of a block changes with the phase/],
  ])("refuses %j", (options, message) => {
    expect(() => analyze(fileOf(rowsOf()), { ...PLAIN, phase: "phase", ...options })).toThrow(message);
  });

  it("refuses a row without a phase", () => {
    const rows = rowsOf().with(3, { phase: "", arm: "a", x: 0, y: 1 });
    expect(() => analyze(fileOf(rows), { ...PLAIN, phase: "phase" })).toThrow(/row 5.*phase is missing/s);
  });
});

it("reads the ratios of phases as people type them", () => {
  for (const typed of ["19:1,1:0", "19 : 1; 1:0", "19:1 1:0"])
    expect(SETTINGS.phases.read(typed)).toEqual([
      [19, 1],
      [1, 0],
    ]);
  for (const typed of ["", "5,20,50", "5%:95%"]) expect(SETTINGS.phases.read(typed)).toBeUndefined();
});
