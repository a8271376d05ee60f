/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { verdictWords } from "../../src/present/results.ts";
import { medianTime } from "../../src/present/values.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { factorialTrial } from "./factorial-trial.ts";
import { eventually, PHONE, runningTrial, useDashboard, violationsOn } from "./support.ts";

const numbersIn = (text) =>
  text
    .replaceAll("−", "-")
    .match(/-?\d+(\.\d+)?/g)
    .map(Number);
/** As shown, to three digits. */
const near = (value) => expect.toSatisfy((shown) => Math.abs(shown - value) <= 0.005 * Math.abs(value));
const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;

it("reads a higher hazard as a sooner event", () => {
  const labels = [true, false, null].map((higherIsBetter) =>
    ["DIFFERENCE", "HAZARD_RATIO"].map(
      (measure) => verdictWords({ higherIsBetter }, { measure }, "INCREASE").verdict,
    ),
  );
  expect(labels).toEqual([
    ["Better", "Worse"],
    ["Worse", "Better"],
    ["Higher", "Sooner"],
  ]);
});

it("gives the median time that R's survfit gives", () => {
  const curve = (...survivals) => survivals.map((survival, at) => ({ time: at + 1, survival }));
  expect(medianTime(curve(2 / 3, 1 / 3, 0))).toBe(2);
  expect(medianTime(curve(0.75, 0.5, 0.25, 0))).toBe(2.5);
  expect(medianTime(curve(0.75, 0.75))).toBeNull();
});

