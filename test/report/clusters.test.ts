/** @module-tag slow */
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyzeAll } from "../../src/core/analysis/analyze-all.ts";
import { experimentFromRows } from "../../src/core/analysis/sample/from-rows.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { finish } from "../../src/core/math/work.ts";
import { methodsSection } from "../../src/present/report/methods.ts";
import { rScript } from "../../src/present/report/r-script.ts";
import { inClusters } from "../../src/present/report/trial-record.ts";
import { describeWith } from "../support/programs.ts";

const ARMS = ["a", "b", "c"];
const covariates = [
  { name: "region", type: "CATEGORICAL", levels: ["north", "south"] },
  { name: "age", required: false },
  { name: "role", type: "CATEGORICAL", levels: ["x", "y", "z"] },
];
const outcomes = [
  { name: "score", capQuantile: 0.95 },
  { name: "passed", type: "BINARY" },
  { name: "odds", type: "BINARY" },
  { name: "rare", type: "BINARY" },
  { name: "visits", type: "RATE" },
];
const measures = ["DIFFERENCE", "DIFFERENCE", "ODDS_RATIO", "RATIO", "RATIO"].map((measure) => ({ measure }));

/** Sixty clusters of uneven size, in blocks of three within two regions. Members arrive in no order. */
function members() {
  const random = streamsFrom("clusters")(0, "cohort");
  const rows = [...Array(60).keys()].flatMap((at) => {
    const [shared, block] = [random.normal(), Math.floor(at / 3)];
    const region = block % 2 ? "north" : "south";
    return Array.from({ length: Math.ceil(8 * Math.exp(random.normal())) }, (_, member) => {
      const age = random.normal();
      const score = 5 + shared + age + random.normal();
      const yes = Number(score > 5);
      return {
        turn: member === 0 ? at - 60 : random.uniform(),
        cells: {
          ...{ cluster: `k${at}`, arm: ARMS[at % 3], block, stratum: region, phase: at < 24 ? 1 : 2, region },
          ...{
            age: random.below(9) ? age : null,
            role: "xyz"[random.below(3)],
            score: random.below(8) ? score : null,
          },
          ...{ passed: yes, odds: yes, rare: Number(score > 8), visits: Math.floor(Math.exp(score / 4)) },
          visits_exposure: 1 + random.below(3),
        },
      };
    });
  });
  return rows.sort((one, other) => one.turn - other.turn).map(({ cells }) => cells);
}

describeWith(["R with sandwich and survival"], "a cluster trial's R script", () => {
  test.each([
    ["coins", { design: { kind: "BERNOULLI" } }],
    ["blocks within strata", { design: { kind: "PERMUTED_BLOCKS", strata: ["region"] } }],
    [
      "phases",
      {
        design: { kind: "BERNOULLI" },
        phases: [
          [1, 1, 1],
          [2, 1, 1],
        ],
      },
    ],
  ])("gives the plain and Lin's results under %s", (_, how) => {
    const rows = members();
    const subjects = rows.map((row) => ({
      ...{
        cluster: row.cluster,
        arm: row.arm,
        phase: how.phases && row.phase,
        block: how.design.strata && `${row.block}`,
      },
      covariates: { region: row.region, age: row.age, role: row.role },
      responses: outcomes.map(({ name }) => ({ response: row[name], exposure: row[`${name}_exposure`] })),
    }));
    const experiment = experimentFromRows({ ...how, arms: ARMS, covariates, outcomes, subjects });
    const columns = Object.keys(rows[0]);
    const trial = { ...experiment, ratio: [1, 1, 1], version: 1 };
    const script = rScript(
      { trial, data: { columns }, history: { plain: experiment }, measures },
      "data.csv",
    );

    const cwd = mkdtempSync(join(tmpdir(), "flymatch-clusters-"));
    writeFileSync(join(cwd, "data.csv"), `${[columns, ...rows.map(Object.values)].join("\n")}\n`);
    writeFileSync(join(cwd, "check.R"), `${script}\ncat("FIGURES", sprintf("%.15g", t(results[5:8])))`);
    const printed = execFileSync("Rscript", ["check.R"], { cwd, encoding: "utf8" });
    rmSync(cwd, { recursive: true });

    const [plain, lin] = ["DIFFERENCE_IN_MEANS", "LIN"].map((estimator) =>
      finish(analyzeAll(experiment, { estimator }, { measures })),
    );
    const expected = plain.flatMap((row, at) =>
      [row, lin[at]].flatMap(({ analysis }) => {
        const { interval, pValue } = analysis.wald();
        return [analysis.estimate, interval.lower, interval.upper ?? Infinity, pValue];
      }),
    );
    const found = printed
      .split("FIGURES ")[1]
      .split(" ")
      .map((figure) => Number(figure.replace("Inf", "Infinity")));
    const scaled = (figures) => figures.map(Math.asinh);
    expect(scaled(found)).toEqual(scaled(expected).map((figure) => expect.closeTo(figure, 5)));
  });
});

test("a cluster trial's report says what was randomized, and how it was analysed", () => {
  const subjects = members().map(({ cluster, arm, region, age, role, score }) => ({
    ...{ cluster, arm, response: score },
    covariates: { region, age, role },
  }));
  const plain = experimentFromRows({ design: { kind: "KK21_STEPWISE" }, arms: ARMS, covariates, subjects });
  const trial = { ...plain, ratio: [1, 1, 1], rules: plain.design, primaryEstimator: "LIN", screening: [] };
  const history = { plain, changes: [], enrollers: new Map(), keys: new Map(), roles: new Map() };
  const record = { trial, history, measures: measures.slice(0, 1), progress: [], results: [] };
  const { markup } = methodsSection(record, (source) => `[${source}]`);
  expect(markup).toMatch(
    /Clusters were randomized one at a time.*Matching clusters as they arrive is flymatch/,
  );
  expect(markup).toMatch(/CR2 standard error.*\[bell2002\]/);
  expect(markup).not.toContain("HC2");
  expect(markup.split("Allocation concealment")[0]).not.toContain("“age”");
  expect(inClusters(history)).toEqual(ARMS.map(() => " in 20 clusters"));
});
