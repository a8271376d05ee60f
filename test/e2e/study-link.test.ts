/** @module-tag slow */
import { readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { connect } from "../../src/client/index.ts";
import { ADMIN_KEY, codeOf } from "../support/api.ts";
import { DatabaseProxy } from "../support/database-proxy.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { open, setLink } from "../support/study-link.ts";

const service = useService();

const LINK = {
  armUrls: ["https://arms.example/first?lang=en#top", "https://arms.example/second"],
  consent: "I <b>agree</b>.",
  questions: { age: "How old are you?" },
  completionUrl: "https://panel.example/complete?cc=CODE",
  screenOutUrl: "https://panel.example/out?who={id}",
};
const ANSWERS = { consent: "on", age: "30", site: "north" };

async function study(input = {}, link = {}, { url, api } = service) {
  const trial = await api.createTrial({
    covariates: [
      { name: "age", min: 0, max: 120 },
      { name: "site", type: "CATEGORICAL", levels: ["north", "south"], required: false },
    ],
    outcomes: [
      { name: "score", min: 0, max: 100 },
      { name: "clicks", tracked: true },
      { name: "bonus", closedToParticipants: true },
      { name: "quit", type: "TIME_TO_EVENT" },
    ],
    plannedSize: 40,
    ...input,
  });
  await setLink(api, trial, { ...LINK, ...link });
  const address = (id) => `${url}/join/${input.slug ?? trial.id}?PROLIFIC_PID=${id}`;
  return {
    ...trial,
    address,
    join: (id, answers = {}, headers = {}) => open(address(id), { ...ANSWERS, ...answers }, headers),
    done: (token, query = "") => open(`${url}/done?token=${token}&${query}`),
    count: async () => (await trial.read("subjectCount")).subjectCount,
    values: async () =>
      (await trial.all("subjects", "outcomes { value }")).map(({ outcomes }) =>
        outcomes.map((each) => each.value),
      ),
    isConsistent: async () => (await trial.read("verification { consistent }")).verification.consistent,
  };
}

describe("/join", () => {
  it("enrolls nobody when it is opened or previewed, and shows no arm's address", async () => {
    const trial = await study();
    const page = await open(trial.address("p1"));
    expect(page.text).toContain("How old are you?");
    expect(page.text).toContain("I &#60;b&#62;agree");
    expect(page.text + [...page.headers]).not.toContain("arms.example");
    expect(Object.fromEntries(page.headers)).toMatchObject({
      "cache-control": "no-store",
      "referrer-policy": "no-referrer",
      "content-security-policy": expect.stringMatching(/^default-src 'none'/),
    });
    await open(`${trial.address("p1")}&${new URLSearchParams(ANSWERS)}`);
    const previewed = await open(`${service.url}/join/${trial.id}/preview?PROLIFIC_PID=p1`, ANSWERS);
    expect(previewed.heading).toBe("The preview ends here");
    expect(await trial.count()).toBe(0);
  });

  it("enrolls once however often the form is sent, and sends each to their own arm, also after a restart", async () => {
    const trial = await study({ design: { kind: "BCRD" }, plannedSize: 4 });
    const ids = ["p1", "p2", "p3", "é%264"];
    const sent = await Promise.all([...ids, ...ids, ...ids].map((id) => trial.join(id)));
    const subjects = await trial.all("subjects", "externalId arm");
    expect(subjects).toHaveLength(4);
    for (const [at, { status, location, token }] of sent.entries()) {
      const { externalId, arm } = subjects.find(
        (each) => each.externalId === decodeURIComponent(ids[at % 4]),
      );
      const added = `id=${encodeURIComponent(externalId)}&token=${token}`;
      const expected = arm === "control" ? `first?lang=en&${added}#top` : `second?${added}`;
      expect([status, location]).toEqual([303, `https://arms.example/${expected}`]);
    }

    await trial.setStatus("PAUSED");
    const { url } = await service.startWorker();
    const again = trial.address("p1").replace(service.url, url);
    expect((await open(again)).text).not.toContain("How old");
    expect((await open(again, { consent: "on" })).location).toBe(sent[0].location);
    expect(await trial.isConsistent()).toBe(true);
  });

  it("shows the form again with the answers kept, until they are good and the present text is agreed to", async () => {
    const trial = await study();
    const { status, text } = await trial.join("p1", { age: '"><i>', site: "south" });
    expect(status).toBe(400);
    expect(text).toContain('value="&#34;&#62;&#60;i&#62;"');
    expect(text).toContain('value="south" selected');
    expect(text).toContain("Enter a number from 0 to 120.");
    expect((await trial.join("p1", { consent: "" })).text).toContain("tick this box");

    const [, version] = /name="consent.version" value="(.*?)"/.exec(text);
    await setLink(service.api, trial, { ...LINK, consent: "Other terms." });
    expect((await trial.join("p1", { "consent.version": version })).status).toBe(400);
    expect(await trial.count()).toBe(0);
  });

  it("asks only for what the query does not give", async () => {
    const trial = await study();
    expect((await open(trial.address("p1&age=41"))).text).not.toContain("How old");
    expect((await open(trial.address("p1&age={{%AGE%}}"))).text).toContain("How old");
    await trial.join("p1&age=41&STUDY_ID=9", { site: "" });
    expect(await trial.all("subjects", "covariates")).toEqual([{ covariates: { age: 41, site: null } }]);
  });

  it("does not ask for a covariate that was added later, and offers a level that was", async () => {
    const trial = await study();
    await trial.amend({
      addCovariates: [{ name: "income" }],
      addLevels: [{ covariate: "site", levels: ["east"] }],
    });
    const { text } = await open(trial.address("p1"));
    expect(text).toContain("east");
    expect(text).not.toContain("income");
    expect((await trial.join("p1", { site: "east" })).token).toBeTruthy();
  });

  it("takes no newcomer while an added arm has no page", async () => {
    const trial = await study({ design: { kind: "BERNOULLI" } });
    const { location } = await trial.join("p1");
    await service.api.ask(
      `mutation { changeRatio(trialId: "${trial.id}", ratio: [1, 1, 1], addArms: ["third"], reason: "new") { id } }`,
    );
    expect((await trial.join("p2")).heading).toBe("This study is paused");
    expect((await trial.join("p1")).location).toBe(location);
    await setLink(service.api, trial, { ...LINK, armUrls: [...LINK.armUrls, "https://arms.example/third"] });
    expect((await trial.join("p2")).token).toBeTruthy();
    expect(await trial.isConsistent()).toBe(true);
  });

  it.each([
    "",
    "{{%PROLIFIC_PID%}}",
    "%7B%7B%25PROLIFIC_PID%25%7D%7D",
    "undefined",
    "a%00",
    "a&PROLIFIC_PID=b",
  ])("has a plain page for the id '%s'", async (id) => {
    const trial = await study();
    expect(await trial.join(id)).toMatchObject({ status: 400, heading: "Your participant id is missing" });
    expect(await trial.count()).toBe(0);
  });

  it("screens out the ineligible without saying why, and takes no second try from their browser", async () => {
    const trial = await study({ eligibility: [{ covariate: "age", min: 18.25 }] });
    expect((await trial.join("p1", { age: "x" })).text).not.toContain("18.25");
    const { location, cookie } = await trial.join("p1", { age: "17" });
    expect(location).toBe("https://panel.example/out?who=p1");
    expect((await trial.join("p1", {}, { cookie })).location).toBe(location);
    expect((await trial.join("p2", {}, { cookie })).token).toBeTruthy();
    await setLink(service.api, trial, { ...LINK, screenOutUrl: null });
    expect((await trial.join("p3", { age: "17" })).heading).toBe("You are not eligible for this study");
    expect(await trial.count()).toBe(1);
  });

  it("takes exactly the target from a crowd, and gives an excluded person's slot to the next", async () => {
    const trial = await study({ plannedSize: 6, recruitment: { target: 6, holdMinutes: 60 } });
    const crowd = await Promise.all(
      Array.from({ length: 16 }, (_, at) => trial.join(`p${at}`, { age: 20 + at })),
    );
    expect(crowd.filter(({ token }) => token)).toHaveLength(6);
    expect(crowd.filter(({ location }) => location.startsWith("https://panel.example/out"))).toHaveLength(10);
    const subjects = await trial.all("subjects", "externalId arm");
    expect(subjects.filter(({ arm }) => arm === "control")).toHaveLength(3);

    const { externalId, arm } = subjects[0];
    const { token } = await trial.join(externalId);
    await service.api.ask(
      `mutation { excludeSubjects(trialId: "${trial.id}", externalIds: ["${externalId}"], reason: "check") }`,
    );
    expect((await trial.join("next")).location).toContain(arm === "control" ? "/first" : "/second");
    expect((await trial.done(token, "score=1")).location).toBe(LINK.completionUrl);
    expect(await trial.isConsistent()).toBe(true);
  });

  it("says when the study is paused, full, closed or unknown", async () => {
    const trial = await study({ maxSize: 1 });
    await trial.setStatus("PAUSED");
    expect((await trial.join("p1")).heading).toBe("This study is paused");
    await trial.setStatus("OPEN");
    await trial.join("p1");
    expect((await trial.join("p2")).location).toBe("https://panel.example/out?who=p2");
    await setLink(service.api, trial, { ...LINK, screenOutUrl: null });
    expect((await open(trial.address("p2"))).heading).toBe("This study is full");
    await trial.setStatus("CLOSED");
    expect((await trial.join("p2")).heading).toBe("This study is closed");
    await setLink(service.api, trial, null);
    for (const path of [
      "",
      "/",
      "/nothing",
      "/%zz",
      `/${crypto.randomUUID()}`,
      `/${trial.id}?PROLIFIC_PID=p1`,
    ])
      expect(await open(`${service.url}/join${path}`)).toMatchObject({
        status: 404,
        heading: expect.any(String),
      });
  });
});

describe("the link of a steered trial", () => {
  const steer = (trial, mutation, rest) =>
    service.api.ask(`mutation { ${mutation}(trialId: "${trial.id}", ${rest}) { id } }`);

  it("goes by its slug, also when a new trial has taken that over", async () => {
    const first = await study({ slug: "saving" });
    await first.join("p1");
    await service.api.deleteTrial(first.id);
    const trial = await study({ slug: "saving" });
    const { cookie } = await trial.join("p1");
    await open(`${service.url}/done/saving?score=1`, undefined, { cookie });
    expect(await trial.values()).toEqual([[1, 0, null, null]]);
  });

  it("lets a tester with an override see what /done would store, and why not", async () => {
    const trial = await study();
    await steer(trial, "setOverride", 'externalId: "pilot", arm: "treatment"');
    const { location, token } = await trial.join("pilot");
    expect(location).toContain("/second?id=pilot");
    const { text } = await trial.done(token, "score=101&clicks=2&quitt=3");
    expect(text).toMatch(/score<.bdi>: refused.*100/);
    expect(text).toContain("clicks</bdi>: 2 would be stored");
    expect(text).toContain("quit</bdi>: no value came");
    expect(await trial.count()).toBe(0);
  });

  it("sends everybody to a served arm, and on to the completion URL, without enrolling them", async () => {
    const trial = await study();
    await steer(trial, "serveArm", 'arm: "treatment", reason: "better"');
    const { location, token } = await trial.join("p1");
    expect(location).toContain("/second?id=p1");
    expect((await trial.done(token, "score=1&clicks=1")).location).toBe(LINK.completionUrl);
    expect(await trial.count()).toBe(0);
  });
});

describe("/done", () => {
  it("records once, overwrites nothing, and always leads to the completion URL", async () => {
    const trial = await study();
    const { token } = await trial.join("p1");
    const finish = async (query) =>
      expect((await trial.done(token, query)).location).toBe(LINK.completionUrl);
    for (const query of [
      "",
      "score=",
      "score=101",
      "score=1&score=2",
      "score=%7Bq%7D",
      "bonus=5&clicks=&x=1",
    ])
      await finish(query);
    expect(await trial.values()).toEqual([[null, 0, null, null]]);
    await finish("score=oops&clicks=3&quit=9&quit.censored=yes");
    await Promise.all([finish("score=55&score=55&clicks=3"), finish("score=55&clicks=3")]);
    await finish("score=70&clicks=4&completionUrl=https://other.example");
    await trial.setStatus("CLOSED");
    await finish("quit=12");
    expect(await trial.values()).toEqual([[55, 3, null, 9]]);
    const { refusedValues } = await trial.read("refusedValues { reason }");
    expect(
      refusedValues.map(({ reason }) => JSON.parse(/^Sent (.*?})\. /.exec(reason)[1])).reverse(),
    ).toEqual([
      { score: "101" },
      { score: "1 and 2" },
      { score: "{q}" },
      { bonus: "5" },
      { score: "oops" },
      { score: "70" },
      { clicks: "4" },
    ]);
    expect(await trial.isConsistent()).toBe(true);
  });

  it("keeps a refused value of any text, shows it in the command line, and erases it", async () => {
    const trial = await study();
    const { token } = await trial.join("p1");
    for (const text of ["fifty\0", `x${"🙂".repeat(300)}`, "🙂".repeat(300)])
      await trial.done(token, `score=${encodeURIComponent(text)}`);
    const { stderr } = await flymatch(["link"], { url: service.url, key: ADMIN_KEY, trial: trial.id });
    expect(stderr.match(/refused a value of "p1"/g)).toHaveLength(3);
    expect(await trial.all("events", "type")).toHaveLength(6);
    await trial.erase("p1");
    expect(await service.sql("select 1 from events where data::text like '%fifty%'")).toEqual([]);
    expect(await trial.isConsistent()).toBe(true);
  });

  it("takes the tokens of both enrollments that an alias merged, until the person is erased", async () => {
    const trial = await study();
    const [earlier, later] = [await trial.join("p1"), await trial.join("p2")];
    await service.api.ask(
      `mutation { addAlias(trialId: "${trial.id}", externalId: "p1", alias: "p2") { arm } }`,
    );
    await trial.done(later.token, "score=5");
    await trial.done(earlier.token, "clicks=2");
    expect((await trial.values())[0]).toEqual([5, 2, null, null]);
    await trial.erase("p1");
    for (const { token } of [earlier, later]) expect((await trial.done(token)).status).toBe(403);
  });

  it("finds the token in the browser when the page could not pass it on", async () => {
    const trial = await study({}, { completionUrl: null });
    const { cookie } = await trial.join("p1");
    const address = `${service.url}/done/${trial.id}?score=1`;
    expect((await open(address)).status).toBe(403);
    expect((await open(address, undefined, { cookie })).heading).toBe("Thank you");
    expect((await trial.values())[0][0]).toBe(1);
  });

  it("asks for a reload while the database is away, and then records", async () => {
    const proxy = await DatabaseProxy.before(service.databaseUrl);
    onTestFinished(() => proxy.stop());
    const trial = await study({}, {}, await service.startWorker({ databaseUrl: proxy.url }));
    const { token } = await trial.join("p1");
    proxy.set("refuse");
    const pages = await Promise.all([trial.done(token, "score=5"), trial.join("p2")]);
    for (const page of pages) expect(page).toMatchObject({ status: 503, heading: "Please try again" });
    proxy.set("open");
    await expect
      .poll(async () => (await trial.done(token, "score=5")).location, { timeout: 30_000 })
      .toBe(LINK.completionUrl);
    expect(await trial.values()).toEqual([[5, 0, null, null]]);
  });
});

