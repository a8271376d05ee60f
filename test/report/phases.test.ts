/** @module-tag slow */
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { analyze } from "../files/support.ts";
import designs from "../fixtures/designs.json" with { type: "json" };
import { acrossEngines } from "../support/across-engines.ts";
import { useService } from "../support/service.ts";
import { RAMPED_DESIGNS, rampedTrial } from "./ramped-trial.ts";

const service = useService();

it("analyses an experiment with phases that ran elsewhere, as R does", async () => {
  const { arms, ratios, subjects, comparisons } = designs.phases;
  const rows = subjects.map(({ phase, arm, score }) => ({ phase, arm, response: score }));
  const input = { arms, phases: ratios, design: { kind: "BERNOULLI" }, covariates: [], subjects: rows };
  const found = await service.api.ask(
    `query ($input: AnalyzeInput!) { analyze(input: $input, estimator: DIFFERENCE_IN_MEANS, comparison: { arm: "c" }) {
      estimate phasesUsed subjectsUsed } }`,
    { input },
  );
  const { scoreDifference, phases, subjectsUsed } = comparisons[1];
  const estimate = expect.closeTo(scoreDifference.estimate, 10);
  expect(found).toEqual({ estimate, phasesUsed: phases, subjectsUsed });
});

describe.each(RAMPED_DESIGNS)("a trial with phases under $kind", (design) => {
  let [trial, report] = [];
  beforeAll(async () => {
    trial = await rampedTrial(service.api, design);
    const { secret: key } = await trial.createKey("ANALYST");
    const client = createClient({ url: service.url, key });
    report = await buildReport(client, trial.id, { name: "report", subjects: true });
  });

  it("has an export that gives the same numbers with no options", async () => {
    const { results, inference } = await trial.read(`inference { randomization(draws: 199) { pValue } }
      results { reason inference { estimate phasesUsed subjectsUsed wald { standardError } } }`);
    const found = analyze(report.data.text);
    expect(found.results).toMatchObject(acrossEngines(results));
    expect(found.randomization.pValue).toBe(inference.randomization.pValue);
    expect(results.slice(0, 3).map((row) => row.inference?.phasesUsed)).toEqual([[1, 3, 4], [4], undefined]);
  });

  it("has a report that says who was compared with whom", () => {
    const text = report.page.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    expect(text).toContain("5 phases: 4:1:0:0 (70 subjects), 2:1:0:0 (0 subjects), 1:1:0:0 (50 subjects)");
    expect(text).toContain("“new” against “usual” in phases 1, 3, and 4");
    expect(text).toContain('"last" and "usual" were never open in the same phase');
  });

  it("takes the balance within phases", async () => {
    const { balance } = await trial.read("balance { arms { standardDeviation standardizedDifference } }");
    const [usual, , late, last] = balance[0].arms;
    const rows = parse(report.data.text, { columns: true, bom: true }).filter(({ phase }) => phase === "4");
    const [first, third] = ["usual", "late"].map((name) => {
      const own = rows.filter(({ arm }) => arm === name);
      return own.reduce((sum, { age }) => sum + Number(age), 0) / own.length;
    });
    const spread = Math.sqrt((usual.standardDeviation ** 2 + late.standardDeviation ** 2) / 2);
    expect(late.standardizedDifference).toBeCloseTo((third - first) / spread, 10);
    expect(last.standardizedDifference).toBeNull();
  });
});
