import { describe, expect, test } from "vitest";
import { plan, simulate } from "../../../src/library/planning.ts";
import designs from "../../fixtures/designs.json" with { type: "json" };

const QUICK = { replications: 6, compareDesigns: [], effect: 0.3 };
const rows = designs.clusters.subjects.map(({ cluster, last_year, x, score }) => ({
  cluster,
  covariates: { last_year, x },
  response: score,
}));
const pilot = { covariates: [{ name: "last_year" }, { name: "x" }], rows };
const paths = (run) => {
  try {
    run();
  } catch (error) {
    return error.details.fields.map(({ path }) => path);
  }
};

describe("a plan for clusters", () => {
  test("has the design effect of uneven clusters, and counts clusters", () => {
    const found = plan({ ...QUICK, clusterSize: 20, clusterSizeDeviation: 10, intraclassCorrelation: 0.1 });
    // 1 + ((1 + 0.5²) × 20 − 1) × 0.1. R's power.t.test(delta = 0.3, sd = sqrt(3.4 / 20), power = 0.8) gives 30.6.
    expect(found.clusters.designEffect).toBeCloseTo(3.4, 12);
    expect(found.textbookSize).toBe(62);
    expect(found.clusters.subjects).toBe(20 * found.size);
    expect(found.summary).toContain(`Enroll ${found.size} clusters`);
  });

  test("loses less to members who drop out than to as many clusters", () => {
    const { clusters, dropout } = plan({
      ...QUICK,
      clusterSize: 20,
      intraclassCorrelation: 0.1,
      dropout: 0.5,
    });
    // A responder has 19 × 0.5 others in the cluster who respond.
    expect(clusters.designEffect).toBeCloseTo(1 + 9.5 * 0.1, 12);
    expect(dropout).toBe(0.5);
  });

  test("takes the sizes and the correlation from a pilot, and matches on what describes a cluster", () => {
    const found = plan({ ...QUICK, effect: 2, pilot });
    const count = new Set(rows.map(({ cluster }) => cluster)).size;
    expect(found.clusters.meanSize).toBeCloseTo(rows.length / count, 12);
    expect(found.clusters.intraclassCorrelation).toBeGreaterThan(0.1);
    expect(found.methods[0].checked.size).toBeLessThanOrEqual(count);
    expect(found.design).toBe("KK21_STEPWISE");
    const own = {
      covariates: [{ name: "x" }],
      rows: rows.map((row) => ({ ...row, covariates: { x: row.covariates.x } })),
    };
    expect(plan({ ...QUICK, effect: 2, pilot: own }).design).toBe("BERNOULLI");
  });

  test("refuses half a description, and a simulation that would take members one by one", () => {
    expect(paths(() => plan({ ...QUICK, clusterSize: 20 }))).toEqual(["intraclassCorrelation"]);
    expect(paths(() => plan({ ...QUICK, pilot, clusterSize: 20 }))).toEqual(["clusterSize"]);
    expect(paths(() => plan({ ...QUICK, pilot: { ...pilot, rows: rows.slice(0, 20) } }))).toEqual([
      "pilot.rows",
    ]);
    expect(paths(() => simulate({ pilot, size: 20, effect: 1 }))).toEqual(["pilot.rows"]);
  });
});
