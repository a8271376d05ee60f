/** @module-tag slow */
import { expect, it } from "vitest";
import { PUPILS, SCHOOL_TRIAL } from "../support/pupils.ts";
import { useDashboard, violationsOn } from "./support.ts";

const { service, open, openTrial } = useDashboard();

it("creates a cluster trial, and enrolls its members by hand and from a file", async () => {
  const user = await open({ path: "/#/new" });
  await user.fill({ "Trial name": "Accounts" });
  await user.page.getByLabel("Randomize clusters").check();
  await user.fill({ Name: "seats" }, user.card("Covariates"));
  await user.field("Describes the cluster").check();
  await user.press("Create trial");
  await user.page.waitForURL(/trials\/.*\/enroll/);
  const trial = service.api.trial(/trials\/([^/]+)/.exec(user.page.url())[1]);
  await user.sees('cluster: "{{cluster id}}"');

  const form = user.card("Enroll by hand");
  await user.fill({ "Participant id": "ann", seats: "12" }, form);
  await user.press("Preview");
  await user.sees("give the id of the subject's cluster");
  await user.fill({ Cluster: "acme" }, form);
  await user.press("Enroll…");
  await user.press("Assign an arm");
  await user.sees("as subject no. 1");
  await user.choose(["id,cluster,seats", "bo,acme,", "cy,globex,3", "di,globex,"]);
  await user.press("Check the file");
  await user.press("Enroll 3 participants");
  await user.sees("Enrolled 3 participants");
  expect(await trial.read("clusterCovariates clusterCount")).toEqual({
    clusterCovariates: ["seats"],
    clusterCount: 2,
  });
});

it("shows both counts and the members who contradict their cluster", async () => {
  const trial = await service.api.createTrial(SCHOOL_TRIAL);
  await trial.enrollAll(PUPILS.map(({ score: _, ...pupil }) => pupil));
  await trial.respondAll(PUPILS.map(({ externalId, score }) => ({ externalId, value: score })));
  await trial.enrollAll([{ externalId: "p3", cluster: "school 9" }]);
  const user = await openTrial(trial, "");
  await user.follow("Subjects");
  await user.sees("school 39");
  await user.follow("p319");
  await user.sees("had its arm already");
  await user.follow("Results");
  await user.press("Show results");
  await user.sees("in 40 of 40 clusters");

  const monitor = await openTrial(trial, "subjects", { key: (await trial.createKey("MONITOR")).secret });
  await monitor.sees("p319");
  expect(await monitor.text()).not.toContain("school");

  await user.follow("Overview");
  await user.sees("1 member came back with another cluster: p3.");
  expect([await user.count("Clusters"), await user.count("Members")]).toEqual(["40", "320"]);
  expect(await violationsOn(user, "overview")).toEqual([]);
});
