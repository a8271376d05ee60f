/** @module-tag slow */
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { launchBrowser, skipBrowserTests } from "../support/browser.ts";
import { runNode, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { exampleTrial, recorded } from "./example-trial.ts";

const service = useService();
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
const PID = "5f8d0d55b54764421b7156c1";

it("is not built with a key that could unblind or change the trial", async () => {
  const folder = scratchFolder();
  const { env } = await exampleTrial(service, null);
  expect(await runNode(["examples/jspsych/build.ts", folder], env)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("PARTICIPANT"),
  });
  expect(readdirSync(folder)).toEqual([]);
});

describe.skipIf(skipBrowserTests)("the jsPsych experiment", () => {
  const running = {};
  beforeAll(async () => {
    running.browser = await launchBrowser();
  });
  afterAll(() => running.browser?.close());

  /** Builds the experiment and serves it from an origin of its own, the only one that the trial allows. */
  async function publish(changes = {}) {
    const folder = scratchFolder();
    const server = createServer(async (request, response) => {
      const { pathname } = new URL(request.url, "http://localhost");
      const body = await readFile(join(folder, pathname)).catch(() => null);
      response
        .writeHead(body ? 200 : 404, { "content-type": TYPES[extname(pathname)] ?? "text/plain" })
        .end(body);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close());
    const origin = `http://127.0.0.1:${server.address().port}`;
    const { trial, env } = await exampleTrial(service, "PARTICIPANT", {
      allowedOrigins: [origin],
      ...changes,
    });
    expect(await runNode(["examples/jspsych/build.ts", folder], env)).toMatchObject({ code: 0 });

    const hosts = new Set();
    async function visit(query) {
      const page = await running.browser.newPage();
      page.on("request", (request) => hosts.add(new URL(request.url()).hostname));
      await page.goto(`${origin}/index.html${query}`);
      return page;
    }
    return { trial, visit, hosts };
  }

  async function answerBackground(page, age = "34") {
    await page.getByLabel("Your age").fill(age);
    await page.getByLabel("last windfall").fill("40");
    await page.getByRole("button", { name: "Continue" }).click();
  }

  async function armShown(page) {
    const text = await page.getByText("unexpected $1,000").textContent();
    return text.includes("ten years") ? "future" : text.includes("Most people") ? "norm" : "control";
  }

  async function answerOutcome(page, value) {
    await page.getByRole("button", { name: "Next" }).click();
    await page.getByRole("slider").fill(value);
    await page.getByRole("button", { name: "Continue" }).click();
    await page.getByRole("button", { name: "Yes" }).click();
    await page.getByText("Thank you").waitFor();
  }

  it("enrolls from a Prolific link, survives a refresh and a change of browser, and records each outcome once", async () => {
    const { trial, visit, hosts } = await publish();
    const link = `?PROLIFIC_PID=${PID}&STUDY_ID=s&SESSION_ID=x`;
    const page = await visit(link);
    await answerBackground(page);
    const arm = await armShown(page);
    await page.reload();
    expect(await armShown(page)).toBe(arm);
    await answerOutcome(page, "0");
    await page.reload();
    await page.getByText("Thank you").waitFor();

    const elsewhere = await visit(link);
    await answerBackground(elsewhere, "70");
    expect(await armShown(elsewhere)).toBe(arm);
    await answerOutcome(elsewhere, "90");

    expect(await trial.all("subjects", "externalId covariates arm response")).toEqual([
      { externalId: PID, covariates: { age: 34, gender: null, baseline: 40 }, arm, response: 0 },
    ]);
    expect(await recorded(trial)).toEqual([
      ["intention", 0],
      ["wants_plan", 1],
    ]);
    expect([...hosts].filter(Boolean)).toEqual(["127.0.0.1"]);
  });

  it("shows no scenario for an arm that it does not know, also after a refresh", {
    tags: ["slow"],
  }, async () => {
    const { visit } = await publish({ arms: ["plain", "nudge"] });
    const page = await visit(`?PROLIFIC_PID=${PID}`);
    const refusal = page.getByText(/assigned the arm "(plain|nudge)"/);
    await answerBackground(page);
    await refusal.waitFor();
    await page.reload();
    await refusal.waitFor();
    expect(await page.getByText("unexpected $1,000").count()).toBe(0);
  });

  it("sends a request again if its answer is lost", async () => {
    const { trial, visit } = await publish();
    const page = await visit(`?PROLIFIC_PID=${PID}`);
    await page.route("**/graphql", (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await answerBackground(page);
    const arm = await armShown(page);
    expect(await trial.all("subjects", "arm")).toEqual([{ arm }]);
  });

  it("enrolls nobody from a link without an id, or with Prolific's placeholder", {
    tags: ["slow"],
  }, async () => {
    const { trial, visit } = await publish();
    await (await visit("")).getByText("has no PROLIFIC_PID").waitFor();
    const page = await visit(`?PROLIFIC_PID=${encodeURIComponent("{{%PROLIFIC_PID%}}")}`);
    await answerBackground(page);
    await page.getByText("is a placeholder").waitFor();
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });
  });
});
