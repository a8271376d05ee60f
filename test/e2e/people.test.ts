/** @module-tag slow */
import { request } from "node:http";
import { createClient } from "graphql-sse";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { createClient as clientFor } from "../../src/client/client.ts";
import { readReport } from "../../src/client/report/index.ts";
import { reportOf } from "../../src/present/report/page.ts";
import { invite, PASSWORD, pageAt, setRole, signUp } from "../support/accounts.ts";
import { ADMIN_KEY, codeOf, refusal } from "../support/api.ts";
import { startProvider } from "../support/identity-provider.ts";
import { flymatch } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const provider = await startProvider();
const variables = { ADMIN_KEY, ...provider.variables };
const service = useService({ variables });
afterAll(provider.stop);
beforeEach(() => service.sql("delete from sign_in_attempts"));

const COIN = { design: { kind: "BERNOULLI" } };
const nameOn = async (page) => (await page.api.ask("{ viewer { person { name } } }")).person.name;
const remove = (api, { email }) => api.ask(`mutation { removePerson(person: "${email}") }`);
const signIn = (email, password = PASSWORD, page = pageAt(service.url)) =>
  page.auth("sign-in", { email, password }).then(() => page);

async function organizer(name) {
  const person = await signUp(service, name);
  await service.api.ask(`mutation { setOrganizer(person: "${person.id}", organizer: true) { id } }`);
  return person;
}

describe("an invitation", () => {
  it("works once, is stored hashed, and outlives a password that is too short", async () => {
    const { token } = await invite(service.api, " Once@Example.org", "Once");
    expect(JSON.stringify(await service.sql("select * from accounts"))).not.toContain(token);
    const page = pageAt(service.url);
    expect(await page.auth("invitation", { token })).toEqual({ name: "Once", email: "once@example.org" });
    expect(await codeOf(page.auth("accept", { token, password: "short" }))).toBe("BAD_USER_INPUT");
    const tries = [1, 2, 3].map(() => pageAt(service.url).auth("accept", { token, password: PASSWORD }));
    expect((await Promise.allSettled(tries)).filter(({ status }) => status === "fulfilled")).toHaveLength(1);
    expect(await nameOn(await signIn("ONCE@example.org "))).toBe("Once");
  });

  it("expires, and is replaced by a newer one", async () => {
    const first = await invite(service.api, "late@example.org", "Late");
    const second = await invite(service.api, "late@example.org");
    await service.sql("update accounts set invitation_expires_at = now() where id = $1", [second.id]);
    for (const { token } of [first, second, { token: "" }])
      expect(await codeOf(pageAt(service.url).auth("accept", { token, password: PASSWORD }))).toBe(
        "NOT_FOUND",
      );
  });

  it("resets a password, and ends the old sessions", async () => {
    const old = await signUp(service, "Forgetful");
    const { token } = await invite(service.api, old.email);
    expect(await nameOn(old)).toBe("Forgetful");
    await pageAt(service.url).auth("accept", { token, password: "another long password" });
    expect(await codeOf(nameOn(old))).toBe("UNAUTHENTICATED");
    expect(await codeOf(signIn(old.email))).toBe("UNAUTHENTICATED");
    await signIn(old.email, "another long password");
  });

  it("names each bad field, and is the only way in", async () => {
    const { fields } = await refusal(invite(service.api, "no address\0", " "));
    expect(fields.map(({ path }) => path)).toEqual(["email", "name"]);
    const body = { email: "new@example.org", name: "New", password: PASSWORD };
    for (const route of ["sign-up/email", "sign-in/email", "update-user", "link-social"])
      expect(await codeOf(pageAt(service.url).auth(route, body))).toBe("NOT_FOUND");
  });
});

