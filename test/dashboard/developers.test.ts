import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { buildSchema, parse, validate } from "graphql";
import { describe, expect, it } from "vitest";
import { examples } from "../../src/dashboard/graphiql/examples.ts";
import { skipBrowserTests } from "../support/browser.ts";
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

    /** As a study would hold it: inside a script element, on another origin. */
    async function inWebPage(code) {
      const page = await newPage();
      const study = `${service.url.replace("127.0.0.1", "localhost")}/health`;
      await page.goto(study);
      const said = page.waitForEvent("console", (message) => message.text().startsWith("done"));
      const failed = new Promise((_, reject) => page.on("pageerror", reject));
      const lines = [];
      page.on("console", (message) => lines.push(message.text()));
      await page.setContent(`<script type="module">${code}\nconsole.log("done")</script>`);
      await Promise.race([said, failed]).finally(() => page.close());
      return lines.join("\n");
    }

    it.each([
      ["javascript", inWebPage],
      ["python", (code) => output("python3", "-X", "utf8", "-c", code)],
      ["curl", (code) => output("sh", "-ec", code)],
    ])("in %s previews, enrolls and responds, whatever the names hold", async (language, run) => {
      const arms = [`arm a\n${awkward}`, `arm b\n${awkward}`, "arm b too"];
      const trial = await service.api.createTrial({ covariates, arms, outcomes, plannedSize: 10 });
      const user = await openTrial(trial, "enroll");
      async function copy(label) {
        await user.press(`Copy: ${label}`);
        await user.page.getByRole("figure", { name: label }).getByText("Copied").waitFor();
        return user.page.evaluate(() => navigator.clipboard.readText());
      }
      await user.field("Language").selectOption(language);
      await user.press("Issue a participant key");
      await user.sees("now holds the key");
      const previewing = await copy("When a participant arrives");
      await user.field("Code that previews, for testing").uncheck();
      const real = `${await copy("When a participant arrives")}\n${await copy("When the response is known")}`;
      expect(real).not.toContain(service.adminKey);

      const withId = (code) => code.replaceAll("YOUR_PARTICIPANT_ID", "p1");
      expect(await run(real).catch(String)).toContain("is not an id");
      expect(await run(withId(previewing))).toMatch(/nobody was enrolled.*arm [ab]/s);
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
      // curl only prints the answer. The others go on to act on the arm.
      if (language === "curl") return;
      await expect(run(withId(real).replace(/arm ([ab])/g, "group $1"))).rejects.toThrow(
        /Unknown arm: arm [ab]/,
      );
    });
  });

  describe("GraphiQL", () => {
    it("has examples that are valid and run", async () => {
      const schema = buildSchema(
        readFileSync(new URL("../../schema/schema.graphql", import.meta.url), "utf8"),
      );
      const create = examples("").find(({ query }) => query.includes("mutation CreateTrial"));
      const { input } = create.variables;
      const trial = await service.api.createTrial({ ...input, seed: "examples" });
      const ids = Array.from({ length: 20 }, (_, at) => `participant-${at + 1}`);
      await trial.enrollAll(
        ids.map((externalId, age) => ({ externalId, covariates: { age, device: "phone" } })),
      );
      await trial.respondAll(ids.slice(1).map((externalId, at) => ({ externalId, value: at % 7 })));

      for (const { query, variables } of examples(trial.id)) {
        expect(validate(schema, parse(query))).toEqual([]);
        if (query.includes("subscription")) continue;
        expect(await service.api.raw(query, variables), query).toEqual({ data: expect.any(Object) });
      }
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
