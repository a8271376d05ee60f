/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { connect } from "../../src/client/index.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, PHONE, useDashboard, violationsOn } from "./support.ts";

const TRACKED = "Tracked: it starts at 0, and I report only events, such as purchases";

const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

// The people here use only the dashboard, and their studies only flymatch/client.
describe.skipIf(skipBrowserTests)("from planning to the report", () => {
  const { service, open } = useDashboard();

  async function plan(knowledge, values, options = {}) {
    const user = await open({ path: "/#/plan", ...options });
    await user.field("What you know").selectOption({ label: knowledge });
    await user.fill(values);
    await user.press("Find the size");
    await user.press("Create a trial from this plan");
    return { ...user, row: (name) => user.page.getByRole("group", { name, exact: true }) };
  }

  /** What the study's own page does with the code that it copies. */
  async function studyOf(user) {
    await user.press("Issue a participant key");
    await user.sees("The code below now holds the key");
    await user.field("Code that previews, for testing").uncheck();
    const code = await user.card("Enroll from your study").innerText();
    const [key, trialId] = ["key", "trialId"].map((name) => new RegExp(`${name}: "(.+?)"`).exec(code)[1]);
    return connect({ url: service.url, key, trialId });
  }

  async function upload(user, holds, lines, verb) {
    await user.follow("Enroll");
    await user.field("The file holds").selectOption({ label: holds });
    await user.choose(lines);
    await user.press("Check the file");
    await user.press(verb);
    await user.sees(/^ ?(Enrolled|Recorded) \d/);
  }

  /** Closes the trial. Gives each row of the results as its words, and the report as text. */
  async function finish(user) {
    await user.press("Close trial…");
    await user.press("Close for good");
    await user.sees(/^Closed$/);
    await user.follow("Results");
    await user.press("Show results");
    await user.sees("Confidence interval");
    const rows = await user.rows("Outcomes by arms");
    const { text } = await user.download("Download report");
    return { rows, report: text.replaceAll("\u00a0", " ") };
  }

  it("takes a researcher through an online study with three arms", async () => {
    const user = await plan("A number, and its spread", {
      "Standard deviation": "10",
      "Difference (the outcome's units)": "15",
      "Arms and their shares": "1:1:1",
    });
    await user.fill({
      "Trial name": "Framing",
      "Planned size": "30",
      "Control arm": "neutral",
      "Treatment arm 1": "gain",
      "Treatment arm 2": "loss",
      "Primary outcome": "support",
      Name: "baseline",
    });
    await user.field("How arms are assigned").selectOption("KK21_STEPWISE");
    await user.press("Create trial");
    await user.field("Language").selectOption("jspsych");
    await user.sees("works only on this computer");
    const study = await studyOf(user);

    const answers = [];
    for (const at of upTo(30)) {
      const baseline = (at * 7) % 11;
      const { arm } = await study.enroll(`P${at}`, { baseline });
      answers.push({
        arm,
        id: `P${at}`,
        support: baseline + (at % 3) + { neutral: 20, gain: 50, loss: 20 }[arm],
      });
    }
    await user.follow("Settings");
    await user.press("Add an outcome");
    await user.fill({ "Further outcome": "minutes", Reason: "Asked for by a reviewer" });
    await user.press("Save amendment");
    await eventually(() => user.rows("Outcomes")).toHaveLength(2);
    const lines = answers.map(({ id, support }, at) => `${id},${support},${5 + (at % 7)}`);
    await upload(user, "Outcomes", ["PROLIFIC_PID,support,minutes", ...lines], "Record 60 responses");

    await user.follow("Subjects");
    await user.follow("P30");
    await user.sees("Chance of gain");
    await eventually(async () => (await user.rows("Block")).map(([, id]) => id)).toContain("P30");
    expect(await violationsOn(user, "Subject")).toEqual([]);

    const { rows, report } = await finish(user);
    const gains = answers.filter(({ arm }) => arm === "gain");
    const mean = gains.reduce((sum, { support }) => sum + support, 0) / gains.length;
    const [, value, effect] = rows.find(([arm]) => arm.startsWith("gain"));
    expect(Math.abs(Number.parseFloat(value) - mean)).toBeLessThan(0.051);
    expect(effect).toContain("Higher");
    expect(report).toContain("Randomized (n = 30)");
  });

  it("takes an engineer through an A/B test of conversions and revenue", async () => {
    const user = await plan("A yes or no, and its rate", {
      "Base rate (%)": "20",
      "Difference (percentage points)": "45",
    });
    await user.fill({ "Trial name": "Checkout", "Primary outcome": "conversion" });
    await user.press("Add an outcome");
    await user.fill({ "Further outcome": "revenue" });
    for (const row of ["Outcome 1", "Outcome 2"]) await user.field(TRACKED, user.row(row)).check();
    await user.press("Create trial");
    const study = await studyOf(user);

    const visitors = await Promise.all(upTo(48).map((at) => study.enroll(`v${at}`)));
    const byArm = Map.groupBy(visitors, ({ arm }) => arm === "control");
    const [controls, treated] = [byArm.get(true), byArm.get(false)];
    const [first, ...others] = [...controls.slice(0, 3), ...treated.slice(0, 8)];
    await study.track(first.externalId, "conversion", { eventId: "live" });
    await study.track(first.externalId, "revenue", { eventId: "live", value: 30 });
    const orders = others.map(({ externalId }, at) => `${externalId},order${at},yes,${20 + at}`);
    await upload(user, "Tracked events", ["id,order_id,conversion,revenue", ...orders], "Record 20 events");
    expect((await user.rows("Columns")).map(([, reading]) => reading)).toEqual([
      "Id",
      "Event id",
      "Outcome: conversion",
      "Outcome: revenue",
    ]);

    await user.follow("Log");
    await eventually(async () => (await user.rows("Log")).map((row) => row[4])).toContain("Snippet");
    const { rows, report } = await finish(user);
    const [share, revenue] = rows
      .filter(([arm]) => arm === "control")
      .map(([, value]) => Number.parseFloat(value));
    expect(Math.abs(share - 300 / controls.length)).toBeLessThan(0.51);
    expect(Math.abs(revenue - (30 + 20 + 21) / controls.length)).toBeLessThan(0.006);
    expect(report).toContain("Randomized (n = 48)");
    expect(report).toContain("revenue");
  });

  it("takes a site coordinator, on a phone, through a trial with mistakes to put right", {
    tags: ["slow"],
  }, async () => {
    const user = await plan(
      "A number, and its spread",
      { "Standard deviation": "4", "Difference (the outcome's units)": "-6" },
      { viewport: PHONE },
    );
    const dialog = user.page.getByRole("dialog");
    async function check(name) {
      await user.settles();
      expect(await violationsOn(user, name)).toEqual([]);
      expect(await user.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
    }
    async function openSubject(part, id) {
      await user.follow("Subjects");
      await user.fill({ "Find a participant id": part });
      await eventually(async () => (await user.rows("Subjects")).map(([, id]) => id)).toEqual([id]);
      await user.follow(id);
    }

    await user.fill({ "Trial name": "Diet", "Planned size": "16", "Stop enrolling at": "16", Name: "site" });
    await user.field("How arms are assigned").selectOption("PERMUTED_BLOCKS");
    await user.field("Type").selectOption("CATEGORICAL");
    await user.fill({ Levels: "Leeds, York" });
    await user.field("Stratify by it").check();
    await user.press("Add a covariate");
    await user.fill({ Name: "weight" }, user.row("Covariate 2"));
    await user.press("Create trial");

    const form = user.card("Enroll by hand");
    async function startEnrolling(id, weight) {
      await user.fill({ "Participant id": id, weight }, form);
      await user.field("site", form).selectOption("Leeds");
      await user.press("Enroll…");
    }
    await startEnrolling("LDS-typo", "850");
    await user.press("Assign an arm");
    await user.sees("as subject no. 1");
    await startEnrolling("lds-typo", "85");
    await user.sees("resembles “LDS-typo”");
    await check("Enrolling");
    await user.press("Cancel");

    const ids = upTo(15).map((at) => `S-${100 + at}`);
    const people = ids.map((id, at) => `${id},${at % 2 ? "Leeds" : "York"},${70 + ((at * 7) % 23)}`);
    await upload(user, "Participants to enroll", ["id,site,weight", ...people], "Enroll 15 participants");
    await check("Upload");

    await user.follow("Raise its limit to go on.");
    await user.fill({ "Stop enrolling at": "20", Reason: "A third ward joined" });
    await user.press("Save amendment");
    await user.sees("Enrollment is open again.");
    await check("Amendment");
    await user.follow("Enroll");
    await startEnrolling("LDS-late", "91");
    await user.press("Assign an arm");
    await user.sees("as subject no. 17");
    const losses = ["LDS-typo", "LDS-late", ...ids.slice(1)].map((id, at) => `${id},${(at * 5) % 9}`);
    await upload(user, "Outcomes", ["id,response", ...losses], "Record 16 responses");

    await openSubject("TYPO", "LDS-typo");
    await user.press("Correct a covariate…");
    await user.field("Covariate", dialog).selectOption("weight");
    await user.fill({ weight: "85" }, dialog);
    await user.press("Correct");
    await user.sees("marked above");
    await check("Correction");
    await user.fill({ Reason: "A zero too many" }, dialog);
    await user.press("Correct");
    await user.sees("weight: 850 → 85 · “A zero too many”");
    await user.press("Correct an outcome…");
    await user.fill({ Response: "4", Reason: "Weighed again" }, dialog);
    await user.press("Correct");
    await user.sees("0 → 4 · “Weighed again”");
    await check("Subject");

    await openSubject("101", "S-101");
    await user.press("Withdraw…");
    await user.fill({ Reason: "Moved away" }, dialog);
    await user.press("Withdraw");
    await user.sees("S-101 is withdrawn.");

    await openSubject("107", "S-107");
    await user.press("Erase…");
    await user.fill({ Reason: "Asked in writing" }, dialog);
    await user.press("Erase for good");
    await user.sees("This person was erased");
    expect(await user.text()).not.toContain("S-107");

    await user.follow("Log");
    await user.sees("Stop enrolling at: 16 → 20");
    await user.press("Verify the log");
    await user.sees("Verified:");

    const { report } = await finish(user);
    for (const words of ["Randomized (n = 17)", "A zero too many", "A third ward joined", "Moved away"])
      expect(report).toContain(words);
    expect(report).not.toContain("S-107");
  });
});
