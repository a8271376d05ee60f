import { describe, expect, test } from "vitest";
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { Trial } from "../../src/index.ts";

const SITES = ["north", "south", "east", "west", "coast"];

function definition(kind, siteCount, design = {}) {
  return {
    seed: "late",
    plannedSize: 80,
    design: { kind, ...design },
    covariates: [
      { name: "site", type: "CATEGORICAL", levels: SITES.slice(0, siteCount), required: false },
      { name: "age", cutpoints: [40] },
    ],
  };
}

/** Enrolls people `from` to `to`, among the first sites, with a response and now and then a withdrawal or correction. */
function enroll(trial, from, to, siteCount, extra = () => ({})) {
  return Array.from({ length: to - from }, (_, at) => {
    const random = streamsFrom("people")(from + at, "person");
    const [site, age] = [random.below(siteCount), 20 + 40 * random.uniform()];
    const given = { site: random.below(10) === 0 ? null : SITES[site], age, ...extra(age) };
    const enrollment = trial.enroll(given);
    trial.setResponse(enrollment.sequence, 3 * site + age / 10 + random.uniform());
    if (random.below(15) === 0) trial.withdraw(enrollment.sequence, { excludeResponse: true });
    if (random.below(15) === 0) trial.correctCovariates(enrollment.sequence, { age: age + 1 });
    return enrollment;
  });
}

const CASES = [
  ...DESIGN_KINDS.map((kind) => [kind, {}]),
  ["KK21_STEPWISE", { weightModel: "SPLINE" }],
  ["KK21_STEPWISE", { strata: ["site"] }],
  ["PERMUTED_BLOCKS", { strata: ["site"] }],
];

describe("a late level", () => {
  test.each(CASES)("changes no decision of %s %o while nobody has it", (kind, design) => {
    for (const siteCount of [1, 2, 3]) {
      const [plain, amended] = [0, 1].map(() => new Trial(definition(kind, siteCount, design)));
      for (const trial of [plain, amended]) enroll(trial, 0, 45, siteCount);
      amended.addLevels("site", SITES.slice(siteCount));
      expect(enroll(amended, 45, 80, siteCount)).toEqual(enroll(plain, 45, 80, siteCount));
    }
  });

  test.each(CASES)("is treated by %s %o like one declared at the start", (kind, design) => {
    const [early, late] = [5, 3].map((siteCount) => new Trial(definition(kind, siteCount, design)));
    for (const trial of [early, late]) enroll(trial, 0, 40, 3);
    late.addLevels("site", ["west"]);
    late.addLevels("site", ["West", "coast"]);
    expect(enroll(late, 40, 80, 5)).toEqual(enroll(early, 40, 80, 5));
  });

  test("is matched on where there were two levels", () => {
    const covariates = [{ name: "site", type: "CATEGORICAL", levels: SITES.slice(0, 2) }];
    const trial = new Trial({ seed: "two", covariates, design: { kind: "KK14", burnIn: 4 } });
    const sites = Array.from({ length: 60 }, (_, at) => SITES[at % (at < 20 ? 2 : 5)]);
    const matches = sites.flatMap((site, at) => {
      if (at === 20) trial.addLevels("site", SITES.slice(2));
      const { partner } = trial.enroll({ site });
      return partner ? [[site, sites[partner - 1]]] : [];
    });
    expect(new Set(matches.map(([site]) => site)).size).toBe(5);
    expect(matches.filter(([site, other]) => site !== other)).toEqual([]);
  });

  test("needs a categorical covariate", () => {
    const trial = new Trial(definition("KK14", 2));
    expect(() => trial.addLevels("age", ["old"])).toThrow('"age" is NUMERIC, so it has no levels');
    expect(() => trial.addLevels("stie", ["x"])).toThrow('"site"');
    expect(() => trial.addLevels("site", [" "])).toThrow("Must not be empty");
  });
});

