import { describe, expect, it } from "vitest";
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import referenceTrials from "../fixtures/finished-trials.json" with { type: "json" };
import { codeOf, refusal } from "../support/api.ts";
import { COVARIATES, people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const ESTIMATORS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"];
const ENDS = "interval { lower upper }";
const NUMBERS = `estimate subjectsUsed relativePrecision anytimeInterval { lower upper } wald { standardError pValue ${ENDS} }
  randomization(draws: 399) { pValue ${ENDS} } bootstrap(resamples: 199) { standardError ${ENDS} }`;

const analyze = (input, estimator, selection) =>
  service.api.ask(
    `query ($input: AnalyzeInput!) { analyze(input: $input, estimator: ${estimator}) { ${selection} } }`,
    { input },
  );

describe.each(referenceTrials)("the reference trial $name", ({ design, x, treated, y, pair, expected }) => {
  const input = {
    design: { kind: design },
    covariates: x[0].map((_, column) => ({ name: `x${column}` })),
    subjects: x.map((row, index) => ({
      covariates: Object.fromEntries(row.map((value, column) => [`x${column}`, value])),
      treated: treated[index] === 1,
      response: y[index],
      pair: pair[index] ? String(pair[index]) : null,
    })),
  };
  const near = (value) => expect.closeTo(value, 8);
  const asWald = ({ standardError, pValue, lower, upper, degreesOfFreedom }) => ({
    standardError: near(standardError),
    pValue: near(pValue),
    degreesOfFreedom: degreesOfFreedom === undefined ? null : near(degreesOfFreedom),
    interval: { lower: near(lower), upper: near(upper) },
  });

  it.each(Object.entries(expected))("gives R's %s through analyze", async (estimator, wanted) => {
    const wald = `standardError pValue degreesOfFreedom ${ENDS}`;
    const result = await analyze(
      input,
      estimator,
      `estimate z: wald(smallSample: false) { ${wald} } wald { ${wald} } randomization { pValue draws exhaustive }`,
    );
    expect(result).toMatchObject({
      estimate: near(wanted.estimate),
      z: asWald(wanted.wald),
      wald: asWald(wanted.waldSmallSample),
    });
    const { exhaustive } = wanted;
    expect(result.randomization).toMatchObject(
      exhaustive
        ? { exhaustive: true, draws: exhaustive.assignments, pValue: near(exhaustive.pValue) }
        : { exhaustive: false },
    );
  });
});

describe.each(DESIGN_KINDS)("a live %s trial", (kind) => {
  it("analyses to the same numbers as its rows do, by every estimator", async () => {
    const trial = await service.api.createTrial({ ...SEEDED, design: { kind } });
    await run(trial, people(90));
    await trial.correct("p3", 41);
    await trial.withdraw("p5", { excludeResponse: true });
    await trial.enroll("silent", people(1)[0].covariates);
    const rows = await trial.all("subjects", "covariates arm response block match { id }");
    const subjects = rows.map(({ covariates, arm, response, block, match }) => ({
      covariates,
      treated: arm === "treatment",
      response,
      ...(kind === "PERMUTED_BLOCKS" ? { block: String(block) } : { pair: match?.id }),
    }));
    for (const estimator of ESTIMATORS) {
      const { inference } = await trial.read(`inference(estimator: ${estimator}) { ${NUMBERS} }`);
      // The combined estimators leave out a reservoir that is too small to use.
      if (estimator === "POOLED") expect(inference.subjectsUsed).toBe(89);
      expect(inference).toEqual(
        await analyze(
          { design: { kind }, plannedSize: 60, covariates: COVARIATES, subjects },
          estimator,
          NUMBERS,
        ),
      );
    }
  });
});

describe("inference", () => {
  it("gives an earlier version's answer again with asOf, whatever happened since", async () => {
    const trial = await service.api.createTrial(SEEDED);
    const group = people(90);
    await run(trial, group.slice(0, 50));
    const selection = `{ version warnings { code } ${NUMBERS} }`;
    const { inference: then } = await trial.read(`inference ${selection}`);
    await run(trial, group.slice(50));
    await trial.correct("p1", 0);
    await trial.withdraw("p2", { excludeResponse: true });
    await trial.setStatus("CLOSED");
    await service.forgetAnalyses();
    const { now, earlier } = await trial.read(
      `now: inference ${selection} earlier: inference(asOf: ${then.version}) ${selection}`,
    );
    expect(earlier).toEqual(then);
    expect(then.warnings).toContainEqual({ code: "TRIAL_OPEN" });
    expect(now.warnings).not.toContainEqual({ code: "TRIAL_OPEN" });
    expect(now.subjectsUsed).toBe(89);
    expect((await refusal(trial.read("inference(asOf: 9999) { estimate }"))).fields).toMatchObject([
      { path: "asOf" },
    ]);
  });

  it("draws by its own seed, and defaults to the primary estimator", async () => {
    const trial = await service.api.createTrial({ ...SEEDED, primaryEstimator: "OLS" });
    await run(trial, people(60));
    const selection = "{ estimator seed bootstrap(resamples: 99) { standardError } }";
    const { a, again, b } = await trial.read(
      `a: inference(seed: "a") ${selection} again: inference(seed: "a") ${selection} b: inference(seed: "b") ${selection}`,
    );
    expect(a).toMatchObject({ estimator: "OLS", seed: "a" });
    expect(again).toEqual(a);
    expect(b.bootstrap).not.toEqual(a.bootstrap);
  });

  it("measures its precision against Welch's standard error", async () => {
    const trial = await service.api.createTrial(SEEDED);
    await run(trial, people(60));
    const rows = await trial.all("subjects", "arm response");
    const varianceOfMean = (arm) => {
      const values = rows.filter((row) => row.arm === arm).map(({ response }) => response);
      const mean = values.reduce((a, b) => a + b) / values.length;
      return (
        values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1) / values.length
      );
    };
    const { inference } = await trial.read("inference { relativePrecision wald { standardError } }");
    expect(inference.relativePrecision).toBeCloseTo(
      (varianceOfMean("control") + varianceOfMean("treatment")) / inference.wald.standardError ** 2,
      8,
    );
  });

  it("says when there is too little data, or an argument is bad", async () => {
    const trial = await service.api.createTrial(SEEDED);
    expect(await codeOf(trial.read("inference { estimate }"))).toBe("INSUFFICIENT_DATA");
    await run(trial, people(40));
    for (const field of [
      "wald(level: 95) { pValue }",
      "randomization(level: 1) { pValue }",
      "randomization(draws: -1) { pValue }",
      "bootstrap(resamples: 0) { resamples }",
      "anytimeInterval(level: 0) { lower }",
    ]) {
      expect(await codeOf(trial.read(`inference { ${field} }`)), field).toBe("BAD_USER_INPUT");
    }
  });
});

describe("simulate", () => {
  it("gives the textbook power of a two-sample t test", async () => {
    // 64 an arm and half a standard deviation: power 0.80.
    const input = {
      design: { kind: "BCRD" },
      size: 128,
      effect: 0.5,
      population: { covariates: 1, varianceExplained: 0 },
      estimators: ["DIFFERENCE_IN_MEANS"],
      replications: 1000,
      draws: 0,
    };
    const { results } = await service.api.ask(
      "query ($input: SimulateInput!) { simulate(input: $input) { results { waldRejectionRate monteCarloError { waldRejectionRate } } } }",
      { input },
    );
    expect(Math.abs(results[0].waldRejectionRate - 0.8015)).toBeLessThan(
      3.5 * results[0].monteCarloError.waldRejectionRate,
    );
  });
});
