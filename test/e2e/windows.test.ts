/** @module-tag slow */
import { describe, expect, it, vi } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { exportCsv } from "../../src/client/export/index.ts";
import { connect } from "../../src/client/index.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { importFile } from "../../src/client/upload/import-file.ts";
import { parseTable } from "../../src/files/table/parse.ts";
import { analyze } from "../files/support.ts";
import { codeOf, refusal } from "../support/api.ts";
import { useService } from "../support/service.ts";

const service = useService();
const client = () => createClient({ url: service.url, key: service.adminKey });
const eventually = (read) => ({
  toEqual: (value) =>
    vi.waitFor(async () => expect(await read()).toEqual(value), { timeout: 60_000, interval: 100 }),
});
const spent = (seconds, name = "spent") => ({ name, tracked: true, windowHours: seconds / 3600 });
const DAY = 86_400;
const COUNTS = "windows { completeCount openCount cutShortCount }";
const RESULTS =
  "results { summary { interim anytime } warnings { code } inference { estimate subjectsUsed } }";

const newTrial = (outcomes, input = {}) =>
  service.api.createTrial({ outcomes, covariates: [{ name: "x" }], design: { burnIn: 4 }, ...input });

/** Subjects who each spend something as they enroll. The event says so, and so cannot miss the window. */
async function arrive(trial, from, count) {
  const people = Array.from({ length: count }, (_, at) => from + at);
  const enrolled = await trial.enrollAll(
    people.map((number) => ({ externalId: `p${number}`, covariates: { x: number % 7 } })),
    { selection: "externalId subject { enrolledAt }" },
  );
  await trial.trackAll(
    enrolled.map(({ externalId, subject }, at) => {
      return { externalId, eventId: "first", value: (people[at] * 37) % 11, occurredAt: subject.enrolledAt };
    }),
  );
  return enrolled;
}

const rowOf = async ({ id }) => (await service.sql("select * from trials where id = $1", [id]))[0];
const serve = ({ id }, arm) =>
  service.api.ask(
    `mutation ($id: ID!, $arm: String) { serveArm(trialId: $id, arm: $arm, reason: "bug") { id } }`,
    { id, arm },
  );

describe.concurrent("time", () => {
  it("ends many windows by one event when the alarm rings, and then has no deadline", async () => {
    const trial = await newTrial([spent(1)]);
    await arrive(trial, 1, 50);
    // Only the table is read, so nothing but the alarm can do this.
    await eventually(async () => (await rowOf(trial)).waited).toEqual({ "window 0": { through: 50 } });
    expect((await rowOf(trial)).deadline).toBeNull();
    const events = await trial.all("events", "type through keyId");
    expect(events.filter(({ through }) => through)).toEqual([
      { type: "WAIT_ENDED", through: 50, keyId: null },
    ]);
  });

  it("catches up for a read when the alarm was lost with its server", async () => {
    const other = await service.startWorker();
    const trial = await newTrial([spent(2)]);
    await arrive(other.api.trial(trial.id), 1, 10);
    await other.stop();
    const overdue = "select from trials where id = $1 and (deadline < now() or deadline is null)";
    await eventually(() => service.sql(overdue, [trial.id])).toEqual([{}]);
    const { windows, inference } = await trial.read(`${COUNTS} inference { subjectsUsed }`);
    expect([windows[0].completeCount, inference.subjectsUsed]).toEqual([10, 10]);
  });

  it("sets no deadline without a window", async () => {
    const trial = await newTrial([{ name: "spent", tracked: true }]);
    await arrive(trial, 1, 12);
    expect(await rowOf(trial)).toMatchObject({ deadline: null, waited: null });
    const { windows, results } = await trial.read("windows { outcome } results { summary { detail } }");
    expect(windows).toBeNull();
    expect(results[0].summary.detail).toContain("the effect so far");
  });
});

