import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze as analyzeRows, Trial } from "../../../src/index.ts";
import { warningSentences } from "../../../src/present/warnings.ts";
import { analyze, codesOf, randomFrom } from "./support.ts";

/** Arms are coin flips. `describe` gives the rest of a subject. */
function inputOf(size, describe, input = {}) {
  const random = randomFrom("suspect");
  const subjects = Array.from({ length: size }, (_, position) => {
    const [treated, x] = [random.uniform() < 0.5, random.normal()];
    return { treated, covariates: { x }, ...describe({ treated, x, random, position }) };
  });
  return { design: { kind: "BERNOULLI" }, covariates: [{ name: "x" }], subjects, ...input };
}

const warningOf = (input, code, options = {}) =>
  analyzeRows(input, options).warnings.find((warning) => warning.code === code);

describe("an outlier of high leverage", () => {
  const withWild = (...wild) =>
    inputOf(400, ({ random, position }) => {
      const [x, response] = wild[position - 7] ?? [20 + random.below(50), random.below(13)];
      return { covariates: { x }, response };
    });

  it.each(ESTIMATORS)("is named under %s", (estimator) => {
    expect(warningOf(withWild([999_999, 999_999]), "OUTLYING_RESPONSE", { estimator }).subjects).toEqual([7]);
    expect(warningOf(withWild(), "OUTLYING_RESPONSE", { estimator })).toBeUndefined();
  });

  it.each([
    [[1e12, 1e12]],
    [[-999, -999]],
    [[9999, 45]],
    [
      [999_999, 999_999],
      [999_999, 999_999],
    ],
  ])("is named at %j", (...wild) => {
    const { subjects } = warningOf(withWild(...wild), "OUTLYING_RESPONSE");
    expect(subjects.toSorted()).toEqual(wild.map((_, at) => 7 + at));
  });

  it("is not a wild covariate with an ordinary response", () => {
    expect(warningOf(withWild([999_999, 6]), "OUTLYING_RESPONSE")).toBeUndefined();
  });
});

describe("a time to event", () => {
  const exponential = (random) => -Math.log(1 - random.uniform());
  const survival = (eventOf, leavingOf) =>
    inputOf(
      600,
      (subject) => {
        const [event, left] = [eventOf, leavingOf].map((timeOf) =>
          timeOf(exponential(subject.random), subject),
        );
        return { response: Math.min(event, left, 2), censored: Math.min(left, 2) < event };
      },
      { outcome: { name: "time", type: "TIME_TO_EVENT" } },
    );
  const never = () => Infinity;
  const halved = (time, { x, treated }) => time / Math.exp(x) / (treated ? 0.5 : 1);

  it("warns of hazards that cross, and says which arm is worse first", () => {
    // The treated have 2.5 times the hazard until 0.4, and 0.4 times it afterwards.
    const crossing = (time, { treated }) =>
      !treated ? time : time < 1 ? time / 2.5 : 0.4 + 2.5 * (time - 1);
    expect(warningOf(survival(crossing, never), "CROSSING_HAZARDS").message).toMatch(
      /more likely in "treatment" until a time of about 0\.[345]\d?, and in "control" after.*RESTRICTED_MEAN_DIFFERENCE/,
    );
  });

  it("warns of censoring that depends on the arm, or on the arm and a covariate", () => {
    const messageOf = (leavingOf) => warningOf(survival(halved, leavingOf), "SELECTIVE_CENSORING").message;
    expect(messageOf((time, { treated }) => time * (treated ? 1 : 4))).toContain("sooner in one arm");
    expect(messageOf((time, { treated, x }) => 3 * time * Math.exp(treated ? x : -x))).toContain(
      'together with "x"',
    );
  });

  it.each([
    ["only the end of the study", never],
    ["a covariate, in both arms alike", (time, { x }) => (3 * time) / Math.exp(x)],
  ])("has neither warning when what censors is %s", (_, leavingOf) => {
    const codes = analyzeRows(survival(halved, leavingOf)).warnings.map(({ code }) => code);
    expect(codes.filter((code) => /CROSSING|CENSORING/.test(code))).toEqual([]);
  });
});

