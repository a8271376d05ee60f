/** @module-tag slow */
import { Webhook } from "standardwebhooks";
import { describe, expect, it, vi } from "vitest";
import { ADMIN_KEY, codeOf } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";
import { flymatch } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const variables = { ADMIN_KEY, RESULTS_DELAY_SECONDS: "0.05", WEBHOOKS_ALLOW_PRIVATE: "true" };
const service = useService({ variables });
const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 100 });
const LIST = "webhooks { id url blinded deliveries { id type status error nextAttemptAt } }";

const newTrial = (input = {}, api = service.api) =>
  api.createTrial({ name: "Sleep", design: { kind: "BERNOULLI" }, ...input });
const create = (api, { id }, url, more = "") =>
  api.ask(`mutation { createWebhook(trialId: "${id}", url: "${url}" ${more}) { id secret } }`);
const act = (verb, trial, { id }, api = service.api) =>
  api.ask(`mutation { ${verb}(trialId: "${trial.id}", id: "${id}") }`);

async function listen(trial, { onTestFinished }, more = "") {
  const receiver = await startReceiver();
  onTestFinished(receiver.stop);
  const { id, secret } = await create(service.api, trial, receiver.url, more);
  const payloads = () => receiver.got.map(({ body, headers }) => new Webhook(secret).verify(body, headers));
  const types = () => payloads().map(({ type }) => type.replace("trial.", ""));
  return Object.assign(receiver, { id, payloads, types: () => types().sort() });
}

const deliveries = ({ id }) =>
  service.sql("select * from jobs where trial_id = $1 and kind = 'WEBHOOK'", [id]);
const delivered = (trial) =>
  until(async () =>
    expect((await deliveries(trial)).filter((job) => job.run_at || job.held_until)).toEqual([]),
  );
const failed = (trial, error) =>
  until(async () => expect(await deliveries(trial)).toMatchObject([{ error, lease: null }]));
async function skipWait(trial) {
  await service.sql("update jobs set held_until = now() where trial_id = $1 and held_until is not null", [
    trial.id,
  ]);
  await trial.respondAll([]);
}

/** Subjects whom the treatment does much worse. Resolves once results of them all are stored and told. */
async function arrive(trial, from, count) {
  const enrolled = await trial.enrollAll(
    Array.from({ length: count }, (_, at) => ({ externalId: `p${from + at}` })),
  );
  await trial.respondAll(
    enrolled.map(({ externalId, arm }, at) => ({
      externalId,
      value: (at % 5) - (arm === "treatment" ? 30 : 0),
    })),
  );
  await storedAt(trial);
}

async function storedAt(trial) {
  const current = `select from stored_results join trials on id = trial_id
    where id = $1 and stored_results.response_count = trials.response_count`;
  await until(async () => expect(await service.sql(current, [trial.id])).not.toEqual([]));
  await delivered(trial);
}