describe.concurrent("a window", () => {
  it("counts a late report from within it, and keeps only its own outcome interim", async () => {
    const trial = await newTrial([spent(1), spent(DAY, "later")], { maxSize: 12 });
    const [{ subject }] = await arrive(trial, 1, 12);
    await eventually(async () => (await trial.read(COUNTS)).windows[0].openCount).toEqual(0);
    const track = (details) => trial.track("p1", "second", details, "created counted afterWindow");
    expect(await track({})).toEqual({ created: false, counted: false, afterWindow: true });
    expect(await track({ occurredAt: subject.enrolledAt })).toMatchObject({ created: true, counted: true });

    const [first, second] = (await trial.read(RESULTS)).results;
    expect(first).toMatchObject({ summary: { interim: false }, inference: { subjectsUsed: 12 } });
    expect(second).toMatchObject({
      inference: null,
      warnings: [{ code: "TRIAL_OPEN" }, { code: "INCOMPLETE_WINDOWS" }],
    });
    expect(await codeOf(trial.read("inference(asOf: 13) { estimate }"))).toBe("INSUFFICIENT_DATA");
  });

  it("is cut short by a served arm and by closing, alike in the export, the report and the log", async () => {
    const trial = await newTrial([spent(3), spent(DAY, "later")], { plannedSize: 60 });
    const settled = () => eventually(async () => (await trial.read(COUNTS)).windows[0].openCount).toEqual(0);
    await arrive(trial, 1, 20);
    await settled();
    await arrive(trial, 21, 15);
    await serve(trial, "control");
    await serve(trial, null);
    expect(await trial.track("p21", "e", { outcome: "later" }, "counted")).toEqual({ counted: false });
    await arrive(trial, 36, 15);
    await settled();
    await trial.withdraw("p2", { excludeResponse: true });
    await trial.erase("p3");
    await arrive(trial, 51, 10);
    await trial.setStatus("CLOSED");

    const { windows, results, version, verification } = await trial.read(
      `windows { cutShort { from to } completeCount cutShortCount openCount } ${RESULTS} version verification { consistent }`,
    );
    expect(windows[1]).toEqual({
      cutShort: [{ from: 1, to: 35 }],
      completeCount: 0,
      openCount: 0,
      cutShortCount: 60,
    });
    // It is 35, unless the machine is so slow that windows end between two calls.
    const [{ completeCount, cutShortCount }] = windows;
    expect(completeCount + cutShortCount).toBe(60);
    expect(results[0]).toMatchObject({
      summary: { interim: false, anytime: cutShortCount > 0 },
      inference: { subjectsUsed: completeCount - 2 },
    });
    expect(verification.consistent).toBe(true);
    expect((await rowOf(trial)).deadline).toBeNull();
    const before = await trial.read(`inference(asOf: ${version - 1}) { estimate subjectsUsed }`);
    expect(before.inference).toEqual(results[0].inference);

    const csv = await exportText(trial);
    const [fromFile] = analyze(csv).results;
    expect(fromFile.inference.estimate).toBeCloseTo(results[0].inference.estimate, 10);
    const warnings = results[0].warnings.filter(({ code }) => code !== "ARM_SERVED");
    expect(fromFile.warnings).toMatchObject(warnings);
    const report = await buildReport(client(), trial.id, { name: "report", subjects: true });
    expect(JSON.stringify(report).includes("Window cut short")).toBe(cutShortCount > 0);

    await service.sql(`update trials set waited = '{"window 0":{"through":50}}' where id = $1`, [trial.id]);
    expect((await trial.read("verification { consistent }")).verification.consistent).toBe(false);
  });

  it("starts with the next subject when an amendment adds its outcome", async () => {
    const trial = await newTrial([{ name: "spent", tracked: true }]);
    await arrive(trial, 1, 5);
    await trial.amend({ addOutcomes: [spent(0.5, "soon")] });
    await arrive(trial, 6, 8);
    await eventually(async () => (await trial.read(COUNTS)).windows).toEqual([
      { completeCount: 8, openCount: 0, cutShortCount: 0 },
    ]);
    expect((await trial.read("verification { consistent }")).verification.consistent).toBe(true);
  });

  it("needs the times of uploaded events, and counts those that came too late", async () => {
    const trial = await newTrial([spent(0.5)]);
    const [{ subject }] = await arrive(trial, 1, 1);
    const after = (ms) => new Date(Date.parse(subject.enrolledAt) + ms).toISOString();
    const upload = (...lines) =>
      importFile({ client: client(), trialId: trial.id }, parseTable(Buffer.from(lines.join("\n"))), {
        tracked: true,
      });
    expect((await refusal(upload("id,event_id,spent", "p1,a,5"))).message).toContain("has a window");
    const header = "id,event_id,spent,occurred_at";
    await eventually(async () => (await trial.read(COUNTS)).windows[0].openCount).toEqual(0);
    expect((await refusal(upload(header, `p1,a,5,${after(0).slice(0, 10)}`))).message).toContain(
      "within the window",
    );
    const rows = [-5000, 100, 5000].map((ms) => `p1,e${ms},5,${after(ms)}`);
    expect(await upload(header, ...rows)).toMatchObject({ newCount: 1, uncountedCount: 2, lateCount: 1 });
  });
});