describe("corrected covariates", () => {
  const input = inputOf(200, ({ x, random }) => ({ response: x + random.normal() }));
  const enrolled = experimentFromRows(input);
  function corrected(shiftOf) {
    const shifts = input.subjects.map(({ treated }, position) => (position % 4 === 0 ? shiftOf(treated) : 0));
    const enrolledValues = new Map(
      shifts.flatMap((shift, at) => (shift ? [[at, [enrolled.values[at]]]] : [])),
    );
    return { ...enrolled, values: enrolled.values.map((value, at) => value + shifts[at]), enrolledValues };
  }

  it.each([
    ["more often in one arm", (treated) => -Number(treated)],
    ["in a direction that depends on the arm", (treated) => (treated ? -1 : 1)],
  ])("are warned of, with the result as enrolled, if corrected %s", (words, shiftOf) => {
    for (const estimator of ["OLS", "POOLED", "LIN"]) {
      const analysis = analyze(corrected(shiftOf), estimator);
      const { estimate } = analyze(enrolled, estimator);
      const { message } = finish(analysis.warnings()).find(({ code }) => code === "UNEVEN_CORRECTIONS");
      expect(message).toContain(words);
      expect(message).toContain(`as enrolled, the estimate is ${Number(estimate.toPrecision(3))} `);
      expect(finish(analysis.asEnrolled()).estimate).toBe(estimate);
    }
    expect(codesOf(analyze(corrected(shiftOf), "DIFFERENCE_IN_MEANS"))).not.toContain("UNEVEN_CORRECTIONS");
  });

  it("pass if they fall on the arms alike", () => {
    expect(
      codesOf(
        analyze(
          corrected(() => 1),
          "POOLED",
        ),
      ),
    ).not.toContain("UNEVEN_CORRECTIONS");
    expect(finish(analyze(enrolled, "POOLED").asEnrolled())).toBeNull();
  });
});

describe("a trial in memory", () => {
  const codes = (trial) => trial.analyze().warnings.map(({ code }) => code);

  it.each([
    [{ exposure: 1 }, true],
    [{ exposure: 1, value: 0 }, false],
  ])("whose views are sent as %j is warned: %s", (view, isWarned) => {
    const outcomes = [{ name: "clicks", type: "RATE", tracked: true }];
    const trial = new Trial({ design: { kind: "BERNOULLI" }, outcomes, seed: "views" });
    for (let sequence = 1; sequence <= 60; sequence++) {
      trial.enroll();
      trial.trackEvent(sequence, view);
      if (sequence % 3 === 0) trial.trackEvent(sequence);
    }
    expect(codes(trial).includes("EXPOSURES_COUNTED")).toBe(isWarned);
  });

  it("has an anytime verdict until it reaches its planned size", () => {
    const trial = new Trial({ design: { kind: "BERNOULLI" }, plannedSize: 60, seed: "plan" });
    const grow = () => Array.from({ length: 30 }, (_, at) => trial.setResponse(trial.enroll().sequence, at));
    grow();
    expect([codes(trial), trial.analyze().summary().anytime]).toEqual([["ENDED_EARLY"], true]);
    grow();
    expect([codes(trial), trial.analyze().summary().anytime]).toEqual([[], false]);
  });
});

it("lists the most serious warnings first", () => {
  const codes = ["CAPPED_OUTCOME", "MISSING_RESPONSES", "SKEWED_RESPONSES", "OUTLYING_RESPONSE"];
  const warnings = codes.map((code) => ({ code, message: code }));
  expect(warningSentences([{ outcome: "y", effect: {}, warnings }])).toEqual(
    [3, 1, 0, 2].map((at) => codes[at]),
  );
});