describe.skipIf(skipBrowserTests)("a factorial trial with every type of outcome", () => {
  const { service, open, openTrial } = useDashboard();

  it("keeps anytime verdicts after an early end, and folds all but the three most serious warnings", async () => {
    const outcomes = [{ name: "sleep", cap: 1e7 }];
    const trial = await runningTrial(service.api, { plannedSize: 100, outcomes });
    await trial.correct("p3", 999_999);
    await trial.correctCovariates("p3", { score: 999_999 });
    await trial.setStatus("CLOSED");
    const user = await openTrial(trial, "results");
    await user.press("Show results");
    await user.sees("it keeps its anytime verdicts");
    await user.sees("Anytime interval");
    await user.sees(/\d more warning/);
    const notices = user.card("Health checks").locator(".notice strong").filter({ visible: true });
    const shown = await notices.allInnerTexts();
    expect([shown.length, shown[0], shown.includes("Ended early.")]).toEqual([3, "Outlying response.", true]);
    await user.page.getByText(/\d more warning/).click();
    expect(await notices.allInnerTexts()).toContain("Capped outcome.");
  });

  it("takes a restricted mean to a chosen horizon, also in the report", async () => {
    const { trial } = await factorialTrial(service.api);
    const user = await openTrial(trial, "results");
    await user.press("Show results");
    await user.field("Outcome").selectOption("relapse");
    await user.field("Measure").selectOption("RESTRICTED_MEAN_DIFFERENCE");
    await user.sees(/up to a horizon of \d+, is estimated/);
    for (const [horizon, shown] of [
      ["9999", "lies beyond follow-up"],
      ["-1", "must be a number above 0"],
      ["30", "up to a horizon of 30, is estimated"],
    ]) {
      await user.fill({ Horizon: horizon });
      await user.press("Use this horizon");
      await user.sees(shown);
    }
    await user.page.getByLabel("Report the difference in restricted mean time to a horizon of 30").check();
    expect((await user.download("Download report")).text).toContain("mean time to a horizon of 30");
    await user.field("Measure").selectOption("HAZARD_RATIO");
    await user.sees("the hazard ratio of");
  });

  it("has a table of outcomes by arms, and any comparison in detail", async () => {
    const { trial, arms, valuesOf } = await factorialTrial(service.api);
    const user = await openTrial(trial, "results");
    const choose = (label, option) => user.field(label).selectOption({ label: option });
    const rowOf = async (outcome, arm) => {
      const rows = user.page
        .getByRole("table", { name: "Outcomes by arms" })
        .locator("tbody")
        .nth(outcome)
        .locator("tr");
      const [, value, effect, interval, p] = await rows
        .nth(arm + 1)
        .locator("th, td")
        .allInnerTexts();
      return { value, effect, interval, p };
    };
    const inferenceOf = async (comparison, selection) =>
      (await trial.read(`inference(comparison: { ${comparison} }) { ${selection} }`)).inference;
    await user.press("Show results");
    await user.sees("Results so far");

    // Three comparisons share the primary outcome's 5%, and 18 share the others'.
    const score = await inferenceOf(
      `arm: "${arms[2]}"`,
      `estimate anytimeInterval(level: ${1 - 0.05 / 3}) { lower upper }`,
    );
    const naps = await inferenceOf(
      `arm: "${arms[2]}", outcome: "naps"`,
      `estimate anytimeInterval(level: ${1 - 0.05 / 18}) { lower upper } wald(level: ${1 - 0.05 / 18}) { interval { lower upper } }`,
    );
    const lifts = (...ratios) => ratios.map((ratio) => near(100 * (ratio - 1)));
    const [scoreRow, napsRow] = [await rowOf(0, 2), await rowOf(4, 2)];
    expect(numbersIn(scoreRow.value)).toEqual([near(meanOf(valuesOf(0, 2))), valuesOf(0, 2).length]);
    expect(numbersIn((await rowOf(1, 0)).value)[0]).toEqual(near(100 * meanOf(valuesOf(1, 0))));
    expect(numbersIn(scoreRow.effect + scoreRow.interval)).toEqual(
      [score.estimate, ...Object.values(score.anytimeInterval)].map(near),
    );
    expect(numbersIn(napsRow.effect + napsRow.interval)).toEqual(
      lifts(naps.estimate, ...Object.values(naps.anytimeInterval)),
    );
    const verdicts = await Promise.all(
      [0, 3, 4, 5].map(async (outcome) => (await rowOf(outcome, 2)).effect.split("\n")[1]),
    );
    expect(verdicts).toEqual(["Better", "Better", "Worse", "Worse"]);

    const toggleLifts = () => user.page.getByLabel("Show differences as lifts").click();
    const converted = await inferenceOf(
      `arm: "${arms[2]}", outcome: "${(await trial.read("outcomes { name }")).outcomes[1].name}", measure: RATIO`,
      "estimate",
    );
    await toggleLifts();
    await eventually(async () => numbersIn((await rowOf(1, 2)).effect)).toEqual(lifts(converted.estimate));
    await toggleLifts();
    await eventually(async () => (await rowOf(1, 2)).effect).toContain("points");
    const renewals = () => Promise.all([1, 2, 3].map((arm) => rowOf(1, arm)));
    for (const { effect, interval } of await renewals()) {
      expect(effect).toContain(numbersIn(interval)[0] > 0 ? "Higher" : "Not established");
    }
    expect((await rowOf(0, 1)).effect).toContain("Not established");
    await user.sees("No result yet.");

    await user.press(`${arms[3]}: details for relapse`);
    await user.page.getByRole("img", { name: /^Kaplan–Meier curves/ }).waitFor();
    await user.sees(`the hazard ratio of “${arms[3]}” to “${arms[0]}”`);
    await choose("Compare", "Main effect of coaching");
    await choose("Outcome", "renewed");
    await choose("Measure", "Odds ratio");
    const { summary, subgroups } = await inferenceOf(
      'factor: "coaching", outcome: "renewed", measure: ODDS_RATIO',
      'summary { headline } subgroups(covariate: "site") { interactionPValue }',
    );
    await user.sees(summary.headline);
    await choose("Split by", "site");
    expect(numbersIn(await user.page.getByText("test of interaction").innerText())).toEqual([
      Number(subgroups.interactionPValue.toPrecision(2)),
    ]);
    expect((await user.rows("Subgroups")).at(-1)).toEqual([
      "west",
      "Too little data, or too little variation.",
    ]);
    await user.settles();
    expect(await violationsOn(user, "Results")).toEqual([]);

    await choose("Compare", "A contrast");
    await user.fill({ [arms[2]]: "1" });
    await user.press("Estimate the contrast");
    await user.sees("The weights must sum to 0, but sum to 1.");
    expect(await user.page.locator(".finding").count()).toBe(0);
    await user.fill({ [arms[0]]: "1", [arms[1]]: "-1", [arms[2]]: "-1", [arms[3]]: "1" });
    await user.press("Estimate the contrast");
    await user.page.getByText("Tests that assume one look").click();
    await user.sees("A contrast has no randomization test.");

    await trial.setStatus("CLOSED");
    await user.press("Compute again");
    await user.page.getByRole("columnheader", { name: "Confidence interval" }).waitFor();
    expect(numbersIn((await rowOf(4, 2)).interval)).toEqual(lifts(...Object.values(naps.wald.interval)));
    const { results } = await trial.read("results { adjustedPValue }");
    expect((await renewals()).map(({ effect }) => effect.includes("Higher"))).toEqual(
      results.slice(3, 6).map(({ adjustedPValue }) => adjustedPValue < 0.05),
    );
    expect(numbersIn((await rowOf(0, 1)).p)).toEqual([Number(results[0].adjustedPValue.toPrecision(2))]);

    const errors = [{ message: "Too many.", extensions: { code: "LIMIT_EXCEEDED" } }];
    await user.page.route("**/graphql", (route) =>
      route.request().postData().includes("query Results")
        ? route.fulfill({ json: { errors } })
        : route.fallback(),
    );
    await user.press("Compute again");
    await user.sees("Choose one comparison at a time");
    await user.sees("A contrast has no randomization test.");
  });

  it("fits a phone with long names that hold markup, and takes each type of value by hand", async () => {
    const dress = (name) => `<i>${name} ${"W".repeat(20)}`;
    const { trial, arms } = await factorialTrial(service.api, dress);
    await trial.enroll("ann", { baseline: 50, site: dress("north") });
    const user = await openTrial(trial, "enroll", { viewport: PHONE });
    const form = user.card("Record a response");
    async function record(outcome, button, enter) {
      await user.field("Outcome").selectOption(dress(outcome));
      await enter();
      await user.press(button);
      await form.locator(".notice.good", { hasText: outcome }).waitFor();
    }
    await user.fill({ "Participant id": "ann" }, form);
    await record("renewed", "Record response", () => user.field("Response").selectOption("no"));
    await record("mood", "Record response", () => user.field("Response").selectOption(dress("good")));
    await record("naps", "Record response", () => user.fill({ Count: "3", Exposure: "14" }));
    await record("relapse", "Record response", async () => {
      await user.fill({ Time: "90" });
      await user.page.getByLabel("Censored").check();
    });
    for (const order of ["a", "b", "b"]) {
      await record("revenue", "Record event", () => user.fill({ "Event id": order, Amount: "2.5" }));
    }
    await user.sees("The event b was already counted");

    for (const tab of await user.tabs()) {
      await user.follow(tab);
      await eventually(() => user.page.title()).toContain(tab);
      if (tab === "Overview") await user.press("Show figures by arm").then(() => user.sees("assigned ·"));
      if (tab === "Results") {
        await user.press("Show results");
        await user.page.getByText("Tests that assume one look").click();
        await user.sees("This trial");
      }
      await user.settles();
      if (tab === "Subjects") {
        const [ann] = await user.rows("Subjects");
        expect(ann.slice(4, 11)).toEqual(["–", "no", "5", dress("good"), "3 in 14", "90, censored", "–"]);
      }
      if (tab === "Log") await user.sees(`${dress("relapse")}: 90, censored`);
      if (tab === "Overview")
        expect(await user.card("Dropout by arm").locator("strong").allInnerTexts()).toEqual(arms);
      const faults = await user.page.evaluate(() => ({
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
        injected: document.querySelectorAll("main i").length,
      }));
      expect(faults, tab).toEqual({ overflow: 0, injected: 0 });
      if (tab === "Results") expect(await violationsOn(user, tab)).toEqual([]);
    }
  });

  it("is created in the form, which shows each refusal at its field and keeps its draft", async () => {
    const user = await open({ path: "/#/new" });
    const group = (name) => user.page.getByRole("group", { name, exact: true });
    const refused = async (input, reason) => {
      await user.press("Create trial");
      await eventually(() => user.problemAt(input)).toContain(reason);
    };
    await user.fill({ "Trial name": "Crossed", Name: "age" });
    await user.press("Add an arm");
    await user.field("How arms are assigned").selectOption("EFRON");
    await refused(user.field("How arms are assigned"), "only with two arms");
    expect(await user.field("Treatment arm 2").getAttribute("aria-invalid")).toBe("true");

    await user.page.getByLabel("Cross several factors").check();
    await user.fill({ "Factor name": "diet", "Levels, control first": "no, yes" }, group("Factor 1"));
    await user.fill(
      { "Factor name": "dose", "Levels, control first": "0,1,2,3,4,5,6,7,8" },
      group("Factor 2"),
    );
    await refused(user.field("Factor name", group("Factor 1")), "the limit is 16");
    await user.fill({ "Levels, control first": "low, high" }, group("Factor 2"));
    await user.sees("diet=yes / dose=high");
    await user.fill({ Ratio: "99:1:1:1" });
    await refused(user.field("Ratio"), "Round the ratio");

    await user.field("How arms are assigned").selectOption("PERMUTED_BLOCKS");
    await user.fill({ Ratio: "2:1:1:1", "Block sizes": "5, 8" });
    await user.field("Stratify by it").check();
    await user.press("Add an outcome");
    await user.fill({ "Further outcome": "revenue" });
    await group("Outcome 2").getByLabel("Tracked").check();
    await user.field("Which is better", group("Outcome 2")).selectOption("HIGHER");
    await group("Outcome 2").getByText("Range and capping").click();
    await user.fill({ "Cap at the quantile": "99" }, group("Outcome 2"));
    await refused(user.field("Block sizes"), "8");
    expect(await user.problemAt(user.field("Name"))).toContain("needs cutpoints");
    expect(await user.problemAt(user.field("Cap at the quantile", group("Outcome 2")))).toContain(
      "such as 0.99",
    );
    expect(await violationsOn(user, "New trial")).toEqual([]);

    await user.fill({ "Cap at the quantile": "0.99" }, group("Outcome 2"));
    await user.fill({ "Block sizes": "5, 10", Cutpoints: "40" });
    await user.page.getByText("Advanced settings").click();
    await user.field("Primary estimator").selectOption("LIN");
    await user.follow("Trials");
    await user.follow("New trial");
    await user.press("Create trial");
    await user.sees("Enroll by hand");
    const trial = service.api.trial(user.page.url().split("/").at(-2));
    expect(
      await trial.read(
        "ratio primaryEstimator factors { name levels } design { kind strata blockSizes } outcomes { name tracked capQuantile higherIsBetter }",
      ),
    ).toEqual({
      ratio: [2, 1, 1, 1],
      primaryEstimator: "LIN",
      factors: [
        { name: "diet", levels: ["no", "yes"] },
        { name: "dose", levels: ["low", "high"] },
      ],
      design: { kind: "PERMUTED_BLOCKS", strata: ["age"], blockSizes: [5, 10] },
      outcomes: [
        { name: "response", tracked: false, capQuantile: null, higherIsBetter: null },
        { name: "revenue", tracked: true, capQuantile: 0.99, higherIsBetter: true },
      ],
    });
  });
});
