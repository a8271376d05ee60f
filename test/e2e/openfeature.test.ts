import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
import { OpenFeature } from "@openfeature/server-sdk";
import { OpenFeature as WebOpenFeature } from "@openfeature/web-sdk";
import { afterAll, describe, expect, it } from "vitest";
import { ADMIN_KEY } from "../support/api.ts";
import { useService } from "../support/service.ts";

const service = useService();
afterAll(() => Promise.all([OpenFeature.clearProviders(), WebOpenFeature.clearProviders()]));

const INPUT = {
  arms: ["current", "one page", "wallet"],
  covariates: [{ name: "age" }, { name: "mobile", type: "BOOLEAN", required: false }],
  design: { burnIn: 3 },
};

async function newTrial(input = {}, role = "PARTICIPANT") {
  const trial = await service.api.createTrial({ ...INPUT, ...input });
  return { ...trial, key: await trial.createKey(role) };
}

async function serverClient(secret, baseUrl = service.url) {
  const provider = new OFREPProvider({
    baseUrl,
    headers: [["Authorization", `Bearer ${secret}`]],
  });
  const domain = crypto.randomUUID();
  await OpenFeature.setProviderAndWait(domain, provider);
  return OpenFeature.getClient(domain);
}

/** Without a flag, it asks the bulk route. */
async function post(flag, secret, body, { headers = {}, url = service.url } = {}) {
  const response = await fetch(`${url}/ofrep/v1/evaluate/flags${flag ? `/${flag}` : ""}`, {
    method: "POST",
    headers: { ...(secret && { "x-api-key": secret }), ...headers },
    body: typeof body === "string" ? body : JSON.stringify({ context: body }),
  });
  return { status: response.status, headers: response.headers, ...(await response.json()) };
}

const ANN = { targetingKey: "ann", age: 30 };

describe("the server provider", () => {
  it("gets the arms that GraphQL gives, and logs them under its key", async () => {
    const [trial, twin] = [await newTrial({ seed: "flags" }), await newTrial({ seed: "flags" })];
    const client = await serverClient(trial.key.secret);
    const people = Array.from({ length: 12 }, (_, at) => ({
      externalId: `u-${at}`,
      covariates: { age: 20 + ((at * 7) % 11), mobile: at % 3 === 0 },
    }));
    for (const [at, { arm }] of (await twin.enrollAll(people)).entries()) {
      const { externalId: targetingKey, covariates } = people[at];
      const context = { targetingKey, ...covariates, email: "a@example.org", cart: { items: [1] } };
      const details = await client.getStringDetails(trial.id, "fallback", context);
      expect(details).toMatchObject({ value: arm, variant: arm, reason: "SPLIT" });
    }
    expect(await trial.all("subjects", "externalId covariates")).toEqual(people);
    expect((await trial.all("events", "type keyId")).at(-1)).toEqual({
      type: "SUBJECT_ENROLLED",
      keyId: trial.key.id,
    });
    expect(await trial.read("verification { consistent }")).toEqual({ verification: { consistent: true } });
  });

  it("enrolls once, however often and with whatever attributes it asks", async () => {
    const trial = await newTrial();
    const client = await serverClient(trial.key.secret);
    const ask = (context) => client.getStringValue(trial.id, "fallback", context);
    const arms = await Promise.all([ANN, ANN, ANN].map(ask));
    arms.push(await ask({ ...ANN, age: 31 }), await ask({ targetingKey: " ann " }));
    expect(new Set(arms)).toEqual(new Set([(await trial.all("subjects", "arm"))[0].arm]));
    expect(await trial.read("subjectCount reusedIds { count }")).toEqual({ subjectCount: 1, reusedIds: [] });
  });

  it.each(["PAUSED", "COMPLETE", "CLOSED"])(
    "gives newcomers the first arm of a %s trial, and stores nothing",
    async (status) => {
      const trial = await newTrial(
        status === "COMPLETE" ? { maxSize: 1, design: { kind: "BERNOULLI" } } : {},
      );
      const client = await serverClient(trial.key.secret);
      const arm = await client.getStringValue(trial.id, "fallback", ANN);
      if (status !== "COMPLETE") await trial.setStatus(status);
      const before = await trial.read("status version subjectCount");
      expect(before.status).toBe(status);

      const disabled = { value: "current", reason: "DISABLED" };
      expect(await client.getStringDetails(trial.id, "fallback", { targetingKey: "bob" })).toMatchObject(
        disabled,
      );
      expect((await post(null, trial.key.secret, { targetingKey: "bob" })).flags).toMatchObject([disabled]);
      expect(await client.getStringDetails(trial.id, "fallback", ANN)).toMatchObject({
        value: arm,
        reason: "SPLIT",
      });
      expect(await trial.read("status version subjectCount")).toEqual(before);
    },
  );

  it("gives a factorial arm's levels as metadata", async () => {
    const factors = [
      { name: "price", levels: ["low", "high"] },
      { name: "badge", levels: ["no", "yes"] },
    ];
    const trial = await newTrial({ arms: undefined, factors });
    const { value, flagMetadata } = await (await serverClient(ADMIN_KEY)).getStringDetails(trial.id, "", ANN);
    expect(value).toBe(`price=${flagMetadata.price} / badge=${flagMetadata.badge}`);
  });

  it("falls back with OpenFeature's own error codes", async () => {
    const trial = await newTrial();
    const client = await serverClient(trial.key.secret);
    for (const [flag, context, errorCode, text] of [
      ["dark-mode", ANN, "FLAG_NOT_FOUND", "No trial"],
      [trial.id, { age: 30 }, "TARGETING_KEY_MISSING", "targetingKey"],
      [trial.id, { targetingKey: " " }, "TARGETING_KEY_MISSING", "targetingKey"],
      [trial.id, { ...ANN, notes: "x".repeat(200_000) }, "GENERAL", "Too many bytes"],
      [trial.id, { targetingKey: "ann", Age: 30 }, "INVALID_CONTEXT", "age: This covariate is required"],
      [trial.id, { ...ANN, age: { years: 30 } }, "INVALID_CONTEXT", "age: "],
      [trial.id, { ...ANN, targetingKey: "anonymous" }, "INVALID_CONTEXT", "targetingKey: "],
    ]) {
      const errorMessage = expect.stringContaining(text);
      expect(await client.getStringDetails(flag, "fallback", context)).toMatchObject({
        value: "fallback",
        errorCode,
        errorMessage,
      });
    }
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
  });
});

