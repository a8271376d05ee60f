import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { describeAnalysis } from "../../src/cli/analyze/describe-analysis.ts";
import designs from "../fixtures/designs.json" with { type: "json" };
import { describeWith } from "../support/programs.ts";
import { analyze } from "./support.ts";

const { subjects, difference } = designs.clusters;
const PLAIN = { estimator: "DIFFERENCE_IN_MEANS", design: "BERNOULLI", draws: 0 };

const fileOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
const rowsOf = (name = "school", more = (_subject, _at) => ({})) =>
  subjects.map((own, at) => ({
    x: own.x,
    [name]: own.cluster,
    arm: own.arm,
    y: own.score,
    ...more(own, at),
  }));
const schools = [...new Map(subjects.map(({ cluster, arm }) => [cluster, arm]))];
const rankInArm = ({ cluster, arm }) =>
  schools.filter(([, own]) => own === arm).findIndex(([name]) => name === cluster);

describe("a file with clusters", () => {
  it.each([
    ["schools", "school", rowsOf()],
    ["rows in any order", "school", rowsOf().sort((a, b) => a.x - b.x)],
    ["people with several rows each", "user_id", rowsOf("user_id")],
    ["pupils numbered within each school", "school", rowsOf("school", (_, at) => ({ id: at % 50 }))],
  ])("gives R's result for %s", (_, cluster, rows) => {
    const found = analyze(fileOf(rows), { ...PLAIN, cluster });
    expect(found.estimate).toBeCloseTo(difference.estimate, 10);
    expect(found.wald.standardError).toBeCloseTo(difference.standardError, 10);
    expect(found).toMatchObject({ clusterCount: schools.length, clustersUsed: schools.length });
    expect(describeAnalysis(found)).toMatch(
      /of \d+ clusters, which were randomized whole \(intraclass correlation 0\.\d/,
    );
  });

  it("points to the option for repeated ids, and for groups that each hold one arm", () => {
    expect(() => analyze(fileOf(rowsOf("user_id")), PLAIN)).toThrow("--cluster user_id");
    expect(() => analyze(fileOf(rowsOf("unit")), PLAIN)).toThrow("--cluster unit");
    const few = rowsOf().filter((_, at) => rankInArm(subjects[at]) < 2);
    expect(() => analyze(fileOf(few), PLAIN)).toThrow("--cluster school");
  });

  it("points to the schools when classes are named, but schools were randomized", () => {
    const rows = rowsOf("school", ({ cluster }, at) => ({ room: `${cluster}-${at % 3}` }));
    expect(() => analyze(fileOf(rows), { ...PLAIN, cluster: "room" })).toThrow("--cluster school");
  });

  it("names a cluster with two arms, a missing label, and a slip of case", () => {
    const withRow = (change) => () =>
      analyze(fileOf(rowsOf("school", (_, at) => at === 2 && change)), { ...PLAIN, cluster: "school" });
    expect(withRow({ arm: "treatment" })).toThrow(/4.*"k1" has members in two arms/);
    expect(withRow({ school: "" })).toThrow(/4.*cluster is missing/);
    expect(withRow({ school: "K1" })).toThrow(/only in case/);
  });

  it("moves matched clusters together, and never finds an imbalance among their members", () => {
    const rows = rowsOf("school", (own) => ({
      pair: rankInArm(own) < 4 ? `p${rankInArm(own)}` : "",
      last_year: own.last_year,
      urban: own.last_year > 0,
    })).filter((_, at) => rankInArm(subjects[at]) < 4);
    const found = analyze(fileOf(rows), { cluster: "school", covariates: ["x", "urban"] });
    expect(found).toMatchObject({ design: "MATCHING", matchCount: 4, clusterCovariates: ["urban"] });
    expect(found.randomization).toMatchObject({ exhaustive: true, draws: 2 ** 4 });
  });
});

describeWith(["R with clubSandwich"], "the Achievement Awards trial", () => {
  it("has clubSandwich's result, and no imbalance beyond chance", { tags: ["slow"] }, () => {
    const script = `d <- subset(as.data.frame(clubSandwich::AchievementAwardsRCT), year == 2001)
      test <- clubSandwich::coef_test(lm(Bagrut_status ~ treated, d), "CR2", cluster = d$school_id)[2, ]
      cat(sprintf("%.15g", c(test$beta, test$SE, test$df_Satt, test$p_Satt)), "\\n")
      write.csv(d[c("sex", "school_type", "school_id", "treated", "Bagrut_status")], row.names = FALSE)`;
    const [first, ...lines] = execFileSync("Rscript", ["-e", script], {
      encoding: "utf8",
      stdio: "pipe",
    }).split("\n");
    const { estimate, wald, warnings } = analyze(lines.join("\n"), {
      ...PLAIN,
      cluster: "school_id",
      response: "Bagrut_status",
    });
    const expected = first
      .trim()
      .split(" ")
      .map((figure) => expect.closeTo(Number(figure), 9));
    expect([estimate, wald.standardError, wald.degreesOfFreedom, wald.pValue]).toEqual(expected);
    expect(warnings).toEqual([]);
  });
});
