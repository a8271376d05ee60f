/** @module-tag slow */
import { expect, it } from "vitest";
import { useDashboard, violationsOn } from "./support.ts";

const { service, open } = useDashboard();

it("plans looks, creates the trial from the plan, and shows each look's verdict", async () => {
  const user = await open({ path: "/#/plan" });
  await user.fill({
    "Base rate (%)": "20",
    "Difference (percentage points)": "30",
    "Look at (% of the size)": "50",
  });
  await user.press("Find the size");
  await user.sees("end with 1 (100%)");
  await user.fill({ "Look at (% of the size)": "50, 100" });
  await user.press("Find the size");
  await user.sees("(|z| ≥ 2.963)");
  await user.press("Create a trial from this plan");
  await user.sees("looks at 50, 100 percent");
  await user.fill({ "Trial name": "Looked at", "Planned size": "80" });
  await user.press("Create trial");
  await user.page.waitForURL(/trials\/.*\/enroll/);
  const trial = service.api.trial(/trials\/([^/]+)/.exec(user.page.url())[1]);

  async function grow(from, count) {
    const enrolled = await trial.enrollAll(
      Array.from({ length: count }, (_, at) => ({ externalId: `p${from + at}` })),
    );
    await trial.respondAll(
      enrolled.map(({ externalId, arm }, at) => ({
        externalId,
        value: Number((at % 7 === 0) === (arm === "control")),
      })),
    );
  }
  await grow(0, 30);
  await user.follow("Results");
  await user.press("Show results");
  await user.sees("The next look comes at 40 analysed, and there are 30.");
  await grow(30, 10);
  await grow(40, 10);
  await user.sees("The trial has changed since");
  await user.press("Compute again");
  await user.sees("The verdict is that of look 1 of 2, with 40 analysed.");
  await expect
    .poll(() => user.card("Planned looks").innerText(), { timeout: 60_000 })
    .toMatch(/40 \(50%\)\s+2\.963.*Higher/s);
  await user.sees("Tests that assume one look, and do not hold here");
  expect(await violationsOn(user, "results")).toEqual([]);
});
