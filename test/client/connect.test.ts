import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { ApiError, connect } from "../../src/client/index.ts";
import { codeOf, refusal } from "../support/api.ts";
import { useService } from "../support/service.ts";

const service = useService();

const DEFINITION = {
  arms: ["current", "one page", "wallet"],
  design: { kind: "PERMUTED_BLOCKS" },
  covariates: [{ name: "age" }],
  outcomes: [
    { name: "revenue", tracked: true },
    { name: "errors", type: "RATE" },
    { name: "churn", type: "TIME_TO_EVENT" },
  ],
};

async function newTrial(options = {}, input = DEFINITION) {
  const trial = await service.api.createTrial(input);
  const { secret: key } = await trial.createKey("PARTICIPANT");
  const client = connect({ url: service.url, key, trialId: trial.id, definition: input, ...options });
  return { trial, client };
}

/** Passes every request on, and does `lose` in place of giving every other answer. */
async function lossyProxy(lose) {
  let requests = 0;
  const server = createServer(async (request, response) => {
    const lost = requests++ % 2 === 0;
    const headers = { authorization: request.headers.authorization, "content-type": "application/json" };
    const answer = await fetch(`${service.url}/graphql`, {
      method: "POST",
      headers,
      body: await text(request),
    });
    const body = await answer.text();
    if (lost) lose(response);
    else response.end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe("flymatch/client", () => {
  it("stores each call once, though the first answer to each is lost", async () => {
    const { trial, client } = await newTrial({ url: await lossyProxy((response) => response.destroy()) });
    const { arm } = await client.enroll("ann", { age: 30 });
    await client.record("ann", "errors", 2, { exposure: 7 });
    await client.record("ann", "churn", 30, { censored: true });
    await client.track("ann", "revenue");
    await client.track("ann", "revenue", { value: 10 });
    await client.track("ann", "revenue", { eventId: "order-1", value: 100 });
    await client.track("ann", "revenue", { eventId: "order-1", value: 100 });
    expect(await trial.all("subjects", "arm covariates outcomes { value exposure censored }")).toMatchObject([
      {
        arm,
        covariates: { age: 30 },
        outcomes: [{ value: 111 }, { value: 2, exposure: 7 }, { value: 30, censored: true }],
      },
    ]);
  });

  it("stops waiting for a server that is silent, after its time or when told to", async () => {
    const silent = async (options) =>
      (await newTrial({ url: await lossyProxy(() => {}), ...options })).client;
    const timed = await silent({ timeoutMs: 50, attempts: 1 });
    expect(await codeOf(timed.enroll("ann", { age: 30 }))).toBe("UNAVAILABLE");
    const controller = new AbortController();
    const call = (await silent({ signal: controller.signal })).enroll("ann", { age: 30 });
    controller.abort(new Error("Left the page."));
    await expect(call).rejects.toThrow("Left the page.");
  });

  it.each([{ arms: ["control", "test"] }, {}])("throws on an arm that %j lacks", async (definition) => {
    const error = await refusal((await newTrial({ definition })).client.enroll("ann", { age: 30 }));
    expect(error).toBeInstanceOf(ApiError);
    expect(error).toMatchObject({
      code: "UNKNOWN_ARM",
      message: expect.stringMatching(/current|one page|wallet/),
    });
  });

  it("tells of an event from before the enrollment, and of a known one with another value", async () => {
    const { client } = await newTrial();
    await client.enroll("ann", { age: 30 });
    const track = (value, occurredAt) =>
      client.track("ann", "revenue", { eventId: "order-1", value, occurredAt });
    expect(await track(5, new Date(2020, 1))).toEqual({
      created: false,
      counted: false,
      valueDiffers: false,
    });
    expect(await track(60, new Date())).toEqual({ created: true, counted: true, valueDiffers: false });
    expect(await track(45, new Date())).toEqual({ created: false, counted: true, valueDiffers: true });
    expect(await codeOf(track(5, new Date("yesterday")))).toBe("BAD_USER_INPUT");
  });

  it("knows the arms of a factorial trial", async () => {
    const factors = ["price", "badge"].map((name) => ({ name, levels: ["off", "on"] }));
    const { client } = await newTrial({}, { factors, design: { kind: "BERNOULLI" } });
    const enrollment = await client.enroll("ann");
    expect(enrollment.arm).toBe(`price=${enrollment.factors.price} / badge=${enrollment.factors.badge}`);
  });

  it("refuses what would silently count as something else", async () => {
    const { trial, client } = await newTrial();
    await client.enroll("ann", { age: 30 });
    const values = [Number.NaN, Number.POSITIVE_INFINITY, null, undefined, ""].map((value) => ({ value }));
    for (const event of [...values, { amount: 5 }, { eventId: undefined }, 19.9]) {
      expect(await codeOf(client.track("ann", "revenue", event))).toBe("BAD_USER_INPUT");
    }
    expect(await codeOf(client.track("ann", undefined))).toBe("BAD_USER_INPUT");
    expect(await codeOf(client.record("ann", "churn", Number.NaN))).toBe("BAD_USER_INPUT");
    expect(await codeOf(client.record("ann", "churn", 3, { censord: true }))).toBe("BAD_USER_INPUT");
    expect((await trial.all("events", "type")).at(-1)).toEqual({ type: "SUBJECT_ENROLLED" });
    expect(() => connect({ url: service.url, trialId: trial.id })).toThrow("key: ");
  });
});
