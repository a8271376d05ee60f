import { describe, expect, it } from "vitest";
import { openTrial } from "../../../src/cli/remote.ts";
import { ApiError } from "../../../src/client/client.ts";
import { enrollFile } from "../../../src/client/upload/enroll-file.ts";
import { importFile } from "../../../src/client/upload/import-file.ts";
import { worded } from "../../../src/files/messages.ts";
import { parseTable } from "../../../src/files/table/parse.ts";
import { exampleTrial } from "../../examples/example-trial.ts";
import { refusal } from "../../support/api.ts";
import { flymatch } from "../../support/run-program.ts";
import { useService } from "../../support/service.ts";

const service = useService();

const HEADER = "id,age,gender,baseline\n";
const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index + 1)}\n`).join("");
const subjects = (count) => HEADER + lines(count, (n) => `s${n},${20 + (n % 50)},man,${n % 97}`);

async function recruiter(changes = {}) {
  const { trial, env } = await exampleTrial(service, "RECRUITER", { outcomes: null, ...changes });
  const remote = await openTrial(env, ["RECRUITER"]);
  const table = (text, options) => parseTable(Buffer.from(text), options);
  return {
    trial,
    env,
    remote,
    table,
    enroll: (text, options = {}) => enrollFile(remote, table(text, options), options),
    respond: (text, options = {}) => importFile(remote, table(text, options), options),
    /** The message of a refusal, which must have left the trial as it was. */
    async refused(attempt) {
      const before = await trial.read("version");
      const { message } = await refusal(attempt());
      expect(await trial.read("version")).toEqual(before);
      return message;
    },
  };
}

describe("the commands on the sample files", () => {
  it("enroll and record with a RECRUITER key alone, and change nothing the second time", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER");
    const both = async () => [
      await flymatch(["enroll", "examples/data/subjects.csv"], { ...env, trial: "" }),
      await flymatch(["import-responses", "examples/data/responses.csv", "--json"], { ...env, trial: "" }),
    ];
    const [enrolled, imported] = await both();
    const stored = await trial.all("subjects", "externalId arm");
    expect(enrolled.stdout.trim().split("\r\n")).toEqual([
      "external_id,arm",
      ...stored.map(({ externalId, arm }) => `${externalId},${arm}`),
    ]);
    expect(JSON.parse(imported.stdout)).toEqual({ responseCount: 57, newCount: 57, blankCount: 3 });

    const before = await trial.read("version");
    const again = await both();
    expect(again[0]).toEqual({
      code: 0,
      stdout: enrolled.stdout,
      stderr: "Subjects: 0 new, 60 already enrolled.\n",
    });
    expect(JSON.parse(again[1].stdout).newCount).toBe(0);
    expect(await trial.read("version")).toEqual(before);
  });

  it("say what is wrong with the key or the trial", async () => {
    const { env } = await exampleTrial(service, "MONITOR");
    const open = (changes) => openTrial({ ...env, ...changes }, ["RECRUITER"]);
    await expect(open({})).rejects.toThrow("has the role MONITOR. The command needs RECRUITER");
    await expect(open({ key: "" })).rejects.toThrow("set FLYMATCH_KEY");
    await expect(open({ key: "a\u200bb" })).rejects.toThrow("Copy it again");
    await expect(open({ key: service.adminKey, trial: "" })).rejects.toThrow("--trial");
    await expect(open({ url: "not an address" })).rejects.toThrow("--url");
  });
});

describe("enrolling a file", () => {
  it("stores what a European spreadsheet meant", async () => {
    const { trial, enroll } = await recruiter();
    await enroll("Wave 1;;;\nID;Age;GENDER;Baseline\n007;34;Woman;12,5\n7;41;;1,125\n");
    expect(await trial.all("subjects", "externalId covariates")).toEqual([
      { externalId: "007", covariates: { age: 34, gender: "woman", baseline: 12.5 } },
      { externalId: "7", covariates: { age: 41, gender: null, baseline: 1.125 } },
    ]);
  });

  it("does not count a level as other for its typography, and says which values it does", async () => {
    const covariates = [
      { name: "degree", type: "CATEGORICAL", levels: ["Master's", "High school"], allowOther: true },
    ];
    const { trial, env } = await exampleTrial(service, "RECRUITER", { covariates });
    const { stderr } = await flymatch(["enroll", "-"], {
      ...env,
      input: "id,degree\n1,Master’s\n2,High\u00a0school\n3,PhD\n",
    });
    expect((await trial.all("subjects", "covariates")).map(({ covariates }) => covariates.degree)).toEqual([
      "Master's",
      "High school",
      "other",
    ]);
    expect(stderr).toContain('count as "other": "PhD".');
  });

  it("gives the arms of enrolling one by one", async () => {
    const [byFile, byHand] = [
      await recruiter({ seed: "s", plannedSize: 20 }),
      await recruiter({ seed: "s", plannedSize: 20 }),
    ];
    const { enrollments } = await byFile.enroll(subjects(30));
    for (let n = 1; n <= 30; n++) {
      const { arm } = await byHand.trial.enroll(`s${n}`, { age: 20 + n, gender: "man", baseline: n });
      expect(enrollments[n - 1]).toEqual({ externalId: `s${n}`, arm, created: true });
    }
  });

  it("names every bad cell, and stores nothing even if they all lie past the first batch", async () => {
    const { enroll, refused } = await recruiter();
    const message = await refused(() =>
      enroll(`${subjects(1000)}a,17,man,5\nb,30,womn,5\n{{%PROLIFIC_PID%}},30,man,\ns1,3O,man,5\n`),
    );
    expect(message.split("\n")).toEqual([
      "The file has 6 problems:",
      expect.stringMatching(/row 1002, column "age": 17 is below the minimum/),
      expect.stringMatching(/row 1003, column "gender": .*Did you mean/),
      expect.stringMatching(/row 1004, column "id": .*placeholder/),
      expect.stringMatching(/row 1004, column "baseline": .*required/),
      expect.stringMatching(/row 1005, column "id": "s1" is also in row 2/),
      expect.stringMatching(/row 1005, column "age": "3O" is not a number/),
    ]);
  });

  it("is refused whole if its batches fit the trial one by one but not together", async () => {
    const { enroll, refused } = await recruiter({ maxSize: 1100, design: { kind: "BERNOULLI" } });
    expect(await refused(() => enroll(subjects(1101)))).toContain(
      "1101 new subjects, and the trial has room for 1100",
    );
    await enroll(subjects(500));
    expect(await enroll(subjects(1100))).toMatchObject({ subjectCount: 1100, newCount: 600 });
    expect(await enroll(subjects(1100))).toMatchObject({ newCount: 0 });
  });

  it("is refused if an id comes back with other covariates, unless that is allowed", async () => {
    const { enroll, refused } = await recruiter();
    await enroll(`${HEADER}1,30,man,5\n`);
    const second = `${HEADER}2,40,man,5\n1,55,woman,9\n`;
    expect(await refused(() => enroll(second))).toMatch(/row 3: .*--keep-enrolled/);
    expect(await enroll(second, { keepEnrolled: true })).toMatchObject({ newCount: 1 });
  });

  it("is refused without an optional covariate's column, or by a paused trial", async () => {
    const { trial, enroll, refused } = await recruiter();
    expect(await refused(() => enroll("id,age,sex,baseline\n1,30,man,5\n"))).toContain('include "gender"');
    await trial.setStatus("PAUSED");
    expect(await refused(() => enroll(subjects(2)))).toContain("PAUSED");
  });

  it("shows no arm and stores nothing on a dry run", async () => {
    const { trial, enroll } = await recruiter();
    expect(await enroll(subjects(3), { dryRun: true })).toEqual({
      subjectCount: 3,
      newCount: 3,
      newIds: ["s1", "s2", "s3"],
      enrollments: [],
    });
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
  });
});

describe("importing responses", () => {
  it("names unknown ids and conflicts together, and stores nothing even if they lie past the first batch", async () => {
    const { trial, enroll, respond, refused } = await recruiter({ design: { kind: "BERNOULLI" } });
    await enroll(subjects(1001));
    await trial.respond("s1001", 1);
    const good = `id,y\n${lines(1000, (n) => `s${n},${n}`)}`;
    const message = await refused(() => respond(`${good}stranger,2\ns1001,2\n`));
    expect(message).toMatch(
      /row 1002, id "stranger": No subject.*\n.*row 1003, id "s1001": .*different response/,
    );
    expect(await respond(`${good}s1001,1\n`)).toEqual({ responseCount: 1001, newCount: 1000, blankCount: 0 });
  });

  it("skips rows without a response, whatever their id", async () => {
    const { trial, enroll, respond } = await recruiter();
    await enroll(subjects(2));
    expect(
      await respond("PROLIFIC_PID,Q4\n,NA\ns1,\ns1,-2.5\nscreened-out,\n", { response: "q4" }),
    ).toMatchObject({ newCount: 1, blankCount: 3 });
    expect(await trial.all("subjects", "response")).toEqual([{ response: -2.5 }, { response: null }]);
  });

  it("stores no code for a missing value, and takes one visit of several", async () => {
    const { trial, enroll, respond, refused } = await recruiter();
    const people =
      "user_id,age,gender,baseline,consent\n1,30,-99,5,y\n2,40,man,6,y\n3,50,man,7,y\n4,-99,,,n\n";
    await enroll(people, { missing: ["-99"], where: ["consent=y"] });
    const visits = "user_id,visit,y\n1,1,4\n2,1,5\n3,1,6\n1,2,-99\n2,2,7\n3,2,-99\n";
    expect(await refused(() => respond(visits, { missing: ["-99"] }))).toContain("--where visit=2");
    expect(await refused(() => respond(visits, { where: ["visit=2"] }))).toContain("--missing -99");
    await respond(visits, { missing: ["-99"], where: ["visit=2"] });
    expect(await trial.all("subjects", "covariates response")).toMatchObject([
      { covariates: { gender: null }, response: null },
      { response: 7 },
      { response: null },
    ]);
  });

  it("refuses two responses for one id, and a column without any", async () => {
    const { enroll, respond, refused } = await recruiter();
    await enroll(subjects(2));
    expect(await refused(() => respond("id,y\ns1,1\ns1,2\n"))).toContain("is also in row 2");
    expect(await refused(() => respond("id,y\n1.0,1\n2.0,2\n"))).toContain("rewritten as a number");
    expect(await refused(() => respond("id,y\ns1,\n"))).toContain("holds no response");
  });
});

const PLAIN = { covariates: [], design: { kind: "BERNOULLI" } };
const ids = (...list) => `id\n${list.map((id) => `"${id}"\n`).join("")}`;

describe("new ids that may be known people", () => {
  it("stop the file until they are accepted, while other new ids do not", async () => {
    const { trial, enroll, respond, refused } = await recruiter(PLAIN);
    await enroll(ids("P001", "0071", "Élan", "1-23", "Ζωή", "1204"));
    const twins = {
      p001: "P001",
      "P-1": "P001",
      PO01: "P001",
      71: "0071",
      "71.0": "0071",
      elan: "Élan",
      "01/023": "1-23",
      ζωη: "Ζωή",
      "1,204": "1204",
    };
    const message = await refused(() => enroll(ids("P002", ...Object.keys(twins)), { dryRun: true }));
    expect(
      Object.fromEntries(
        [...message.matchAll(/id "(.*)": It resembles "(.*)"/g)].map(([, id, known]) => [id, known]),
      ),
    ).toEqual(twins);
    expect(message).toContain("--accept-new");
    expect(await refused(() => respond("id,y\n71,4\n"))).toContain('Did you mean "0071"?');
    expect(await enroll(ids("P010", "P100", "710", "701", "12-3", "Ζήνων", "P001"))).toMatchObject({
      newCount: 6,
    });
    expect(await enroll(ids("p001"), { acceptNew: true })).toMatchObject({ newIds: ["p001"] });
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 13 });
  });

  it("stop the file where somebody was erased, although that id is kept nowhere", async () => {
    const { trial, enroll, refused } = await recruiter(PLAIN);
    await enroll(ids("ann", "bob", "cyd", "P07", "P08", "P09", "dee"));
    for (const id of ["bob", "P08", "dee"]) await trial.erase(id);
    const stopped = async (...list) =>
      [...(await refused(() => enroll(ids(...list)))).matchAll(/id "(.*)": .* erased/g)].map(([, id]) => id);
    expect(await stopped("ann", "bob", "cyd", "P07", "P08", "P09", "dee", "eve")).toEqual([
      "bob",
      "P08",
      "dee",
    ]);
    expect(await stopped("cyd", "ann", "bob")).toEqual(["bob"]);
    expect(await stopped("P08")).toEqual(["P08"]);
    await enroll(ids("eve", "P20"));
    expect(await enroll(ids("ann", "cyd", "P07", "P09", "eve", "P20", "fay"))).toMatchObject({
      newIds: ["fay"],
    });
  });

  it("are listed by the command's check", async () => {
    const { env, enroll } = await recruiter(PLAIN);
    await enroll(ids("a"));
    const { stdout, stderr } = await flymatch(["enroll", "-", "--dry-run"], {
      ...env,
      input: ids("a", "b", "c"),
    });
    expect([stdout.split("\n")[1], stderr]).toEqual(['New: "b", "c".', ""]);
  });
});

describe("an upload", () => {
  it("takes columns that are mapped by hand, even if they bear each other's names", async () => {
    const { trial, enroll, respond, refused } = await recruiter({
      outcomes: [{ name: "pain" }, { name: "sleep" }],
    });
    const people = "id,baseline,Q2,Q3\ns1,30,man,5\n";
    expect(await refused(() => enroll(people, { column: ["age=baseline", "gender=Q2"] }))).toMatch(
      /include "baseline".*--column/,
    );
    await enroll(people, { column: ["age=baseline", "gender=Q2", "baseline=q3"] });
    await respond("id,Q8,Q9\ns1,7,2\n", { column: ["pain=Q9", "sleep=Q8"] });
    expect(await trial.all("subjects", "covariates outcomes { value }")).toEqual([
      { covariates: { age: 30, gender: "man", baseline: 5 }, outcomes: [{ value: 2 }, { value: 7 }] },
    ]);
  });

  it("counts truly when answers are lost", async () => {
    const { enroll, respond, remote, table } = await recruiter(PLAIN);
    await enroll(`id\n${lines(1200, (n) => `s${n}`)}`);
    const file = `id,y\n${lines(1200, (n) => `s${n},${n}`)}`;
    await respond("id,y\ns1,1\n");
    const sentBy = (store) => {
      const request = (query, variables) =>
        (variables.dryRun === false ? store : (send) => send())(() =>
          remote.client.request(query, variables),
        );
      return importFile({ ...remote, client: { request } }, table(file), {});
    };
    let batches = 0;
    const lost = () => Promise.reject(new ApiError("No answer.", { code: "UNAVAILABLE" }));
    await expect(sentBy((send) => (batches++ === 0 ? send() : lost()))).rejects.toThrow(
      "Stored 1,000 of 1,199 new responses. The next 199, from row 1003, got no answer",
    );
    expect(await respond(file, { dryRun: true })).toMatchObject({ pendingCount: 199 });
    expect(await sentBy((send) => send().then(send))).toMatchObject({ responseCount: 1200, newCount: 199 });
  });

  it("of yesterday's file leaves corrections standing, and says so", async () => {
    const { trial, env, enroll, respond } = await recruiter({
      ...PLAIN,
      outcomes: [{ name: "days", type: "TIME_TO_EVENT" }],
    });
    await enroll(ids("a", "b", "c", "d"));
    const yesterday = "id,days,censored\na,300,1\nb,20,0\nc,40,0\n";
    await respond(yesterday);
    await trial.correct("a", 30, "typo", { censored: true });
    await trial.correct("b", null);
    const { stdout, stderr } = await flymatch(["import-responses", "-"], {
      ...env,
      input: `${yesterday}d,9,0\n`,
    });
    expect(stdout).toBe("Responses: 1 new, 1 already recorded, 2 left as the trial has them.\n");
    expect(stderr).toContain('the corrections stand: "a", "b".');
    expect((await trial.all("subjects", "response")).map(({ response }) => response)).toEqual([
      30,
      null,
      40,
      9,
    ]);
  });
});

describe("importing events", () => {
  async function shop() {
    const all = await recruiter({ ...PLAIN, outcomes: [{ name: "spend", tracked: true }] });
    await all.enroll(ids("a"));
    return {
      ...all,
      track: (text, options) => all.respond(text, { tracked: true, ...options }),
      total: async () => (await all.trial.all("subjects", "response"))[0].response,
    };
  }

  it("leaves out those from before enrollment, and says so", async () => {
    const { env, track, total, refused } = await shop();
    const now = new Date().toISOString();
    const orders = (name) => `id,order_id,spend,${name}\na,1,555,3/25/2020 2:30 PM\na,2,115,${now}\n`;
    const { stdout, stderr } = await flymatch(["import-responses", "-", "--tracked"], {
      ...env,
      input: orders("Created at"),
    });
    expect([stdout, stderr]).toEqual([
      "Events: 1 new, 0 already recorded, 1 from before enrollment and not counted.\n",
      "",
    ]);
    expect(await track(orders("Datum"), { at: "datum" })).toMatchObject({ newCount: 0, uncountedCount: 1 });
    expect(
      await refused(() => track("id,order_id,spend,date\na,3,1,2020-01-01\na,4,1,2020-01-01\na,5,1,\n")),
    ).toMatch(/row 4.*no time/);
    expect(await total()).toBe(115);
    await track(orders("timestamp"), { ignoreTimes: true });
    expect(await total()).toBe(670);
  });

  it("says so if a column that may hold their times is not used", async () => {
    const { remote, table } = await shop();
    for (const [column, cell, notes] of [
      ["signup", "2020-01-01", [expect.stringMatching(/"signup".*--at/)]],
      ["timestamp", "1.70965E+12", [expect.stringMatching(/"timestamp".*--at/)]],
      ["time", "12.5", []],
    ]) {
      const orders = table(`id,order_id,spend,${column}\na,1,5,${cell}\n`);
      expect(await importFile(remote, orders, { tracked: true, dryRun: true })).toMatchObject({
        pendingCount: 1,
      });
      expect(orders.notes.map((note) => worded(note))).toEqual(notes);
    }
  });

  it("asks for a zone or about the day only where that decides whether an event counts", async () => {
    const { track, total, refused } = await shop();
    const inTokyo = (hoursAgo) =>
      new Date(Date.now() + (9 - hoursAgo) * 3_600_000).toISOString().slice(0, -1);
    const timed = `id,order_id,spend,date,time\na,1,1,${inTokyo(2).replace("T", ",")}\na,2,10,${inTokyo(0).replace("T", ",")}\n`;
    expect(await refused(() => track(timed))).toMatch(/Column "date" .* 2 events .*--time-zone/);
    await track(timed, { timeZone: "Asia/Tokyo" });
    expect(await total()).toBe(10);

    // In this zone it is about noon, far from either end of the day.
    const ahead = 12 - new Date().getUTCHours();
    const timeZone = `${ahead < 0 ? "-" : "+"}${String(Math.abs(ahead)).padStart(2, "0")}:00`;
    const dated = `id,order_id,spend,date\na,3,100,${new Date(Date.now() + ahead * 3_600_000).toISOString().slice(0, 10)}\n`;
    expect(await refused(() => track(dated, { timeZone }))).toContain("--same-day");
    expect(await track(dated, { timeZone, sameDay: "skip" })).toMatchObject({ uncountedCount: 1 });
    await track(dated, { timeZone, sameDay: "count" });
    expect(await total()).toBe(110);
  });

  it("asks whether the rows of one order add up", async () => {
    const { env, track, total, refused } = await shop();
    const items = "id,order_id,sku,spend\na,1,hat,40\na,1,cap,45\na,2,pin,20\n";
    expect(await refused(() => track(items))).toMatch(/column "order_id", "1" of row 3 .*--sum-repeats/);
    expect(await track(items, { sumRepeats: true })).toEqual({
      responseCount: 2,
      newCount: 2,
      blankCount: 0,
    });
    expect(await total()).toBe(105);

    const equal = "id,order_id,sku,spend\na,3,hat,40\na,3,cap,40\n";
    expect(await refused(() => track(equal))).toMatch(/--sum-repeats.*--count-once/);
    await track(equal, { countOnce: true });
    const { stderr } = await flymatch(["import-responses", "-", "--tracked", "--sum-repeats"], {
      ...env,
      input: equal,
    });
    expect(stderr).toContain('recorded with another value, which stands: "3"');
    await track("id,order_id,sku,spend\na,4,hat,5\na,4,cap,\n");
    expect(await total()).toBe(150);
  });
});

it("warns of a planned size above the one at which enrollment stops", async () => {
  const { trial, env } = await recruiter({ plannedSize: 100, maxSize: 100 });
  expect(await trial.read("sizeWarning")).toEqual({ sizeWarning: null });
  const { stderr } = await flymatch(["amend", "--max-size", "60", "--reason", "budget"], {
    ...env,
    key: service.adminKey,
  });
  expect(stderr).toContain("stops at 60, so the trial cannot reach its planned size of 100");
  expect(stderr).toContain((await trial.read("sizeWarning")).sizeWarning);
});
