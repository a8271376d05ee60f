/** @module-tag slow */
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it, onTestFinished } from "vitest";
import { skipBrowserTests } from "../support/browser.ts";
import { setLink } from "../support/study-link.ts";
import { PHONE, useDashboard, violationsOn } from "./support.ts";

const CONSENT = "We study saving. <script>alert(1)</script>\n\nYou may stop at any time.";
const TRIAL = {
  plannedSize: 40,
  covariates: [
    { name: "age", min: 0, max: 120 },
    { name: "saves", type: "BOOLEAN" },
    { name: "gender", type: "CATEGORICAL", levels: ["woman", "man", "nonbinary"], required: false },
  ],
  outcomes: [{ name: "score" }, { name: "clicks", tracked: true }],
};

/** Another site, with the researcher's pages. */
async function startSite(pageAt) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    response.setHeader("content-type", "text/html").end(pageAt(new URL(request.url, "http://localhost")));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://localhost:${server.address().port}`, requests };
}

describe.skipIf(skipBrowserTests)("the study link in a browser", () => {
  const { service, openTrial, newPage } = useDashboard();

  async function phone(options = {}) {
    const page = await newPage({ viewport: PHONE, ...options });
    onTestFinished(() => page.close());
    return page;
  }

  async function answer(page, age) {
    await page.getByLabel("I have read this").check();
    await page.getByLabel("How old are you?").fill(age);
    await page.getByLabel("saves").selectOption("Yes");
    await page.getByRole("button", { name: "Continue" }).click();
  }

  it("is set up and previewed in the dashboard, and then works on a phone without JavaScript", async () => {
    const trial = await service.api.createTrial(TRIAL);
    // As a Google Form, the page knows nothing of the participant, and ends with a fixed link.
    const site = await startSite(
      ({ pathname }) => `<h1>${pathname}</h1><a href="${service.url}/done/${trial.id}?score=4">Finish</a>`,
    );
    const user = await openTrial(trial, "enroll");
    await user.page.getByText("Set up the link").click();
    await user.fill({
      "Page of “control”": `${site.url}/control`,
      "Page of “treatment”": "javascript:alert(1)",
      "Consent text": CONSENT,
      "Question for “age”": "How old are you?",
      "Completion URL": `${site.url}/paid`,
    });
    await user.press("Save link");
    await user.sees("Must be a whole address");
    await user.fill({ "Page of “treatment”": `${site.url}/treatment` });
    await user.press("Save link");
    await user.sees("The link is saved.");
    const pasted = await user.card("Study link").getByText("/join/").innerText();
    expect(await violationsOn(user, "the card")).toEqual([]);

    const [preview] = await Promise.all([
      user.page.context().waitForEvent("page"),
      user.follow("Preview the link"),
    ]);
    await answer(preview, "30");
    await preview.getByText("Nobody was enrolled.").waitFor();
    expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });

    const page = await phone({ javaScriptEnabled: false });
    await page.goto(pasted.replace("{{%PROLIFIC_PID%}}", "p1"));
    await answer(page, "34");
    await page.getByRole("link", { name: "Finish" }).click();
    await page.waitForURL(`${site.url}/paid`);
    const [{ arm, ...subject }] = await trial.all("subjects", "externalId arm covariates response");
    expect(subject).toEqual({
      externalId: "p1",
      covariates: { age: 34, saves: true, gender: null },
      response: 4,
    });
    expect(site.requests[0].url).toMatch(new RegExp(`^/${arm}\\?id=p1&token=`));
    expect(site.requests[0].headers.referer).toBeUndefined();

    await page.goto(`${service.url}/done/${trial.id}?score=VALUE`);
    await user.follow("Overview");
    await user.sees('Sent {"score":"VALUE"}');
  });

  it("passes axe-core on every kind of page, and gives an arm's script a token that works", async () => {
    const trial = await service.api.createTrial(TRIAL);
    const site = await startSite(
      () => `<script src="${service.url}/client.js"></script><script type="module">
        const { id, token } = Object.fromEntries(new URLSearchParams(location.search));
        await flymatch.connect({ url: "${service.url}", key: token, trialId: "${trial.id}" }).track(id, "clicks");
        location = "${service.url}/done?score=9&token=" + token;
      </script>`,
    );
    await setLink(service.api, trial, {
      armUrls: [site.url, site.url],
      consent: CONSENT,
      questions: { age: "How old are you?" },
    });
    const page = await phone();
    const complaints = [];
    page.on(
      "console",
      (message) => message.text().includes("Content Security") && complaints.push(message.text()),
    );
    async function check(text) {
      await page.getByText(text).waitFor();
      expect(complaints).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
        PHONE.width,
      );
      expect(await violationsOn({ page }, text)).toEqual([]);
      // Axe-core's own probes may breach the policy.
      complaints.length = 0;
    }

    await page.goto(`${service.url}/join/${trial.id}?PROLIFIC_PID=p1`);
    await check("<script>alert(1)</script>");
    await answer(page, "thirty");
    await check("Enter a number from 0 to 120.");
    await page.getByLabel("How old are you?").fill("30");
    await page.keyboard.press("Enter");
    await check("You have finished the study");
    await page.goto(`${service.url}/join/${trial.id}?PROLIFIC_PID=p1`);
    await check("Before you begin");
    await service.api.ask(
      `mutation { setOverride(trialId: "${trial.id}", externalId: "pilot", arm: "control") { id } }`,
    );
    await page.goto(`${service.url}/join/${trial.id}?PROLIFIC_PID=pilot`);
    await page.getByLabel("I have read this").check();
    await page.getByRole("button", { name: "Continue" }).click();
    await check("score: 9 would be stored.");
    expect(await trial.all("subjects", "outcomes { value }")).toEqual([
      { outcomes: [{ value: 9 }, { value: 1 }] },
    ]);
  });
});
