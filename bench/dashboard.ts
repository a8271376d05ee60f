// What the real dashboard, in a browser, makes Postgres send.
import { sleep } from "../src/core/sleep.ts";
import { launchBrowser } from "../test/support/browser.ts";
import type { DatabaseProxy } from "../test/support/database-proxy.ts";
import type { Deployment } from "./deployment.ts";
import { ADMIN_KEY, type BenchTrial } from "./load.ts";
import { size } from "./report.ts";

/** Long enough for the dashboard to go quiet, and then for Neon to suspend. */
const LEAST_MINUTES = 12;

/** Opens the trial's overview on a server of its own, and waits until every card has loaded. */
async function openOverview(
  deployment: Deployment,
  trial: BenchTrial,
): Promise<{ proxy: DatabaseProxy; close(): Promise<void> }> {
  const { url, proxy } = await deployment.serveThroughProxy();
  const browser = await launchBrowser();
  const page = await browser.newPage();
  await page.addInitScript((key) => sessionStorage.setItem("flymatch-key", key), ADMIN_KEY);
  await page.goto(`${url}/#/trials/${trial.id}`);
  await page.getByText("Live", { exact: true }).waitFor();
  await page.getByRole("button", { name: "Show figures by arm" }).click();
  await page.getByRole("region", { name: "Covariate balance" }).getByText("Over ").waitFor();
  await page.waitForFunction(() => !document.querySelector(".waiting"));
  return { proxy, close: () => browser.close() };
}

export async function overviewBytes(deployment: Deployment, trial: BenchTrial): Promise<number> {
  const { proxy, close } = await openOverview(deployment, trial);
  await close();
  return proxy.bytesRead;
}

/** Leaves a dashboard open on a trial that nobody writes to. The function that is returned closes it, and reports. */
export async function leaveDashboardOpen(
  deployment: Deployment,
): Promise<() => Promise<Record<string, string>>> {
  const trial = await deployment.createTrial();
  await trial.fill(deployment.url, 6_000);
  const { proxy, close } = await openOverview(deployment, trial);
  const opened = Date.now();
  let [bytes, lastUsed] = [0, opened];
  const timer = setInterval(() => {
    if (proxy.bytesRead > bytes || proxy.openSockets > 0) [bytes, lastUsed] = [proxy.bytesRead, Date.now()];
  }, 1_000);
  return async () => {
    await sleep(Math.max(0, opened + LEAST_MINUTES * 60_000 - Date.now()));
    clearInterval(timer);
    await close();
    const [open, used] = [Date.now(), lastUsed].map((time) => (time - opened) / 60_000);
    const missed = bytes > 1e6 || open - used < 5 ? ", MISSED" : "";
    return {
      "An open dashboard on a quiet trial (target: 1 MB an hour, and the database may sleep)": `${size(bytes)} in ${open.toFixed(0)} minutes, with no connection after ${used.toFixed(1)}${missed}`,
    };
  };
}