describe("the client without storage", () => {
  async function page(options = {}) {
    const trial = await newTrial([{ name: "spent", tracked: true, max: 100 }]);
    const { secret: key } = await trial.createKey("PARTICIPANT");
    const errors = [];
    const settings = { url: service.url, key, trialId: trial.id, onError: ({ code }) => errors.push(code) };
    return { trial, errors, own: connect({ ...settings, ...options }) };
  }
  const PATIENT = { fallback: "none", deadlineMs: 30_000 };

  it("goes on past the events that are refused", async () => {
    const { trial, own, errors } = await page();
    expect(await own.evaluate("ann", { x: 1 }, PATIENT)).toMatchObject({
      source: "server",
      reason: "ASSIGNED",
    });
    expect(own.enqueue("ann", "spent", { value: Number.NaN })).toBe(false);
    own.enqueue("ann", "spent", { value: 500 });
    own.enqueue("nobody", "spent");
    own.enqueue("ann", "spent", { value: 7 });
    own.addAlias("ann", "user-1");
    expect(await own.evaluate("user-1", { x: 1 }, PATIENT)).toMatchObject({ source: "server" });
    own.enqueue("user-1", "spent", { value: 3 });
    expect(await own.flush()).toBe(0);
    expect(errors).toEqual(["BAD_USER_INPUT", "BAD_USER_INPUT"]);
    expect(await trial.all("subjects", "response")).toEqual([{ response: 10 }]);
  });

  it("keeps a device's arm at sign-in, for each of an account's devices", async () => {
    const { trial, own, errors } = await page();
    const { arm } = await own.evaluate("phone", { x: 1 }, PATIENT);
    // Each alias waits behind an event, and the account is evaluated at once.
    for (const device of ["phone", "laptop"]) {
      own.enqueue("phone", "spent");
      own.addAlias("account", device);
      expect(await own.evaluate("account", { x: 1 }, PATIENT)).toMatchObject({ arm, source: "server" });
    }
    expect([errors, await trial.all("subjects", "externalId")]).toEqual([[], [{ externalId: "phone" }]]);
  });

  it("gives the fallback, and not the cache, when the server refuses or has an unknown arm", async () => {
    const { own } = await page({ definition: { arms: ["a", "b"] } });
    expect(await own.evaluate("ann", { x: 1 }, PATIENT)).toMatchObject({
      arm: "none",
      source: "fallback",
      error: { code: "UNKNOWN_ARM" },
    });

    const trial = await newTrial([spent(DAY)]);
    const { id, secret: key } = await trial.createKey("PARTICIPANT");
    const other = connect({ url: service.url, key, trialId: trial.id });
    await other.evaluate("ann", { x: 1 }, PATIENT);
    await service.api.revokeKey(id);
    expect(await other.evaluate("ann", { x: 1 }, PATIENT)).toMatchObject({
      source: "fallback",
      error: { code: "UNAUTHENTICATED" },
    });
    expect((await other.evaluate(undefined, { x: 1n })).source).toBe("fallback");
  });

  it("keeps at most 1,000 calls", async () => {
    const { own, errors } = await page({ signal: AbortSignal.abort() });
    const kept = Array.from({ length: 1001 }, () => own.enqueue("ann", "spent"));
    expect([kept.indexOf(false), errors, await own.flush()]).toEqual([1000, ["LIMIT_EXCEEDED"], 1000]);
  });
});

async function exportText({ id }) {
  let text = "";
  for await (const piece of await exportCsv(client(), id, "subjects")) text += piece;
  return text;
}
