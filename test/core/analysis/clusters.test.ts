import { describe, expect, test } from "vitest";
import { progressWarnings } from "../../../src/core/analysis/progress.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { analyze, results } from "../../../src/library/analyze.ts";
import reference from "../../fixtures/designs.json" with { type: "json" };

const { subjects: rows, difference } = reference.clusters;
const subjects = rows.map(({ cluster, arm, last_year, x, score }) => ({
  ...{ cluster, arm, response: score as number | null },
  covariates: { last_year, x },
}));
const trial = {
  design: { kind: "BERNOULLI" as const },
  arms: [...new Set(rows.map(({ arm }) => arm))],
  covariates: [{ name: "last_year" }, { name: "x" }],
  subjects,
};
const PLAIN = { estimator: "DIFFERENCE_IN_MEANS" } as const;
const names = [...new Set(rows.map(({ cluster }) => cluster))];
const changed = (change) => ({
  ...trial,
  subjects: subjects.map((own, at) => ({ ...own, ...change(own, at) })),
});
const isTreated = ({ arm }) => arm !== trial.arms[0];
const codes = (inference) => inference.warnings.map(({ code }) => code);
const faults = (run) => {
  try {
    run();
  } catch (error) {
    return JSON.stringify(error.details?.fields ?? error.message);
  }
};

/** Eight clusters of uneven size, with these arms and this effect. */
function small(arms, effect) {
  const random = streamsFrom("small")(0, "cohort");
  return {
    design: { kind: "BERNOULLI" as const },
    covariates: [{ name: "x" }],
    subjects: [1, 2, 3, 5, 8, 13, 21, 4].flatMap((size, cluster) => {
      const shared = random.normal();
      return Array.from({ length: size }, () => {
        const x = random.normal();
        const response = shared + x + random.normal() + effect * arms[cluster];
        return { cluster: `c${cluster}`, treated: arms[cluster] === 1, covariates: { x }, response };
      });
    }),
  };
}