describe("a token", () => {
  it("records and tracks for its own subject, and does nothing else", async () => {
    const [trial, other] = [await study(), await study()];
    const [{ token }, second] = [await trial.join("p1"), await trial.join("p2")];
    await other.join("p1");
    const client = connect({ url: service.url, key: token, trialId: trial.id });
    await client.record("p1", "score", 7);
    await client.track("p1", "clicks");
    const refused = [
      () => client.record("p2", "score", 7),
      () => client.record("nobody", "score", 7),
      () => client.track("p2", "clicks"),
      () => client.record("p1", "bonus", 7),
      () => client.enroll("p3", { age: 3 }),
      () => service.api.as(token).trial(other.id).respond("p1", 7),
      () => service.api.as(token).trial(trial.id).read("arms"),
    ];
    for (const call of refused) expect(await codeOf(call())).toBe("FORBIDDEN");
    for (const altered of [
      second.token.slice(0, -32) + token.slice(-32),
      token.replace(trial.id, other.id),
      "",
    ])
      expect(await trial.done(altered, "score=1")).toMatchObject({ status: 403, location: null });
    expect(await trial.values()).toEqual([
      [7, 1, null, null],
      [null, 0, null, null],
    ]);
    expect((await trial.all("events", "keyLabel")).at(-1).keyLabel).toBe("Study link");
  });

  it("lasts through a change of the link, and ends for good with an erasure or a removal", async () => {
    const trial = await study();
    const tokens = [(await trial.join("p1")).token, (await trial.join("p2")).token];
    const statuses = () => Promise.all(tokens.map(async (token) => (await trial.done(token)).status));
    await setLink(service.api, trial, { ...LINK, consent: "New." });
    expect(await statuses()).toEqual([303, 303]);
    await trial.erase("p1");
    expect(await statuses()).toEqual([403, 303]);
    await trial.join("p1");
    expect(await statuses()).toEqual([403, 303]);
    await setLink(service.api, trial, null);
    await setLink(service.api, trial, LINK);
    expect(await statuses()).toEqual([403, 403]);
    expect(await codeOf(service.api.as(tokens[1]).trial(trial.id).respond("p2", 1))).toBe("UNAUTHENTICATED");
    expect(await trial.isConsistent()).toBe(true);
  });

  it("is held to the allowed origins and the rate limit", async () => {
    const server = await service.startWorker({ variables: { ADMIN_KEY, PARTICIPANT_RATE_LIMIT: "0.4" } });
    const trial = await study({ allowedOrigins: ["https://arms.example"] }, {}, server);
    // A page that sends no referrer sends its form with this origin.
    const { token } = await trial.join("p1", {}, { origin: "null" });
    const from = (origin) => server.api.as(token, { origin }).trial(trial.id).respond("p1", 1);
    expect(await codeOf(from("https://other.example"))).toBe("FORBIDDEN");
    await from("https://arms.example");
    const burst = await Promise.allSettled(Array.from({ length: 60 }, () => from("https://arms.example")));
    expect(burst.map(({ reason }) => reason?.code)).toContain("RATE_LIMITED");
  });
});

