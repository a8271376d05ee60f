/** @module-tag slow */
import { describe, expect, it, vi } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { exportCsv } from "../../src/client/export/index.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { Trial } from "../../src/index.ts";
import reference from "../fixtures/designs.json" with { type: "json" };
import { refusal } from "../support/api.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { useService } from "../support/service.ts";
import { expectCoherent } from "../support/verdicts.ts";

const service = useService();
const client = () => createClient({ url: service.url, key: service.adminKey });
const SUMMARY =
  "summary { verdict interim anytime look { number size z version } interval { lower upper } pValue detail }";
const SETTINGS = {
  seed: "looks",
  plannedSize: 100,
  covariates: [{ name: "x" }],
  outcomes: [{ name: "score" }, { name: "mood" }],
  looks: { information: [0.5, 1] },
};
const newTrial = (input = {}) => service.api.createTrial({ ...SETTINGS, ...input });
const scoreOf = (number, arm) => ((number * 37) % 11) + (number % 7) + (arm === "control" ? 0 : 4);

/** Subjects `from` to `to`, whose primary responses come in one write. */
async function grow(trial, from, to, responds = (_) => true) {
  const numbers = Array.from({ length: to - from + 1 }, (_, at) => from + at);
  const enrolled = await trial.enrollAll(
    numbers.map((n) => ({ externalId: `p${n}`, covariates: { x: n % 7 } })),
  );
  const responses = enrolled.map(({ externalId, arm }, at) => ({
    externalId,
    value: scoreOf(numbers[at], arm),
  }));
  await trial.respondAll(responses.filter((_, at) => responds(numbers[at])));
  await trial.respondAll(responses.map((own) => ({ ...own, outcome: "mood" })));
}

async function resultsOf(trial, asOf = null) {
  const { results } = await trial.read(
    `results(asOf: ${asOf}) { ${SUMMARY} warnings { code } inference { version estimate subjectsUsed } }`,
  );
  for (const { summary } of results) if (summary) expectCoherent(summary, 0);
  return results;
}

const scheduleOf = async (trial) =>
  (await trial.read("looks { schedule { number size z version } }")).looks.schedule;
const verifies = async (trial) => (await trial.read("verification { consistent }")).verification.consistent;
const close = (trial) => trial.setStatus("CLOSED");

