/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, runningTrial, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("sites in the dashboard", () => {
  const { service, openTrial } = useDashboard();
  const SOUTH = { covariate: "site", level: "south" };
  const firstCells = async (user, table) => (await user.rows(table)).map(([first]) => first);

  /** Every third subject is in the south, and of those only p30 and p60 have not responded. */
  const southernTrial = () => runningTrial(service.api, { size: 60 });

  async function tour(user) {
    const found = [];
    for (const tab of await user.tabs()) {
      await user.follow(tab);
      await eventually(() => user.page.title()).toContain(tab);
      await user.settles();
      expect(await user.text(), tab).not.toMatch(/\bp59\b|waitlist|coaching|70\d\d\.25/);
      found.push(...(await violationsOn(user, tab)));
    }
    expect(found).toEqual([]);
  }

  it("gives a site's recruiter their own subjects and tasks", async () => {
    const trial = await southernTrial();
    const admin = await openTrial(trial, "settings");
    await admin.field("Role").selectOption("RECRUITER");
    await admin.field("Site").selectOption({ label: "site: south" });
    await admin.press("Issue key");
    await admin.sees("Copy the new key now");
    const [key] = /fm_\w+/.exec(await admin.card("Keys").innerText());

    const user = await openTrial(trial, "", { key });
    await eventually(() => firstCells(user, "Awaited")).toEqual(["p60", "p30"]);
    expect([await user.tabs(), await user.count("Enrolled")]).toEqual([
      ["Tasks", "Enroll", "Subjects"],
      "20",
    ]);
    await tour(user);
    await user.follow("p60");
    await user.button("Correct an outcome…").waitFor();

    await user.follow("Enroll");
    await user.fill({ "Participant id": "ann", score: "3" }, user.card("Enroll by hand"));
    await user.press("Enroll…");
    await user.press("Assign an arm");
    await user.sees("is assigned to");

    await user.follow("Tasks");
    await user.press("Record for p60");
    await user.fill({ Response: "1" });
    await user.press("Record for p30");
    await eventually(() => user.field("Response").inputValue()).toBe("");
    await user.fill({ Response: "5" });
    await user.press("Record response");
    await eventually(() => firstCells(user, "Awaited")).toEqual(["ann", "p60"]);
    await user.page.getByRole("row", { name: /p60/ }).getByRole("button", { name: "Withdraw…" }).click();
    await user.press("Withdraw");
    await eventually(() => firstCells(user, "Awaited")).toEqual(["ann"]);
    expect(await trial.read("unblindings { by }")).toEqual({ unblindings: [] });
    expect(await trial.read('subject(externalId: "p30") { response }')).toEqual({ subject: { response: 5 } });
  });

  it("gives a site's monitor its subjects and their log", async () => {
    const trial = await southernTrial();
    const user = await openTrial(trial, "", { key: (await trial.createKey("MONITOR", null, SOUTH)).secret });
    await user.sees("site: south");
    expect(await user.tabs()).toEqual(["Tasks", "Subjects", "Log"]);
    await tour(user);
    const { text } = await user.download("Export log (CSV)");
    expect([text.includes(",p57,"), text.includes(",p59,")]).toEqual([true, false]);
  });

  it("unblinds a manager only on request, lists it, and guards a protected trial", async () => {
    const trial = await runningTrial(service.api, { size: 20, protected: true });
    const user = await openTrial(trial);
    await user.sees("All arms together. Over 20 subjects.");
    await user.settles();
    expect(await trial.read("unblindings { by }")).toEqual({ unblindings: [] });
    await user.press("Show figures by arm");
    await user.sees("assigned ·");
    await user.follow("Log");
    await eventually(async () => (await user.rows("Unblindings")).at(-1)?.slice(0, 4)).toEqual([
      "admin",
      "Admin",
      "summaries",
      "20",
    ]);

    await trial.setStatus("CLOSED");
    await user.follow("Settings");
    await user.sees("The trial is protected");
    expect(await user.button("Delete trial…").isDisabled()).toBe(true);
    await user.press("Lift protection…");
    await user.page.getByRole("dialog").getByLabel("Reason").fill("Archived");
    await user.press("Lift protection");
    await eventually(() => user.button("Delete trial…").isDisabled()).toBe(false);
  });
});
