/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { useService } from "../support/service.ts";
import { open } from "../support/study-link.ts";
import { openGuide } from "./guide.ts";

// What a guide does with a button, these tests do through the API. The browser tests press the buttons.
const service = useService();

/** Runs the plan, and creates the trial, whose planned size must be the plan's. */
async function planAndCreate(guide) {
  const plan = await guide.runCommands();
  const trial = await guide.createTrial();
  const { plannedSize } = await trial.read("plannedSize");
  expect(plan).toContain(`Enroll ${plannedSize.toLocaleString("en")} subjects`);
  return trial;
}

describe("the manual", () => {
  it("shows a real result in the README", async () => {
    const guide = openGuide("README.md", service);
    expect(guide.code("sh")).toContain("npm start");
    await guide.runCommands();
    expect(guide.blocks).toEqual([]);
  });

  it("takes an online study from its plan to its report", async () => {
    const guide = openGuide("docs/guides/online-study.md", service);
    const trial = await planAndCreate(guide);

    const link = guide.code("json");
    guide.write("link.json", link);
    const address = (await guide.runCommands()).trim().replace("{{%PROLIFIC_PID%}}", "reader");
    const answers = { consent: "on", gender: "woman", baseline: 40 };
    expect((await open(address, { ...answers, age: 17 })).location).toBe(JSON.parse(link).screenOutUrl);
    const { token } = await open(address, { ...answers, age: 34 });
    const piped = guide
      .code("url")
      .trim()
      .replace(/\$\{e:.*?\}/, token)
      .replace(/\$\{q:.*?\}/, "55");
    expect((await open(piped)).location).toBe(JSON.parse(link).completionUrl);
    expect(await trial.all("subjects", "externalId response")).toEqual([
      { externalId: "reader", response: 55 },
    ]);

    await guide.runCommands();
    await guide.runCommands();
    await trial.setStatus("CLOSED");
    await guide.runCommands();
    expect(await trial.read("subjectCount responseCount recruitment { target }")).toEqual({
      subjectCount: 61,
      responseCount: 56,
      recruitment: { target: 201 },
    });
    expect(guide.read("saving-nudge.html")).toContain("Saving nudge");
    expect(guide.read("saving-nudge-data.csv")).toContain("s060");
    expect(guide.blocks).toEqual([]);
  });

  it("takes an A/B test from its plan to its report", async () => {
    const guide = openGuide("docs/guides/ab-test.md", service);
    const trial = await planAndCreate(guide);

    await guide.runCommands();

    const { secret } = await trial.createKey("PARTICIPANT");
    // A busy machine may take longer than a page would wait.
    guide.write(
      "checkout.mjs",
      guide.code("js", secret).replace("fallback:", "deadlineMs: 30_000, fallback:"),
    );
    guide.write("rehearse.mjs", guide.code("js"));
    await guide.runCommands();
    const whole = async () =>
      (await trial.read("windows { completeCount }")).windows.map((own) => own.completeCount);
    await expect.poll(whole, { timeout: 30_000 }).toEqual([300, 300]);
    const { subjectCount, results } = await trial.read(
      "subjectCount results { outcome inference { estimate } }",
    );
    expect(subjectCount).toBe(300);
    // Both true effects are more than five standard errors above 0.
    const gains = results.filter(({ inference }) => inference.estimate > 0);
    expect(gains.map(({ outcome }) => outcome)).toEqual(["conversion", "revenue"]);

    await guide.runCommands();
    expect(await trial.read("status servedArm")).toEqual({ status: "CLOSED", servedArm: "one page" });
    expect(guide.read("checkout.html")).toContain("No errors at 5%");
    expect(guide.read("checkout.html")).not.toContain("visitor-1");
    expect(guide.blocks).toEqual([]);
  });

  it("takes a multi-site trial from its plan to its report", async () => {
    const guide = openGuide("docs/guides/multi-site-trial.md", service);
    const trial = await planAndCreate(guide);
    await guide.runCommands();
    await guide.runCommands();
    const bern = service.api.as(guide.read("bern.key").trim()).trial(trial.id);
    const reached = await bern.all("subjects", "externalId");
    expect(new Set(reached.map(({ externalId }) => externalId.split("-")[0]))).toEqual(new Set(["BERN"]));

    await guide.runCommands();
    const subjects = await trial.all("subjects", "externalId covariates withdrawn");
    const named = (id) => subjects.find(({ externalId }) => externalId === id);
    expect(named("BERN-03").covariates.weight).toBe(85);
    expect(named("OSLO-05").withdrawn).toBe(true);
    expect(named("PORTO-07")).toBeUndefined();
    expect(await trial.read("maxSize design { strata }")).toEqual({
      maxSize: 320,
      design: { strata: ["site"] },
    });

    await guide.runCommands();
    const { people } = await trial.read("people { site { level } }");
    expect(people.map(({ site }) => site.level)).toEqual(["Oslo", "Leeds"]);

    await trial.setStatus("CLOSED");
    expect(await guide.runCommands()).toContain("Consistent");
    expect(guide.read("blood-pressure.html")).toContain("More dropout than planned");
    expect(guide.read("blood-pressure-data.csv")).not.toContain("PORTO-07");
    expect(guide.blocks).toEqual([]);
  });
});
