import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { createClient } from "../../../src/client/client.ts";
import { exportCsv, openExport, sheetCsv } from "../../../src/client/export/index.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { DESIGN_KINDS } from "../../../src/core/designs/types.ts";
import { studyFromTable } from "../../../src/files/study/read.ts";
import { parseTable } from "../../../src/files/table/parse.ts";
import { analyze as analyzeText } from "../../files/support.ts";
import { codeOf } from "../../support/api.ts";
import { flymatch, scratchFolder } from "../../support/run-program.ts";
import { useService } from "../../support/service.ts";

const service = useService();

// Each of these would be misread by guessing from the columns alone.
const ARMS = ["treatment as usual", "=control+"];
const COVARIATES = [
  { name: "y", cutpoints: [-1, 2.5] },
  { name: "Arm", type: "BOOLEAN", required: false },
  { name: "site; code", type: "CATEGORICAL", levels: ["01", "1", "NA", "never seen"], required: false },
  { name: "__proto__", type: "CATEGORICAL", levels: ["-x", "1,5"], allowOther: true },
];

async function awkwardTrial(kind, count = 48) {
  const design = { kind, ...(["EFRON", "MINIMIZATION"].includes(kind) && { coinBias: 0.9 }) };
  const trial = await service.api.createTrial({
    arms: ARMS,
    covariates: COVARIATES,
    design,
    plannedSize: 20,
    seed: kind,
    primaryEstimator: "OLS",
  });
  const people = Array.from({ length: count }, (_, n) => {
    const values = [
      4 * Math.sin(n),
      [true, false, false, null, true][n % 5],
      ["01", "1", "NA", null][n % 4],
      ["-x", "1,5", "z"][n % 3],
    ];
    const covariates = JSON.stringify(
      Object.fromEntries(COVARIATES.map(({ name }, at) => [name, values[at]])),
    );
    return { externalId: ["=1+", "00", "'@", "1E+"][n % 4] + n, covariates };
  });
  for (let from = 0; from < count; from += 1000) await trial.enrollAll(people.slice(from, from + 1000));
  const responses = people
    .slice(0, 48)
    .map(({ externalId }, n) => ({ externalId, value: 3 * Math.sin(n) + Math.cos(n * n) }));
  await trial.respondAll(responses.filter((_, n) => n % 11 !== 0));
  await trial.correct(people[1].externalId, -1e-7, "=cmd()");
  await trial.withdraw(people[2].externalId);
  await trial.withdraw(people[3].externalId, { excludeResponse: true });
  return trial;
}

const client = (key = service.adminKey) => createClient({ url: service.url, key });
const exported = async (trial, kind, key) =>
  (await Array.fromAsync(exportCsv(client(key), trial.id, kind))).join("");
const rowsOf = (text) => parse(text, { bom: true, columns: true });

const analyze = (text, options = {}) => analyzeText(text, { resamples: 99, ...options });

const ESTIMATE = `estimator estimate subjectsUsed seed
  wald { standardError degreesOfFreedom pValue interval { lower upper } }
  randomization(draws: 199) { pValue draws exhaustive interval { lower upper } }
  bootstrap(resamples: 99) { standardError resamples interval { lower upper } }`;

/** In the engine that gave the live result, an export that lost nothing gives the same bits. */
function analyzeOnServer(text, estimator) {
  const study = studyFromTable(parseTable(Buffer.from(text)));
  const { design, plannedSize, covariates } = study.trial;
  const subjects = study.subjects.map(({ covariates, arm, observations, block }) => ({
    covariates: JSON.stringify(covariates),
    treated: arm === 1,
    response: observations[0]?.value,
    [study.arePairs ? "pair" : "block"]: block,
  }));
  const query = `query ($input: AnalyzeInput!) { analyze(input: $input, estimator: ${estimator}) { ${ESTIMATE} } }`;
  return service.api.ask(query, { input: { design, plannedSize, covariates, subjects } });
}

/** Node and workerd may round a logarithm or a power differently. */
function toRounding(result) {
  return JSON.parse(JSON.stringify(result), (_, value) =>
    typeof value === "number" ? expect.closeTo(value, 9) : value,
  );
}

