/** @module-tag slow */
import { createHash } from "node:crypto";
import { beforeAll, describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { useService } from "../support/service.ts";

const service = useService();
/** A second server on the same database. */
let other;
beforeAll(async () => {
  other = await service.startWorker();
});

const ARGUMENTS = {
  evaluate: [{ externalId: "String!", covariates: "JSON" }, "arm reason"],
  addAlias: [{ externalId: "String!", alias: "String!", reason: "String" }, "arm reason"],
  setOverride: [{ externalId: "String!", arm: "String", reason: "String" }, "overrides { externalId arm }"],
  serveArm: [{ arm: "String", reason: "String!" }, "servedArm"],
  setTraffic: [{ traffic: "TrafficInput!", reason: "String!" }, "traffic { layer from to }"],
  setSlug: [{ slug: "String!" }, "slug"],
};

/** The trial's calls, with this file's mutations taking their arguments in order. */
function flag(trialId, api = service.api) {
  const mutations = Object.entries(ARGUMENTS).map(([name, [types, selection]]) => {
    const names = Object.keys(types);
    const query = `mutation ($trialId: ID!, ${names.map((each) => `$${each}: ${types[each]}`)}) {
      ${name}(trialId: $trialId, ${names.map((each) => `${each}: $${each}`)}) { ${selection} } }`;
    const call = (...values) =>
      api.ask(query, {
        trialId,
        reason: "why",
        ...Object.fromEntries(values.map((value, at) => [names[at], value])),
      });
    return [name, call];
  });
  return { ...api.trial(trialId), ...Object.fromEntries(mutations) };
}

const SHOP = {
  design: { kind: "BERNOULLI" },
  outcomes: [{ name: "spent", tracked: true }, { name: "rating" }],
};
const newFlag = async (input = {}) => flag((await service.api.createTrial({ ...SHOP, ...input })).id);
const isConsistent = async (trial) =>
  (await trial.read("verification { consistent }")).verification.consistent;
const versionOf = async (trial) => (await trial.read("version")).version;
const spend = (trial, id, eventId, value, occurredAt) =>
  trial.track(id, eventId, { value, occurredAt }, "created known counted");
const valuesOf = async (trial, id) =>
  (await trial.read(`subject(externalId: "${id}") { outcomes { value } }`)).subject.outcomes.map(
    ({ value }) => value,
  );
const people = (size) => Array.from({ length: size }, (_, at) => `p${at}`);
const sharedKey = (role, label = null) =>
  service.api.ask(`mutation ($label: String) { createApiKey(role: ${role}, label: $label) { id secret } }`, {
    label,
  });

async function warningsOf(trial, asOf = null) {
  const { results } = await trial.read(`results(asOf: ${asOf}) { warnings { code message } }`);
  return Object.fromEntries(results[0].warnings.map(({ code, message }) => [code, message]));
}

async function withData(trial) {
  await trial.enrollAll(people(24).map((externalId) => ({ externalId })));
  await trial.trackAll(people(24).map((externalId, at) => ({ externalId, eventId: "e", value: at })));
}

async function ofrep(key, secret, context, headers = {}) {
  const response = await fetch(`${service.url}/ofrep/v1/evaluate/flags${key ? `/${key}` : ""}`, {
    method: "POST",
    headers: { "x-api-key": secret, ...headers },
    body: JSON.stringify({ context }),
  });
  return { status: response.status, ...(await response.json()) };
}

describe("evaluate", () => {
  it("gives the override, else the served arm, else the person's own, else enrolls, else the reference", async () => {
    const trial = await newFlag({ arms: ["old", "new", "bold"], maxSize: 1 });
    const own = await trial.evaluate("ann");
    expect(own).toEqual({ arm: (await trial.enroll("ann")).arm, reason: "ASSIGNED" });
    expect(await trial.evaluate("bob")).toEqual({ arm: "old", reason: "NOT_ENROLLING" });
    await trial.serveArm("new");
    expect(await trial.setOverride("ann", "bold")).toEqual({
      overrides: [{ externalId: "ann", arm: "bold" }],
    });
    expect(await trial.evaluate("ann")).toEqual({ arm: "bold", reason: "OVERRIDE" });
    for (const id of ["bob", "anonymous"])
      expect(await trial.evaluate(id)).toEqual({ arm: "new", reason: "SERVED" });
    expect((await trial.enroll("ann")).arm).toBe(own.arm);
    expect(await trial.setOverride("ann", null)).toEqual({ overrides: [] });
    expect(await trial.evaluate("ann")).toEqual({ arm: "new", reason: "SERVED" });
    await trial.serveArm(null);
    expect(await trial.evaluate("ann")).toEqual(own);
    expect(await isConsistent(trial)).toBe(true);
  });

  it("turns the ineligible away without an error, and refuses a misspelt covariate", async () => {
    const trial = await newFlag({
      covariates: [{ name: "age" }],
      eligibility: [{ covariate: "age", min: 18 }],
    });
    expect(await trial.evaluate("kid", { age: 9 })).toEqual({ arm: "control", reason: "INELIGIBLE" });
    expect(await ofrep(trial.id, service.adminKey, { targetingKey: "kid", age: 9 })).toMatchObject({
      reason: "DISABLED",
    });
    expect(await codeOf(trial.evaluate("ann", { age: 30, aeg: 30 }))).toBe("BAD_USER_INPUT");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
  });
});

describe("a served arm", () => {
  it("takes effect at the next call on another server, in any status", async () => {
    const trial = await newFlag();
    const there = flag(trial.id, other.api);
    const own = await there.evaluate("ann");
    for (const status of ["OPEN", "PAUSED", "CLOSED"]) {
      await trial.setStatus(status);
      await trial.serveArm("treatment");
      for (const id of ["ann", "bob"])
        expect(await there.evaluate(id)).toEqual({ arm: "treatment", reason: "SERVED" });
      expect(await codeOf(there.enroll("bob"))).toBe("TRIAL_NOT_OPEN");
      await trial.serveArm(null);
      expect(await there.evaluate("ann")).toEqual(own);
    }
    expect(await codeOf(trial.serveArm("treatmnet"))).toBe("BAD_USER_INPUT");
    expect(await isConsistent(trial)).toBe(true);
  });

  it("raises no warning if it is shipped after the trial has closed", async () => {
    const [closed, open] = [await newFlag(), await newFlag()];
    for (const trial of [closed, open]) await withData(trial);
    await closed.setStatus("CLOSED");
    for (const trial of [closed, open]) await trial.serveArm("treatment");
    expect(await warningsOf(open)).toHaveProperty("ARM_SERVED");
    expect(await warningsOf(closed)).not.toHaveProperty("ARM_SERVED");
    expect(await isConsistent(closed)).toBe(true);
  });

  it("keeps out the events that occur meanwhile, whenever they arrive", async () => {
    const trial = await newFlag();
    await withData(trial);
    const before = await versionOf(trial);
    await trial.serveArm("control");
    const since = (await trial.all("events", "at")).at(-1).at;
    expect(await spend(trial, "p1", "during", 100)).toMatchObject({ counted: false });
    expect(await spend(trial, "stranger", "during", 100)).toMatchObject({ counted: false });
    expect(await spend(trial, "p1", "before", 10, new Date(Date.parse(since) - 1))).toMatchObject({
      created: true,
    });
    expect(await spend(trial, "p1", "e", 1)).toMatchObject({ known: true, counted: true });
    await trial.serveArm(null);
    expect(await spend(trial, "p1", "late", 100, since)).toMatchObject({ counted: false });
    await spend(trial, "p1", "after", 20);
    expect(await valuesOf(trial, "p1")).toEqual([31, null]);
    expect(await warningsOf(trial)).toHaveProperty("ARM_SERVED");
    expect(await warningsOf(trial, before)).not.toHaveProperty("ARM_SERVED");
  });
});

describe("traffic", () => {
  const position = (layer, id) =>
    createHash("sha256").update(`${layer}\n${id}`).digest().readUIntBE(0, 6) / 2 ** 48;
  async function takenBy(trial) {
    const answers = await Promise.all(people(40).map((id) => trial.evaluate(id)));
    return people(40).filter((_, at) => answers[at].reason === "ASSIGNED");
  }

  it("takes the ids of its slice, and keeps the enrolled when the slice shrinks", async () => {
    const within = (from, to) =>
      people(40).filter((id) => position("cart", id) >= from && position("cart", id) < to);
    const first = await newFlag({ traffic: { layer: "cart", to: 0.3 } });
    const second = await newFlag({ traffic: { layer: "cart", from: 0.6, to: 1 } });
    expect(await takenBy(first)).toEqual(within(0, 0.3));
    expect(await takenBy(second)).toEqual(within(0.6, 1));
    const [outsider] = within(0.6, 1);
    expect(await first.evaluate(outsider)).toEqual({ arm: "control", reason: "OUTSIDE_TRAFFIC" });
    expect(await spend(first, outsider, "e", 1)).toMatchObject({ counted: false });
    expect(await first.setTraffic({ to: 0.6 })).toEqual({ traffic: { layer: "cart", from: 0, to: 0.6 } });
    expect(await takenBy(first)).toEqual(within(0, 0.6));
    await first.setTraffic({ to: 0 });
    expect(await takenBy(first)).toEqual(within(0, 0.6));
    expect(await isConsistent(first)).toBe(true);

    const alone = await newFlag({ traffic: { to: 0.5 } });
    expect(await takenBy(alone)).toEqual(people(40).filter((id) => position(alone.id, id) < 0.5));
  });

  it("refuses an overlap with an unclosed trial by name, and changes nothing", async () => {
    const holder = await newFlag({ name: "Big buttons", traffic: { layer: "home", to: 0.5 } });
    const trial = await newFlag({ traffic: { layer: "home", from: 0.5, to: 0.6 } });
    const wider = { layer: "home", from: 0.4, to: 0.6 };
    for (const attempt of [() => trial.setTraffic(wider), () => newFlag({ traffic: wider })])
      expect(await refusal(attempt())).toMatchObject({
        code: "CONFLICT",
        message: expect.stringContaining("Big buttons"),
      });
    for (const bad of [{ to: 5 }, { from: 0.6, to: 0.5 }, { layer: " ", to: 1 }])
      expect(await codeOf(trial.setTraffic(bad))).toBe("BAD_USER_INPUT");
    expect(await versionOf(trial)).toBe(1);
    await holder.setStatus("CLOSED");
    expect(await trial.setTraffic(wider)).toEqual({ traffic: wider });
  });

  it("gives a slice to just one of many that ask at once, on two servers", async () => {
    const traffic = { layer: "race", to: 0.5 };
    const trials = await Promise.all(people(6).map(() => newFlag()));
    const attempts = await Promise.allSettled([
      ...trials.map(({ id }, at) => flag(id, at % 2 ? other.api : service.api).setTraffic(traffic)),
      ...[other.api, service.api].map((api) => api.createTrial({ ...SHOP, traffic })),
    ]);
    expect(attempts.map(({ reason }) => reason?.code ?? "granted").sort()).toEqual([
      ...Array(7).fill("CONFLICT"),
      "granted",
    ]);
  });
});

describe("a slug", () => {
  it("serves wherever the id does", async () => {
    const trial = await newFlag({ slug: "new-cart" });
    const named = flag("new-cart");
    const { secret } = await named.createKey("RECRUITER");
    const recruiter = flag("new-cart", other.api.as(secret));
    const { arm } = await recruiter.evaluate("ann");
    expect(await recruiter.read("id slug")).toEqual({ id: trial.id, slug: "new-cart" });
    const value = { value: arm, reason: "SPLIT" };
    expect(await ofrep("new-cart", secret, { targetingKey: "ann" })).toMatchObject({
      key: "new-cart",
      ...value,
    });
    expect((await ofrep(null, secret, { targetingKey: "ann" })).flags).toMatchObject([
      { key: trial.id, ...value },
      { key: "new-cart", ...value },
    ]);
    await newFlag({ slug: "not-mine" });
    for (const slug of ["not-mine", "nobodys"]) {
      expect(await codeOf(flag(slug, service.api.as(secret)).evaluate("ann"))).toBe("FORBIDDEN");
      expect(await ofrep(slug, secret, { targetingKey: "ann" })).toMatchObject({
        errorCode: "FLAG_NOT_FOUND",
      });
    }
    expect(await named.erase("ann")).toBe(1);
  });

  it("is unique, final, and unlike any id", async () => {
    const [trial, second] = [await newFlag(), await newFlag()];
    for (const slug of [second.id, second.id.replaceAll("-", ""), "New Cart", "", "a/b"])
      expect(await codeOf(trial.setSlug(slug))).toBe("BAD_USER_INPUT");
    for (const _ of [1, 2]) expect(await trial.setSlug("late")).toEqual({ slug: "late" });
    for (const attempt of [
      () => trial.setSlug("later"),
      () => second.setSlug("late"),
      () => newFlag({ slug: "late" }),
    ])
      expect(await codeOf(attempt())).toBe("CONFLICT");
    expect(await isConsistent(trial)).toBe(true);
  });

  it("leads to the trial that has it now, on a server that knew a deleted one", async () => {
    const shared = other.api.as((await sharedKey("PARTICIPANT")).secret);
    const callers = [
      () => other.api,
      () => shared,
      async (trial) => other.api.as((await trial.createKey("PARTICIPANT")).secret),
    ];
    for (const [at, caller] of [...callers, ...callers].entries()) {
      const trial = await newFlag({ slug: "again" });
      if (at >= callers.length) expect(await other.api.trial("again").read("id")).toEqual({ id: trial.id });
      await flag("again", await caller(trial)).evaluate("ann");
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 1 });
      expect(await service.api.deleteTrial("again")).toBe(trial.id);
    }
    expect(await codeOf(flag("again", shared).evaluate("ann"))).toBe("NOT_FOUND");
    expect(await other.api.trial("again").read("id")).toBeNull();
  });
});

