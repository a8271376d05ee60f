/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, PHONE, runningTrial, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("steering in the dashboard", () => {
  const { service, open, openTrial } = useDashboard();
  const dialogOf = (user) => user.page.getByRole("dialog");

  async function confirm(user, opener, values, verb) {
    await user.press(opener);
    await user.fill(values, dialogOf(user));
    await user.press(verb);
    await dialogOf(user).waitFor({ state: "detached" });
  }

  it("changes the split, and shows the phases in the table, the chart and the log", async () => {
    const trial = await runningTrial(service.api, { size: 20 });
    const user = await openTrial(trial, "steering");
    await user.press("Change the split…");
    await user.fill({ Ratio: "1:0", Reason: "A better idea" });
    await user.press("Start the phase");
    await eventually(() => user.problemAt(user.field("Ratio"))).toContain("two arms must stay open");
    await user.fill({ Ratio: "4:0:1", "New arms": "app" });
    await user.sees("Newcomers will get: waitlist 80%, coaching none, app 20%.");
    expect(await violationsOn(user, "Split")).toEqual([]);
    await user.press("Start the phase");
    await eventually(async () => (await user.rows("Phases")).map((row) => row.slice(0, 5))).toEqual([
      ["1", "50%", "50%", "none", "20"],
      ["2", "80%", "none", "20%", "0"],
    ]);
    await trial.enroll("late", { score: 1, site: "north" });
    await user.follow("Overview");
    await user.sees("The ratio was 1:1:0, then 4:0:1.");
    await user.card("Enrollment").locator("[stroke-dasharray] line").waitFor({ state: "attached" });
    await user.sees("Matched blocks");
    await user.follow("Log");
    await user.sees("1:1 → 4:0:1 · added the arm “app” · “A better idea”");
    await user.follow("Results");
    await user.press("Show results");
    await user.sees("No result yet.");
  });

  it("kills and resumes, ramps, overrides and joins ids, at a phone's width", async () => {
    const trial = await runningTrial(service.api, { size: 10, slug: "sleep" });
    const user = await open({ path: "/#/trials/sleep/steering", viewport: PHONE });
    const traffic = { "Share of people (%)": "20%", "Slice starts at (%)": "10", Layer: "nights" };
    await confirm(user, "Change traffic…", { ...traffic, Reason: "Ramp" }, "Change traffic");
    await user.sees("The trial takes 20% of people (10% to 30% of the layer");
    await confirm(user, "Add an override…", { "Participant id": "tester", Reason: "QA" }, "Add the override");
    await confirm(user, "Add an alias…", { "Lasting id": "account", Alias: "p1" }, "Add the alias");
    await confirm(user, "Serve one arm…", { Reason: "Complaints" }, "Serve it");
    await user.sees("Everybody is being served “waitlist”.");
    expect(
      await trial.read(
        `servedArm traffic { from to } overrides { arm } subject(externalId: "account") { sequence }`,
      ),
    ).toEqual({
      servedArm: "waitlist",
      traffic: { from: 0.1, to: 0.3 },
      overrides: [{ arm: "coaching" }],
      subject: { sequence: 1 },
    });
    expect(await violationsOn(user, "Steering")).toEqual([]);
    expect(await user.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);

    await confirm(user, "Remove the override of tester", {}, "Remove");
    await user.follow("Log");
    await user.sees("“QA”");
    await confirm(user, "Stop serving…", { Reason: "Mended" }, "Stop serving");
    await user.sees("ended · “Mended”");
    expect(await trial.read("servedArm overrides { arm }")).toEqual({ servedArm: null, overrides: [] });
  });

  it("offers an analyst no control, and opens its trial by the slug", async () => {
    const trial = await runningTrial(service.api, { size: 10, slug: "naps" });
    const user = await open({
      path: "/#/trials/naps/steering",
      key: (await trial.createKey("ANALYST")).secret,
    });
    await user.sees("The trial takes everybody.");
    await user.settles();
    expect(await user.page.locator("main").getByRole("button").count()).toBe(0);
  });

  it("creates a trial with a slug and a slice, and issues a key for all trials", async () => {
    const user = await open({ path: "/#/new" });
    await user.fill({ "Trial name": "Button", Slug: "Big Button", "Share of people (%)": "105" });
    await user.field("How arms are assigned").selectOption("BERNOULLI");
    await user.press("Create trial");
    await eventually(() => user.problemAt(user.field("Share of people (%)"))).toContain("from 0 to 100");
    await user.fill({ "Share of people (%)": "5" });
    await user.press("Create trial");
    await eventually(() => user.problemAt(user.field("Slug"))).toContain("lowercase");
    await user.fill({ Slug: "button" });
    await user.press("Create trial");
    await user.follow("Steering");
    await user.sees("The trial takes 5% of people.");

    await user.follow("Trials");
    await user.field("Role").selectOption("RECRUITER");
    await user.press("Issue key");
    const key = await user.page.locator(".copyable code").innerText();
    const recruiter = await open({ key });
    await recruiter.follow("Button");
    await recruiter.sees("A recruiter key enrolls participants");
    expect(recruiter.page.url()).toContain("#/trials/button");
  });
});