describe.concurrent("planned looks", () => {
  it("takes boundaries from the information reached, and one look for a write that passes two", async () => {
    const trial = await newTrial({ looks: { information: [0.4, 0.8, 0.84, 0.88, 1] } });
    for (const [from, to] of [
      [1, 83],
      [84, 84],
      [85, 90],
      [91, 100],
    ])
      await grow(trial, from, to);
    const schedule = await scheduleOf(trial);
    expect(schedule.map(({ number, size }) => [number, size])).toEqual([
      [2, 83],
      [3, 84],
      [4, 90],
      [5, 100],
    ]);
    for (const [at, z] of reference.boundaries[1].z.entries()) expect(schedule[at].z).toBeCloseTo(z, 4);
    const events = (await trial.all("events", "version look analysed")).filter(({ look }) => look);
    expect(events).toEqual(
      schedule.map(({ version, number, size }) => ({ version, look: number, analysed: size })),
    );
    expect(await verifies(trial)).toBe(true);
  });

  it("keeps a look's row between looks, as the library does, until an erasure changes it", async () => {
    const trial = await newTrial();
    await grow(trial, 1, 49);
    expect((await resultsOf(trial))[0].summary).toMatchObject({ verdict: null, interval: null });
    await grow(trial, 50, 50);
    const [first] = await resultsOf(trial);
    await grow(trial, 51, 70);
    const [primary, secondary] = await resultsOf(trial);
    expect([primary.summary.interval, primary.inference]).toEqual([first.summary.interval, first.inference]);
    expect(primary.summary).toMatchObject({ verdict: "INCREASE", interim: true, anytime: false });
    expect(secondary).toMatchObject({
      summary: { anytime: true, look: null },
      inference: { subjectsUsed: 70 },
    });
    expect((await trial.read("status")).status).toBe("OPEN");

    const local = new Trial(SETTINGS);
    for (const [from, to] of [
      [1, 49],
      [50, 50],
    ]) {
      const arms = Array.from({ length: to - from + 1 }, (_, at) => local.enroll({ x: (from + at) % 7 }));
      for (const { sequence, arm } of arms) local.setResponse(sequence, scoreOf(sequence, arm));
    }
    expect(local.results()[0].summary.interval.lower).toBeCloseTo(primary.summary.interval.lower, 9);

    await trial.erase("p7");
    const [erased] = await resultsOf(trial);
    expect([erased.inference.subjectsUsed, erased.summary.look]).toEqual([49, primary.summary.look]);
    expect(await verifies(trial)).toBe(true);
  });

  it("takes no look for an early close, and the last for a full trial with dropout", async () => {
    const [early, full] = [await newTrial(), await newTrial()];
    for (const trial of [early, full]) await grow(trial, 1, 50);
    await grow(early, 51, 80);
    await grow(full, 51, 100, (number) => number % 5 !== 1);
    for (const trial of [early, full]) await close(trial);
    const [[stopped], [ended]] = [await resultsOf(early), await resultsOf(full)];
    expect([stopped.summary, ended.summary]).toMatchObject([
      { interim: false, look: { number: 1, size: 50 } },
      { interim: false, look: { number: 2, size: 90 } },
    ]);
    expect([stopped, ended].map(({ warnings }) => warnings[0].code)).toEqual([
      "ENDED_EARLY",
      "PLANNED_LOOKS",
    ]);
    expect([await verifies(early), await verifies(full)]).toEqual([true, true]);

    let text = "";
    for await (const piece of await exportCsv(client(), full.id, "subjects")) text += piece;
    expect(text).toContain('""lookPlan""');

    const { page } = await buildReport(client(), early.id, { name: "early", subjects: false });
    for (const words of [
      "Planned looks",
      "95% repeated interval",
      "Lan and DeMets",
      "closed before its last look",
    ])
      expect(page.replaceAll("&#39;", "'")).toContain(words);
  });

  it("looks at exactly the planned count of windows, and refuses another size", async () => {
    const trial = await newTrial({ outcomes: [{ name: "spent", tracked: true, windowHours: 1 / 3600 }] });
    await trial.enrollAll(
      Array.from({ length: 70 }, (_, n) => ({ externalId: `p${n}`, covariates: { x: n } })),
    );
    const analysed = async () => (await trial.read("looks { analysed }")).looks.analysed;
    await vi.waitFor(async () => expect(await analysed()).toBe(70), { timeout: 60_000, interval: 100 });
    expect(await scheduleOf(trial)).toMatchObject([
      { size: 50, version: expect.any(Number) },
      { version: null },
    ]);
    expect(await verifies(trial)).toBe(true);
    expect((await refusal(trial.amend({ plannedSize: 80 }))).message).toContain("cannot change");
  });

  it.each([
    ["miscounted", (data) => data.type === "LOOK_REACHED" && Object.assign(data, { analysed: 51 })],
    ["put off", (data) => data.settings && Object.assign(data.settings.looks, { information: [0.3, 1] })],
  ])("does not verify a look that was %s", async (_, edit) => {
    const trial = await newTrial();
    await grow(trial, 1, 40);
    await grow(trial, 41, 50);
    const [{ version }] = await scheduleOf(trial);
    await rewriteLog(service.sql, trial.id, edit);
    // The row is made to agree with the rewritten log, so that only the look itself is at fault.
    const [{ settings }] = await service.sql("select settings from trials where id = $1", [trial.id]);
    const [{ data }] = await service.sql("select data from events where trial_id = $1 and version = $2", [
      trial.id,
      version,
    ]);
    settings.looks.reached = [{ look: data.look, analysed: data.analysed, version }];
    await service.sql("update trials set settings = $2 where id = $1", [trial.id, JSON.stringify(settings)]);
    const { firstMismatch } = (await trial.read("verification { firstMismatch }")).verification;
    expect(firstMismatch).toBe(data.analysed === 51 ? version : 81);
  });
});