it("the web provider enrolls nobody, and shows the arm of someone who has enrolled", async () => {
  const trial = await newTrial();
  const headers = [["X-API-Key", trial.key.secret]];
  const provider = new OFREPWebProvider({ baseUrl: service.url, headers, cacheMode: "disabled" });
  await WebOpenFeature.setProviderAndWait(provider);
  const details = () => WebOpenFeature.getClient().getStringDetails(trial.id, "fallback");
  for (const context of [{}, { targetingKey: " " }, { targetingKey: "anonymous" }, ANN]) {
    await WebOpenFeature.setContext(context);
    expect(WebOpenFeature.getClient().providerStatus).toBe("READY");
    expect(details()).toMatchObject({ value: "fallback", errorCode: "FLAG_NOT_FOUND" });
    expect(await post(null, trial.key.secret, context)).toMatchObject({ status: 200, flags: [] });
  }
  expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });

  const { arm } = await trial.enroll("ann", { age: 30 });
  await WebOpenFeature.setContext(ANN);
  expect(details()).toMatchObject({ value: arm, reason: "SPLIT" });

  await service.api.revokeKey(trial.key.id);
  expect((await post(null, trial.key.secret, {})).status).toBe(401);
});

describe.each(["single", "bulk"])("the %s route", (route) => {
  const flagOf = (trial) => (route === "single" ? trial.id : null);

  it("admits the keys that may enroll, from the trial's origins", async () => {
    const trial = await newTrial({ allowedOrigins: ["https://shop.example"] }, "RECRUITER");
    const status = async (secret, headers) => (await post(flagOf(trial), secret, ANN, { headers })).status;
    expect(await status(trial.key.secret, { origin: "https://shop.example" })).toBe(200);
    expect(await status(trial.key.secret, { origin: "https://other.example" })).toBe(403);
    for (const role of ["MONITOR", "ANALYST"])
      expect(await status((await trial.createKey(role)).secret)).toBe(403);
    expect([await status(null), await status("wrong")]).toEqual([401, 401]);
    const outsider = route === "single" ? (await newTrial()).key.secret : ADMIN_KEY;
    expect(await status(outsider)).toBe(403);
    await service.api.revokeKey(trial.key.id);
    expect(await status(trial.key.secret)).toBe(401);
  });

  it("lets a page on another site send either header, and read a refusal", async () => {
    const url = `${service.url}/ofrep/v1/evaluate/flags${route === "single" ? "/any" : ""}`;
    const preflight = await fetch(url, { method: "OPTIONS", headers: { origin: "https://shop.example" } });
    expect(preflight.headers.get("access-control-allow-headers")).toMatch(
      /authorization.*content-type.*x-api-key/,
    );
    for (const { headers } of [preflight, await fetch(url, { method: "POST" })]) {
      expect(headers.get("access-control-allow-origin")).toBe("*");
    }
  });

  it("refuses a body that is malformed or too long", async () => {
    const trial = await newTrial();
    for (const [body, status, errorCode] of [
      ["{oops", 400, "PARSE_ERROR"],
      ["null", 400, "PARSE_ERROR"],
      [["ann"], 400, "INVALID_CONTEXT"],
      [{ targetingKey: 17 }, 400, "INVALID_CONTEXT"],
      [{ targetingKey: "a\u0000b" }, 400, "INVALID_CONTEXT"],
      [{ ...ANN, notes: "x".repeat(200_000) }, 400, "GENERAL"],
    ]) {
      expect(await post(flagOf(trial), trial.key.secret, body)).toMatchObject({ status, errorCode });
    }
  });
});

it("shares a participant key's rate limit with GraphQL", async () => {
  const { url, api } = await service.startWorker({
    variables: { ADMIN_KEY, PARTICIPANT_RATE_LIMIT: "0.081" },
  });
  const { id, key } = await newTrial();
  // The burst is two calls: one identifies the key, and one enrolls.
  await api.as(key.secret).trial(id).enroll("ann", { age: 30 });
  const { status, headers } = await post(id, key.secret, ANN, { url });
  expect(status).toBe(429);
  expect(headers.get("retry-after")).toBe("1");
});

it("reports an outage as one, and not as a disabled flag", async () => {
  const { id } = await newTrial();
  const databaseUrl = service.databaseUrl.replace(/\/postgres$/, "/missing");
  const { url } = await service.startWorker({ databaseUrl });
  expect((await post(id, ADMIN_KEY, ANN, { url })).status).toBe(500);
  expect(await (await serverClient(ADMIN_KEY, url)).getStringDetails(id, "fallback", ANN)).toMatchObject({
    value: "fallback",
    errorMessage: expect.stringMatching(/does not exist.*as request [0-9a-f-]{36}/),
  });
});