describe("a cluster trial", () => {
  test("has estimatr's difference, CR2 error and degrees of freedom", () => {
    const inference = analyze(trial, PLAIN);
    expect(inference.estimate).toBeCloseTo(difference.estimate, 11);
    expect(inference.wald().standardError).toBeCloseTo(difference.standardError, 11);
    expect(inference.wald().degreesOfFreedom).toBeCloseTo(difference.degreesOfFreedom, 9);
    expect(inference.relativePrecision).toBeCloseTo(1, 10);
    expect([inference.subjectsUsed, inference.clustersUsed]).toEqual([rows.length, names.length]);
    expect(inference.arms[1].count).toBe(rows.filter(isTreated).length);
    expect(inference.arms[1].mean - inference.arms[0].mean).toBeCloseTo(difference.estimate, 10);
  });

  test("has the intraclass correlation of the analysis of variance", () => {
    // Within each arm the clusters' means are ±2 and their members ±1: mean squares of 16 and 2, so 7 / (7 + 2).
    const members = [0, 1].flatMap((arm) =>
      [-3, -1, 1, 3].map((value) => ({
        treated: arm === 1,
        cluster: `${arm} ${value > 0}`,
        response: value + 9 * arm,
      })),
    );
    const inference = analyze({ design: trial.design, covariates: [], subjects: members }, PLAIN);
    expect(inference.intraclassCorrelation).toBeCloseTo(7 / 9, 12);
    expect(codes(inference)).toContain("FEW_CLUSTERS");
  });

  test.each(ESTIMATORS)("learns nothing from copies of its members, under %s", (estimator) => {
    const [once, thrice] = [subjects, [...subjects, ...subjects, ...subjects]].map((own) =>
      analyze({ ...trial, subjects: own }, { estimator }),
    );
    const figures = (own) => [
      ...[own.estimate, own.wald().pValue, own.randomization({ draws: 99 }).pValue],
      own.bootstrap({ resamples: 99 }).standardError,
    ];
    expect(figures(thrice)).toEqual(figures(once).map((value) => expect.closeTo(value, 7)));
  });

  test.each(["OLS", "LIN", "POOLED"] as const)(
    "takes out all that members' covariates explain, under %s",
    (estimator) => {
      const exact = changed((own) => ({
        response: 3 * own.covariates.x - own.covariates.last_year + 2 * Number(isTreated(own)),
      }));
      expect(analyze(exact, { estimator }).estimate).toBeCloseTo(2, 3);
    },
  );

  test.each(ESTIMATORS)(
    "has an exact randomization test of any effect on every member, under %s",
    (estimator) => {
      const assignments = [...Array(256).keys()]
        .map((bits) => [...Array(8).keys()].map((at) => (bits >> at) & 1))
        .filter((arms) => arms[0] === 1 && arms.filter(Boolean).length === 4);
      const ranks = assignments.map((arms) => {
        const test = analyze(small(arms, 5), { estimator }).randomization({ nullEffect: 5, level: 0.5 });
        return Math.round(35 * test.pValue);
      });
      expect(ranks.toSorted((a, b) => a - b)).toEqual(assignments.map((_, at) => at + 1));
    },
  );

  test("has a randomization interval whose ends the test just accepts", () => {
    const inference = analyze(trial);
    const { lower, upper } = inference.randomization({ draws: 199 }).interval;
    const pAt = (nullEffect) => inference.randomization({ draws: 199, nullEffect }).pValue;
    expect(Math.min(pAt(lower + 0.1), pAt(upper - 0.1))).toBeGreaterThan(0.05);
    expect(Math.max(pAt(lower - 0.1), pAt(upper + 0.1))).toBeLessThanOrEqual(0.05);
  });

  test("caps members, sums their exposures, and gives each outcome its own responders", () => {
    const both = changed((own, at) => ({
      responses: [
        { response: own.response },
        at % 3 === 0 ? null : { response: at % 7, exposure: 1 + (at % 4) },
      ],
    }));
    const outcomes = [
      { name: "score", cap: 16 },
      { name: "visits", type: "RATE" as const },
    ];
    const [capped, rate] = results({ ...both, outcomes }).map(({ inference }) => inference);
    expect(capped.estimate).toBeCloseTo(
      analyze(changed((own) => ({ response: Math.min(16, own.response) }))).estimate,
      9,
    );
    expect(rate.estimate).toBe(
      analyze({ ...both, outcomes }, { comparison: { outcome: "visits" } }).estimate,
    );
    const seen = both.subjects.filter(isTreated).flatMap(({ responses }) => responses[1] ?? []);
    const total = (name) => seen.reduce((sum, own) => sum + own[name], 0);
    expect(rate.arms[1].mean).toBeCloseTo(total("response") / total("exposure"), 12);
  });

  test("compares clusters within their phases", () => {
    const phased = (shift) => ({
      design: trial.design,
      covariates: [],
      phases: [
        [3, 1],
        [1, 3],
      ],
      subjects: [...Array(48).keys()].map((at) => {
        const [cluster, phase] = [at % 16, at % 16 < 8 ? 1 : 2];
        const treated = (cluster % 4 === 0) === (phase === 1);
        return { cluster: `c${cluster}`, phase, treated, response: Math.sin(at) + shift * phase };
      }),
    });
    const [level, shifted] = [0, 100].map((shift) => analyze(phased(shift), PLAIN));
    expect(shifted.estimate).toBeCloseTo(level.estimate, 9);
    expect(shifted.wald().standardError).toBeCloseTo(level.wald().standardError, 9);
  });

  test("does not take the loss of two whole clusters for selective dropout, but sees an arm's", () => {
    const lost = [...new Set(subjects.filter(isTreated).map(({ cluster }) => cluster))].slice(0, 2);
    const whole = codes(analyze(changed((own) => lost.includes(own.cluster) && { response: null })));
    expect(whole).toContain("MISSING_RESPONSES");
    expect(whole).not.toContain("SELECTIVE_DROPOUT");
    const byArm = changed((own, at) => isTreated(own) && at % 3 === 0 && { response: null });
    expect(codes(analyze(byArm))).toContain("SELECTIVE_DROPOUT");
  });

  test("names an outlying member, and warns of a cluster that carries its arm", () => {
    const { warnings } = analyze(changed((_, at) => at === 40 && { response: 1500 }));
    expect(warnings.find(({ code }) => code === "OUTLYING_RESPONSE").subjects).toEqual([40]);
    const giant = Array(30)
      .fill(subjects.filter(({ cluster }) => cluster === names[0]))
      .flat();
    expect(codes(analyze({ ...trial, subjects: [...subjects, ...giant] }))).toContain("DOMINANT_CLUSTERS");
    expect(codes(analyze(trial))).not.toContain("DOMINANT_CLUSTERS");
  });

  test("counts clusters towards its plan", () => {
    const experiment = experimentFromRows(trial);
    const ended = (targetSize) => {
      const progress = { status: "CLOSED", subjectCount: rows.length, targetSize, isWithdrawn: () => false };
      return progressWarnings({ experiment, progress }, "response").map(({ message }) => message);
    };
    expect(ended(names.length)).toEqual([]);
    expect(ended(100)[0]).toContain(`${names.length} of the 100 clusters planned`);
  });

  test("refuses by name what it cannot do", () => {
    const refusal = (input, options?) => faults(() => analyze(input, options));
    expect(refusal(changed((_, at) => at === 1 && { arm: trial.arms[1] }))).toMatch(
      /subjects.1.cluster.*k1.*two arms/,
    );
    expect(refusal(changed((_, at) => at === 5 && { cluster: null }))).toMatch(/subjects.5.cluster.*missing/);
    expect(refusal({ ...trial, clusterCovariates: ["x"] })).toMatch(/k1.*two values of.*x/);
    expect(refusal({ ...trial, clusterCovariates: ["size"] })).toMatch(/clusterCovariates.0/);
    expect(refusal({ ...trial, outcome: { name: "t", type: "TIME_TO_EVENT" } })).toMatch(
      /cluster trial.*TIME_TO_EVENT/,
    );
    expect(refusal(trial, { comparison: { measure: "WIN_PROBABILITY" } })).toMatch(
      /cluster trial has no WIN_PROBABILITY/,
    );
    expect(faults(() => analyze(trial).subgroups("x"))).toMatch(/describes members/);
    const paired = { ...changed((_, at) => at === 0 && { pair: "p" }), design: { kind: "KK14" } };
    expect(refusal(paired)).toMatch(/k1.*different pairs/);
  });
});
