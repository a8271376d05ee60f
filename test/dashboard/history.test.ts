/** @module-tag slow */
import { describe, expect, it } from "vitest";
import { ADMIN_KEY } from "../support/api.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { flymatch } from "../support/run-program.ts";
import { eventually, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("stored results", () => {
  const { service, openTrial } = useDashboard();

  it("open the Results page, are charted, and give forecasts there and on the command line", async () => {
    const { api } = await service.startWorker({ variables: { ADMIN_KEY, RESULTS_DELAY_SECONDS: "0.05" } });
    const trial = await api.createTrial({ design: { kind: "BERNOULLI" }, plannedSize: 1000 });
    const latest = async () => (await trial.read("resultHistory(last: 1) { responseCount }")).resultHistory;
    for (let size = 40; size <= 160; size += 40) {
      const ids = Array.from({ length: 40 }, (_, at) => ({ externalId: `p${size - at}` }));
      const responses = (await trial.enrollAll(ids)).map(({ externalId, arm }, at) => ({
        externalId,
        value: ((at * at) % 11) + (arm === "treatment" ? 6 : 0),
      }));
      await trial.respondAll(responses);
      await eventually(latest).toEqual([{ responseCount: size }]);
    }

    const user = await openTrial(trial);
    await user.sees("The planned size takes about 1,000 subjects.");
    await user.sees("Storing results");
    const { promise: released, resolve: release } = Promise.withResolvers();
    await user.page.route("**/graphql", async (route) => {
      if (route.request().postData().includes("results(")) await released;
      await route.continue();
    });
    await user.follow("Results");
    await user.sees(/Stored .* ago, with 160 subjects/);
    const [stored] = await user.rows("Latest stored results");
    expect(stored).toEqual([
      "response",
      "treatment",
      expect.any(String),
      expect.stringContaining("anytime"),
      "Higher",
    ]);
    release();
    await user.button("Compute again").waitFor();
    expect((await user.rows("Outcomes by arms")).join()).toContain(stored[2]);

    await user.card("Over time").getByText("Show the numbers").click();
    await eventually(async () => (await user.rows("treatment over time")).at(-1)?.slice(1)).toEqual([
      "160",
      ...stored.slice(2),
    ]);
    await user.fill({ "Margin to reach": "0.5" });
    await user.press("Forecast");
    const { precisionForecast } = await trial.read("precisionForecast(margin: 0.5) { subjectCount }");
    const forecast = `A margin of 0.5 takes about ${precisionForecast.subjectCount.toLocaleString("en-US")} subjects.`;
    await user.sees(forecast);
    expect(await violationsOn(user, "history")).toEqual([]);

    const options = { url: service.url, key: ADMIN_KEY, trial: trial.id };
    const { stdout } = await flymatch(["progress", "--results", "--margin", "0.5"], options);
    for (const text of [forecast, "Storing results: ", ...stored]) expect(stdout).toContain(text);
  });
});
