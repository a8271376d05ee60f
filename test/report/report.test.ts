import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { exportCsv } from "../../src/client/export/index.ts";
import { buildReport, readReport } from "../../src/client/report/index.ts";
import { factorialTrial } from "../dashboard/factorial-trial.ts";
import { analyze } from "../files/support.ts";
import { codeOf } from "../support/api.ts";
import { describeWith, pythonWithPandas } from "../support/programs.ts";
import { flymatch, run, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { ARMS, awkwardTrial, SCORE } from "./awkward-trial.ts";
import { RAMPED_DESIGNS, rampedTrial } from "./ramped-trial.ts";
import { rareTrial } from "./rare-trial.ts";

const service = useService();
const OPTIONS = { name: "report", subjects: true };
const clientOf = (key = service.adminKey) => createClient({ url: service.url, key });
const build = (trial, options = {}) => buildReport(clientOf(), trial.id, { ...OPTIONS, ...options });

/** The page's words, with a bar between the cells of a row. */
const textOf = (page) =>
  page
    .replaceAll("<td>", " | ")
    .replace(/<[^>]*>/g, "")
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, " ");

let awkward;
beforeAll(async () => {
  awkward = await awkwardTrial(service.api);
  awkward.report = await build(awkward.trial);
});

/** Eight subjects in one block. Those of the first arm respond 1, 2, 3 and 6, and the others 4 more. */
async function smallTrial(input = {}) {
  const trial = await service.api.createTrial({
    design: { kind: "BCRD" },
    plannedSize: 8,
    primaryEstimator: "DIFFERENCE_IN_MEANS",
    ...input,
  });
  const enrolled = await trial.enrollAll(Array.from({ length: 8 }, (_, at) => ({ externalId: `p${at}` })));
  const left = { control: [1, 2, 3, 6], treatment: [5, 6, 7, 10] };
  await trial.respondAll(enrolled.map(({ externalId, arm }) => ({ externalId, value: left[arm].pop() })));
  return trial;
}

