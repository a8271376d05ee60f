/** @module-tag slow */
import { describe, expect, it } from "vitest";
import designs from "../fixtures/designs.json" with { type: "json" };
import { skipBrowserTests } from "../support/browser.ts";
import { useDashboard, violationsOn } from "./support.ts";

const { subjects } = designs.clusters;
const FILE = [
  "school,arm,x,response",
  ...subjects.map(({ cluster, arm, x, score }) => [cluster, arm, x, score].join()),
];

describe.skipIf(skipBrowserTests)("clusters in the dashboard", () => {
  const { service, open } = useDashboard();

  it("points a file to its clusters, and analyses it", async () => {
    const user = await open({ path: "/#/analyze" });
    await user.choose(FILE);
    await user.sees("choose “Cluster” for school");
    await user.field("Use of school").selectOption("cluster");
    await user.field("Estimator").selectOption("DIFFERENCE_IN_MEANS");
    await user.press("Analyse");
    await user.sees("estimated to be 0.935 higher");
    await user.sees("which were randomized whole (intraclass correlation");
    expect(await violationsOn(user, "Analysis")).toEqual([]);
  });

  it("plans from a description, and from a pilot", async () => {
    const user = await open({ path: "/#/plan" });
    await user.field("What is randomized").selectOption("CLUSTERS");
    await user.fill({
      "Base rate (%)": "20",
      "Difference (percentage points)": "12",
      "Mean size of a cluster": "20",
      "Intraclass correlation": "0.05",
    });
    await user.press("Find the size");
    await user.sees("multiplies the variance of a plain comparison by 1.95");
    expect((await user.rows("Clusters needed")).length).toBe(2);

    await user.field("What you know").selectOption("PILOT");
    await user.choose(FILE);
    await user.field("Use of school").selectOption("cluster");
    await user.fill({ "Difference (the outcome's units)": "2" });
    await user.press("Find the size");
    await user.sees("Clusters are randomized whole, as in the pilot's");

    await user.press("Create a trial from this plan");
    await user.sees("randomization by cluster");
    await user.fill({ "Trial name": "Schools" });
    await user.press("Create trial");
    await user.page.waitForURL(/trials\/.*\/enroll/);
    const trial = service.api.trial(/trials\/([^/]+)/.exec(user.page.url())[1]);
    expect(await trial.read("clusterCovariates covariates { name }")).toEqual({
      clusterCovariates: [],
      covariates: [{ name: "x" }],
    });
  });
});