describe("a subjects export", () => {
  it.each(DESIGN_KINDS)("of a %s trial analyses to the live result", async (kind) => {
    const trial = await awkwardTrial(kind);
    const text = await exported(trial, "subjects");
    for (const estimator of ESTIMATORS) {
      const { inference, matchCount } = await trial.read(
        `matchCount inference(estimator: ${estimator}) { ${ESTIMATE} }`,
      );
      expect(await analyzeOnServer(text, estimator)).toEqual(inference);
      expect(analyze(text, { estimator })).toMatchObject({
        ...toRounding(inference),
        design: kind,
        matchCount,
      });
      expect(matchCount > 0).toBe(kind.startsWith("KK"));
    }
    expect(analyze(text)).toMatchObject({ estimator: "OLS", arms: { control: ARMS[0], treatment: ARMS[1] } });
  });

  it("may be sorted, but is refused once it has lost rows or its design", async () => {
    const text = await exported(await awkwardTrial("EFRON"), "subjects");
    const [header, ...rows] = text.trim().split("\r\n");
    const file = (kept) => [header, ...kept].join("\n");
    expect(analyze(file(rows.toReversed()))).toEqual(analyze(text));
    expect(() => analyze(file(rows.slice(0, -1)))).toThrow("had 48 rows and now has 47");
    expect(() => analyze(file(rows.with(5, rows[6])))).toThrow("not a sequence number of its own");
    expect(() => analyze(text, { design: "BERNOULLI" })).toThrow("states its own design, EFRON");
    expect(() => analyze(text.replace('""format""', "format"))).toThrow("is damaged");
  });

  it("keeps the covariates that its design is run again on, and keeps them apart from the response", async () => {
    const text = await exported(await awkwardTrial("MINIMIZATION"), "subjects");
    expect(() => analyze(text, { ignore: ["y"] })).toThrow("runs MINIMIZATION again");
    expect(() => analyze(text, { response: "y" })).toThrow("cannot be a covariate");
  });

  it("is not taken for coin flips when its definition has been cut out", () => {
    const text = "sequence,external_id,arm,response\n1,a,T,1\n2,b,C,2\n3,c,T,4\n4,d,C,3\n";
    expect(() => analyze(text)).toThrow(/lost its trial_definition.*--design/);
  });

  it("spans pages, and ends where the trial stood when it began", async () => {
    const trial = await awkwardTrial("KK14", 1050);
    const { matchCount } = await trial.read("matchCount");
    const sheet = await openExport(client(), trial.id, "subjects");
    const waiting = (await trial.all("subjects", "covariates match { id }")).filter(({ match }) => !match);
    await trial.enrollAll(
      waiting.map(({ covariates }, n) => ({
        externalId: `twin${n}`,
        covariates: JSON.stringify(covariates),
      })),
    );
    expect((await trial.read("matchCount")).matchCount).toBeGreaterThan(matchCount);
    const pieces = await Array.fromAsync(sheetCsv(sheet));
    expect(pieces).toHaveLength(2);
    expect(analyze(pieces.join(""), { estimator: "DIFFERENCE_IN_MEANS" })).toMatchObject({
      subjectCount: 1050,
      matchCount,
    });
  });

  it("keeps an excluded subject's values apart, as the API does, until an erasure", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      outcomes: [
        { name: "response" },
        { name: "relapse", type: "TIME_TO_EVENT" },
        { name: "spent", tracked: true },
      ],
    });
    await trial.enrollAll([{ externalId: "ann" }, { externalId: "bob" }]);
    await trial.respondAll([
      { externalId: "ann", value: 77.25 },
      { externalId: "bob", value: 3 },
    ]);
    await trial.withdraw("ann", { excludeResponse: true });
    await trial.respond("ann", 30, { outcome: "relapse", censored: true });
    expect(await codeOf(trial.withdraw("ann", { excludeResponse: false }))).toBe("CONFLICT");
    const undo = `mutation { withdrawSubject(trialId: "${trial.id}", externalId: "ann", excludeResponse: false) { id } }`;
    expect(await codeOf(service.api.ask(undo))).toBe("CONFLICT");
    expect(await trial.withdraw("ann")).toEqual({ withdrawn: true });

    const VALUES =
      "response recorded: response(withExcluded: true) outcomes(withExcluded: true) { value excluded }";
    expect((await trial.all("subjects", VALUES))[0]).toEqual({
      response: null,
      recorded: 77.25,
      outcomes: [77.25, 30, 0].map((value) => ({ value, excluded: true })),
    });
    const COLUMNS = [
      "response_excluded",
      "response",
      "relapse",
      "spent",
      "excluded:response",
      "excluded:relapse",
      "excluded:relapse_censored",
      "excluded:spent",
    ];
    const rows = async () =>
      rowsOf(await exported(trial, "subjects")).map((row) => COLUMNS.map((name) => row[name]).join());
    expect(await rows()).toEqual(["true,,,,77.25,30,1,0", "false,3,,0,,,,"]);
    await trial.erase("ann");
    expect((await rows())[0]).toBe("true,,,,,,,");
  });

  it("of an empty trial is its header", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    expect(await exported(trial, "subjects")).toMatch(/^\ufeffsequence,external_id,[^\n]*\r\n$/);
  });
});

