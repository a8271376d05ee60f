/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { codeOf } from "../support/api.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, runningTrial, useDashboard } from "./support.ts";

describe.skipIf(skipBrowserTests)("setting a trial up in the dashboard", () => {
  const { service, open, openTrial } = useDashboard();
  const trialsNamed = async (name) =>
    (await service.api.ask("{ trials { nodes { id name } } }")).nodes.filter((trial) => trial.name === name);

  it("leads from signing in to a first assigned participant with the keyboard alone", async () => {
    const user = await open({ key: null });
    const { keyboard } = user.page;
    async function tabTo(label, typed = "") {
      for (let presses = 0; (await user.focus()) !== label; presses++) {
        expect(presses, `tabbing to ${label}`).toBeLessThan(20);
        await keyboard.press("Tab");
      }
      expect(await user.page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle)).toBe(
        "solid",
      );
      await keyboard.type(typed);
    }

    await eventually(user.focus).toBe("Sign in");
    await tabTo("Key", `${service.adminKey}\n`);
    await user.sees("No trials yet");
    await eventually(user.focus).toBe("Trials");
    await tabTo("New trial", "\n");
    await user.page.getByRole("heading", { name: "New trial" }).waitFor();
    await eventually(() => user.page.title()).toBe("New trial · flymatch");
    await tabTo("Trial name", "First");
    await tabTo("Name", "age\n");
    expect(await user.focus()).toBe("Type");
    await tabTo("Create trial", "\n");
    await eventually(user.focus).toBe("First");

    await tabTo("Participant id", "ann");
    await tabTo("age", "34\n");
    await user.sees("Nothing was stored");
    const trial = service.api.trial((await trialsNamed("First"))[0].id);
    expect(await trial.read("subjectCount design { kind burnIn }")).toEqual({
      subjectCount: 0,
      design: { kind: "KK21_STEPWISE", burnIn: 35 },
    });

    await tabTo("Enroll…", "\n");
    await eventually(user.focus).toBe("Cancel");
    await tabTo("Assign an arm", "\n");
    await user.sees("as subject no. 1");
    await tabTo("Response", "7.5\n");
    await user.sees("The response of ann is recorded as 7.5.");
    const [ann] = await trial.all("subjects", "externalId covariates response arm");
    expect(ann).toMatchObject({ externalId: "ann", covariates: { age: 34 }, response: 7.5 });
    await user.sees(`ann is assigned to ${ann.arm}`);
  });

  it("explains a wrong key and a participant key, and keeps a good one for the tab only", async () => {
    const { secret } = await (await service.api.createTrial({ design: { kind: "EFRON" } })).createKey(
      "PARTICIPANT",
    );
    const user = await open({ key: null });
    const stored = () =>
      user.page.evaluate(() => [Object.values(sessionStorage), localStorage.length, document.cookie]);
    for (const [key, answer] of [
      ["wrong", "The key is not valid"],
      ["“quoted”", "That is not a key"],
      [secret, "This is a participant key"],
    ]) {
      await user.fill({ Key: key });
      await user.press("Sign in with key");
      await user.sees(answer);
    }
    expect(await stored()).toEqual([[], 0, ""]);

    await user.fill({ Key: ` ${service.adminKey} ` });
    await user.press("Sign in with key");
    await user.sees("Admin key");
    await user.button("Sign out").waitFor();
    await user.page.reload();
    await user.button("Sign out").waitFor();
    expect(await stored()).toEqual([[service.adminKey], 0, ""]);
    await user.press("Sign out");
    await user.field("Key").waitFor();
    expect(await stored()).toEqual([[], 0, ""]);
  });

  it("shows the server's refusals at their fields, and the settings of the chosen design", async () => {
    const user = await open({ path: "/#/new" });
    const row = (number) => user.page.getByRole("group", { name: `Covariate ${number}` });
    await user.press("Add a covariate");
    await user.press("Add a covariate");
    await user.fill({ Name: "age" }, row(2));
    await user.fill({ Name: "site" }, row(3));
    await user.field("Type", row(3)).selectOption("CATEGORICAL");
    await user.fill({ Levels: "north, North", "Treatment arm": "Control" });
    await user.field("How arms are assigned").selectOption("MINIMIZATION");
    await user.page.getByText("Advanced settings").click();
    await user.fill({ "Coin bias": "2" });
    expect(await user.field("Burn-in").count()).toBe(0);
    await user.page.getByText("Advanced settings").click();
    await user.press("Create trial");

    await user.sees("See the 5 problems marked above.");
    expect(await user.focus()).toBe("Trial name");
    await row(1).getByRole("button", { name: "Remove" }).click();
    expect(await user.problemAt(user.field("Treatment arm"))).toContain("declared twice");
    expect(await user.problemAt(user.field("Cutpoints"))).toContain("needs cutpoints");
    expect(await user.problemAt(user.field("Levels"))).toContain("declared twice");
    await user.sees("Must be between 0.5 and 1");

    await user.fill({ "Trial name": "Mended", "Treatment arm": "drug", "Coin bias": "0.9" });
    await user.fill({ Cutpoints: "30, 50", Levels: "north, south" });
    await user.button("Create trial").dblclick();
    await user.sees("Enroll by hand");
    const made = await trialsNamed("Mended");
    expect(made).toHaveLength(1);
    expect(
      await service.api.trial(made[0].id).read("design { coinBias } covariates { cutpoints levels }"),
    ).toEqual({
      design: { coinBias: 0.9 },
      covariates: [
        { cutpoints: [30, 50], levels: null },
        { cutpoints: null, levels: ["north", "south"] },
      ],
    });
  });

  it("does not create a trial again when the answer is lost", async () => {
    const user = await open({ path: "/#/new" });
    await user.page.route("**/graphql", (route) => route.fetch().then(() => route.abort()));
    await user.fill({ "Trial name": "Lost", Name: "age" });
    await user.press("Create trial");
    await user.sees("may have been created all the same");
    expect(await trialsNamed("Lost")).toHaveLength(1);
  });

  it("shows no arm for a preview, and enrolls for real after leaving and returning", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      arms: ["waitlist", "coaching"],
    });
    const user = await openTrial(trial, "enroll");
    const form = user.card("Enroll by hand");
    await user.fill({ "Participant id": "ann" }, form);
    await user.press("Preview");
    await user.sees("Not enrolled.");
    expect(await form.innerText()).not.toMatch(/waitlist|coaching/);

    await user.follow("Overview");
    await user.sees("Nobody has enrolled yet");
    await user.follow("Enroll");
    expect(await user.field("Participant id", form).inputValue()).toBe("ann");
    await user.press("Enroll…");
    await user.press("Cancel");
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
    await user.press("Enroll…");
    await user.press("Assign an arm");
    await user.sees("as subject no. 1");
    expect(await trial.all("subjects", "externalId")).toEqual([{ externalId: "ann" }]);
  });

  it("names a bad value at its field, and replaces a response only with a reason", async () => {
    const trial = await service.api.createTrial({ plannedSize: 10, covariates: [{ name: "age", max: 99 }] });
    await trial.enroll("ann", { age: 30 });
    await trial.respond("ann", 1);
    const user = await openTrial(trial, "enroll");
    await user.fill({ "Participant id": "bob", age: "120" }, user.card("Enroll by hand"));
    await user.press("Preview");
    await eventually(() => user.problemAt(user.field("age"))).toContain("above the maximum");

    await user.fill({ "Participant id": "ann", Response: "1,5" }, user.card("Record a response"));
    await user.press("Record response");
    await eventually(() => user.problemAt(user.field("Response"))).toContain("1,5");
    await user.fill({ Response: "2" });
    await user.press("Record response");
    await user.fill({ Reason: "typo" });
    expect(await trial.all("subjects", "response")).toEqual([{ response: 1 }]);
    await user.press("Replace response");
    await user.sees("recorded as 2");
    expect((await trial.all("events", "value reason")).at(-1)).toEqual({ value: 2, reason: "typo" });
  });

  it("issues a key that is shown once, revokes it, and sets the allowed origins", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const user = await openTrial(trial, "settings");
    await user.field("Role").selectOption("MONITOR");
    await user.fill({ Label: "Safety board" });
    await user.press("Issue key");
    await user.press("Copy: Monitor key");
    await user.sees("Copied");
    const secret = await user.page.evaluate(() => navigator.clipboard.readText());
    const role = () => service.api.as(secret).ask("{ viewer { role } }");
    expect(await role()).toEqual({ role: "MONITOR" });

    await user.follow("Overview");
    await user.sees("Nobody has enrolled yet");
    await user.follow("Settings");
    await user.press("Revoke Safety board");
    expect(await user.text()).not.toContain(secret);
    await user.press("Revoke");
    await user.sees(/^Revoked/);
    expect(await codeOf(role())).toBe("UNAUTHENTICATED");

    await user.fill({ Sites: "study.example.org" });
    await user.press("Save origins");
    await eventually(() => user.problemAt(user.field("Sites"))).toContain("scheme and host");
    await user.fill({ Sites: "https://study.example.org\nhttp://localhost:3000" });
    await user.press("Save origins");
    await user.sees("Only pages on https://study.example.org, http://localhost:3000");
    await user.fill({ Sites: "" });
    await user.press("Save origins");
    await user.sees("Pages on any site");
  });

  it("pauses and resumes a trial, and closes and deletes it only on confirmation", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" }, seed: "open sesame" });
    const user = await openTrial(trial, "settings");
    const dialog = user.page.getByRole("dialog");
    await user.sees("Only a closed trial can be deleted");
    await user.button("Pause enrollment…").dblclick({ delay: 100 });
    await user.fill({ Reason: "Out of stock" }, dialog);
    await user.button("Pause").dblclick({ delay: 100 });
    await user.press("Resume enrollment…");
    // Somebody else resumes meanwhile. The dialog still does what it asked.
    await trial.setStatus("OPEN");
    await user.button("Pause enrollment…").waitFor();
    await user.press("Resume");
    await dialog.waitFor({ state: "detached" });

    await user.press("Close trial…");
    await user.page.keyboard.press("Escape");
    await eventually(user.focus).toBe("Close trial…");
    expect(await trial.read("status")).toEqual({ status: "OPEN" });
    await user.press("Close trial…");
    await user.fill({ Reason: "Funding ended" }, dialog);
    await user.page.keyboard.press("Enter");
    await user.press("Close for good");
    await user.sees("open sesame");
    expect(await user.button("Resume enrollment…").count()).toBe(0);
    expect((await trial.all("events", "status reason")).slice(1)).toEqual([
      { status: "PAUSED", reason: "Out of stock" },
      { status: "OPEN", reason: null },
      { status: "CLOSED", reason: "Funding ended" },
    ]);

    await user.press("Delete trial…");
    await user.press("Delete for good");
    await eventually(() => user.page.title()).toBe("Trials · flymatch");
    expect(await trial.read("id")).toBeNull();
  });

  it("caps an outcome and closes it to participants, amends both, and says when nothing changed", async () => {
    const user = await open({ path: "/#/new" });
    await user.fill({ "Trial name": "Shop", "Primary outcome": "revenue", Name: "age" });
    await user.page.getByText("Range and capping").click();
    await user.fill({ "Cap at the amount": "500" });
    await user.page.getByLabel("Closed to participant keys").check();
    await user.press("Create trial");
    await user.follow("Settings");
    await user.sees("capped at 500 · closed to participant keys");
    const trial = service.api.trial((await trialsNamed("Shop"))[0].id);

    await user.fill({ "Planned size": "100 ", Reason: "None" });
    await user.press("Save amendment");
    await user.sees("Nothing was changed");
    await user.page.getByText("Change an outcome's cap").click();
    await user.fill({ "Cap at the quantile": "0.99", Reason: "As preregistered" });
    await user.page.getByLabel("Closed to participant keys").uncheck();
    await user.press("Save amendment");
    await eventually(() => user.problemAt(user.field("Cap at the amount"))).toContain("not both");
    await user.fill({ "Cap at the amount": "" });
    await user.press("Save amendment");
    await user.sees("The amendment is saved.");
    expect((await trial.read("outcomes { cap capQuantile closedToParticipants }")).outcomes).toEqual([
      { cap: null, capQuantile: 0.99, closedToParticipants: false },
    ]);
  });

  it("acts once on a double click or a repeated Enter", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const user = await openTrial(trial, "settings");
    const { keyboard } = user.page;
    await user.fill({ Label: "Desk" });
    await user.button("Issue key").dblclick({ delay: 100 });
    await user.sees("Copy the new key now");
    // Long after the button's rest, a further press still issues nothing.
    await user.page.waitForTimeout(700);
    await user.field("Label").press("Enter");
    await user.button("Issue key").click({ force: true });
    await user.fill({ Label: "Ward" });
    await keyboard.down("Enter");
    await user.button("Revoke Ward").waitFor();
    await keyboard.down("Enter");
    await keyboard.up("Enter");
    expect(user.asked("IssueKey")).toHaveLength(2);

    await user.button("Add an outcome").dblclick();
    await user.field("Further outcome").press("Enter");
    expect(await user.field("Further outcome").count()).toBe(1);
    expect(user.asked("Amend")).toEqual([]);
  });

  it("keeps each form's participant while others are enrolled or typed", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const user = await openTrial(trial, "enroll");
    const [enrolling, recording] = [user.card("Enroll by hand"), user.card("Record a response")];
    const respondent = () => user.field("Participant id", recording).inputValue();
    async function enroll(id) {
      await user.fill({ "Participant id": id }, enrolling);
      await user.press("Enroll…");
      await user.press("Assign an arm");
      await user.sees(`${id} is assigned`);
    }
    await enroll("ann");
    await user.fill({ Response: "7" });
    await enroll("bob");
    expect(await respondent()).toBe("ann");
    await user.press("Record response");
    await user.sees("The response of ann is recorded as 7.");

    // The next id is typed while the check of this one is on its way.
    await user.fill({ "Participant id": "cy" }, enrolling);
    const typeOn = (route) => user.fill({ "Participant id": "di" }, enrolling).then(() => route.continue());
    await user.page.route("**/graphql", typeOn, { times: 1 });
    await user.press("Enroll…");
    await user.sees("Enroll cy?");
    await user.press("Assign an arm");
    await user.sees("cy is assigned");
    expect([await user.field("Participant id", enrolling).inputValue(), await respondent()]).toEqual([
      "di",
      "cy",
    ]);
  });

  it("opens a correction with what is stored, discards it on Cancel, and clears only when told", async () => {
    const trial = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      covariates: [{ name: "age", required: false }],
      outcomes: [{ name: "relapse", type: "TIME_TO_EVENT" }],
    });
    await trial.enroll("ann", { age: 34 });
    await trial.respondAll([{ externalId: "ann", value: 30, censored: true }]);
    const stored = async () => (await trial.all("subjects", "covariates outcomes { value censored }"))[0];
    const user = await openTrial(trial, "subjects/1");
    await user.press("Correct an outcome…");
    await user.fill({ Time: "99", Reason: "Wrong chart" });
    await user.page.getByLabel("Censored").uncheck();
    await user.press("Cancel");
    await user.press("Correct an outcome…");
    expect([await user.field("Time").inputValue(), await user.field("Reason").inputValue()]).toEqual([
      "30",
      "",
    ]);
    await user.fill({ Time: "28", Reason: "Miscounted" });
    await user.press("Correct");
    await user.sees("The relapse of ann is now 28, censored.");

    await user.press("Correct a covariate…");
    expect(await user.field("age").inputValue()).toBe("34");
    await user.fill({ age: " ", Reason: "Never asked" });
    await user.press("Correct");
    await user.sees("Give the right value.");
    expect(await stored()).toEqual({ covariates: { age: 34 }, outcomes: [{ value: 28, censored: true }] });
    await user.page.getByLabel("Clear the value").check();
    await user.press("Correct");
    await user.sees("The age of ann is now missing.");

    // A recruiter cannot read whether the time is censored, so must say.
    const desk = await openTrial(trial, "enroll", { key: (await trial.createKey("RECRUITER")).secret });
    const dialog = desk.page.getByRole("dialog");
    await desk.fill({ "Participant id": "ann" }, desk.card("Correct or withdraw"));
    await desk.press("Correct an outcome…");
    await desk.fill({ Time: "27", Reason: "Somebody else's" }, dialog);
    await desk.press("Correct");
    await desk.sees("Choose one.");
    await desk.page.getByLabel("Remove the value").check();
    await desk.press("Correct");
    await desk.sees("The relapse of ann is removed.");
    expect(await stored()).toEqual({
      covariates: { age: null },
      outcomes: [{ value: null, censored: null }],
    });
  });

  it("drops nothing from the new-trial form without a word, and adds nothing", async () => {
    const user = await open({ path: "/#/new" });
    const row = (number) => user.page.getByRole("group", { name: `Covariate ${number}` });
    await user.fill({ "Trial name": "Kept", "Treatment arm": "drug", "Stop enrolling at": "30" });
    await user.follow("Planning");
    await user.field("What you know").selectOption("PILOT");
    const sites = ['"Leeds, UK"', "York"];
    await user.choose([
      "seen,site,response",
      ...Array.from({ length: 40 }, (_, at) => `2024-03-0${1 + (at % 3)},${sites[at % 2]},${at % 7}`),
    ]);
    await user.field("Use of site").selectOption("strata");
    await user.sees("it holds dates");
    await user.fill({ "Difference (the outcome's units)": "1", "Arms and their shares": "2,1" });
    await user.press("Find the size");
    await user.press("Create a trial from this plan");
    await user.sees("The plan set the planned size to");
    await user.sees("Enrollment stops at 30");
    await user.sees("2 levels: “Leeds, UK”, “York”.");

    await user.page.getByText("Advanced settings").click();
    await user.fill({ "Burn-in": "10" });
    await user.field("How arms are assigned").selectOption("BERNOULLI");
    await user.sees("What you gave for “Burn-in” is left out");
    await user.press("Create trial");
    await eventually(() => user.problemAt(user.field("How arms are assigned"))).toContain("cannot stratify");
    await user.field("How arms are assigned").selectOption("PERMUTED_BLOCKS");
    await user.fill({ "Block sizes": "3,6" });
    await user.press("Create trial");
    await user.sees("Enroll by hand");
    const trial = service.api.trial((await trialsNamed("Kept"))[0].id);
    expect(
      await trial.read("arms ratio maxSize covariates { name levels } design { strata blockSizes }"),
    ).toEqual({
      arms: ["control", "drug"],
      ratio: [2, 1],
      maxSize: 30,
      covariates: [{ name: "site", levels: ["Leeds, UK", "York"] }],
      design: { strata: ["site"], blockSizes: [3, 6] },
    });

    // Without a pilot, the form gets as many covariates as the plan assumed, and is accepted.
    await user.follow("Planning");
    await user.field("What you know").selectOption("NUMBER");
    await user.fill({ "Standard deviation": "2", "Variance explained by covariates (%)": "30" });
    await user.press("Find the size");
    await user.press("Create a trial from this plan");
    expect(await user.field("Name", row(4)).inputValue()).toBe("covariate 4");
    await user.fill({ "Trial name": "Explained" });
    await user.press("Create trial");
    await user.sees("Enroll by hand");
  });

  it("returns to a list's page on Back, and to the choices on Results after a reload", async () => {
    const trial = await runningTrial(service.api, {
      arms: ["waitlist", "coaching", "book", "app"],
      design: { kind: "BCRD" },
    });
    await trial.withdraw("p3", { excludeResponse: true });
    const user = await openTrial(trial, "subjects");
    await user.press("Next");
    await user.follow("p3");
    await user.sees(/^70\d\d\.25 \(excluded\)$/);
    await user.page.goBack();
    await user.sees("Page 2 of 2");
    await user.page.reload();
    await user.sees(/^70\d\d\.25 \(excluded\)$/);
    await user.page
      .locator("tr", { has: user.page.locator("a.left") })
      .locator(".badge", { hasText: "Withdrawn" })
      .waitFor();

    await user.follow("Results");
    await user.press("Show results");
    await user.field("Show differences as lifts, in percent").click();
    await user.field("Measure").selectOption("DIFFERENCE");
    await user.field("Compare").selectOption("contrast");
    await user.fill({ waitlist: "-1", coaching: "1/3", book: "1/3", app: "1/3" });
    await user.press("Estimate the contrast");
    await user.field("Split by").selectOption("site");
    const finding = await user.page.locator(".finding").innerText();
    await user.page.reload();
    await user.sees("as you last chose");
    await user.press("Show results");
    expect(await user.page.locator(".finding").innerText()).toBe(finding);
    expect(await user.field("Split by").inputValue()).toBe("site");
    expect(await user.field("Show differences as lifts, in percent").isChecked()).toBe(true);
    expect(Number(await user.field("app").inputValue())).toBe(1 / 3);
  });

  it("plans conversions, and starts a trial from the plan", async () => {
    const user = await open({ path: "/#/plan" });
    await user.fill({ "Base rate (%)": "5", "Difference (percentage points)": "96" });
    await user.press("Find the size");
    await eventually(() => user.problemAt(user.field("Difference (percentage points)"))).toContain(
      "from 5% to 101%",
    );

    await user.fill({ "Difference (percentage points)": "5", "Arms and their shares": "1:1:1" });
    await user.press("Find the size");
    // power.prop.test at 0.025 gives 526.2 an arm.
    await eventually(user.focus).toMatch(/^Enroll 1,58\d subjects, 52[78] in each of 3 arms/);
    await user.press("Create a trial from this plan");
    await user.fill({ "Trial name": "Planned" });
    await user.press("Create trial");
    await user.page.waitForURL(/trials/);
    const id = user.page.url().split("/").at(-2);
    const trial = await service.api.ask(`{ trial(id: "${id}") { plannedSize arms outcomes { type } } }`);
    expect(trial).toMatchObject({
      arms: ["control", "treatment1", "treatment2"],
      outcomes: [{ type: "BINARY" }],
    });
    expect([1581, 1584]).toContain(trial.plannedSize);
  });

  it("plans from a file, and shows how each column was read", async () => {
    const user = await open({ path: "/#/plan" });
    const rows = Array.from(
      { length: 40 },
      (_, at) => `p${at};${20 + ((at * 7) % 31)},5;${1 + (at % 3)};${at % 10 ? at % 9 : ""}`,
    );
    const buffer = Buffer.from(["id;age;site;score", ...rows].join("\n"));
    await user.field("What you know").selectOption("PILOT");
    await user.field("CSV file").setInputFiles({ name: "pilot.csv", mimeType: "text/csv", buffer });
    await user.sees("Name it with the use “Outcome”");
    await user.field("Use of score").selectOption("response");
    await user.field("Use of site").selectOption("categorical");
    await eventually(async () => (await user.rows("Columns")).map(([, reading]) => reading)).toEqual([
      "Id",
      "Covariate: number",
      "Covariate: 3 levels",
      "Outcome: numeric (4 missing)",
    ]);
    await user.fill({ "Difference (the outcome's units)": "3" });
    await user.press("Find the size");
    await user.sees("10% of the subjects give no response");
    await user.press("Create a trial from this plan");
    await user.fill({ "Trial name": "Piloted" });
    await user.press("Create trial");
    await user.page.waitForURL(/trials/);
    const id = user.page.url().split("/").at(-2);
    const trial = await service.api.ask(
      `{ trial(id: "${id}") { covariates { name levels } outcomes { name } } }`,
    );
    expect(trial).toEqual({
      covariates: [
        { name: "age", levels: null },
        { name: "site", levels: ["1", "2", "3"] },
      ],
      outcomes: [{ name: "score" }],
    });
  });
});