describe.concurrent("webhooks", () => {
  it("tell of a status and a target, and of nothing that was refused or changed nothing", async (test) => {
    const trial = await newTrial({
      slug: "told",
      design: { kind: "BCRD" },
      recruitment: { target: 2, holdMinutes: 60 },
    });
    const hook = await listen(trial, test);
    await trial.setStatus("PAUSED");
    await trial.setStatus("PAUSED");
    expect(await codeOf(trial.enroll("early"))).toBe("TRIAL_NOT_OPEN");
    await delivered(trial);
    const data = { trialId: trial.id, slug: "told", name: "Sleep", status: "PAUSED" };
    expect(hook.payloads()).toEqual([{ type: "trial.status_changed", timestamp: expect.any(String), data }]);

    await trial.setStatus("OPEN");
    await trial.enrollAll([{ externalId: "a" }, { externalId: "b" }]);
    await trial.respondAll(["a", "b"].map((externalId, value) => ({ externalId, value })));
    await delivered(trial);
    expect(hook.types()).toEqual(["status_changed", "status_changed", "status_changed", "target_reached"]);
    expect(JSON.stringify(await service.sql("select data from events"))).not.toContain("s3cret");
  });

  it("store no cause without its message", async (test) => {
    const trial = await newTrial();
    await listen(trial, test);
    await service.sql(`alter table jobs add constraint refuses check (trial_id <> '${trial.id}')`);
    await expect(trial.setStatus("PAUSED")).rejects.toThrow();
    expect(await trial.read("status")).toEqual({ status: "OPEN" });
  });

  it("tell of a verdict and of harm once, also across an erasure, and never a blinded one", async (test) => {
    const trial = await newTrial({ plannedSize: 180, outcomes: [{ name: "score", higherIsBetter: true }] });
    const [hook, blind] = [await listen(trial, test), await listen(trial, test, "blinded: true")];
    await arrive(trial, 1, 60);
    expect(hook.types()).toEqual(["harm", "verdict"]);
    await arrive(trial, 61, 60);
    await trial.erase("p1");
    await storedAt(trial);
    await arrive(trial, 121, 62);
    expect([hook.types(), blind.types()]).toEqual([
      ["harm", "target_reached", "verdict"],
      ["target_reached"],
    ]);
    expect(hook.got.map(({ body }) => body).join()).not.toMatch(/treatment|control|score|CREASE|p1/);

    const manager = service.api.as((await trial.createKey("MANAGER")).secret).trial(trial.id);
    await manager.read("webhooks { url }");
    expect((await trial.read("unblindings { what }")).unblindings).toEqual([]);
    await manager.read(LIST);
    expect((await trial.read("unblindings { what }")).unblindings).toEqual([{ what: "results" }]);
  });

  it("tell of each look, and of a verdict only once a look gives it", async (test) => {
    const trial = await newTrial({ plannedSize: 200, looks: { information: [0.5, 1] } });
    const hook = await listen(trial, test);
    await arrive(trial, 1, 60);
    expect(hook.types()).toEqual([]);
    await arrive(trial, 61, 40);
    expect(hook.types()).toEqual(["look_reached", "verdict"]);
    await arrive(trial, 101, 100);
    expect(hook.types()).toEqual(["look_reached", "look_reached", "target_reached", "verdict"]);
  });

  it("tell of an unlikely split once", async (test) => {
    const trial = await newTrial();
    const hook = await listen(trial, test, "blinded: true");
    await trial.enrollAll(Array.from({ length: 200 }, (_, at) => ({ externalId: `q${at}` })));
    // As if the server had not kept to the trial's ratio.
    const other = "jsonb_set(settings::jsonb, '{design,ratio}', '[1, 9]')";
    await service.sql(`update trials set settings = ${other} where id = $1`, [trial.id]);
    await arrive(trial, 1, 60);
    await arrive(trial, 61, 40);
    expect(hook.types()).toEqual(["unlikely_split"]);
  });

  it("follow no redirect, show no answer, and try again with the same id and body", async (test) => {
    const trial = await newTrial();
    const hook = await listen(trial, test);
    hook.answer = (response) => response.writeHead(307, { location: "/elsewhere" }).end("private words");
    const id = await act("testWebhook", trial, hook);
    await failed(trial, "The receiver answered 307. Redirects are not followed.");
    hook.answer = (response) => response.destroy();
    await skipWait(trial);
    await failed(trial, "The receiver could not be reached.");
    // A body that never ends does not hold the delivery up.
    hook.answer = (response) => response.write("private words");
    await skipWait(trial);
    await delivered(trial);

    expect(
      new Set(hook.got.map(({ path, headers, body }) => [path, headers["webhook-id"], body].join())),
    ).toEqual(new Set([["/s3cret", id, JSON.stringify(hook.payloads()[0])].join()]));
    const delivery = { id, type: "webhook.test", status: "DONE", error: null, nextAttemptAt: null };
    expect((await trial.read(LIST)).webhooks).toEqual([
      { id: hook.id, url: hook.url, blinded: false, deliveries: [delivery] },
    ]);
  });

  it("stop waiting for a silent receiver, and drop what waits when deleted", async (test) => {
    const trial = await newTrial();
    const hook = await listen(trial, test);
    hook.answer = () => {};
    await trial.setStatus("PAUSED");
    await failed(trial, "The receiver did not answer within 10 seconds.");
    expect([await act("deleteWebhook", trial, hook), await act("deleteWebhook", trial, hook)]).toEqual([
      true,
      false,
    ]);
    expect([await deliveries(trial), (await trial.read(LIST)).webhooks]).toEqual([[], []]);
  });

  it("are only for the trial's own managers, and at most ten", async (test) => {
    const [trial, other] = [await newTrial(), await newTrial()];
    const hook = await listen(trial, test);
    const analyst = service.api.as((await trial.createKey("ANALYST")).secret);
    expect(await codeOf(analyst.trial(trial.id).read(LIST))).toBe("FORBIDDEN");
    expect(await codeOf(create(analyst, trial, hook.url))).toBe("FORBIDDEN");
    const stranger = service.api.as((await other.createKey("MANAGER")).secret);
    expect(await codeOf(act("testWebhook", trial, hook, stranger))).toBe("FORBIDDEN");
    expect(await codeOf(act("testWebhook", other, hook, stranger))).toBe("NOT_FOUND");
    expect(await act("deleteWebhook", other, hook, stranger)).toBe(false);
    for (let made = 1; made < 10; made++) await create(service.api, trial, hook.url);
    expect(await codeOf(create(service.api, trial, hook.url))).toBe("LIMIT_EXCEEDED");
    expect(await codeOf(create(service.api, { id: crypto.randomUUID() }, hook.url))).toBe("NOT_FOUND");
  });

  it("are managed from the command line", async ({ onTestFinished }) => {
    const [trial, receiver] = [await newTrial(), await startReceiver()];
    onTestFinished(receiver.stop);
    const run = async (...flags) =>
      (await flymatch(["webhooks", "--url", service.url, "--key", ADMIN_KEY, "--trial", trial.id, ...flags]))
        .stdout;
    const { id } = JSON.parse(await run("--add", receiver.url, "--json"));
    await run("--test", id);
    await delivered(trial);
    expect(await run()).toMatch(/^\S+ {2}127\.0\.0\.1:\d+\n.*Test: Delivered\n$/);
    expect(await run("--delete", id)).toBe("Deleted.\n");
  });
});

