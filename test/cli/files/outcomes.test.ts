import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { createClient } from "../../../src/client/client.ts";
import { exportCsv } from "../../../src/client/export/index.ts";
import { buildReport } from "../../../src/client/report/index.ts";
import { enrollFile } from "../../../src/client/upload/enroll-file.ts";
import { importFile } from "../../../src/client/upload/import-file.ts";
import { parseTable } from "../../../src/files/table/parse.ts";
import { analyze, csv } from "../../files/support.ts";
import { useService } from "../../support/service.ts";

const service = useService();
const SIZE = 96;
const LEVELS = ["NA", "mild", "1"];

// The names collide with each other and with an export's own columns.
const TRIAL = {
  covariates: [{ name: "block" }, { name: "site", type: "CATEGORICAL", levels: ["a", "b"] }],
  outcomes: [
    { name: "pain", type: "ORDINAL", levels: LEVELS },
    { name: "response", type: "BINARY" },
    { name: "site", capQuantile: 0.9 },
    { name: "falls", type: "RATE" },
    { name: "death", type: "TIME_TO_EVENT" },
    { name: "spend", tracked: true },
    { name: "clicks", type: "RATE", tracked: true },
  ],
  plannedSize: SIZE,
  seed: "outcomes",
};
const FACTORS = ["pair", "diet"].map((name) => ({ name, levels: ["no", "yes"] }));

const file = (count, columns) => csv(count, { id: (n) => `p${n}`, arm: null, y: false, ...columns });
const RESPONSES = file(SIZE, {
  pain: (n) => (n % 13 ? LEVELS[(n * n + (n >> 2)) % 3] : ""),
  response: (n) => (n % 5 > 2 ? "yes" : "no"),
  site: (n) => (n % 20 ? (n * 37) % 29 : 999),
  falls: (n) => n % 4,
  days: (n) => 10 + (n % 7),
  death: (n) => 1 + ((n * 11) % 50),
  died: (n) => Number(n % 3 > 0),
});
const COLUMNS = { exposure: ["falls=days"], event: ["death=died"], notMissing: ["999"] };
const EVENTS = file(2 * SIZE, {
  id: (n) => `p${(n * 5) % 70}`,
  event_id: (n) => `e${n}`,
  outcome: (n) => (n % 3 ? "spend" : "clicks"),
  value: (n) => 1 + (n % 6),
  exposure: (n) => (n % 3 ? "" : 7),
});

async function enrolled(changes) {
  const trial = await service.api.createTrial({ ...TRIAL, ...changes });
  const client = createClient({ url: service.url, key: service.adminKey });
  const remote = { client, trialId: trial.id };
  const table = (text, options) => parseTable(Buffer.from(text), options);
  const people = file(SIZE, { block: (n) => Math.sin(n), site: (n) => "aab"[n % 3] });
  return {
    trial,
    client,
    enrollments: (await enrollFile(remote, table(people), {})).enrollments,
    send: (text, options = {}) => importFile(remote, table(text, options), options),
    exported: async (kind, booleans) =>
      (await Array.fromAsync(exportCsv(client, trial.id, kind, booleans))).join(""),
  };
}

const near = (value) =>
  JSON.parse(JSON.stringify(value), (_, own) => (typeof own === "number" ? expect.closeTo(own, 9) : own));
const INFERENCE =
  "measure estimate subjectsUsed wald { standardError pValue interval { lower upper } } warnings { code }";