describe("a key for every trial", () => {
  it("is logged, listed, and revoked at once on every server", async () => {
    const key = await sharedKey("RECRUITER", "Back end");
    const api = other.api.as(key.secret);
    const trials = [await newFlag(), await newFlag()];
    expect(await api.ask("{ viewer { role trialId } }")).toEqual({ role: "RECRUITER", trialId: null });
    for (const trial of trials) {
      await flag(trial.id, api).evaluate("ann");
      const logged = { keyId: key.id, keyLabel: "Back end", keyRole: "RECRUITER" };
      expect((await trial.all("events", "keyId keyLabel keyRole")).at(-1)).toEqual(logged);
      expect(await isConsistent(trial)).toBe(true);
    }
    expect(await codeOf(flag(trials[0].id, api).serveArm("control"))).toBe("FORBIDDEN");
    expect(await codeOf(api.ask("{ apiKeys { id } }"))).toBe("FORBIDDEN");
    await service.api.revokeKey(key.id);
    expect(await codeOf(flag(trials[0].id, api).evaluate("ann"))).toBe("UNAUTHENTICATED");
    expect(await codeOf(api.trial(trials[0].id).read("name"))).toBe("UNAUTHENTICATED");
    expect(await service.api.ask("{ apiKeys { id revokedAt } }")).toContainEqual({
      id: key.id,
      revokedAt: expect.any(String),
    });
    for (const role of ["MONITOR", "ANALYST"]) expect(await codeOf(sharedKey(role))).toBe("BAD_USER_INPUT");
  });

  it("is rate limited in each trial apart, if it is a participant's", async () => {
    // The burst is five calls, and the sixth must wait five seconds.
    const variables = { ADMIN_KEY: service.adminKey, PARTICIPANT_RATE_LIMIT: "0.2" };
    const api = (await service.startWorker({ variables })).api.as((await sharedKey("PARTICIPANT")).secret);
    const [busy, quiet] = [flag((await newFlag()).id, api), flag((await newFlag()).id, api)];
    const answers = await Promise.allSettled(people(30).map((id) => busy.evaluate(id)));
    expect(new Set(answers.map(({ reason }) => reason?.code))).toEqual(new Set([undefined, "RATE_LIMITED"]));
    expect(await quiet.evaluate("ann")).toMatchObject({ reason: "ASSIGNED" });
  });

  it("heeds each trial's origins, and fetches flags without enrolling", async () => {
    const { secret } = await sharedKey("RECRUITER");
    const page = { origin: "https://shop.example" };
    const [known, , shipped, fenced] = await Promise.all([
      newFlag({ slug: "bulk-known" }),
      newFlag({ slug: "bulk-unseen" }),
      newFlag({ slug: "bulk-shipped" }),
      newFlag({ slug: "bulk-fenced", allowedOrigins: ["https://other.example"] }),
    ]);
    const { arm } = await known.evaluate("zoe");
    await fenced.evaluate("zoe");
    await shipped.setStatus("CLOSED");
    await shipped.serveArm("treatment");
    const { flags } = await ofrep(null, secret, { targetingKey: "zoe" }, page);
    expect(flags.map(({ key, value, reason }) => [key, value, reason]).sort()).toEqual([
      ["bulk-known", arm, "SPLIT"],
      ["bulk-shipped", "treatment", "STATIC"],
    ]);
    expect(await flag("bulk-unseen").read("subjectCount")).toEqual({ subjectCount: 0 });
    const api = service.api.as(secret, page);
    expect(await codeOf(flag(fenced.id, api).evaluate("zoe"))).toBe("FORBIDDEN");
    expect(await codeOf(api.trial(fenced.id).read("name"))).toBe("FORBIDDEN");
    const listed = (await api.ask("{ trials(first: 100) { nodes { slug } } }")).nodes.map(({ slug }) => slug);
    expect([listed.includes("bulk-known"), listed.includes("bulk-fenced")]).toEqual([true, false]);
  });
});

