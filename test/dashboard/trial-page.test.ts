/** @module-tag slow */
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { number, percent } from "../../src/core/text/numbers.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { eventually, PHONE, runningTrial, useDashboard } from "./support.ts";

const arrival = { score: 5, site: "north" };
const rowsOf = ({ text }) => parse(text, { bom: true, columns: true });

describe.skipIf(skipBrowserTests)("a trial's page", () => {
  const { service, openTrial } = useDashboard();
  /** No test changes its subjects. */
  let shared;
  beforeAll(async () => {
    shared = await runningTrial(service.api);
  });
  const openAs = async (role, tab = "") =>
    openTrial(shared, tab, { key: (await shared.createKey(role)).secret });

  async function visitEveryTab(user, look = () => {}) {
    await user.settles();
    for (const tab of await user.tabs()) {
      await user.follow(tab);
      await eventually(() => user.page.title()).toContain(tab);
      await user.settles();
      await look(tab);
    }
  }

  it("tells even a blinded key of an id that keeps returning with other covariates", async () => {
    const trial = await runningTrial(service.api, { size: 20 });
    const returns = (externalId, scores) =>
      trial.enrollAll(scores.map((score) => ({ externalId, covariates: { ...arrival, score } })));
    await returns("participant-1", [1, 2, 3, 4]);
    await returns("second-thoughts", [1, 2]);
    const user = await openTrial(trial, "", { key: (await trial.createKey("MONITOR")).secret });
    await user.sees("This id keeps returning with other covariates: participant-1 (3 times).");
  });

  it("shows the weights after an erasure, and credits its blanks to no key", async () => {
    const trial = await runningTrial(service.api, { size: 20 });
    await trial.correct("p2", null, "somebody else's");
    await trial.amend({ changeOutcomes: [{ name: "response", cap: 500 }] });
    await trial.correct("p1", 5);
    await trial.erase("p1");
    const user = await openTrial(trial);
    await user.press("Show figures by arm");
    await user.sees("These are the weights now.");
    expect(await user.text()).not.toContain("once matching begins");
    await user.follow("Log");
    await user.sees("→ removed · “somebody else's”");
    await user.sees("Cap (response): none → 500");
    const blank = user.page.getByRole("row", { name: "Event erased" }).first();
    expect(await blank.innerText()).not.toContain("admin");
  });

  describe("live", () => {
    it("follows arrivals, and asks for the balance at most once a second", async () => {
      const trial = await runningTrial(service.api, { size: 20 });
      const user = await openTrial(trial);
      await user.press("Show figures by arm");
      await user.card("Covariate balance").getByText("Over 20 subjects.").waitFor();
      await user.sees("Live");
      for (const size of [21, 22, 23]) {
        await trial.enroll(`p${size}`, arrival);
        await eventually(() => user.count("Enrolled")).toBe(String(size));
      }
      await user.sees("Over 23 subjects.");
      const [first, second] = user.asked("Balance").map((request) => request.timing().startTime);
      expect(second - first).toBeGreaterThan(1_000);

      const { matchCount, reservoirSize, weights, armSummaries } = await trial.read(
        "matchCount reservoirSize weights { weight } armSummaries { subjectCount responseCount }",
      );
      expect(await user.count("Matched pairs")).toBe(String(matchCount));
      expect(await user.count("Reservoir")).toBe(String(reservoirSize));
      for (const arm of armSummaries)
        await user.sees(`${arm.subjectCount} assigned · ${arm.responseCount} responded`);
      await user.page.getByRole("img", { name: /^23 subjects enrolled/ }).waitFor();
      const name = `Weights since subject 8. Now: score (${percent(weights[0].weight)})`;
      await user.page.getByRole("img", { name }).waitFor();
      // Subjects of one batch share a time. Stacked, they would stretch the axis far past the trial's size.
      const ticks = await user
        .card("Enrollment")
        .locator("[aria-label='y-axis tick label'] text")
        .allTextContents();
      expect(Math.max(...ticks.map(Number))).toBe(20);
      expect(user.asked("Results")).toEqual([]);
    });

    it("lets go of the stream while hidden, and catches up", async () => {
      const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
      const user = await openTrial(trial);
      const setHidden = (value) =>
        user.page.evaluate((value) => {
          Object.defineProperty(document, "hidden", { value, configurable: true });
          document.dispatchEvent(new Event("visibilitychange"));
        }, value);
      await user.sees("Live");
      await setHidden(true);
      await eventually(() => user.asked("Updates").map((request) => request.failure()?.errorText)).toEqual([
        "net::ERR_ABORTED",
      ]);
      await trial.enroll("ann");
      await setHidden(false);
      await user.page.getByRole("img", { name: /^1 subject enrolled/ }).waitFor();
      await user.press("Show figures by arm");
      await user.card("Dropout by arm").waitFor();
      await user.card("What comes next").waitFor();
      expect(await user.page.getByRole("heading", { level: 2 }).allInnerTexts()).toEqual([
        "Enrollment",
        "Dropout by arm",
        "What comes next",
      ]);
    });

    it("says when its server is away, recovers, and sees another server's writes", async () => {
      const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
      const other = await service.startWorker();
      const user = await openTrial(trial, "", { url: other.url });
      await user.sees("Live");
      await other.stop();
      await user.sees("Reconnecting…");
      await user.sees("What you see may be out of date");
      await service.startWorker({ port: Number(new URL(other.url).port) });
      await user.sees("Live");
      await trial.enroll("ann");
      await eventually(() => user.count("Enrolled")).toBe("1");
      expect(await user.text()).not.toContain("out of date");
    });

    it("signs out when the key is revoked, and says when the trial is deleted", async () => {
      const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
      const key = await trial.createKey("MONITOR");
      const [monitor, admin] = await Promise.all([
        openTrial(trial, "", { key: key.secret }),
        openTrial(trial),
      ]);
      await Promise.all([monitor.sees("Live"), admin.sees("Live")]);
      await service.api.revokeKey(key.id);
      await monitor.sees("Your key no longer works");
      expect(await monitor.page.evaluate(() => sessionStorage.length)).toBe(0);
      await service.api.deleteTrial(trial.id);
      await admin.sees("It may have been deleted");
    });
  });

  it("computes results only on a click, with the anytime interval until the trial closes", async () => {
    const trial = await runningTrial(service.api);
    const { inference } = await trial.read(
      "inference { estimate anytimeInterval { lower upper } randomization { interval { lower upper } } }",
    );
    const user = await openTrial(trial, "results");
    const shown = async (pattern) =>
      pattern
        .exec(await user.text())
        .slice(1)
        .map(Number);
    const near = (...values) => values.map((value) => expect.closeTo(value, 1));
    await user.sees("Live");
    expect(user.asked("Results")).toEqual([]);

    await user.press("Show results");
    await user.sees("anytime interval for this difference");
    expect([await user.text(), user.asked("Randomization")]).toEqual([
      expect.not.stringMatching(/\bp [=<]/),
      [],
    ]);
    await user.page.getByText("Tests that assume one look").click();
    await user.page.getByRole("img", { name: /This trial lies above that range/ }).waitFor();
    expect(await shown(/be (\S+) higher under “coaching” than under “waitlist”/)).toEqual(
      near(inference.estimate),
    );
    const { anytimeInterval: anytime, randomization } = inference;
    expect(await shown(/anytime interval for this difference is (\S+) to (\S+),/)).toEqual(
      near(anytime.lower, anytime.upper),
    );
    await user.sees("Subjects without a response are left out");
    await user.sees("This trial");
    expect(await user.text()).not.toContain("Observed");
    await user.sees("times as many subjects");

    await trial.setStatus("CLOSED");
    await user.sees("The trial has changed since");
    expect(await user.page.getByText("Live", { exact: true }).count()).toBe(0);
    expect(user.asked("Results")).toHaveLength(1);
    await user.press("Compute again");
    await user.sees("95% confidence interval for this");
    const { summary } = (await trial.read("inference { summary { headline detail method } }")).inference;
    for (const sentences of Object.values(summary)) expect(await user.text()).toContain(sentences);
    expect(await shown(/confidence interval for this difference is (\S+) to (\S+) /)).toEqual(
      near(randomization.interval.lower, randomization.interval.upper),
    );
    await user.field("Estimator").selectOption("OLS");
    await user.sees("Report it as exploratory");
    await user.sees("The paper's combined regression on");
  });

  it("takes too little data calmly, and claims nothing from constant responses", async () => {
    const trial = await service.api.createTrial({ design: { kind: "BCRD" }, plannedSize: 4 });
    const user = await openTrial(trial, "results");
    await user.press("Show results");
    await user.sees("Not enough data yet.");
    expect(await user.page.getByRole("alert").count()).toBe(0);

    const ids = ["a", "b", "c", "d"];
    await trial.enrollAll(ids.map((externalId) => ({ externalId })));
    await trial.respondAll(ids.map((externalId) => ({ externalId, value: 1 })));
    await user.press("Show results");
    await user.sees("No conclusion can be drawn so far, because the responses do not vary.");
    expect(await user.text()).not.toMatch(/NaN|null|undefined|Infinity|Intervals and tests/);
  });

  it("pages through the subjects, finds one, and exports them with their matches", async () => {
    const user = await openAs("ANALYST", "subjects");
    const subjects = await shared.all("subjects", "externalId arm response");
    const listed = async () =>
      (await user.rows("Subjects")).map(([, id, , arm, response]) => [id, arm, response]);
    const expected = subjects.map(({ externalId, arm, response }) => [
      externalId,
      arm,
      String(response ?? "–"),
    ]);
    await eventually(listed).toEqual(expected.toReversed().slice(0, 25));
    await user.press("Next");
    await eventually(listed).toEqual(expected.toReversed().slice(25));
    await user.press("Show oldest first");
    await eventually(listed).toEqual(expected.slice(0, 25));
    await user.press("Next");
    await eventually(listed).toEqual(expected.slice(25));
    expect(await user.focus()).toBe("Next");
    await user.fill({ "Find a participant id": "p7" });
    await eventually(listed).toEqual([expected[6]]);

    const file = await user.download("Export subjects (CSV)");
    expect(file.name).toBe("sleep-subjects.csv");
    expect(rowsOf(file).map((row) => [row.external_id, row.arm, row.response || "–"])).toEqual(expected);
    expect(rowsOf(await user.download("Export matches (CSV)"))).toHaveLength(
      (await shared.read("matchCount")).matchCount,
    );
  });

  it("verifies the log, and reports tampering", async () => {
    const trial = await runningTrial(service.api, { size: 10 });
    const user = await openTrial(trial, "log");
    await user.press("Verify the log");
    await user.sees("agree with the seed and the log, up to event 20");
    await service.sql("update subjects set response = 0 where trial_id = $1 and sequence = 1", [trial.id]);
    await user.press("Verify the log");
    await user.sees("do not agree with the seed and the log, first at event 12");
  });

  describe("by role", () => {
    it("shows a monitor no arm, response or weight, on any tab or in any export", async () => {
      const user = await openAs("MONITOR", "results");
      const secrets = /waitlist|coaching|70\d\d\.25|matched with no|block of|Matching weights|Block/;
      await user.sees("Who has enrolled");
      const { covariateSummaries } = await shared.read("covariateSummaries { mean standardDeviation }");
      const [score, north, south] = covariateSummaries;
      await eventually(() => user.rows("Covariates")).toEqual([
        ["score", number(score.mean), number(score.standardDeviation), "0"],
        ["site: north", percent(north.mean), "", "0"],
        ["site: south", percent(south.mean), "", "0"],
      ]);
      expect(await user.tabs()).toEqual(["Overview", "Subjects", "Log", "Settings"]);
      await visitEveryTab(user, async (tab) => {
        // The settings name the two arms, and say nothing of who is in them.
        if (tab !== "Settings") expect(await user.text()).not.toMatch(secrets);
        if (tab !== "Subjects" && tab !== "Log") return;
        const rows = rowsOf(await user.download(`Export ${tab.toLowerCase()} (CSV)`));
        expect(rows.length).toBeGreaterThanOrEqual(40);
        expect(JSON.stringify(rows.slice(1))).not.toMatch(secrets);
      });
      await user.page.goto(`${service.url}/#/plan`);
      await user.sees("not open to you");
    });

    it("lets a recruiter correct and withdraw by id, and shows a monitor that subject blinded", async () => {
      const trial = await service.api.createTrial({
        plannedSize: 10,
        arms: ["waitlist", "coaching"],
        covariates: [{ name: "age" }],
      });
      await trial.enroll("ann", { age: 340 });
      await trial.respond("ann", 7071);
      const recruiter = await openTrial(trial, "enroll", {
        key: (await trial.createKey("RECRUITER", "Leeds desk")).secret,
      });
      const dialog = recruiter.page.getByRole("dialog");
      await recruiter.fill({ "Participant id": "ann" }, recruiter.card("Correct or withdraw"));
      await recruiter.press("Correct a covariate…");
      await recruiter.fill({ age: "34", Reason: "private" }, dialog);
      await recruiter.press("Correct");
      await recruiter.sees("The age of ann is now 34.");
      await recruiter.press("Withdraw…");
      await recruiter.press("Withdraw");
      await recruiter.sees("ann is withdrawn.");

      const monitor = await openTrial(trial, "subjects/1", {
        key: (await trial.createKey("MONITOR")).secret,
      });
      await eventually(async () => (await monitor.rows("History")).map((row) => row.slice(1, 4))).toEqual([
        ["Subject withdrawn", "", "Leeds desk"],
        ["Covariates corrected", "age: 340 → 34", "Leeds desk"],
        ["Response recorded", "", "admin"],
        ["Subject enrolled", "", "admin"],
      ]);
      expect(await monitor.text()).not.toMatch(/waitlist|coaching|7071|private|Block|Correct a|Erase/);
    });

    it("tells a recruiter the first arm of a returning participant", async () => {
      const user = await openAs("RECRUITER", "enroll");
      const { subject } = await shared.read('subject(externalId: "p3") { arm }');
      await user.fill({ "Participant id": "p3", score: "99" }, user.card("Enroll by hand"));
      await user.field("site").selectOption("north");
      await user.press("Preview");
      await user.sees(`p3 was already assigned to ${subject.arm}, as subject no. 3. The covariates differ`);
    });

    it.each([
      [
        "ANALYST",
        ["Overview", "Subjects", "Results", "Steering", "Log", "Settings"],
        /^(Export|Previous|Next|Show|Verify|Refresh|Download report)/,
      ],
      ["RECRUITER", ["Overview", "Enroll", "Settings"], /^(Preview|Enroll|Record|Copy|$)/],
    ])("offers %s only what it may do", async (role, tabs, allowed) => {
      const user = await openAs(role);
      await visitEveryTab(user, async () => {
        const buttons = await user.page.locator("main").getByRole("button").allInnerTexts();
        expect(buttons.filter((name) => !allowed.test(name))).toEqual([]);
        expect(await user.page.getByRole("alert").count()).toBe(0);
      });
      expect(await user.tabs()).toEqual(tabs);
    });
  });

  it("fits 128 covariates and 79 levels on a phone, and keeps markup in any name as text", async () => {
    const markup = (name) => `<img src=x onerror=alert(1)><i>${name}`;
    const levels = Array.from({ length: 79 }, (_, at) => markup(`school ${at}`));
    const names = ["__proto__", ...Array.from({ length: 126 }, (_, at) => markup(`item ${at}`))];
    const trial = await service.api.createTrial({
      name: markup("W".repeat(150)),
      arms: [markup("a"), markup("b")],
      covariates: [{ name: "constructor", type: "CATEGORICAL", levels }, ...names.map((name) => ({ name }))],
      plannedSize: 12,
      primaryEstimator: "DIFFERENCE_IN_MEANS",
      seed: "wide",
    });
    const ids = Array.from({ length: 12 }, (_, at) => markup(at));
    const valuesOf = (at) => names.map((name, column) => [name, Math.sin((at + 1) * (column + 1))]);
    await trial.enrollAll(
      ids.map((externalId, at) => ({
        externalId,
        covariates: Object.fromEntries([["constructor", levels[at]], ...valuesOf(at)]),
      })),
    );
    await trial.respondAll(ids.map((externalId, at) => ({ externalId, value: at })));
    await trial.createKey("MONITOR", markup("label"));

    const user = await openTrial(trial, "", { viewport: PHONE });
    const faults = () =>
      user.page.evaluate(() => ({
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
        injected: document.querySelectorAll("main img, main i").length,
        unlabelled: [...document.querySelectorAll("input, select, textarea")].filter(
          (input) => !input.labels.length,
        ).length,
      }));
    await user.press("Show figures by arm");
    await user.sees("The chart has the 12 largest differences, of 206 covariates and levels.");
    await user.sees("The chart has the 6 heaviest of 128 covariates.");
    await user.card("Covariate balance").getByText("Show the numbers").click();
    await eventually(() => user.rows("Covariate balance")).toHaveLength(206);
    await visitEveryTab(user, async (tab) => {
      if (tab === "Results") await user.press("Show results").then(() => user.sees(`under “${markup("b")}”`));
      if (tab === "Subjects") expect((await user.rows("Subjects")).at(-1)).toContain(String(Math.sin(1)));
      expect(await faults(), tab).toEqual({ overflow: 0, injected: 0, unlabelled: 0 });
    });
    for (const link of ["Planning", "Trials", "New trial"]) {
      await user.follow(link);
      await eventually(() => user.page.title()).toBe(`${link} · flymatch`);
      await user.settles();
      expect(await faults(), link).toEqual({ overflow: 0, injected: 0, unlabelled: 0 });
    }
  });
});
