/** @module-tag slow */
import { Webhook } from "standardwebhooks";
import { describe, expect, it, onTestFinished } from "vitest";
import { ADMIN_KEY } from "../support/api.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { startReceiver } from "../support/receiver.ts";
import { eventually, PHONE, runningTrial, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("webhooks", () => {
  const { service, openTrial } = useDashboard();

  it("are added, tested and deleted in the settings", async () => {
    const receiver = await startReceiver();
    onTestFinished(receiver.stop);
    const { url, api } = await service.startWorker({
      variables: { ADMIN_KEY, WEBHOOKS_ALLOW_PRIVATE: "true" },
    });
    const trial = await runningTrial(api, { size: 10 });
    const user = await openTrial(trial, "settings", { url, viewport: PHONE });
    await user.fill({ "Receiver's URL": "example.org" });
    await user.press("Add webhook");
    await user.sees("Must begin with https://");
    await user.fill({ "Receiver's URL": receiver.url });
    await user.press("Add webhook");
    const secret = await user.page.getByText("whsec_").innerText();

    const name = await user.card("Webhooks").getByRole("heading", { level: 3 }).innerText();
    const latest = async () => (await user.rows(`Deliveries to ${name}`))[0]?.slice(0, 2);
    receiver.answer = (response) => response.writeHead(500).end();
    await user.press(`Send test to ${name}`);
    await eventually(latest).toEqual(["Test", expect.stringMatching(/answered 500\. Next attempt/)]);
    receiver.answer = (response) => response.end();
    await user.press(`Send test to ${name}`);
    await eventually(latest).toEqual(["Test", "Delivered"]);
    const { body, headers } = receiver.got.at(-1);
    expect(new Webhook(secret).verify(body, headers).data.trialId).toBe(trial.id);
    expect(await user.text()).not.toContain("s3cret");
    expect(await violationsOn(user, "Webhooks")).toEqual([]);
    expect(await user.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);

    await user.press(`Delete ${name}`);
    await user.press("Delete");
    await eventually(() => user.card("Webhooks").innerText()).not.toMatch(/whsec_|127\.0\.0\.1/);
  });
});