describe("the researcher's side", () => {
  it("hides the link from blinded keys, logs only changes, and verifies it", async () => {
    const trial = await study();
    expect(await setLink(service.api, trial, LINK)).toBe(2);
    for (const role of ["MONITOR", "RECRUITER"]) {
      const blinded = service.api.as((await trial.createKey(role)).secret).trial(trial.id);
      expect(await codeOf(blinded.read("studyLink { armUrls }"))).toBe("FORBIDDEN");
      expect(await codeOf(blinded.all("events", "studyLink { armUrls }"))).toBe("FORBIDDEN");
    }
    await service.sql(
      "update trials set settings = replace(settings::text, 'second', 'third')::json where id = $1",
      [trial.id],
    );
    expect(await trial.isConsistent()).toBe(false);
  });

  it("sets the link from a file, and reports each consent text", async () => {
    const trial = await study();
    await trial.join("p1");
    const changed = JSON.stringify({ ...LINK, consent: "Übereinkunft" });
    const folder = scratchFolder({
      "link.json": Buffer.from(`\ufeff${changed}`, "utf16le"),
      "old.json": Buffer.from(changed, "latin1"),
    });
    const run = (...args) => flymatch(args, { url: service.url, key: ADMIN_KEY, trial: trial.id });
    expect((await run("link", joinPath(folder, "old.json"))).stderr).toContain("is not JSON in UTF-8");
    expect((await run("link", joinPath(folder, "link.json"))).stdout).toBe(
      `${trial.address("{{%PROLIFIC_PID%}}")}\n`,
    );
    expect((await run("link", "--remove")).stdout).toContain("no study link");

    await run("report", "--output", joinPath(folder, "report.html"));
    const report = readFileSync(joinPath(folder, "report.html"), "utf8");
    expect(report).toContain("participants agreed to this: “I &#60;b&#62;agree");
    expect(report).toContain("consent changed. From then on, participants agreed to this: “Übereinkunft”");
    expect(report).toContain("1 subject was enrolled with the study link");
    expect(report).toContain("The study link was removed.");
  });
});