describe("an alias", () => {
  it("names the same subject in every call, whichever id was enrolled first", async () => {
    const trial = await newFlag();
    const own = await trial.evaluate("device");
    for (const _ of [1, 2]) expect(await trial.addAlias("account", "device")).toEqual(own);
    expect(await trial.addAlias("device", "account")).toEqual(own);
    expect(await versionOf(trial)).toBe(3);
    expect(await trial.evaluate("account")).toEqual(own);
    expect(await trial.enroll("account")).toMatchObject({ arm: own.arm, created: false });
    await spend(trial, "device", "order", 5);
    expect(await spend(trial, "account", "order", 5)).toMatchObject({ known: true });
    await trial.respond("account", 3, { outcome: "rating" });
    await trial.correct("account", 4, "typo", { outcome: "rating" });
    expect(await codeOf(trial.respond("account", 3, { outcome: "rating" }))).toBe("CONFLICT");
    expect(await valuesOf(trial, "account")).toEqual([5, 4]);

    expect(await trial.addAlias("bob", "bob's phone")).toEqual({ arm: "control", reason: "NOT_ENROLLING" });
    const both = await trial.enrollAll([{ externalId: "bob's phone" }, { externalId: "bob" }]);
    expect(both.map(({ created }) => created)).toEqual([true, false]);
    expect(await codeOf(trial.addAlias("bob", "device"))).toBe("CONFLICT");
    expect(await codeOf(trial.addAlias("bob", "anonymous"))).toBe("BAD_USER_INPUT");
    expect(await isConsistent(trial)).toBe(true);
  });

  it("gives the earliest of three enrollments the events of all, each once", async () => {
    const trial = await newFlag();
    await withData(trial);
    // Subject 2's key in the index of events is the start of subject 20's.
    await spend(trial, "p1", "own", 100);
    await spend(trial, "p19", "own", 1000);
    await spend(trial, "p20", "other", 50);
    await trial.respond("p20", 4, { outcome: "rating" });
    const before = await versionOf(trial);
    await trial.addAlias("p20", "p1");
    await spend(trial, "p20", "since", 7);
    const { arm } = await trial.enroll("p0");
    expect(await flag(trial.id, other.api).addAlias("p0", "p20")).toEqual({ arm, reason: "ASSIGNED" });
    for (const id of ["p0", "p1", "p20"]) expect(await valuesOf(trial, id)).toEqual([0 + 100 + 50 + 7, 4]);
    expect(await spend(trial, "p1", "other", 50)).toMatchObject({ known: true });
    expect(await trial.read("responseCount")).toEqual({ responseCount: 22 });
    expect((await warningsOf(trial)).MERGED_SUBJECTS).toContain("2 enrollments");
    expect((await warningsOf(trial, (await versionOf(trial)) - 1)).MERGED_SUBJECTS).toContain(
      "1 enrollment ",
    );
    expect(await warningsOf(trial, before)).not.toHaveProperty("MERGED_SUBJECTS");
    expect(await isConsistent(trial)).toBe(true);
  });

  it("from a page moves no recorded response, and no outcome that is closed to pages", async () => {
    const asPage = async (trial) =>
      flag(trial.id, service.api.as((await trial.createKey("PARTICIPANT")).secret));
    const trial = await newFlag();
    await withData(trial);
    await trial.respond("p1", 4, { outcome: "rating" });
    const page = await asPage(trial);
    expect(await codeOf(page.addAlias("p0", "p1"))).toBe("FORBIDDEN");
    await page.addAlias("p1", "p2");
    expect(await trial.read("responseCount")).toEqual({ responseCount: 23 });

    const closed = await newFlag({
      outcomes: [{ name: "spent", tracked: true, closedToParticipants: true }],
    });
    await closed.evaluate("mine");
    expect(await codeOf((await asPage(closed)).addAlias("mine", "a buyer"))).toBe("FORBIDDEN");
  });

  it("carries a corrected total over, and not the events that it replaced", async () => {
    const trial = await newFlag();
    await trial.enrollAll([{ externalId: "first" }, { externalId: "second" }]);
    await spend(trial, "second", "order", 900);
    await trial.correct("second", 9);
    await trial.addAlias("first", "second");
    expect(await spend(trial, "first", "order", 900)).toMatchObject({ known: true });
    expect(await valuesOf(trial, "first")).toEqual([9, null]);
  });

  it("leaves the slots of a trial with a target right, and brings no excluded response back", async () => {
    const trial = await newFlag({
      design: { kind: "PERMUTED_BLOCKS" },
      outcomes: [{ name: "score" }],
      recruitment: { target: 4, holdMinutes: 60 },
    });
    await trial.enrollAll(people(4).map((externalId) => ({ externalId })));
    for (const id of ["p2", "p3"]) await trial.respond(id, 7);
    await service.api.ask(
      `mutation { excludeSubjects(trialId: "${trial.id}", externalIds: ["p3"], reason: "Bot") }`,
    );
    await trial.addAlias("p2", "p0");
    await trial.addAlias("p1", "p3");
    expect([await valuesOf(trial, "p0"), await valuesOf(trial, "p1")]).toEqual([[7], [null]]);
    const reasons = [];
    for (const id of ["a", "b", "c"]) reasons.push((await trial.evaluate(id)).reason);
    expect(reasons).toEqual(["ASSIGNED", "ASSIGNED", "NOT_ENROLLING"]);
    await trial.erase("p2");
    expect(await isConsistent(trial)).toBe(true);
  });

  it("loses no event that races with it from another server", async () => {
    const trial = await newFlag();
    const there = flag(trial.id, other.api);
    await trial.enrollAll([{ externalId: "first" }, { externalId: "second" }]);
    const sent = people(20).map((eventId, at) => spend(at % 2 ? there : trial, "second", eventId, 1));
    await Promise.all([...sent, trial.addAlias("first", "second"), there.addAlias("first", "second")]);
    expect(await valuesOf(trial, "second")).toEqual([20, null]);
    expect(await isConsistent(trial)).toBe(true);
  });
});

