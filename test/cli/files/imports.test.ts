import { describe, expect, it } from "vitest";
import { openTrial } from "../../../src/cli/remote/connect.ts";
import { parseTable } from "../../../src/tables/table.ts";
import { enrollFile } from "../../../src/tables/upload/enroll-file.ts";
import { importFile } from "../../../src/tables/upload/import-file.ts";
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
  const table = (text, options) => parseTable(Buffer.from(text), "f.csv", options);
  return {
    trial,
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
      "f.csv has 6 problems:",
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
