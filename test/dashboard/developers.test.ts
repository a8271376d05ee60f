/** @module-tag slow */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { buildSchema, parse, validate } from "graphql";
import { describe, expect, it } from "vitest";
import { examples, NEW_TRIAL_ID } from "../../src/dashboard/graphiql/examples.ts";
import { isLoopback } from "../../src/dashboard/snippets/index.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { runNode } from "../support/run-program.ts";
import { eventually, useDashboard } from "./support.ts";

const output = async (command, ...rest) => (await promisify(execFile)(command, rest)).stdout;

describe.skipIf(skipBrowserTests)("what the dashboard gives developers", () => {
  const { service, open, openTrial, newPage } = useDashboard();

  describe("a snippet", () => {
    const awkward = `it's "$(echo x)" \`echo y\` $\{z} \\n\\ !! """ </script><!-- é😀\n\u2028\u202e\u{e0041}`;
    const covariates = [
      { name: awkward, type: "CATEGORICAL", levels: [`'${awkward}`, "b"] },
      { name: "__proto__", min: 18 },
      { name: "debt", max: -5 },
      { name: "True", type: "BOOLEAN" },
    ];
    const outcomes = [
      { name: awkward },
      { name: "mood", type: "ORDINAL", levels: [awkward, "good"] },
      { name: "bought", type: "BINARY", tracked: true },
      { name: "refunds", tracked: true, max: 5 },
      { name: "clicks", type: "RATE", tracked: true },
      { name: "relapse", type: "TIME_TO_EVENT", min: 20 },
    ];
    const values = [`'${awkward}`, 18, -5, true];

    const arms = [`arm a\n${awkward}`, `arm b\n${awkward}`, "arm b too"];
    const withId = (code) => code.replaceAll("YOUR_PARTICIPANT_ID", "p1");

    /** As a study would hold it: inside a script element, on another origin. The code ends by calling `done`. */
    async function inWebPage(setup, code, scripts = []) {
      const page = await newPage();
      await page.goto(`${service.url.replace("127.0.0.1", "localhost")}/health`);
      const said = page.waitForEvent("console", (message) => message.text().startsWith("done"));
      const failed = new Promise((_, reject) => page.on("pageerror", reject));
      const lines = [];
      page.on("console", (message) => lines.push(message.text()));
      for (const path of scripts)
        await page.addScriptTag({ path: `node_modules/${path}/dist/index.browser.js` });
      await page.setContent(
        `${setup}<script type="module">const done = () => console.log("done");\n${code}</script>`,
      );
      await Promise.race([said, failed]).finally(() => page.close());
      return lines.join("\n");
    }

    const inJsPsych = (code, setup) =>
      inWebPage(
        setup,
        `const jsPsych = initJsPsych({ on_finish: done }); const timeline = [];\n${code}\njsPsych.run(timeline);`,
        ["jspsych", "@jspsych/plugin-call-function"],
      );

    async function inNode(code) {
      const module = code.replace(
        "flymatch/client",
        new URL("../../src/client/index.ts", import.meta.url).href,
      );
      const { code: status, stdout, stderr } = await runNode(["--input-type=module"], { input: module });
      if (status !== 0) throw new Error(stderr);
      return stderr + stdout;
    }

    /** Sends each Web Service's parameters as Qualtrics would, as text, with these answers piped in. */
    async function inQualtrics(text) {
      const answers = [...values, 12.5, awkward, 5, 2, 30, 20].map(String);
      const typed = (part) => (part.startsWith('"') ? JSON.parse(part) : part);
      const piped = (value) =>
        value === "[[piped text]]" ? answers.shift() : value.replace(/^\$\{e:.*/, "R_1");
      let printed = text.match(/Preview only.*/)?.[0] ?? "";
      for (const step of text.split("Add a Web Service").slice(1)) {
        const parameters = [...step.matchAll(/^ {2}(.+?) = (.+)$/gm)];
        const response = await fetch(/^URL: (.+)/m.exec(step)[1], {
          method: "POST",
          headers: { "content-type": "application/json", authorization: /Authorization: (.+)/.exec(step)[1] },
          body: JSON.stringify(
            Object.fromEntries(parameters.map(([, name, value]) => [typed(name), piped(typed(value))])),
          ),
        });
        printed += await response.text();
      }
      return printed;
    }

    it.each([
      ["script", (code, setup) => inWebPage(setup, `${code}\ndone();`)],
      [
        "abTest",
        (code, setup) =>
          inWebPage(setup, `${code}\ndone();`.replaceAll(/^study.enq.*/gm, "$& await study.flush();")),
      ],
      ["jspsych", inJsPsych],
      ["qualtrics", inQualtrics],
      ["javascript", inNode],
      ["openfeature", inNode],
      ["python", (code) => output("python3", "-X", "utf8", "-c", code)],
      ["curl", (code) => output("sh", "-ec", code)],
    ])("for %s previews, enrolls and responds, whatever the names hold", async (language, runWith) => {
      const trial = await service.api.createTrial({ covariates, arms, outcomes, plannedSize: 10 });
      const user = await openTrial(trial, "enroll");
      const figure = (name) => user.page.getByRole("figure", { name });
      async function copy(label) {
        await user.press(`Copy: ${label}`);
        await figure(label).getByText("Copied").waitFor();
        return user.page.evaluate(() => navigator.clipboard.readText());
      }
      await user.field("Language").selectOption(language);
      await user.press("Issue a participant key");
      await user.sees("now holds the key");
      await user.sees("works only on this computer");
      const setup = (await figure("Load this first").count()) > 0 ? await copy("Load this first") : "";
      const run = (code) => runWith(code, setup);

      if (language === "openfeature" || language === "abTest") await user.sees("cannot preview");
      else {
        const previewing = await copy("When a participant arrives");
        expect(await run(withId(previewing))).toMatch(/nobody was enrolled.*arm [ab]/s);
        await user.field("Code that previews, for testing").uncheck();
      }
      const real = `${await copy("When a participant arrives")}\n${await copy("When the response is known")}`;
      expect(real).not.toContain(service.adminKey);
      expect(await run(real).catch(String)).toContain("is not an id");
      expect(await trial.read("subjectCount")).toEqual({ subjectCount: 0 });

      const printed = await run(withId(real));
      const [subject] = await trial.all("subjects", "arm covariates response");
      expect(printed).toContain(subject.arm.slice(0, 5));
      expect(printed).not.toContain("nobody was enrolled");
      expect(subject.response).toBe(12.5);
      const events = await trial.all("events", "outcome");
      expect(events.flatMap(({ outcome }) => outcome ?? [])).toEqual(outcomes.map(({ name }) => name));
      expect(Object.entries(subject.covariates)).toEqual(
        covariates.map(({ name }, at) => [name, values[at]]),
      );
      // These two only fetch the answer. The others go on to act on the arm.
      if (language === "curl" || language === "qualtrics") return;
      const misnamed = run(withId(real).replace(/arm ([ab])/g, "group $1"));
      const complaint = /(Unknown arm: |assigned the arm ")arm [ab]/;
      if (language === "abTest") expect(await misnamed).toMatch(complaint);
      else await expect(misnamed).rejects.toThrow(complaint);
    });

    it("has the warning about loopback for those addresses only", () => {
      const local = ["localhost", "app.localhost", "127.0.0.1", "127.8.0.2", "[::1]", "0.0.0.0"];
      const others = ["flymatch.example", "localhost.example", "127.0.0.1.example", "notlocalhost"];
      expect([...local, ...others].filter(isLoopback)).toEqual(local);
    });
  });

  describe("GraphiQL", () => {
    it("has examples that reach a result when run in order", async () => {
      const schema = buildSchema(
        readFileSync(new URL("../../schema/schema.graphql", import.meta.url), "utf8"),
      );
      const answers = {};
      for (const { query, variables } of examples(null)) {
        expect(validate(schema, parse(query))).toEqual([]);
        if (query.includes("subscription")) continue;
        const pasted = variables.trialId === NEW_TRIAL_ID && { trialId: answers.CreateTrial.createTrial.id };
        const { data, errors } = await service.api.raw(query, { ...variables, ...pasted });
        expect(errors, query).toBeUndefined();
        answers[parse(query).definitions[0].name.value] = data;
      }
      const estimated = { estimate: expect.any(Number) };
      expect(answers.Results.trial.results).toMatchObject(Array(4).fill({ inference: estimated }));
      expect(answers.Compare.trial.inference).toMatchObject(estimated);
    });

    it("has no example that writes to the key's own trial", () => {
      const aboutIt = examples("own").filter(({ variables }) => variables.trialId === "own");
      expect(new Set(aboutIt.map(({ query }) => parse(query).definitions[0].operation))).toEqual(
        new Set(["query", "subscription"]),
      );
    });

    it("runs a query and a subscription with the signed-in key, which it stores nowhere else", async () => {
      const trial = await service.api.createTrial({ name: "Explored", design: { kind: "BERNOULLI" } });
      const user = await openTrial(trial, "", { key: (await trial.createKey("MONITOR")).secret });
      const { page } = user;
      const answer = () => page.locator(".graphiql-response").innerText();
      await page.goto(`${service.url}/graphiql/?query=mutation{fromALink}`);
      await page.locator(".graphiql-query-editor .view-line", { hasText: "subjectCount" }).waitFor();
      await page.locator(".graphiql-execute-button").click();
      await eventually(answer).toContain("Explored");

      await page.getByRole("tab", { name: "Watch" }).click();
      await page.locator(".graphiql-query-editor .view-line", { hasText: "subscription" }).waitFor();
      await page.locator(".graphiql-execute-button").click();
      await eventually(answer).toMatch(/"subjectCount":\s0/);
      await trial.enroll("ann");
      await eventually(answer).toMatch(/"subjectCount":\s1/);

      await eventually(() => page.workers().map((worker) => worker.url())).toContain(
        `${service.url}/graphiql/graphql.worker.js`,
      );
      expect(await page.evaluate(() => localStorage.length)).toBe(0);
      expect(page.url()).toBe(`${service.url}/graphiql/`);
    });

    it("opens without a key, and says where one goes", async () => {
      const { page } = await open({ path: "/graphql", key: null });
      await page.locator(".graphiql-query-editor .view-line", { hasText: "Headers" }).waitFor();
      await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
      await page.getByRole("link", { name: "Mutation", exact: true }).waitFor();
    });
  });

  it.each(["/", "/dashboard.js", "/graphiql/"])("serves %s with protective headers", async (path) => {
    const { headers } = await fetch(service.url + path);
    const policy = headers.get("content-security-policy");
    expect(policy).toMatch(
      /^default-src 'none'; script-src 'self';[^,]*connect-src 'self';[^,]*frame-ancestors 'none'[^,]*$/,
    );
    expect(policy.includes("unsafe")).toBe(path === "/graphiql/");
    expect(Object.fromEntries(headers)).toMatchObject({
      "x-content-type-options": "nosniff",
      "x-frame-options": "DENY",
      "referrer-policy": "no-referrer",
    });
    expect((await fetch(`${service.url}/_headers`)).status).toBe(404);
  });
});
