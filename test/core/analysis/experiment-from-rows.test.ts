import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { analyze, drawnAssignments, errorOf, partnersOf, resultsOf } from "./support.ts";

const subject = (treated, pair = null, more = {}) => ({
  covariates: { age: 30 },
  treated,
  response: 1,
  pair,
  ...more,
});
const read = (subjects, more = {}) =>
  experimentFromRows({ design: { kind: "KK21_STEPWISE" }, covariates: [{ name: "age" }], subjects, ...more });
const problemsOf = (subjects, more = {}) =>
  Object.fromEntries(
    errorOf(() => read(subjects, more)).details.fields.map(({ path, message }) => [path, message]),
  );

describe("an experiment from rows", () => {
  it("links the members of a pair, takes a blank label for none, and needs no burn-in", () => {
    const labels = ["__proto__", "", " __proto__ ", "  ", null, "NA"];
    const partners = partnersOf(read(labels.map((label, position) => subject(position < 2, label))));
    expect([...partners]).toEqual([2, -1, 0, -1, -1, -1]);
  });

  it("reads responses as survey tools send them", () => {
    const [{ values: responses }] = read(
      [" 3.5 ", 0, "", null, "NA", undefined].map((response) => subject(true, null, { response })),
    ).observations;
    expect([...responses]).toEqual([3.5, 0, Number.NaN, Number.NaN, Number.NaN, Number.NaN]);
  });

  it("names every bad field in one error", () => {
    const subjects = [
      subject(true, "alone", { covariates: { age: "old" } }),
      subject(true, "same", { response: "1,234" }),
      subject(true, "same"),
      ...[true, false, true].map((treated) => subject(treated, "three")),
      subject("maybe"),
    ];
    expect(problemsOf(subjects, { design: { kind: "KK14", lambda: 2 } })).toEqual({
      "design.lambda": expect.any(String),
      "subjects.0.covariates.age": expect.stringContaining('"old"'),
      "subjects.0.pair": expect.stringContaining('"alone" has only one member'),
      "subjects.1.response": expect.stringContaining("ambiguous"),
      "subjects.2.pair": expect.stringContaining('"same" are in the same arm'),
      "subjects.5.pair": expect.stringContaining('"three" has 3 members'),
      "subjects.6.treated": expect.stringContaining('"maybe"'),
    });
  });

  it.each(ESTIMATORS)("lets %s analyse pairs without covariates", (estimator) => {
    const subjects = [3, 1, 5, 4, 9, 3].map((response, position) => ({
      response,
      treated: position % 2 === 0,
      pair: `p${position >> 1}`,
    }));
    const analysis = analyze(read(subjects, { covariates: [] }), estimator);
    expect(analysis.estimate).toBeCloseTo((2 + 1 + 6) / 3, 10);
    expect(resultsOf(analysis).randomization.pValue).toBe(2 / 8);
  });

  it("still needs the covariates that minimization balanced", () => {
    expect(Object.keys(problemsOf([], { design: { kind: "MINIMIZATION" }, covariates: [] }))).toEqual([
      "covariates",
    ]);
  });

  it("refuses pairs under a design that makes none", () => {
    expect(problemsOf([subject(true, "a"), subject(false, "a")], { design: { kind: "EFRON" } })).toEqual({
      "subjects.0.pair": expect.stringContaining("EFRON makes no matches"),
    });
  });

  it("takes a BCRD trial without a planned size for one block, of any size", () => {
    const subjects = [true, false, true, false, true].map((treated) => subject(treated));
    const assignments = (more) =>
      drawnAssignments(read(subjects, { design: { kind: "BCRD" }, ...more }), 99).assignments;
    expect(assignments({})).toHaveLength(10);
    expect(assignments({ plannedSize: 2 })).toHaveLength(4);
  });

  it("refuses arms that the blocks of a planned size cannot have made", () => {
    const subjects = [true, false, true, false, true, true, true].map((treated) => subject(treated));
    expect(problemsOf(subjects, { design: { kind: "BCRD" }, plannedSize: 4 })).toEqual({
      "subjects.6.treated": expect.stringContaining("more than 2 of a block of 4"),
    });
  });

  it.each([0, 2.5, 3])("refuses BCRD with a planned size of %f", (plannedSize) => {
    expect(Object.keys(problemsOf([], { design: { kind: "BCRD" }, plannedSize }))).toEqual(["plannedSize"]);
  });

  it("refuses more subjects than a trial can hold", () => {
    expect(errorOf(() => read(Array(1_000_001).fill(subject(true)))).code).toBe("LIMIT_EXCEEDED");
  });
});
