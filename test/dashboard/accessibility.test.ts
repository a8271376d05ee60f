/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, runningTrial, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("axe-core", () => {
  const { service, open, openTrial } = useDashboard();

  it("finds nothing on any tab of a trial", async () => {
    const user = await openTrial(
      await runningTrial(service.api, { primaryEstimator: "DIFFERENCE_IN_MEANS" }),
    );
    await user.settles();
    const found = [];
    for (const tab of await user.tabs()) {
      await user.follow(tab);
      await eventually(() => user.page.title()).toContain(tab);
      await user.settles();
      if (tab === "Overview") await user.press("Show figures by arm").then(() => user.sees("assigned ·"));
      if (tab === "Results") {
        await user.press("Show results");
        await user.page.getByText("Tests that assume one look").click();
        await user.sees("This trial");
      }
      if (tab === "Enroll") {
        await user.fill({ "Participant id": "ann", score: "3" }, user.card("Enroll by hand"));
        await user.field("site").selectOption("north");
        await user.press("Preview").then(() => user.sees("Not enrolled."));
      }
      found.push(...(await violationsOn(user, tab)));
    }
    await user.press("Close trial…");
    found.push(...(await violationsOn(user, "Closing")));
    expect(found).toEqual([]);
  });

  it("finds nothing on the other pages", async () => {
    const found = await violationsOn(await open({ key: null }), "Sign in");
    const user = await open();
    const check = (name) => user.settles().then(async () => found.push(...(await violationsOn(user, name))));
    await check("Trials");
    await user.follow("New trial");
    await user.press("Create trial");
    await user.sees("marked above");
    await user.page.locator("summary").first().click();
    await check("New trial");
    await user.follow("Planning");
    await user.field("What you know").selectOption("PILOT");
    await user.field("CSV file").setInputFiles("examples/data/finished-trial.csv");
    await user.fill({ "Difference (the outcome's units)": "5" });
    await user.sees("has 120 rows");
    await user.press("Find the size");
    await user.page.locator(".chart svg").waitFor();
    await check("Planning");
    await user.page.goto(`${service.url}/#/nowhere`);
    await eventually(() => user.page.title()).not.toContain("Planning");
    await check("Not found");
    expect(found).toEqual([]);
  });
});
