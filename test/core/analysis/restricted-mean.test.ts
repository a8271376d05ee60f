import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze, results } from "../../../src/index.ts";
import { caseText } from "../../files/support.ts";
import { codesOf, compare, errorOf } from "./support.ts";

const measure = "RESTRICTED_MEAN_DIFFERENCE";
const TIME = { name: "weeks", type: "TIME_TO_EVENT" };
const ROWS = parse(caseText("phases"), { columns: true });

/** 720 subjects share 8 times, at which there are both events and censoring. */
function inputOf(design, response = (row) => ({ censored: row.days_censored === "True" }), outcome = TIME) {
  return {
    arms: ["a", "b", "c"],
    design,
    covariates: [{ name: "x" }, { name: "phase", type: "CATEGORICAL", levels: ["1", "2", "3"] }],
    outcome,
    subjects: ROWS.map((row) => ({
      arm: row.arm,
      covariates: { x: row.x, phase: row.phase },
      response: Math.ceil(row.days / 5),
      ...response(row),
    })),
  };
}
const COINS = { kind: "BERNOULLI" };
const STRATA = { kind: "PERMUTED_BLOCKS", strata: ["phase"] };
const figuresOf = (analysis) => [analysis.estimate, analysis.wald().standardError];
const near = (values, digits = 8) => values.map((value) => expect.closeTo(value, digits));

/** A negative time is censored. */
const small = (control, treated) => ({
  design: COINS,
  covariates: [],
  outcome: TIME,
  subjects: [control, treated].flatMap((times, arm) =>
    times.map((time) => ({ treated: arm === 1, response: Math.abs(time), censored: time < 0 })),
  ),
});
const plain = (input, horizon?) =>
  analyze(input, { estimator: "DIFFERENCE_IN_MEANS", comparison: { measure, horizon } });

describe("a difference in restricted means", () => {
  // summary(survfit(Surv(weeks, event) ~ arm), rmean = 6), as records, rmean and se(rmean).
  const IN_R = [
    [418, 3.05737149864, 0.095573494105],
    [106, 3.52006160955, 0.181510820239],
    [196, 2.9972300019, 0.133937724216],
  ];

  it.each([[[-1, 1, 0]], [[-1, 0, 1]], [[-1, 0.5, 0.5]]])(
    "gives R's estimate and error for %j",
    (contrast) => {
      const trial = experimentFromRows(inputOf(COINS));
      const total = (part) => IN_R.reduce((sum, arm, at) => sum + part(contrast[at], arm), 0);
      expect(figuresOf(compare(trial, "DIFFERENCE_IN_MEANS", { measure, horizon: 6, contrast }))).toEqual(
        near([
          total((weight, [, mean]) => weight * mean),
          // R divides an arm's variance by n, and a t test by n − 1.
          Math.sqrt(total((weight, [n, , error]) => ((weight * error) ** 2 * n) / (n - 1))),
        ]),
      );
    },
  );

  // survfit with the strata's weights, each subject's influence by differentiating it, and then lm_robust.
  it.each([
    ["DIFFERENCE_IN_MEANS", 0.692414819196, 0.228584495483],
    ["OLS", 0.697559217328, 0.228499435239],
  ])("gives R's estimate and error within strata by %s", (estimator, ...expected) => {
    const analysis = compare(experimentFromRows(inputOf(STRATA)), estimator, { measure, horizon: 6 });
    expect(figuresOf(analysis)).toEqual(near(expected, 7));
  });

  it.each(ESTIMATORS.flatMap((estimator) => [COINS, STRATA].map((design) => [estimator, design])))(
    "is by %s under %j the difference in capped times, if nobody is censored",
    (estimator, design) => {
      const [times, capped] = [TIME, { name: "weeks", cap: 4.5 }].map((outcome) => {
        const input = inputOf(design, () => (outcome.type ? { censored: false } : {}), outcome);
        return experimentFromRows({
          ...input,
          arms: ["a", "b"],
          subjects: input.subjects.filter(({ arm }) => arm !== "c"),
        });
      });
      const analyses = [compare(times, estimator, { measure, horizon: 4.5 }), compare(capped, estimator, {})];
      const [own, expected] = analyses.map((analysis) => [
        ...figuresOf(analysis),
        finish(analysis.randomization({ draws: 99 })).pValue,
      ]);
      expect(own).toEqual(near(expected));
    },
  );

  it("runs by default to the shorter follow-up, and says so", () => {
    // The areas to 6 are 2 + 2 × 3/4 + 2 × 3/8, and 5 + 2/3.
    const inference = plain(small([2, -3, 4, -6], [-1, 5, -7, -9]));
    expect([inference.comparison.horizon, inference.estimate]).toEqual(near([6, 17 / 3 - 4.25]));
    expect(inference.summary().detail).toContain(
      "the mean time without the event, up to a horizon of 6, is estimated to be 1.42 higher under “treatment”",
    );
  });

  it("keeps the whole trial's horizon in its subgroups, and leaves out one that was not followed so far", () => {
    const horizonsBy = (horizon?) =>
      analyze(inputOf(COINS), { comparison: { measure, horizon } })
        .subgroups("phase")
        .levels.map(({ inference }) => inference?.comparison.horizon);
    // The third phase lacks an arm, and in the first nobody of that arm reaches 8.
    expect(horizonsBy()).toEqual([undefined, 8, undefined]);
    expect(horizonsBy(4)).toEqual([4, 4, undefined]);
  });

  it("counts only the events before the horizon as evidence", () => {
    const times = Array.from({ length: 30 }, (_, at) => at + 1);
    const trial = experimentFromRows(
      small(
        times,
        times.map((time) => time + 5),
      ),
    );
    const upTo = (horizon) => compare(trial, "POOLED", { measure, horizon });
    expect(codesOf(upTo(4))).toContain("FEW_EVENTS");
    expect(upTo(4).wald()).toMatchObject({
      isScore: true,
      interval: { lower: expect.toSatisfy((end) => end < 0) },
    });
    expect(codesOf(upTo(1))).toContain("NO_VARIATION");
    expect(codesOf(upTo(25))).not.toContain("FEW_EVENTS");
  });

  it("goes past an arm's last time only if its curve has reached 0", () => {
    expect(plain(small([1, 3], [4, -9]), 8).estimate).toBeCloseTo(6 - 2, 12);
    expect(errorOf(() => plain(small([1, 3, -3], [4, -9]), 8))).toMatchObject({
      code: "INSUFFICIENT_DATA",
      message:
        'The horizon of 8 lies beyond follow-up: "control" was followed only to 3. Choose a shorter one.',
    });
    expect(errorOf(() => plain(small([1, 3], [4, 9]), 10)).message).toContain("beyond follow-up");
    expect(errorOf(() => plain(small([0, 0], [4, 9]))).message).toContain("no follow-up yet");
  });

  it.each([0, -1, Number.NaN, Infinity, "6"])("refuses a horizon of %s", (horizon) => {
    expect(errorOf(() => plain(small([1, 3], [4, 9]), horizon)).message).toMatch(
      /comparison.horizon.*above 0/,
    );
  });

  it("refuses a horizon for another measure", () => {
    for (const refused of [
      () => analyze(inputOf(COINS), { comparison: { horizon: 6 } }),
      () => results(inputOf(COINS), { horizon: 6 }),
    ])
      expect(errorOf(refused).message).toContain(`Only ${measure} takes a horizon`);
  });
});