describe("a trial with outcomes of every type", () => {
  it.each([
    { arms: ["control", "b", "a"], ratio: [2, 1, 1], design: { kind: "KK21_STEPWISE", strata: ["site"] } },
    { factors: FACTORS, design: { kind: "PERMUTED_BLOCKS", strata: ["site"] } },
    { arms: ["x", "y", "z"], design: { kind: "BCRD" } },
    { ratio: [1, 3], design: { kind: "BERNOULLI" } },
  ])("is imported, and exported to the live numbers under $design.kind", async (changes) => {
    const { trial, enrollments, send, exported } = await enrolled(changes);
    expect(Object.keys(enrollments[0].factors ?? {})).toEqual(changes.factors ? ["pair", "diet"] : []);
    expect(await send(RESPONSES, COLUMNS)).toMatchObject({ newCount: 5 * SIZE - 8 });
    expect(await send(EVENTS, { tracked: true })).toMatchObject({ newCount: 2 * SIZE });
    await trial.withdraw("p5", { excludeResponse: true });

    const text = await exported("subjects");
    const { results, inference } = await trial.read(
      `results { outcome arm versus reason adjustedPValue inference { ${INFERENCE} } }
       inference(comparison: { outcome: "death" ${changes.factors ? 'factor: "diet"' : ""} }) {
         ${INFERENCE} randomization(draws: 199) { pValue } bootstrap(resamples: 99) { standardError }
       }`,
    );
    expect(analyze(text).results).toMatchObject(near(results));
    const options = { outcome: ["death"], factor: changes.factors && ["diet"], resamples: 99 };
    expect(analyze(await exported("subjects", "upper"), options)).toMatchObject(near(inference));
  });

  it.each(["PERMUTED_BLOCKS", "KK14"])(
    "keeps its strata under %s through corrections and erasures",
    async (kind) => {
      const { trial, client, enrollments, send, exported } = await enrolled({
        design: { kind, strata: ["site"] },
      });
      await send(RESPONSES, COLUMNS);
      await send(EVENTS, { tracked: true });
      // They all are in one arm, which the live result warns of.
      const moved = enrollments.filter(({ arm }, n) => n % 3 < 2 && arm === "treatment").slice(1, 21);
      for (const { externalId } of moved)
        await trial.correctCovariates(externalId, { site: "b" }, "wrong site");
      for (const id of ["p2", "p50", moved[0].externalId]) await trial.erase(id);

      const { results } = await trial.read(`results { outcome adjustedPValue inference { ${INFERENCE} } }`);
      expect(JSON.stringify(results)).toContain("UNEVEN_CORRECTIONS");
      const text = await exported("subjects");
      const { data } = await buildReport(client, trial.id, { name: "report", subjects: true });
      for (const file of [text, data.text]) expect(analyze(file).results).toMatchObject(near(results));
      const kept = parse(text, { bom: true, columns: true }).filter((row) => row.enrolled_covariates);
      expect(kept.map((row) => [row.site, row.stratum, JSON.parse(row.enrolled_covariates).site])).toEqual(
        Array(19).fill(["b", "a", "a"]),
      );
      // Release 0.2.0 wrote no such column. Its blocks still hold, though their strata can only be estimated.
      const older = analyze(text.replace("enrolled_covariates", "other"));
      expect(older.subjectsUsed).toBe(results[0].inference.subjectsUsed);
    },
  );

  it("keeps each value in its column, in the subjects, the matches and the log", async () => {
    const { send, exported } = await enrolled({ arms: ["a", "b", "c"] });
    await send(RESPONSES, COLUMNS);
    await send(EVENTS, { tracked: true });
    const rows = async (...args) => parse(await exported(...args), { bom: true, columns: true });
    const subjects = await rows("subjects");
    // Subject 5 has the events 1, 15, 29, … 183, of which 15, 57, 99, 141 and 183 are clicks worth 4 each.
    expect(subjects[5]).toMatchObject({
      withdrawn: "false",
      site: "b",
      response: "2",
      pain: "1",
      "outcome:response": "0",
      "outcome:site": "11",
      falls: "1",
      falls_exposure: "15",
      death: "6",
      death_censored: "0",
      clicks: "20",
      clicks_exposure: "35",
    });
    expect((await rows("subjects", "upper"))[5].withdrawn).toBe("FALSE");
    const full = (await rows("matches")).find(({ complete }) => complete === "true");
    expect([full.earlier_arm, full.later_arm, full.member3_arm].sort()).toEqual(["a", "b", "c"]);
    expect(subjects[full.member3_sequence - 1]["trial:block"]).toBe(full.pair);
    expect((await rows("log")).find((row) => row.event_id === "e15")).toMatchObject({
      outcome: "clicks",
      exposure: "7",
    });
    const edited = (await exported("subjects")).replace(/,mild,/, ",,");
    expect(() => analyze(edited)).toThrow('differs from "pain"');
  });

  it("refuses what would be stored as something else, and stores events once", async () => {
    const { trial, send } = await enrolled({});
    const before = await trial.read("version");
    for (const [text, options, message] of [
      ["id,death\np1,4\n", {}, /--event.*--censored/],
      ["id,death,died\np1,4,1\n", { censored: ["died"] }, "suggests the opposite"],
      ["id,death,censored\np1,4,\n", {}, "nothing says whether"],
      ["id,death,censored,time\np1,,,\n", {}, "holds no response"],
      ["id,falls\np1,4\n", {}, "--exposure"],
      ["id,pain\np1,severe\n", {}, /row 2, column "pain".*"severe"/],
      ["id,spend\np1,4\n", {}, "Pass --tracked"],
      ["id,spend\np1,4\n", { tracked: true }, "--event-id"],
      ["id,event_id,value\np1,a,4\n", { tracked: true }, "Name the one with --outcome"],
      ["id,event_id,amount\np1,a,4\n", { tracked: true, outcome: ["spend"] }, "--response"],
      ["id,event_id,spend\np1,a,\n", { tracked: true }, "has no value"],
      ["id,event_id,spend\np1,a,4\np1,a,5\n", { tracked: true }, "also in row 2"],
      ["id,event_id,outcome,value\np1,a,spend,4\np1,b,spnd,5\n", { tracked: true }, 'Row 3 names "spnd"'],
      ["id,event_id,spend\np1,a,4\nnobody,b,5\n", { tracked: true }, "row 3"],
    ]) {
      await expect(send(text, options)).rejects.toThrow(message);
    }
    expect(await trial.read("version")).toEqual(before);
    const orders = "id,order_id,spend\np1,a,4\np1,b,5\np1,a,4\n";
    expect(await send(orders, { tracked: true })).toMatchObject({ responseCount: 3, newCount: 2 });
    expect(await send(orders, { tracked: true })).toMatchObject({ newCount: 0 });
  });
});
