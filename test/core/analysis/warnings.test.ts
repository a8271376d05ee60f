import { describe, expect, it } from "vitest";
import { finish } from "../../../src/core/math/work.ts";
import { analyze, codesOf, randomFrom, runTrial, trialOf, withResponses } from "./support.ts";

// These hand-made trials list one arm after the other, which no design would.
const codes = (trial, estimator = "DIFFERENCE_IN_MEANS") =>
  codesOf(analyze(trial, estimator)).filter((code) => code !== "UNLIKELY_ASSIGNMENT");
const events = (count, size) => Array.from({ length: size }, (_, index) => Number(index < count));
const waves = (size, height = 1) => Array.from({ length: size }, (_, index) => height * Math.cos(index));
const pairsOf = (count) => waves(count).map((response) => [response, response ** 3]);

describe("the warnings", () => {
  it("are none for a complete, well-behaved trial", () => {
    for (const kind of ["BERNOULLI", "BCRD", "EFRON"])
      expect(codes(runTrial({ kind, size: 100 }), "OLS")).toEqual([]);
    expect(codes(trialOf({ pairs: pairsOf(20), treated: waves(8), control: waves(9) }))).toEqual([]);
  });

  it("count the missing responses in each arm", () => {
    const trial = trialOf({ treated: [...waves(10), null, null, null], control: [null, ...waves(11)] });
    const analysis = analyze(trial, "OLS");
    expect(analysis.subjectsUsed).toBe(21);
    expect(finish(analysis.warnings()).slice(1)).toEqual([
      {
        code: "MISSING_RESPONSES",
        message: expect.stringContaining('3 of 13 in "treatment" and 1 of 12 in "control"'),
      },
    ]);
  });

  it("tell of few events, whichever value is the usual one", () => {
    expect(codes(trialOf({ treated: events(4, 40), control: events(9, 40) }))).toEqual(["FEW_EVENTS"]);
    expect(codes(trialOf({ treated: events(36, 40), control: events(30, 40) }))).toEqual(["FEW_EVENTS"]);
    expect(codes(trialOf({ treated: events(25, 250), control: events(30, 250) }))).toEqual([]);
  });

  it("tell of skewed responses, and of what they do to estimated weights", () => {
    const random = randomFrom(1);
    const skewed = (trial) => withResponses(trial, () => Math.exp(1.5 * random.normal()));
    expect(codes(skewed(trialOf({ treated: waves(50), control: waves(50) })))).toEqual(["SKEWED_RESPONSES"]);
    const matched = skewed(trialOf({ pairs: pairsOf(40), treated: waves(20), control: waves(20) }));
    expect(codes(matched)).toContain("ESTIMATED_WEIGHTS");
    const base = runTrial({ kind: "KK14", size: 400, inputs: [{ name: "x" }], design: { lambda: 0.01 } });
    const explained = withResponses(base, (response, _, at) => response + Math.exp(1.5 * base.values[at]));
    expect(codes(explained, "OLS")).toContain("ESTIMATED_WEIGHTS");
    expect(codes(matched, "POOLED")).not.toContain("ESTIMATED_WEIGHTS");
  });

  it("tell when the smaller arm varies more, and not the reverse", () => {
    expect(codes(trialOf({ treated: waves(20, 3), control: waves(80) }))).toEqual(["UNEQUAL_VARIANCES"]);
    expect(codes(trialOf({ treated: waves(80, 3), control: waves(20) }))).toEqual([]);
  });

  it("tell when the effect grows with a covariate, and not when only the response does", () => {
    const trial = (slope) =>
      trialOf({
        pairs: waves(30).map((noise, x) => [
          [x + 1 + slope * x + noise, x],
          [x, x],
        ]),
        treated: waves(8),
        control: waves(9),
      });
    expect(codes(trial(0.1), "POOLED")).toContain("VARYING_EFFECT");
    expect(codes(trial(0), "POOLED")).not.toContain("VARYING_EFFECT");
  });

  it("tell of few degrees of freedom, and of a part with few arrangements", () => {
    expect(codes(trialOf({ treated: waves(4), control: waves(4, 2) }))).toEqual(["FEW_DEGREES_OF_FREEDOM"]);
    expect(codes(trialOf({ pairs: pairsOf(30), treated: waves(3), control: waves(3) }))).toEqual([
      "SMALL_PART",
    ]);
  });

  it.each(["MINIMIZATION", "ATKINSON"])("tell that %s makes a difference in means conservative", (kind) => {
    const trial = runTrial({ kind, size: 100 });
    expect([codes(trial), codes(trial, "OLS")]).toEqual([["CONSERVATIVE_STANDARD_ERROR"], []]);
  });
});
