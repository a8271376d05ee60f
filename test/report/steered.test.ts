/** @module-tag slow */
// One trial that is steered in every way, against a plain calculation from what its visitors did.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { buildReport, readReport } from "../../src/client/report/index.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { analyze } from "../files/support.ts";
import { acrossEngines } from "../support/across-engines.ts";
import { describeWith } from "../support/programs.ts";
import { run, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const WINDOW_MS = 1500;
const windowed = { tracked: true, windowHours: WINDOW_MS / 3_600_000 };
const OUTCOMES = [
  { name: "spent", ...windowed },
  { name: "bought", type: "BINARY", ...windowed },
  { name: "ever", tracked: true },
];
const PLAIN = "estimator: DIFFERENCE_IN_MEANS";
const FIGURES = "inference { estimate subjectsUsed wald { standardError } }";
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Each stratum's difference in means, weighted by n₁n₀ / (n₁ + n₀). `cellOf` names a visitor's stratum. */
function plainResults(visitors, orders, servings, cellOf) {
  return OUTCOMES.flatMap(({ name, type, windowHours }) => {
    const endOf = ({ at }) => (windowHours ? at + WINDOW_MS : Infinity);
    function valueFor(visitor) {
      const own = orders.filter(
        ({ id, at }) =>
          visitor.ids.includes(id) &&
          at <= endOf(visitor) &&
          !servings.some(({ from, to }) => at >= from && at < to),
      );
      const total = visitor.corrected?.[name] ?? sum(own.map(({ value }) => value));
      return type === "BINARY" ? Number(total > 0) : total;
    }
    const wasCutShort = (visitor) =>
      windowHours && servings.some(({ from }) => visitor.at <= from && endOf(visitor) > from);
    const analysed = visitors.filter((visitor) => !visitor.isOut && !wasCutShort(visitor));
    return ["new", "late"].map((arm) => {
      const cells = [...Map.groupBy(analysed, cellOf).values()]
        .map((cell) => [arm, "usual"].map((own) => cell.filter((each) => each.arm === own).map(valueFor)))
        .filter((sides) => sides.every(({ length }) => length > 0));
      const weights = cells.map(([one, other]) => 1 / (1 / one.length + 1 / other.length));
      const differences = cells.map(([one, other]) => sum(one) / one.length - sum(other) / other.length);
      const estimate = sum(differences.map((own, at) => own * weights[at])) / sum(weights);
      return { inference: { estimate: expect.closeTo(estimate, 9), subjectsUsed: cells.flat(2).length } };
    });
  });
}

describe.each([
  [{ kind: "PERMUTED_BLOCKS", strata: ["member"] }, ({ phase, member }) => `${phase} ${member}`],
  [{ kind: "KK21_STEPWISE", burnIn: 6 }, ({ phase }) => phase],
])("a steered trial under %j", (design, cellOf) => {
  const [visitors, orders, servings, history] = [[], [], [], []];
  const random = streamsFrom("steered")(0, "visitors");
  let [trial, client, report] = [];
  const steer = (name, given) =>
    service.api.ask(`mutation { ${name}(trialId: "${trial.id}", ${given}) { __typename } }`);

  async function arrive(phase, count) {
    const subjects = Array.from({ length: count }, (_, at) => ({
      externalId: `v${visitors.length + at}`,
      covariates: { age: 20 + random.below(40), member: at % 2 === 0 },
    }));
    const enrolled = await trial.enrollAll(subjects, { selection: "arm subject { enrolledAt }" });
    for (const [at, { arm, subject }] of enrolled.entries()) {
      const { externalId, covariates } = subjects[at];
      visitors.push({ ids: [externalId], ...covariates, arm, phase, at: Date.parse(subject.enrolledAt) });
    }
  }

  const windowsEnd = () =>
    vi.waitFor(async () => expect((await trial.read("windows { openCount }")).windows[0].openCount).toBe(0), {
      timeout: 60_000,
      interval: 100,
    });

  async function serve(arm) {
    await steer("serveArm", `arm: ${JSON.stringify(arm)}, reason: "bug"`);
    return Date.parse(
      (await trial.all("events", "type at")).findLast(({ type }) => type === "ARM_SERVED").at,
    );
  }

  /** Orders are reported late. Some fall after their windows, and some while an arm was served. */
  async function buy() {
    const placed = visitors.flatMap(({ ids: [id], at, phase }) =>
      Array.from({ length: random.below(3) }, () => ({
        id,
        at: Math.min(at + random.below(1.5 * WINDOW_MS), Date.now()),
        value: phase * 10 + random.below(20),
      })),
    );
    placed.push({ id: "v5", at: servings[0].from, value: 500 });
    const events = placed.flatMap(({ id, at, value }) => {
      const event = {
        externalId: id,
        eventId: `order ${orders.push({ id, at, value })}`,
        occurredAt: new Date(at),
      };
      return OUTCOMES.map(({ name, type }) => ({ ...event, outcome: name, value: type ? 1 : value }));
    });
    await trial.trackAll(events);
  }

  async function merge(earlier, later) {
    await steer("addAlias", `externalId: "v${later}", alias: "v${earlier}"`);
    visitors[earlier].ids.push(`v${later}`);
    visitors[later].isOut = true;
  }

  async function remember() {
    const { version } = await trial.read("version");
    history.push({ version, expected: plainResults(visitors, orders, servings, cellOf) });
  }

  beforeAll(async () => {
    trial = await service.api.createTrial({
      arms: ["usual", "new"],
      ratio: [2, 1],
      covariates: [{ name: "age" }, { name: "member", type: "BOOLEAN" }],
      outcomes: OUTCOMES,
      design,
      seed: "steered",
    });
    await arrive(1, 60);
    await steer("changeRatio", `ratio: [1, 1, 1], addArms: ["late"], reason: "ramp"`);
    await arrive(2, 70);
    await windowsEnd();
    await arrive(2, 14);
    servings.push({ from: await serve("usual"), to: await serve(null) });
    await steer("changeRatio", `ratio: [1, 0, 2], reason: "ramp"`);
    await arrive(3, 50);
    await windowsEnd();
    await buy();
    await remember();

    // Within a phase, across phases, and from and into a window that was cut short.
    for (const pair of [
      [0, 1],
      [2, 61],
      [3, 150],
      [62, 131],
      [132, 151],
      [7, 8],
      [152, 153],
    ])
      await merge(...pair);
    await trial.correct("v61", 77);
    visitors[2].corrected = { spent: 77 };
    await trial.correctCovariates("v9", { age: 70 });
    await steer("setOverride", `externalId: "v10", arm: "new", reason: "Ann asked"`);
    await remember();
    client = createClient({ url: service.url, key: service.adminKey });
  });

  it("gives the plain results as of each version, before and after an erasure, on a new server", async () => {
    const restarted = (await service.startWorker()).api.trial(trial.id);
    const read = async (asOf) =>
      (await restarted.read(`results(asOf: ${asOf}, ${PLAIN}) { ${FIGURES} }`)).results;
    for (const { version, expected } of history) expect(await read(version)).toMatchObject(expected);

    await trial.erase("v8");
    visitors[7].isOut = true;
    await trial.setStatus("CLOSED");
    await serve("new");
    for (const asOf of [null, history[1].version])
      expect(await read(asOf)).toMatchObject(plainResults(visitors, orders, servings, cellOf));
    expect(await restarted.read("verification { consistent }")).toEqual({
      verification: { consistent: true },
    });
    report = await buildReport(client, trial.id, { name: "report", subjects: true });
  });

  it("tells an override's reason only in a report with the subjects", async () => {
    const { page } = await buildReport(client, trial.id, { name: "report", subjects: false });
    expect([report.page, page].map((own) => own.includes("Ann asked"))).toEqual([true, false]);
  });

  it("has an export that gives the same numbers", async () => {
    const { results, inference } = await trial.read(
      `results { ${FIGURES} } inference { randomization(draws: 199) { pValue } }`,
    );
    const found = analyze(report.data.text);
    expect(found.results).toMatchObject(acrossEngines(results));
    expect(found.randomization.pValue).toBe(inference.randomization.pValue);
  });

  describeWith(["R with sandwich and survival"], "its R script", () => {
    it("gives the report's plain and adjusted intervals", async () => {
      const folder = scratchFolder();
      const [script, data, output] = ["check.R", "data.csv", "out.csv"].map((name) => join(folder, name));
      writeFileSync(data, report.data.text);
      writeFileSync(script, `${report.script.text}\nwrite.csv(results, "${output}")`);
      const { code, stderr } = await run("Rscript", [script, data]);
      expect(code, stderr).toBe(0);
      const { results } = await readReport(client, trial.id, {});
      const expected = results.flatMap(({ plain, lin }) => [plain, lin.check]);
      expect(
        parse(readFileSync(output), { columns: true }).map((row) => [+row.estimate, +row.lower]),
      ).toEqual(
        expected.map(({ estimate, wald }) =>
          [estimate, wald.interval.lower].map((own) => expect.closeTo(own, 6)),
        ),
      );
    });
  });
});