describe("another server", () => {
  it("refuses a private address without the operator's consent", async ({ onTestFinished }) => {
    const [trial, receiver] = [await newTrial(), await startReceiver()];
    onTestFinished(receiver.stop);
    const { api, stop } = await service.startWorker();
    onTestFinished(stop);
    await expect(create(api, trial, receiver.url)).rejects.toThrow(/^(?!.*s3cret).*WEBHOOKS_ALLOW_PRIVATE/);
    expect((await trial.read(LIST)).webhooks).toEqual([]);
  });

  it.for(["node", "workerd"])("delivers what %s stored before it stopped", async (runtime, test) => {
    const first = await service.startWorker({ runtime, variables });
    const trial = await newTrial({}, first.api);
    const hook = await listen(trial, test);
    hook.answer = (response) => response.writeHead(503).end();
    await trial.setStatus("PAUSED");
    await failed(trial, "The receiver answered 503.");
    await first.stop();
    hook.answer = (response) => response.end();
    const second = await service.startWorker({ runtime, variables });
    test.onTestFinished(second.stop);
    await skipWait(second.api.trial(trial.id));
    await delivered(trial);
    expect(await deliveries(trial)).toMatchObject([{ error: null }]);
    expect(hook.got.length).toBeGreaterThan(1);
    expect(new Set(hook.got.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
  });
});