describe("the ids of overrides and aliases", () => {
  async function stored({ id }) {
    const tables = ["events", "people", "subjects", "reused_ids"].map(
      (table) => `${table} row where trial_id`,
    );
    const rows = [...tables, "trials row where id"].map((from) =>
      service.sql(`select row::text from ${from} = $1`, [id]),
    );
    return JSON.stringify(await Promise.all(rows));
  }

  it("are not enrolled with an override, and counted once if they were", async () => {
    const trial = await newFlag();
    await withData(trial);
    await trial.setOverride("tester", "treatment");
    await trial.evaluate("tester");
    expect((await refusal(trial.enroll("tester"))).message).toContain("override");
    expect(await spend(trial, "tester", "e", 1)).toMatchObject({ counted: false });
    expect(await warningsOf(trial)).not.toHaveProperty("OVERRIDDEN_SUBJECTS");
    for (const arm of ["control", "treatment", null]) await trial.setOverride("p1", arm);
    expect(await trial.addAlias("p2", "tester")).toEqual({ arm: "treatment", reason: "OVERRIDE" });
    expect((await warningsOf(trial)).OVERRIDDEN_SUBJECTS).toContain("2 subjects");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 24 });
  });

  it("go with an erasure under any of them, enrolled or not", async () => {
    const trial = await newFlag({ covariates: [{ name: "x", required: false }], design: { burnIn: 4 } });
    await trial.setOverride("secret-phone", "control");
    await trial.setOverride("secret-phone", null);
    await trial.enrollAll(["secret-phone", "secret-laptop"].map((externalId) => ({ externalId })));
    await withData(trial);
    await spend(trial, "secret-laptop", "secret-order", 5);
    for (const alias of ["secret-laptop", "secret-phone"])
      await trial.addAlias("secret-account", alias, "secret-call");
    await trial.enroll("secret-account", { x: 1 });
    await trial.setOverride("secret-account", "treatment");
    await trial.setOverride("secret-tester", "treatment", "secret-demo");
    expect(await stored(trial)).toMatch(/secret-call.*secret-demo/);
    await trial.addAlias("p3", "kept");

    expect(await codeOf(trial.erase("secret-account", "Asked from secret-phone"))).toBe("BAD_USER_INPUT");
    expect(await trial.erase("secret-laptop")).toBe(1);
    expect(await trial.erase("secret-tester")).toBe(0);
    expect(await stored(trial)).not.toContain("secret-");
    expect(await isConsistent(trial)).toBe(true);
    expect(Object.keys(await warningsOf(trial)).join()).not.toMatch(/MERGED|OVERRIDDEN/);
    expect(await trial.read("erasedSequences")).toEqual({ erasedSequences: [1, 2] });
    expect(await valuesOf(trial, "kept")).toEqual([3, null]);
    expect(await trial.evaluate("secret-account", { x: 2 })).toMatchObject({ reason: "ASSIGNED" });
    expect(await isConsistent(trial)).toBe(true);
  });

  it.each([
    "delete from people where external_id = 'b' and trial_id = $1",
    `update people set person = replace(person::text, 'null', '1')::json where trial_id = $1`,
    `update trials set steering = replace(steering::text, '"arm":1', '"arm":0')::json where id = $1`,
    "update trials set slug = 'edited' where id = $1",
  ])("are held to the log by verification: %s", async (edit) => {
    const trial = await newFlag();
    await trial.addAlias("a", "b");
    await trial.serveArm("treatment");
    await service.sql(edit, [trial.id]);
    expect(await isConsistent(trial)).toBe(false);
  });

  it("tell a blinded key no arm", async () => {
    const trial = await newFlag();
    await trial.setOverride("ann", "treatment");
    await trial.serveArm("treatment");
    const monitor = flag(trial.id, service.api.as((await trial.createKey("MONITOR")).secret));
    for (const selection of ["servedArm", "overrides { arm }", "events { nodes { arm } }"])
      expect(await codeOf(monitor.read(selection))).toBe("FORBIDDEN");
    for (const call of [() => monitor.evaluate("ann"), () => monitor.addAlias("ann", "b")])
      expect(await codeOf(call())).toBe("FORBIDDEN");
  });
});