describe("signing in", () => {
  let person;
  beforeAll(async () => {
    person = await signUp(service, "Regular");
  });

  it("does not say whether an account exists", async () => {
    await invite(service.api, "waiting@example.org", "Waiting");
    const emails = [person.email, "waiting@example.org", "nobody@example.org", "\0", ""];
    const errors = await Promise.all(emails.map((email) => refusal(signIn(email, "a wrong password"))));
    expect(new Set(errors.map(({ code, message }) => code + message)).size).toBe(1);
  });

  it("is limited across servers, and stores no address", async () => {
    const { url } = await service.startWorker({ variables });
    const from = (address, at) => pageAt(at, { "x-forwarded-for": address, "cf-connecting-ip": address });
    const tries = Array.from({ length: 14 }, (_, n) =>
      codeOf(signIn(person.email, "a wrong password", from("192.0.2.7", n % 2 ? url : service.url))),
    );
    expect((await Promise.all(tries)).filter((code) => code === "RATE_LIMITED")).toHaveLength(4);
    expect(await codeOf(signIn(person.email, PASSWORD, from("192.0.2.7", url)))).toBe("RATE_LIMITED");
    await signIn(person.email, PASSWORD, from("192.0.2.8", url));
    const stored = await service.sql(
      "select (select json_agg(a) from sign_in_attempts a) a, (select json_agg(s) from sessions s) s",
    );
    expect(JSON.stringify(stored)).not.toMatch(/192\.0\.2|example\.org/);
    await service.sql("update sign_in_attempts set expires_at = now() - interval '1 second'");
    await signIn(person.email, PASSWORD, from("192.0.2.7", url));
  });

  it("changes a password, and signs out, for a copy of the cookie too", async () => {
    const here = await signUp(service, "Changing");
    const there = await signIn(here.email);
    const change = (currentPassword) =>
      here.auth("change-password", { currentPassword, password: "a new long password" });
    expect((await refusal(change("wrong"))).fields[0].path).toBe("currentPassword");
    await change(PASSWORD);
    expect(await codeOf(nameOn(there))).toBe("UNAUTHENTICATED");
    const copy = { api: here.api };
    expect(await nameOn(copy)).toBe("Changing");
    await here.auth("sign-out");
    expect(here.cookie()).toBe("");
    expect(await codeOf(nameOn(copy))).toBe("UNAUTHENTICATED");
  });

  it("lets no other site use the cookie, and leaves keys alone", async () => {
    const query = "{ viewer { person { name } } }";
    const bodies = {
      "application/json": JSON.stringify({ query }),
      "application/x-www-form-urlencoded": String(new URLSearchParams({ query })),
      "application/graphql": query,
    };
    async function answers(from) {
      const headers = { cookie: person.cookie(), ...from };
      const posts = Object.entries(bodies).map(([type, body]) =>
        fetch(`${service.url}/graphql`, {
          method: "POST",
          body,
          headers: { ...headers, "content-type": type },
        }),
      );
      const get = fetch(`${service.url}/graphql?${new URLSearchParams({ query })}`, { headers });
      return Promise.all([...posts, get].map(async (response) => (await response).text()));
    }
    for (const text of await answers({ "sec-fetch-site": "same-origin" })) expect(text).toContain("Regular");
    const strangers = [
      {},
      { origin: "null" },
      { origin: "https://other.example" },
      { origin: "http://127.0.0.1:1", "sec-fetch-site": "same-site" },
      { "sec-fetch-site": "same-site" },
      { "sec-fetch-site": "none" },
    ];
    for (const from of strangers) {
      for (const text of await answers(from)) expect(text).toContain("UNAUTHENTICATED");
      const headers = { cookie: person.cookie(), ...from };
      expect(
        (await fetch(`${service.url}/auth/sign-out`, { method: "POST", body: "{}", headers })).status,
      ).toBe(403);
    }
    const withKey = person.api.as(ADMIN_KEY, { cookie: person.cookie(), origin: service.url });
    expect(await withKey.ask(query)).toEqual({ person: null });
  });

  it("sets a cookie for this host alone behind a TLS proxy", async () => {
    const { url } = await service.startWorker({ variables, runtime: "node" });
    const headers = {
      host: "trials.example",
      "x-forwarded-proto": "https",
      origin: "https://trials.example",
    };
    const response = await new Promise((resolve) =>
      request(`${url}/auth/sign-in`, { method: "POST", headers }, resolve).end(
        JSON.stringify({ email: person.email, password: PASSWORD }),
      ),
    );
    const [pair, ...attributes] = response.resume().headers["set-cookie"][0].split("; ");
    expect(pair).toMatch(/^__Host-/);
    expect(attributes.sort()).toEqual(["HttpOnly", "Max-Age=43200", "Path=/", "SameSite=Lax", "Secure"]);
  });

  it("ends with a new admin key, which keeps passwords and can make a link", async () => {
    const { url, api } = await service.startWorker({ variables: { ADMIN_KEY: "another admin key" } });
    expect(await codeOf(nameOn(pageAt(url, { cookie: person.cookie() })))).toBe("UNAUTHENTICATED");
    expect(await nameOn(await signIn(person.email, PASSWORD, pageAt(url)))).toBe("Regular");
    expect((await invite(api.as("another admin key"), person.email)).id).toBe(person.id);
  });
});