describe("exports", () => {
  it("hold every match and event, and no formula", async () => {
    const trial = await awkwardTrial("KK21_STEPWISE");
    const [subjects, matches, log] = await Promise.all(
      ["subjects", "matches", "log"].map(async (kind) => rowsOf(await exported(trial, kind))),
    );
    const live = await trial.all("matches", "later { sequence } distance");
    expect(
      matches.map((row) => ({
        later: { sequence: Number(row.later_sequence) },
        distance: Number(row.distance),
      })),
    ).toEqual(live);
    expect(log).toHaveLength((await trial.read("version")).version);
    expect(log.find(({ type }) => type === "RESPONSE_CORRECTED")).toMatchObject({
      value: "-1e-7",
      reason: "'=cmd()",
    });
    expect(subjects[0].external_id).toBe("'=1+0");
    const signed = [...subjects, ...matches, ...log]
      .flatMap(Object.values)
      .filter((cell) => /^[=+\-@]/.test(cell));
    expect(signed.filter((cell) => Number.isNaN(Number(cell)))).toEqual([]);
  });

  it("are blinded for a MONITOR key", async () => {
    const trial = await awkwardTrial("KK21_STEPWISE");
    const { secret } = await trial.createKey("MONITOR");
    const [subjects, log] = [await exported(trial, "subjects", secret), await exported(trial, "log", secret)];
    expect(rowsOf(subjects).filter((row) => row.has_response === "true")).toHaveLength(
      (await trial.read("responseCount")).responseCount,
    );
    expect(rowsOf(log)).toHaveLength((await trial.read("version")).version);
    expect(subjects + log).not.toMatch(/as usual|control|MATCHED|cmd|1e-7|pair/);
    expect(() => analyze(subjects)).toThrow("This export is blinded");
    await expect(exported(trial, "matches", secret)).rejects.toThrow("no blinded form");
  });
});

describe("the export and verify commands", () => {
  async function analyst() {
    const trial = await awkwardTrial("BCRD");
    return { trial, env: { url: service.url, key: (await trial.createKey("ANALYST")).secret } };
  }

  it("write a file, or JSON, or text that can be piped to analyze", async () => {
    const { trial, env } = await analyst();
    const folder = scratchFolder();
    await flymatch(["export", "subjects", "-o", join(folder, "s.csv")], env);
    const { stdout } = await flymatch(["export", "subjects"], env);
    expect(readdirSync(folder)).toEqual(["s.csv"]);
    expect(readFileSync(join(folder, "s.csv"), "utf8")).toBe(stdout);
    const result = JSON.parse((await flymatch(["analyze", "-", "--json"], { input: stdout })).stdout);
    expect(result).toMatchObject(
      toRounding((await trial.read("inference { estimate randomization { pValue } }")).inference),
    );
    const rows = JSON.parse((await flymatch(["export", "subjects", "--json"], env)).stdout);
    expect(rows[0]).toMatchObject({ sequence: 1, external_id: "=1+0", response: null });
  });

  it("pass a sound trial, and exit with 2 at the first event that was tampered with", async () => {
    const { trial, env } = await analyst();
    expect(await flymatch(["verify"], env)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Consistent/),
    });
    await service.sql("update events set hash = 'x' where trial_id = $1 and version = 9", [trial.id]);
    const { code, stdout } = await flymatch(["verify", "--json"], env);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      2,
      { consistent: false, firstMismatch: 9, eventsChecked: 9 },
    ]);
  });
});
