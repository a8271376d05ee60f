import { describe, expect, it } from "vitest";
import { pageWording } from "../../src/dashboard/files/read-file.ts";
import { pass, say, setting, worded } from "../../src/files/messages.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, useDashboard, violationsOn } from "./support.ts";

it.each([
  ["Set “Codes for missing” to -99 if so.", say`${pass("missing", "-99")} if so.`],
  [
    "If it names neither, choose “Leave out” for my visit.",
    say`If it names neither, ${pass("ignore", "my visit")}.`,
  ],
  ["If it is not, set “Header row”.", say`If it is not, ${pass("headerRow")}.`],
  [
    "“Coin flips” under “How arms were assigned” confirms it.",
    say`${setting("design", "bernoulli")} confirms it.`,
  ],
  ["Name it with the use “Event id”.", say`Name it with ${setting("eventId")}.`],
  [
    "If so, set “How arms were assigned” or the use “Matched pair”.",
    say`If so, ${pass("design")} or ${setting("pair")}.`,
  ],
  ['"--missing" is not a number.', say`${'"--missing"'} is not a number. This page cannot ${pass("cap")}.`],
])("names a setting by its control in: %s", (shown, message) => {
  const settings = ["missing", "ignore", "headerRow", "design", "eventId", "pair"];
  expect(worded(message, pageWording({ settings }))).toBe(shown);
});