describe("a late covariate", () => {
  test.each(DESIGN_KINDS)("is never seen by %s, nor by its null draws", (kind) => {
    const [plain, amended] = [0, 1].map(() => new Trial(definition(kind, 3)));
    for (const trial of [plain, amended]) enroll(trial, 0, 40, 3);
    amended.addCovariates([{ name: "score", cutpoints: [0] }]);
    // This makes the allocator anew, as a restart would.
    amended.addLevels("site", []);
    for (let sequence = 1; sequence <= 30; sequence++)
      amended.correctCovariates(sequence, { score: sequence % 7 });
    const withScore = (age) => ({ score: Math.sin(age) });
    expect(enroll(amended, 40, 80, 3, withScore)).toEqual(enroll(plain, 40, 80, 3));
    const pValueOf = (trial) =>
      trial.analyze({ estimator: "DIFFERENCE_IN_MEANS" }).randomization({ draws: 99 }).pValue;
    expect(pValueOf(amended)).toBe(pValueOf(plain));
  });

  test("is adjusted for with a warning, and filling it in for one arm is no suspect correction", () => {
    const trial = new Trial({ seed: "fill", design: { kind: "BERNOULLI" } });
    const arms = Array.from({ length: 80 }, () => trial.enroll().treated);
    for (const at of arms.keys()) trial.setResponse(at + 1, 10 * Math.sin(at) + Math.cos(7 * at));
    const before = trial.analyze().wald().standardError;
    trial.addCovariates([{ name: "pretest" }]);
    const fill = (treated) => {
      for (const at of arms.keys())
        if (arms[at] === treated) trial.correctCovariates(at + 1, { pretest: Math.sin(at) });
      return trial.analyze();
    };
    expect(fill(true).warnings.map(({ code }) => code)).not.toContain("UNEVEN_CORRECTIONS");
    const after = fill(false);
    expect(after.wald().standardError).toBeLessThan(before / 5);
    expect(after.warnings.map(({ code }) => code)).toContain("LATE_COVARIATE");
    expect(() => trial.addCovariates([{ name: "Pretest" }])).toThrow("already has the covariate");
  });
});

describe("eligibility", () => {
  const covariates = [
    { name: "age", required: false },
    { name: "site", type: "CATEGORICAL", levels: SITES, allowOther: true },
    { name: "consents", type: "BOOLEAN" },
  ];
  const trialWith = (...eligibility) => new Trial({ covariates, eligibility, design: { kind: "BERNOULLI" } });

  test("takes those who meet every rule, bounds included, and nobody with a missing value", () => {
    const trial = trialWith(
      { covariate: "age", min: 18, max: 65 },
      { covariate: "site", levels: ["North", "south"] },
      { covariate: "consents", levels: ["yes"] },
    );
    const entrant = { age: 18, site: "north", consents: true };
    for (const [other, rule] of [
      [{ age: 17.9 }, "age from 18 to 65"],
      [{ age: null }, "age from 18 to 65"],
      [{ site: "abroad" }, "site is north or south"],
      [{ consents: false }, "consents is true"],
    ])
      expect(() => trial.enroll({ ...entrant, ...other })).toThrow(rule);
    expect([entrant, { ...entrant, age: 65 }].map((own) => trial.enroll(own).sequence)).toEqual([1, 2]);
  });

  test("admits a late level, and still turns away the levels that the rule left out", () => {
    const trial = trialWith({ covariate: "site", levels: ["north"] });
    const entrant = { age: 18, consents: true };
    trial.addLevels("site", ["island"]);
    expect(trial.enroll({ ...entrant, site: "island" }).sequence).toBe(1);
    expect(() => trial.enroll({ ...entrant, site: "abroad" })).toThrow("site is north or island");
  });

  test.each([
    [{ covariate: "agee", min: 1 }, 'Did you mean "age"'],
    [{ covariate: "age" }, "takes min or max"],
    [{ covariate: "age", min: 9, max: 1 }, "above the maximum"],
    [{ covariate: "site", min: 1 }, "takes levels"],
    [{ covariate: "site", levels: ["nort"] }, 'Did you mean "north"'],
    [{ covariate: "site", levels: [""] }, "A missing value meets no rule"],
  ])("refuses the rule %o", (rule, message) => {
    expect(() => trialWith(rule)).toThrow(message);
  });
});
