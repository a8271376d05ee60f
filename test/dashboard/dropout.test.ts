/** @module-tag slow */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, useDashboard, violationsOn } from "./support.ts";

const PROLIFIC = readFileSync(new URL("../fixtures/prolific-statuses.csv", import.meta.url), "utf8");

describe.skipIf(skipBrowserTests)("dropout in the dashboard", () => {
  const { service, open, openTrial } = useDashboard();

  it("previews exclusions, makes them, shows their effect, and undoes only its own", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BCRD" },
      plannedSize: 30,
      covariates: [{ name: "age" }],
    });
    const ids = Array.from({ length: 30 }, (_, at) => `p${at}`);
    await trial.enrollAll(ids.map((externalId, age) => ({ externalId, covariates: { age } })));
    await trial.respondAll(ids.map((externalId, at) => ({ externalId, value: (at * at) % 11 })));
    const excluded = async () =>
      (await trial.all("subjects", "externalId standing")).flatMap((own) =>
        own.standing === "EXCLUDED" ? own.externalId : [],
      );

    const user = await openTrial(trial, "subjects");
    await user.fill({ Ids: "p2\np20, nobody", Reason: "Failed the check" });
    await user.press("Preview");
    await user.sees('Not enrolled: 1, namely "nobody".');
    expect(await excluded()).toEqual([]);
    await user.press("Exclude 2 subjects");
    await user.sees("Excluded: 2 subjects");

    await user.field("Whom").selectOption("file");
    await user.choose([PROLIFIC]);
    await user.sees("Left as they are");
    await user.press("Preview");
    await user.press("Exclude 2 subjects");
    await eventually(excluded).toEqual(["p2", "p3", "p4", "p20"]);
    expect(await violationsOn(user, "dropout")).toEqual([]);
    await user.press("Undo");
    await eventually(excluded).toEqual(["p2", "p20"]);

    await user.follow("Results");
    await user.press("Show results");
    await user.sees("With the excluded");
    expect((await user.rows("Dropout by arm"))[0]).toHaveLength(7);
    expect(await violationsOn(user, "dropout")).toEqual([]);
  });

  it("creates a trial with a rule", async () => {
    const user = await open({ path: "/#/new" });
    await user.fill({ "Trial name": "Screened", Name: "site" });
    await user.field("Type").selectOption("CATEGORICAL");
    await user.fill({ Levels: "north, south" });
    await user.press("Add a rule");
    await user.field("Rule on").selectOption("site");
    await user.fill({ "One of": "nort" });
    await user.press("Create trial");
    await user.sees('Did you mean "north"');
    await user.fill({ "One of": "north" });
    await user.press("Create trial");
    await user.follow("Settings");
    await eventually(() => user.rows("Eligibility rules")).toEqual([["site is north", "0"]]);
  });

  it("adds a level and a covariate", async () => {
    const covariates = [{ name: "site", type: "CATEGORICAL", levels: ["north", "south"] }];
    const user = await openTrial(await service.api.createTrial({ covariates, plannedSize: 30 }), "settings");
    await user.page.getByText("Add levels, such as a new site").click();
    await user.press("Add a covariate");
    await user.fill(
      { "New levels of site": "east", "Covariate's name": "pretest", Reason: "More" },
      user.card("Amend the trial"),
    );
    expect(await violationsOn(user, "dropout")).toEqual([]);
    await user.press("Save amendment");
    await eventually(() => user.rows("Covariates")).toEqual([
      ["site ", "Category", "yes", "north, south, east"],
      ["pretest For analyses only", "Number", "no", ""],
    ]);
  });
});