describe("roles", () => {
  it("differ by trial, also within one request", async () => {
    const person = await signUp(service, "Two Roles");
    const trials = [];
    for (const role of ["ANALYST", "MONITOR", null]) {
      const trial = await service.api.createTrial({ ...COIN, slug: `as-${role}`.toLowerCase() });
      await trial.enroll("p");
      await setRole(service.api, trial, person, role);
      trials.push(trial);
    }
    const { data } = await person.api.raw(`{
      trials { nodes { slug subjects { nodes { arm } } } }
      blind: trial(id: "as-monitor") { subjects { nodes { arm } } }
      none: trial(id: "as-null") { id }
      viewer(trialId: "as-monitor") { role } }`);
    const arms = (arm) => ({ subjects: { nodes: [{ arm }] } });
    expect(data).toEqual({
      trials: {
        nodes: [
          { slug: "as-analyst", ...arms(expect.any(String)) },
          { slug: "as-monitor", ...arms(null) },
        ],
      },
      blind: arms(null),
      none: null,
      viewer: { role: "MONITOR" },
    });
    const { id } = await trials[0].createKey("MONITOR");
    const refused = [
      person.api.trial(trials[0].id).enroll("q"),
      person.api.createTrial(COIN),
      person.api.revokeKey(id),
      person.api.ask("{ people { name } }"),
      invite(person.api, "friend@example.org", "Friend"),
      setRole(person.api, trials[0], person, "MANAGER"),
    ];
    expect(new Set(await Promise.all(refused.map(codeOf)))).toEqual(new Set(["FORBIDDEN"]));
    expect(await codeOf(setRole(service.api, trials[0], person, "PARTICIPANT"))).toBe("BAD_USER_INPUT");
  });

  it("let an organizer run their own trial, under their name, and nothing else", async () => {
    const [lead, staff] = [await organizer("Lead"), await signUp(service, "Staff")];
    const [own, other] = [await lead.api.createTrial(COIN), await service.api.createTrial(COIN)];
    await Promise.all(["MONITOR", "ANALYST", "MANAGER"].map((role) => setRole(lead.api, own, staff, role)));
    await setRole(lead.api, own, staff, "RECRUITER");
    await staff.api.trial(own.id).enroll("p");
    await own.erase("p");
    await lead.api.revokeKey((await own.createKey("PARTICIPANT")).id);
    expect(await own.read("people { role } apiKeys { role } verification { consistent }")).toEqual({
      people: [{ role: "MANAGER" }, { role: "RECRUITER" }],
      apiKeys: [{ role: "PARTICIPANT" }],
      verification: { consistent: true },
    });
    const events = await own.all("events", "type personId");
    expect(events.filter(({ personId }) => personId !== lead.id)).toEqual([
      { type: "SUBJECT_ENROLLED", personId: staff.id },
    ]);

    await invite(lead.api, staff.email);
    await setRole(service.api, other, staff, "ANALYST");
    const manager = service.api.as((await own.createKey("MANAGER")).secret);
    const foreignKeys = [
      await other.createKey("MONITOR"),
      await service.api.ask("mutation { createApiKey(role: RECRUITER) { id } }"),
    ];
    const refused = [lead.api, manager].flatMap((api) => [
      invite(api, staff.email),
      remove(api, staff),
      api.deleteTrial(other.id),
      api.ask("{ apiKeys { id } }"),
      api.ask("mutation { createApiKey(role: RECRUITER) { id } }"),
      api.ask(`mutation { setOrganizer(person: "${staff.id}", organizer: true) { id } }`),
      ...foreignKeys.map(({ id }) => api.revokeKey(id)),
    ]);
    expect(new Set(await Promise.all(refused.map(codeOf)))).toEqual(new Set(["FORBIDDEN"]));
    await lead.api.deleteTrial(own.id);
  });

  it("are verified, with the name that the log gives them", async () => {
    const trial = await service.api.createTrial(COIN);
    const { id } = await setRole(service.api, trial, await signUp(service, "Named"), "MONITOR");
    await service.sql("update api_keys set label = 'Somebody else' where id = $1", [id]);
    expect((await trial.read("verification { firstMismatch }")).verification.firstMismatch).toBe(2);
  });
});

