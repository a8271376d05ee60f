import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { awkwardTrial } from "../report/awkward-trial.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("the report button", () => {
  const { service, openTrial, newPage } = useDashboard();

  it("gives the page that Node builds, which is accessible, fits a phone and saves its own files", {
    tags: ["slow"],
  }, async () => {
    const { trial } = await awkwardTrial(service.api);
    // A report lists who has read results, so both are made by the same reader.
    const { secret: key } = await trial.createKey("ANALYST");
    const user = await openTrial(trial, "results", { key });
    const { name, text } = await user.download("Download report");
    await user.sees("This is an interim report");
    const client = createClient({ url: service.url, key });
    const built = await buildReport(client, trial.id, { name: name.replace(/\.html$/, ""), subjects: true });
    expect(text).toBe(built.page);

    const page = await newPage();
    await page.setViewportSize({ width: 375, height: 700 });
    await page.setContent(text);
    expect(await violationsOn({ page }, "Report")).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    for (const file of [built.data, built.script]) {
      const [saved] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("link", { name: file.name }).click(),
      ]);
      expect([saved.suggestedFilename(), readFileSync(await saved.path(), "utf8")]).toEqual([
        file.name,
        file.text,
      ]);
    }
    await page.close();
  });
});
