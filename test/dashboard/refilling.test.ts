/** @module-tag slow */
import { expect, it } from "vitest";
import { eventually, useDashboard, violationsOn } from "./support.ts";

const { service, open, openTrial } = useDashboard();

it("sets a target, shows progress by arm only to the unblinded, and raises the target", async () => {
  const user = await open({ path: "/#/new" });
  await user.fill({ "Trial name": "Survey", "Usable participants wanted": "4" });
  await user.field("How arms are assigned").selectOption("BCRD");
  await user.press("Create trial");
  await user.sees("Give both the target and the hold.");
  await user.fill({ "Hold a slot for (minutes)": "45" });
  await user.press("Create trial");
  await user.page.waitForURL(/trials\/.*\/enroll/);
  const trial = service.api.trial(/trials\/([^/]+)/.exec(user.page.url())[1]);

  const people = ["a", "b", "c", "d"].map((externalId) => ({ externalId }));
  await trial.enrollAll(people);
  await trial.respondAll(people.map((own, value) => ({ ...own, value })));
  await user.follow("Overview");
  await user.sees("4 usable of 4");
  await user.press("Show figures by arm");
  await user.sees("2 usable of 2");
  expect(await violationsOn(user, "overview")).toEqual([]);

  await user.follow("Subjects");
  await user.fill({ Ids: "a", Reason: "rejected" });
  await user.press("Preview");
  await user.press("Exclude 1 subject");
  await user.press("Recruit replacements");
  await eventually(() => trial.read("status")).toEqual({ status: "OPEN" });
  await trial.enroll("e");
  await trial.respond("e", 5);
  await user.sees("Complete");

  await user.follow("Settings");
  await user.fill({ "Usable participants wanted": "10", Reason: "more power" }, user.card("Amend the trial"));
  await user.press("Save amendment");
  await user.sees("Enrollment is open again.");
  await user.follow("Overview");
  await user.press("Show figures by arm");
  await user.sees("2 usable of 5");

  const monitor = await openTrial(trial, "", { key: (await trial.createKey("MONITOR")).secret });
  await monitor.sees("4 usable of 10");
  expect(await monitor.card("Recruitment").innerText()).not.toContain("control");
});