describe("removal", () => {
  async function watch(page, trial) {
    const headers = { cookie: page.cookie(), origin: service.url };
    const client = createClient({ url: `${service.url}/graphql`, headers, retryAttempts: 0 });
    onTestFinished(() => client.dispose());
    const updates = client.iterate({
      query: `subscription { trialUpdated(trialId: "${trial.id}") { version } }`,
    });
    expect((await updates.next()).value.errors).toBeUndefined();
    return async () => (await updates.next()).value.errors[0].extensions.code;
  }

  it("ends sessions, subscriptions and writes, and the log keeps the name", async () => {
    const [person, trial] = [await signUp(service, "Leaving"), await service.api.createTrial(COIN)];
    await setRole(service.api, trial, person, "RECRUITER");
    const own = person.api.trial(trial.id);
    await own.enroll("first");
    const nextError = await watch(person, trial);
    const writes = Array.from({ length: 8 }, (_, n) => own.enroll(`p${n}`));
    await Promise.all([Promise.allSettled(writes), remove(service.api, person)]);
    expect(await codeOf(own.enroll("last"))).toBe("UNAUTHENTICATED");
    expect(await codeOf(signIn(person.email))).toBe("UNAUTHENTICATED");
    // Updates from before the removal may still be on their way.
    await expect.poll(nextError, { timeout: 20_000 }).toBe("UNAUTHENTICATED");
    const events = await trial.all("events", "type keyLabel");
    expect(events[2]).toEqual({ type: "SUBJECT_ENROLLED", keyLabel: "Leaving (leaving@example.org)" });
    expect(events.at(-1).type).toBe("KEY_REVOKED");
    expect((await (await signUp(service, "Leaving")).api.ask("{ trials { nodes { id } } }")).nodes).toEqual(
      [],
    );
  });

  it("of a session alone ends its subscription's data", async () => {
    const [person, trial] = [await signUp(service, "Watching"), await service.api.createTrial(COIN)];
    await setRole(service.api, trial, person, "MONITOR");
    const nextError = await watch(person, trial);
    await person.auth("sign-out");
    await trial.enroll("p");
    expect(await nextError()).toBe("UNAUTHENTICATED");
  });
});

