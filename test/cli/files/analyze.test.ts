import { describe, expect, it } from "vitest";
import { describeAnalysis } from "../../../src/cli/analyze/describe-analysis.ts";
import { analyze as analyzeText, caseText } from "../../files/support.ts";
import fixture from "../../fixtures/finished-trials.json" with { type: "json" };
import { flymatch } from "../../support/run-program.ts";

// Control 1, 2, 3 and treatment 5, 7, 9: the means differ by 5, with a standard error of √(1/3 + 4/3).
const SMALL = "x,arm,y\n3,C,1\n1,T,5\n4,T,7\n1,C,2\n5,C,3\n9,T,9\n";
const PAIRED = "x,arm,y,pair\n3,C,1,a\n1,T,5,a\n4,T,7,b\n1,C,2,b\n5,C,3,c\n9,T,9,c\n";

const analyze = (text, options = {}) => analyzeText(text, { estimator: "DIFFERENCE_IN_MEANS", ...options });
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe("analysing a file", () => {
  it.each(fixture)("gives the reference result of $name, also from a European spreadsheet", (trial) => {
    const header = [...trial.x[0].map((_, column) => `x${column}`), "Treated", "Y", "Pair"];
    const rows = trial.x.map((x, row) => [...x, trial.treated[row], trial.y[row], trial.pair[row] || ""]);
    const text = [header, ...rows].map((cells) => cells.join(";").replaceAll(".", ",")).join("\r\n");
    for (const estimator of ["DIFFERENCE_IN_MEANS", "OLS"]) {
      const { estimate, wald } = analyze(text, { estimator, draws: 0 });
      expect(estimate).toBeCloseTo(trial.expected[estimator].estimate, 8);
      expect(wald.pValue).toBeCloseTo(trial.expected[estimator].waldSmallSample.pValue, 8);
    }
  });

  it("warns that it assumed coin flips, unless the design is named or pairs show it", () => {
    expect(codes(analyze(SMALL))).toContain("DESIGN_ASSUMED");
    expect(codes(analyze(SMALL, { design: "BERNOULLI" }))).not.toContain("DESIGN_ASSUMED");
    expect(codes(analyze(PAIRED))).not.toContain("DESIGN_ASSUMED");
  });

  it("says which options describe blocks within sites", () => {
    const text = caseText("stratified-blocks");
    expect(() => analyze(text, { design: "BCRD", blockSize: 4 })).toThrow(
      /blocks of 4 within "site".*--design permuted-blocks --strata site --block-size 4/,
    );
    expect(analyze(text, { design: "BERNOULLI" }).subjectCount).toBe(80);
  });

  it("gives a file with codes the result of the same file with blanks", async () => {
    const run = async (name, ...options) => {
      const args = ["analyze", `test/fixtures/cases/${name}.csv`, "--json", "--draws=0", "--resamples=0"];
      return JSON.parse((await flymatch([...args, ...options])).stdout);
    };
    const coded = await run("minus-99", "--missing", "-99");
    expect(coded.estimate).toBeCloseTo(6.25, 2);
    expect(coded).toEqual(await run("minus-99-blanked"));
  });

  it("takes pairs without covariates", () => {
    // The pairs differ by 4, 5 and 6.
    const { design, estimate, wald } = analyze(PAIRED, { covariates: false });
    expect(design).toBe("MATCHING");
    expect(analyze(PAIRED, { covariates: false, estimator: "POOLED" }).estimate).toBeCloseTo(5, 6);
    expect([estimate, wald.standardError]).toEqual([
      expect.closeTo(5, 12),
      expect.closeTo(Math.sqrt(1 / 3), 12),
    ]);
  });

  it("draws as the design does", () => {
    expect(analyze(SMALL).randomization).toMatchObject({ draws: 20, pValue: 2 / 20 });
    expect(analyze(SMALL, { design: "BCRD", blockSize: 2 }).randomization).toMatchObject({
      draws: 8,
      pValue: 2 / 8,
    });
    expect(analyze(PAIRED).randomization).toMatchObject({ draws: 8, pValue: 2 / 8 });
  });

  it.each([
    [SMALL, { design: "KK21_STEPWISE" }, "--pair"],
    [PAIRED, { design: "BERNOULLI" }, "has pairs, which BERNOULLI does not make"],
    [SMALL, { design: "MINIMIZATION" }, "--cutpoints x="],
    [SMALL, { blockSize: 2 }, "--design bcrd"],
    [SMALL, { coinBias: 0.7 }, "--coin-bias: "],
    [PAIRED.replace("9,c", "9,d"), {}, 'row 6: Pair "c" has only one member'],
  ])("refuses a design that does not fit the file (%#)", (text, options, message) => {
    expect(() => analyze(text, options)).toThrow(message);
  });

  it("puts the result in words, in the direction of the treatment", () => {
    expect(describeAnalysis(analyze(SMALL))).toContain(
      "The outcome “y” is estimated to be 5.00 higher under “T” than under “C”.",
    );
    const reversed = describeAnalysis(analyze(SMALL, { treatment: "C" }));
    expect(reversed).toContain("5.00 lower under “C” than under “T”");
    expect(reversed).toContain("No conclusion can be drawn, because the interval is unbounded.");
    expect(reversed).toContain("standard error 1.29");
  });

  it("shows the arms' sizes, and names the combined estimator under matching only", () => {
    expect(describeAnalysis(analyze(`${SMALL}2,T,6\n2,C,\n`))).toContain(
      "Difference in means on 7 of 8 subjects, with 4 responses under “T” and 3 under “C”.",
    );
    expect(describeAnalysis(analyze(PAIRED))).toContain("The paper's combined difference in means on 6 of 6");
  });

  it.each([1, 19.99])("prints no estimate or interval when only the buyers have a response, %d", (value) => {
    const rows = Array.from({ length: 200 }, (_, at) => `${at % 2 ? "T" : "C"},${at % 5 ? "" : value}`);
    const text = describeAnalysis(analyze(["arm,y", ...rows].join("\n"), { blank: ["missing"] }));
    expect(text).toContain("No conclusion can be drawn, because the responses do not vary.");
    expect(text).toContain(`Every recorded response is ${value}.`);
    expect(text).not.toMatch(/estimated to be|0 to 0|p = /);
  });

  it("needs no options for the sample file, whose true effect is 5", async () => {
    const { stdout } = await flymatch(["analyze", "examples/data/finished-trial.csv", "--json"]);
    const { estimate, wald, subjectsUsed } = JSON.parse(stdout);
    expect(subjectsUsed).toBe(114);
    expect(Math.abs(estimate - 5)).toBeLessThan(2 * wald.standardError);
  });
});
