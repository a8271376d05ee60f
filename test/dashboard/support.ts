import { readFileSync } from "node:fs";
import axe from "axe-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { launchBrowser } from "../support/browser.ts";
import { useService } from "../support/service.ts";

const PATIENCE_MS = 60_000;

export const PHONE = { width: 375, height: 700 };

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS });

/** A tab, with the things that a person does in it. */
function userOf(page, asked) {
  const button = (name) => page.getByRole("button", { name, exact: true });
  const field = (label, within = page) => within.getByLabel(label, { exact: true });
  return {
    page,
    button,
    field,
    /** The requests sent for the operation of this name. */
    asked: (name) => asked.filter((request) => new RegExp(`"\\w+ ${name}\\b`).test(request.postData() ?? "")),
    card: (name) => page.getByRole("region", { name, exact: true }),
    press: (name) => button(name).click(),
    follow: (name) => page.getByRole("link", { name, exact: true }).click(),
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    settles: () =>
      page.waitForFunction(() => document.querySelector("h1") && !document.querySelector(".waiting")),
    text: () => page.locator("main").innerText(),
    focus: () =>
      page.evaluate(() => (document.activeElement.labels?.[0] ?? document.activeElement).textContent.trim()),
    tabs: () => page.getByRole("navigation", { name: "Trial" }).getByRole("link").allInnerTexts(),
    count: (label) => page.locator(".counts > div", { hasText: label }).locator("strong").first().innerText(),
    problemAt: (input) =>
      input.evaluate(
        (element) => document.getElementById(element.getAttribute("aria-describedby")).textContent,
      ),
    rows: (name) =>
      page
        .getByRole("table", { name, exact: true })
        .locator("tbody tr")
        .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))),
    async fill(values, within = page) {
      for (const [label, value] of Object.entries(values)) await field(label, within).fill(value);
    },
    choose: (lines) =>
      field("CSV file").setInputFiles({
        name: "data.csv",
        mimeType: "text/csv",
        buffer: Buffer.from(lines.join("\n")),
      }),
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
      return { name: file.suggestedFilename(), text: readFileSync(await file.path(), "utf8") };
    },
  };
}

/**
 * A server and a browser for the file. Every test also fails on a script error, a breach of the
 * Content-Security-Policy, a FORBIDDEN answer, a request to another host or a key in a URL.
 */
export function useDashboard() {
  const service = useService();
  const contexts = [];
  let browser;
  let faults = [];

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    const seen = [...faults];
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    faults = [];
    expect(seen).toEqual([]);
  });

  async function open({ url = service.url, path = "/", key = service.adminKey, viewport } = {}) {
    const context = await browser.newContext({
      viewport,
      permissions: ["clipboard-read", "clipboard-write"],
    });
    contexts.push(context);
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const asked = [];
    context.on("request", (request) => {
      asked.push(request);
      if (new URL(request.url()).origin !== url) faults.push(`asked for ${request.url()}`);
      if (key && (request.url() + page.url()).includes(key)) faults.push("put the key in a URL");
    });
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => {
      const expected = message.text().startsWith("Failed to load resource");
      if (["error", "warning"].includes(message.type()) && !expected) faults.push(message.text());
    });
    page.on("response", async (response) => {
      if (!response.headers()["content-type"]?.includes("json")) return;
      const body = await response.text().catch(() => "");
      if (/"(FORBIDDEN|INTERNAL_SERVER_ERROR)"/.test(body)) faults.push(body);
    });

    const user = userOf(page, asked);
    await page.goto(url + path);
    if (key) {
      await user.fill({ Key: key });
      await user.press("Sign in with key");
      await user.button("Sign out").waitFor();
    }
    return user;
  }

  const openTrial = (trial, tab = "", options = {}) =>
    open({ path: `/#/trials/${trial.id}/${tab}`, ...options });
  return { service, open, openTrial, newPage: (options) => browser.newPage(options) };
}

/** A trial whose response is twice the score, plus noise, plus 10 under treatment. Every tenth never responds. */
export async function runningTrial(api, { size = 40, ...input } = {}) {
  const trial = await api.createTrial({
    name: "Sleep",
    arms: ["waitlist", "coaching"],
    covariates: [{ name: "score" }, { name: "site", type: "CATEGORICAL", levels: ["north", "south"] }],
    plannedSize: size,
    seed: "dashboard",
    ...input,
  });
  for (let first = 1; first <= size; first += 10) {
    const numbers = Array.from({ length: 10 }, (_, offset) => first + offset);
    const score = (number) => (number * 7) % 23;
    const enrolled = await trial.enrollAll(
      numbers.map((number) => ({
        externalId: `p${number}`,
        covariates: { score: score(number), site: number % 3 ? "north" : "south" },
      })),
    );
    await trial.respondAll(
      enrolled.slice(0, 9).map(({ externalId, arm }, at) => ({
        externalId,
        value: 7000.25 + 2 * score(numbers[at]) + (numbers[at] % 5) + (arm === "coaching" ? 10 : 0),
      })),
    );
  }
  return trial;
}

/** What axe-core finds: every rule in the light scheme, and the colours again in the dark one. */
export async function violationsOn({ page }, name) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const found = [];
  for (const [colorScheme, options] of [
    ["light", {}],
    ["dark", { runOnly: ["color-contrast"] }],
  ]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate((options) => window.axe.run(options), options);
    found.push(...violations.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`));
  }
  return found;
}