describe("OpenID Connect", () => {
  /** Goes to the provider and back. `error` is what the dashboard is told. */
  async function visit(claims, token = undefined, returning = undefined) {
    provider.claims = claims;
    const page = pageAt(service.url);
    const { url } = await page.auth("institution", { token });
    const callback = (await fetch(url, { redirect: "manual" })).headers.get("location");
    const home = new URL((await (returning ?? page).fetch(callback)).headers.get("location"), service.url);
    expect(home.origin + home.pathname).toBe(`${service.url}/`);
    return Object.assign(returning ?? page, { error: home.searchParams.get("error") });
  }

  async function expectRefused(visited) {
    const page = await visited;
    expect(page.error).not.toBeNull();
    expect(await codeOf(nameOn(page))).toBe("UNAUTHENTICATED");
  }

  it("ties an identity to the account by its invitation, whatever the address", async () => {
    const { token } = await invite(service.api, "member@example.org", "Member");
    expect(await nameOn(await visit({ sub: "m-1", email: "other@example.edu" }, token))).toBe("Member");
    expect(await nameOn(await visit({ sub: "m-1" }))).toBe("Member");
    expect(await codeOf(visit({ sub: "m-2" }, token))).toBe("NOT_FOUND");
    expect(JSON.stringify(await service.sql("select * from credentials"))).not.toContain("access-token");

    const second = await invite(service.api, "second@example.org", "Second");
    await expectRefused(visit({ sub: "m-1" }, second.token));
    expect(await nameOn(await visit({ sub: "m-2" }, second.token))).toBe("Second");
    await remove(service.api, { email: "member@example.org" });
    await expectRefused(visit({ sub: "m-1" }));
  });

  it("lets nobody in by an address, even a verified one", async () => {
    await invite(service.api, "invited@example.org", "Invited");
    for (const email of ["invited@example.org", (await signUp(service, "Has Password")).email])
      await expectRefused(visit({ sub: "stranger", email, email_verified: true }));
  });

  it("refuses a token that is not the provider's for this sign-in, and keeps the invitation", async () => {
    const { token } = await invite(service.api, "careful@example.org", "Careful");
    for (const wrong of [
      { aud: "another-client" },
      { iss: "https://other.example" },
      { nonce: "old" },
      { exp: 1 },
    ])
      await expectRefused(visit({ sub: "c", ...wrong }, token));
    await expectRefused(visit({ sub: "c" }, token, pageAt(service.url)));
    provider.signsWrongly = true;
    await expectRefused(visit({ sub: "c" }, token));
    provider.signsWrongly = false;
    expect(await nameOn(await visit({ sub: "c" }, token))).toBe("Careful");
  });
});

it("is run from the command line, and named in the export and the report after removal", async () => {
  const trial = await service.api.createTrial({ ...COIN, name: "By hand" });
  const cli = (...args) => flymatch(args, { url: service.url, key: ADMIN_KEY, trial: trial.id });
  const email = "typed@example.org";
  const { link } = JSON.parse((await cli("people", "invite", email, "=Typed <i>", "--json")).stdout);
  const page = pageAt(service.url);
  await page.auth("accept", { token: link.split("/").at(-1), password: PASSWORD });
  expect((await cli("people", "role", "unknown@example.org", "manager")).stderr).toContain("Nobody has this");
  await cli("people", "role", email, "manager");
  expect((await cli("people", "list")).stdout).toBe(`=Typed <i> (${email}): manager\n`);
  await page.api.trial(trial.id).enroll("p");
  await page.api.trial(trial.id).amend({ name: "Renamed" });
  await cli("people", "remove", email);

  const log = (await cli("export", "log")).stdout.split("\n");
  expect(log.find((line) => line.includes("SUBJECT_ENROLLED"))).toContain(`'=Typed <i> (${email})`);
  const record = await readReport(clientFor({ url: service.url, key: ADMIN_KEY }), trial.id);
  const text = reportOf(record, "report", false)
    .page.replace(/<[^>]*>/g, " ")
    .replace(/\s+/g, " ");
  const name = `=Typed &#60;i&#62; (${email})`;
  const today = expect.stringMatching(/^\d{4}-\d\d-\d\d$/);
  expect(text.split(`${name} Manager `)[1].split(" ", 3)).toEqual([today, today, "1"]);
  expect(text).toContain(`new plan ${name}`);
  expect(text).toContain("1 subject was enrolled with a manager");
});