describe.skipIf(skipBrowserTests)("files in the dashboard", () => {
  const { service, open, openTrial } = useDashboard();
  const readAs = (user) => eventually(async () => (await user.rows("Columns")).map(([, reading]) => reading));

  it("offers what the reader advises, and stores a recruiter's file only after its check", {
    tags: ["slow"],
  }, async () => {
    const covariates = [{ name: "age", required: false }];
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" }, covariates });
    await trial.enroll("p0", { age: 77 });
    const user = await openTrial(trial, "enroll", { key: (await trial.createKey("RECRUITER")).secret });
    const ages = [30, 41, -99, 52, 38, -99, 45, 33, 29, 60, 47, 36];
    await user.choose(["code;Age;town", ...ages.map((age, at) => `p${at};${age};Ulm`)]);
    await user.field("Use of code").selectOption("id");
    await user.sees("Set “Codes for missing” to -99");
    await user.fill({ "Codes for missing": "-99" });
    await readAs(user).toEqual(["Id", "Covariate: age", "Not used"]);

    await user.follow("Overview");
    await user.sees("A recruiter key enrolls");
    await user.follow("Enroll");
    await user.press("Check the file");
    await user.sees("already enrolled, with other covariates");
    expect(await violationsOn(user, "Upload")).toEqual([]);
    await user.field("Ids enrolled with other values").selectOption("yes");
    await user.press("Check the file");
    await user.sees("11 new participants. Already enrolled: 1.");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 1 });
    await user.press("Enroll 11 participants");

    const { text } = await user.download("Download the arms (CSV)");
    const subjects = await trial.all("subjects", "externalId arm covariates");
    expect(subjects.map(({ covariates }) => covariates.age)).toEqual(
      ages.with(0, 77).map((age) => (age < 0 ? null : age)),
    );
    expect(text.trim().split(/\r?\n/).slice(1)).toEqual(
      subjects.map(({ externalId, arm }) => `${externalId},${arm}`),
    );
  });

  it("maps a column by hand, stops at a resembling id, asks before leaving, and goes on after a stop", {
    tags: ["slow"],
  }, async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      covariates: [{ name: "age" }],
    });
    await trial.enroll("P001", { age: 77 });
    const user = await openTrial(trial, "enroll");
    await user.choose(["id,Q1", ...Array.from({ length: 1005 }, (_, at) => `p${at + 1},${20 + (at % 50)}`)]);
    await user.field("Use of Q1").selectOption({ label: "Covariate: age" });
    await user.press("Check the file");
    await user.sees('id "p1": It resembles "P001"');
    await user.field("Ids that resemble known ones").selectOption("yes");
    await user.press("Check the file");
    await user.sees('New: "p1", "p2"');

    // The second batch never reaches the server. The route stays, since removing it would let that request through.
    let held;
    await user.page.route("**/graphql", (route) => {
      const body = route.request().postData() ?? "";
      if (!held && body.includes('"dryRun":false') && body.includes('"p1005"')) held = route;
      else return route.continue();
    });
    await user.press("Enroll 1,005 participants");
    await eventually(() => held).toBeDefined();
    user.page.once("dialog", (dialog) => dialog.dismiss());
    await Promise.all([user.page.waitForEvent("dialog"), user.follow("Overview")]);
    await eventually(() => user.page.url()).toMatch(/enroll$/);
    await user.sees("stored: 1,000 of 1,005");
    user.page.once("dialog", (dialog) => dialog.accept());
    await user.follow("Overview");
    await user.card("Upload a file").waitFor({ state: "detached" });

    await user.follow("Enroll");
    await user.sees("Stored 1,000 of 1,005 new subjects. The next 5");
    await user.press("Go on");
    await user.sees("Enrolled 5 participants. Already enrolled: 1,000.");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 1006 });
    expect((await user.download("Download the arms (CSV)")).text).toMatch(/^\ufeffexternal_id/);
  });

  it("asks what a table's counts and labels mean", async () => {
    const user = await open({ path: "/#/analyze" });
    await user.choose([
      "arm,outcome,n",
      "control,ill,140",
      "control,cured,60",
      "new,ill,88",
      "new,cured,101",
    ]);
    await user.sees("choose “Number of subjects” for n");
    await user.field("Use of n").selectOption("frequency");
    await user.sees("Name it with “Counts as yes”");
    await user.fill({ "Counts as yes": "cured" });
    await readAs(user).toEqual(["Arm: control, new", "Outcome: yes or no", "Number of subjects"]);
    await user.press("Analyse");
    await user.sees("23.4 percentage points higher");
  });

  it("analyses a restricted mean", async () => {
    const user = await open({ path: "/#/analyze" });
    const rows = [
      "control,2,1",
      "control,3,0",
      "control,4,1",
      "control,6,0",
      "new,1,0",
      "new,5,1",
      "new,7,0",
      "new,9,0",
    ];
    await user.choose(["arm,response,died", ...rows]);
    await user.page.getByText("More settings for this file").click();
    await user.fill({ "Event column": "died", Measure: "restricted-mean-difference", Horizon: "5.5" });
    await user.press("Analyse");
    // The areas are 5 + 1/2 × 2/3, and 2 + 2 × 3/4 + 3/2 × 3/8.
    await user.sees("up to a horizon of 5.5, is estimated to be 1.27 higher");
  });

  it("analyses a ramp within its phases", { tags: ["slow"] }, async () => {
    const user = await open({ path: "/#/analyze" });
    // In each stage the treatment adds 1. The second stage adds 10 to everybody.
    const rows = [10, 2].flatMap((slots, stage) =>
      Array.from({ length: 60 }, (_, at) => {
        const treated = Number(at % slots === 0);
        return `${stage + 1},${treated ? "treatment" : "control"},${10 * stage + treated + (Math.floor(at / slots) % 3)}`;
      }),
    );
    await user.choose(["stage,arm,y", ...rows]);
    await user.sees("choose “Phase” for stage");
    await user.field("Use of stage").selectOption("phase");
    await user.sees("The phases are 1 at 9:1, 2 at 1:1");
    await user.press("Analyse");
    await user.sees("is estimated to be 1.00 higher");
    await user.sees("9:1 (60), then 1:1 (60)");
  });

  it("analyses a finished experiment without sending it", async () => {
    const user = await open({ path: "/#/analyze" });
    const scores = { old: [1, 2, 3, 6], new: [4, 6, 8, 10] };
    await user.choose([
      "version,score",
      ...[0, 1, 2, 3].flatMap((at) => Object.entries(scores).map(([arm, own]) => `${arm},${own[at]}`)),
    ]);
    await user.field("Use of version").selectOption("arm");
    await user.field("Use of score").selectOption("response");
    await user.fill({ "Control arm": "old" });
    await user.field("Estimator").selectOption("DIFFERENCE_IN_MEANS");
    const requests = [];
    user.page.on("request", (request) => requests.push(request.url()));
    await user.press("Analyse");
    await user.sees("independent coin flips were assumed");
    const rows = await user.page
      .getByRole("table", { name: /^score/ })
      .locator("tbody tr")
      .allInnerTexts();
    expect(rows.map((row) => row.trim().split(/\s+/).slice(0, 4))).toEqual([
      ["old", "4", "3.00", "reference"],
      ["new", "4", "7.00", "+4.00"],
    ]);
    expect(requests).toEqual([]);
    expect(await violationsOn(user, "Analysis")).toEqual([]);
    await user.field("How arms were assigned").selectOption("BCRD");
    await user.card("Results").waitFor({ state: "detached" });
  });
});