describe("a report", () => {
  it("has the numbers of a hand calculation, the API's sentences and the hashes", async () => {
    const trial = await smallTrial();
    await trial.setStatus("CLOSED");
    const { page, notices } = await build(trial);
    const { seedHash, logHash, inference } = await trial.read(
      "seedHash logHash inference { summary { headline detail } }",
    );
    // Each variance is 14/3, so t = 4 / √(7/3) on 6 degrees of freedom. Of the 70 assignments, 6 differ by 4 or more.
    expect(textOf(page)).toMatch(
      /treatment \| 4 \| 7.00 \(2.16\) \| \+4.00 \| [^|]+ \| 0.086 \| Not established \| 1.9/,
    );
    expect(textOf(page)).toContain(
      "treatment | +4.00 | 0.262 to 7.74 | 0.040 | +4.00 | 0.262 to 7.74 | 0.040 | 0.086",
    );
    for (const text of [
      seedHash,
      logHash,
      inference.summary.headline,
      inference.summary.detail,
      "found it consistent",
    ])
      expect(textOf(page)).toContain(text);
    expect([notices, /interim/i.test(textOf(page))]).toEqual([[], false]);
  });

  it("accounts for every subject, and says that it is interim", () => {
    const { assigned, people, report } = awkward;
    const text = textOf(report.page);
    expect(text).toContain("This is an interim report. The trial is still open.");
    for (const arm of ARMS) {
      const among = (...numbers) => numbers.filter((number) => assigned[number - 1] === arm).length;
      const size = assigned.filter((own) => own === arm).length;
      const column = text.slice(text.indexOf(`Allocated to ${arm} (n = ${size})`));
      expect(
        column
          .match(/\d+(?=\))/g)
          .slice(0, 4)
          .map(Number),
      ).toEqual([size, among(1, 3, 4, 5), among(4, 5), among(1)]);
      expect(column.match(/Analysed for the primary outcome \(n = (\d+)/)[1]).toBe(
        String(size - among(1, 3, 4, 5)),
      );
    }
    const yes = ARMS.map((arm) => {
      const known = people.filter(({ covariates }, at) => assigned[at] === arm && covariates.arm !== null);
      const count = known.filter(({ covariates }) => covariates.arm).length;
      return `${count} (${((100 * count) / known.length).toFixed(1)}%)`;
    });
    expect(text).toContain(`arm, yes, n (%) | ${yes.join(" | ")}`);
    expect(text).toMatch(/was corrected from -?\d+ to 85\. \| <u>was 850<\/u>/);
    expect(text).toContain(
      "have not been peer reviewed: the use of larger blocks in place of pairs, matching within strata",
    );
  });

  it("keeps people's text out of its markup", () => {
    expect(awkward.report.page).not.toMatch(/<(script|img|u|i)\b|<b>Trial/);
    expect(textOf(awkward.report.page)).toContain(`<b>Trial</b> & "co" ${ARMS[0]}`);
    expect(awkward.report.script.text).toMatch(/^[ -~\n]*$/);
  });

  it("leaves out single subjects when asked", async () => {
    const { page } = await build(awkward.trial, { subjects: false });
    expect(page).not.toMatch(/text\/csv|moved away|was 850|person-6/);
    expect(textOf(page)).toContain("3 withdrawals");
    expect(awkward.report.page).toContain("person-6");
  });

  it("is of one version while the trial moves, and its data are that version's export", async () => {
    const trial = await smallTrial({
      outcomes: [{ name: "score" }, { name: "clicks", type: "RATE", tracked: true }],
    });
    await trial.track("p0", "a", { outcome: "clicks", value: 2, exposure: 0.1 });
    await trial.track("p0", "b", { outcome: "clicks", value: 1, exposure: 0.2 });
    const exported = (await Array.fromAsync(exportCsv(clientOf(), trial.id, "subjects", "upper"))).join("");
    const before = await build(trial);
    expect(before.data.text).toBe(exported);

    const client = clientOf();
    async function request(query, variables) {
      const answer = await client.request(query, variables);
      if (!answer.trial?.logHash) return answer;
      await trial.correct("p1", 500);
      await trial.track("p0", "c", { outcome: "clicks", value: 9, exposure: 4 });
      await trial.withdraw("p2", { excludeResponse: true });
      await trial.enroll("late");
      await trial.setStatus("CLOSED");
      return answer;
    }
    expect(await buildReport({ request }, trial.id, OPTIONS)).toEqual(before);
    expect((await trial.read("subjectCount")).subjectCount).toBe(9);
  });

  it.each([
    [{ kind: "BERNOULLI" }, "an independent draw", null],
    [
      { kind: "PERMUTED_BLOCKS", blockSizes: [2, 8], strata: ["x"] },
      "from 2 and 8, with equal chances. Randomization was stratified by “x” (cut at 5)",
      null,
    ],
    [{ kind: "EFRON", coinBias: 0.75 }, "the smaller arm with probability 0.75", "efron1971"],
    [{ kind: "MINIMIZATION" }, "on “x” (cut at 5)", "pocock1975"],
    [{ kind: "ATKINSON" }, "a linear model of “x”", "atkinson1982"],
    [{ kind: "KK14", burnIn: 7, lambda: 0.2 }, "the 0.2 quantile of its F distribution", "kapelner2014"],
    [{ kind: "KK21_NAIVE", burnIn: 7 }, "The first 7 subjects", "kapelner2023"],
  ])("describes %j before anybody has enrolled", async (design, words, reference) => {
    const { page } = await build(
      await service.api.createTrial({ design, covariates: [{ name: "x", cutpoints: [5] }] }),
    );
    expect(textOf(page)).toContain(words);
    expect(textOf(page)).not.toMatch(/NaN|undefined|null/);
    const cited = [...page.matchAll(/@article\{(\w+)/g)].map(([, key]) => key);
    expect(reference ? cited : cited.join()).toContain(reference ?? "hopewell2025,lin2013");
  });

  it("shows corrected covariates, amendments and erasures, also one made while it is read", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BCRD" },
      plannedSize: 8,
      covariates: [{ name: "weight" }],
    });
    await trial.enrollAll(
      [850, 70, 60, 90].map((weight, at) => ({ externalId: `person-${at}`, covariates: { weight } })),
    );
    const change = (name, given, selection = "{ id }") =>
      service.api.ask(`mutation { ${name}(trialId: "${trial.id}", ${given}) ${selection} }`);
    await change("correctCovariates", 'externalId: "person-0", covariates: { weight: 85 }, reason: "typo"');
    await change(
      "amendTrial",
      'input: { plannedSize: 12, addOutcomes: [{ name: "visits", tracked: true }] }, reason: "funded"',
    );
    const client = clientOf();
    let erased = null;
    async function request(query, variables) {
      const answer = await client.request(query, variables);
      if (answer.trial?.results && !erased)
        erased = await change("eraseSubject", 'externalId: "person-1"', "");
      return answer;
    }
    const { page, data } = await buildReport({ request }, trial.id, OPTIONS);
    for (const words of [
      "“weight” was corrected from 850 to 85. Its arm stayed. | typo",
      "plannedSize went from “8” to “12”. The outcome “visits” was added. | funded",
      "balanced in blocks of 8",
      "Data erased (n = 1)",
      "visits: no subject has a value",
    ])
      expect(textOf(page)).toContain(words);
    expect(data.text).toBe(
      (await Array.fromAsync(exportCsv(client, trial.id, "subjects", "upper"))).join(""),
    );
  });

  it("shows a removed response, an amended cap and why the trial was paused", async () => {
    const trial = await smallTrial();
    const subjects = await trial.all("subjects", "externalId response");
    const idOf = (value) => subjects.find(({ response }) => response === value).externalId;
    await trial.correct(idOf(7), null, "somebody else's");
    await trial.withdraw(idOf(1), { excludeResponse: true });
    await trial.amend({ changeOutcomes: [{ name: "response", cap: 8 }] }, "an outlier");
    await trial.setStatus("PAUSED", "safety review");
    const { page, data } = await build(trial);
    for (const words of [
      "“response” was removed. It had been 7. | somebody else's",
      "cap of “response” went from none to “8”. | an outlier",
      "from open to paused. | safety review",
      "capped at 8",
    ])
      expect(textOf(page)).toContain(words);
    const rows = parse(data.text, { bom: true, columns: true });
    const column = (name) =>
      rows
        .filter((row) => row[name] !== "")
        .map((row) => Number(row[name]))
        .sort((a, b) => a - b);
    expect([column("response"), column("excluded:response")]).toEqual([[2, 3, 5, 6, 6, 10], [1]]);
    expect(data.text).toBe(
      (await Array.fromAsync(exportCsv(clientOf(), trial.id, "subjects", "upper"))).join(""),
    );
  });

  it("says so at the top when the stored data were changed", async () => {
    const trial = await smallTrial();
    await service.sql("update subjects set withdrawn = true where trial_id = $1 and sequence = 2", [
      trial.id,
    ]);
    expect((await build(trial)).notices[0]).toContain("fails verification");
  });

  it("is refused to a blinded key", async () => {
    const { secret } = await (await smallTrial()).createKey("MONITOR");
    expect(await codeOf(buildReport(clientOf(secret), awkward.trial.id, OPTIONS))).toBe("FORBIDDEN");
  });

  it("is written by the command, with its data and script", async () => {
    const trial = await smallTrial();
    const { secret } = await trial.createKey("ANALYST");
    const folder = scratchFolder();
    const { code, stderr } = await flymatch(["report", "-o", join(folder, "report.html")], {
      url: service.url,
      key: secret,
    });
    expect([code, stderr]).toEqual([0, expect.stringContaining("This is an interim report")]);
    // With the same key, since a report lists those who read the results.
    const { page, data, script } = await buildReport(clientOf(secret), trial.id, OPTIONS);
    const written = ["report.html", data.name, script.name].map((name) =>
      readFileSync(join(folder, name), "utf8"),
    );
    expect(written).toEqual([page, data.text, script.text]);
  });
});

function saved({ data, script }) {
  const folder = scratchFolder({ [data.name]: data.text, [script.name]: script.text });
  return { folder, data: join(folder, data.name), script: join(folder, script.name) };
}

describeWith(["R with sandwich and survival"], "the report's R script", () => {
  async function expectAgreement(trial, count, choice = {}) {
    const { folder, data, script } = saved(await build(trial, choice));
    const output = join(folder, "results.csv");
    const keep = `write.csv(results[-(1:2)], "${output}", row.names = FALSE)`;
    const types = `cat("types:", sapply(read.csv(file)[4:5], class))`;
    writeFileSync(script, `${keep}\n${types}\n`, { flag: "a" });
    const { code, stdout, stderr } = await run("Rscript", [script, data]);
    expect(code, stderr).toBe(0);
    expect(stdout).toContain("types: logical logical");

    const { results } = await readReport(clientOf(), trial.id, choice);
    const expected = results.flatMap(({ plain, lin }) => [plain, lin.check]);
    const figures = (check) =>
      check
        ? [
            check.estimate,
            check.wald.interval.lower,
            check.wald.interval.upper ?? Infinity,
            Math.log(check.wald.pValue),
          ].map((value) => expect.closeTo(value, 6))
        : [NaN, NaN, NaN, NaN];
    const rows = parse(readFileSync(output), { columns: true });
    expect(rows.map(({ estimate, lower, upper, p }) => [+estimate, +lower, +upper, Math.log(p)])).toEqual(
      expected.map(figures),
    );
    expect(expected.filter(Boolean)).toHaveLength(count);
    return stdout;
  }

  it("agrees on the main effects of a factorial trial", { tags: ["slow"] }, async () => {
    await expectAgreement((await factorialTrial(service.api)).trial, 6 * 5 * 2);
  });

  it.each([{ kind: "BERNOULLI" }, { kind: "PERMUTED_BLOCKS", strata: ["member"] }])(
    "agrees on the score tests of rare events under $kind",
    { tags: ["slow"] },
    async (design) => {
      await expectAgreement(await rareTrial(service.api, design), 6 * 2 * 2);
    },
  );

  it.each(RAMPED_DESIGNS)("agrees within phases under $kind", { tags: ["slow"] }, async (design) => {
    // The last arm was never open beside the reference.
    await expectAgreement(await rampedTrial(service.api, design), 5 * 2 * 2);
  });

  it("agrees on a measure that was chosen for the report", { tags: ["slow"] }, async () => {
    const trial = await rareTrial(service.api, { kind: "BERNOULLI" });
    expect(await expectAgreement(trial, 6 * 2 * 2, { measure: "ODDS_RATIO" })).toContain("ODDS_RATIO");
    // The fee is negative, so it has no ratio.
    await expectAgreement(trial, 5 * 2 * 2, { measure: "RATIO" });
    const { page } = await build(trial, { measure: "ODDS_RATIO" });
    expect(textOf(page)).toContain("The measure of the effect on “bought” is not the default");
  });

  it("agrees on restricted means, which the commands ask for by their flags", {
    tags: ["slow"],
  }, async () => {
    const measure = "RESTRICTED_MEAN_DIFFERENCE";
    const trial = await rareTrial(service.api, { kind: "PERMUTED_BLOCKS", strata: ["member"] });
    await expectAgreement(trial, 6 * 2 * 2, { measure });
    await expectAgreement(trial, 6 * 2 * 2, { measure, horizon: 5 });

    const folder = scratchFolder();
    const flags = ["--measure", "restricted-mean-difference", "--horizon", "5"];
    const { secret: key } = await trial.createKey("ANALYST");
    await flymatch(["report", "-o", join(folder, "report.html"), ...flags], { url: service.url, key });
    expect(textOf(readFileSync(join(folder, "report.html"), "utf8"))).toContain(
      "difference in restricted mean time to a horizon of 5",
    );
    const file = join(folder, "report-data.csv");
    const { stdout } = await flymatch(["analyze", file, "--outcome", "left", "--json", ...flags]);
    const { inference } = await trial.read(
      `inference(comparison: { outcome: "left", measure: ${measure}, horizon: 5 }) { horizon estimate }`,
    );
    expect(JSON.parse(stdout)).toMatchObject({ horizon: 5, estimate: expect.closeTo(inference.estimate, 9) });
  });

  it("agrees within strata and blocks", { tags: ["slow"] }, async () => {
    const { trial } = await awkwardTrial(service.api, { kind: "PERMUTED_BLOCKS", strata: ["arm"] });
    await trial.correctCovariates("person-8", { arm: false });
    await expectAgreement(trial, 7 * 2 * 2);
  });

  it("agrees with line breaks in names, and with corrected strata and an erasure", {
    tags: ["slow"],
  }, async () => {
    const [arms, sites] = [
      ["a\rb", "a\nb", "\u0001\u0002\u0003\u0004\u0005\u0006\u0007\b\r\n=c"],
      ["x\r", "y\r\ny", "y\ny"],
    ];
    const trial = await service.api.createTrial({
      arms,
      covariates: [{ name: "si\rte", type: "CATEGORICAL", levels: sites }, { name: "age" }],
      design: { kind: "PERMUTED_BLOCKS", strata: ["si\rte"], blockSizes: [3] },
      seed: "line breaks",
    });
    const people = Array.from({ length: 60 }, (_, at) => ({
      externalId: `p${at}`,
      covariates: { "si\rte": sites[at % 3], age: 20 + ((at * 7) % 31) },
    }));
    await trial.enrollAll(people);
    await trial.respondAll(
      people.map(({ externalId }, at) => ({ externalId, value: 3 * (at % 3) + Math.sin(at * at) })),
    );
    // These are most of the first block of their stratum.
    for (const id of ["p0", "p3"]) await trial.correctCovariates(id, { "si\rte": sites[1] });
    await trial.erase("p1");
    await expectAgreement(trial, 2 * 2);

    const { results } = await trial.read("results { arm inference { estimate } }");
    const again = analyze((await build(trial)).data.text).results;
    expect(again).toMatchObject(
      results.map(({ arm, inference }) => ({
        arm,
        inference: { estimate: expect.closeTo(inference.estimate, 9) },
      })),
    );
  });

  it("agrees on every type of outcome, with awkward names, missing covariates and withdrawals", async () => {
    expect(await expectAgreement(awkward.trial, 7 * 2 * 2)).toContain(SCORE);
  });
});

describeWith(["Python with pandas"], "the report's data", () => {
  it("have yes and no that pandas reads as such", async () => {
    const program =
      "import sys, pandas; d = pandas.read_csv(sys.argv[1]); print(d.withdrawn.dtype, d.withdrawn.sum(), d['covariate:arm'].tolist()[:7])";
    const { stdout } = await run(pythonWithPandas(), ["-c", program, saved(awkward.report).data]);
    expect(stdout.trim()).toBe("bool 3 [True, False, True, False, False, False, nan]");
  });
});
