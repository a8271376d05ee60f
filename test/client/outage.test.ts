/** @module-tag slow */
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it, onTestFinished } from "vitest";
import { buildService } from "../../scripts/build/service.ts";
import { freePort } from "../../src/cli/local/postgres.ts";
import { launchBrowser, skipBrowserTests } from "../support/browser.ts";
import { processesOf, spawnServe } from "../support/serve-process.ts";
import { useService } from "../support/service.ts";
import { sharedFolder } from "../support/shared-folder.ts";

const service = useService();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });
const HOUR = 3_600_000;

const HOSTS = { node: ["node-runtime.ts", "startNode"], workerd: ["worker-runtime.ts", "startWorker"] };

/** A server in a process of its own, which can be killed. It takes the tests' build, where `serve` would make one. */
async function spawnServer(runtime, port) {
  const [file, start] = HOSTS[runtime];
  const { databaseUrl, adminKey, directory } = service;
  const buildDir = await sharedFolder("build", directory, buildService);
  const options = { buildDir, databaseUrl, port, variables: { ADMIN_KEY: adminKey } };
  const script = `import { ${start} } from "${new URL(`../../src/cli/local/${file}`, import.meta.url)}";
    console.log("running at", (await ${start}(${JSON.stringify(options)})).url);`;
  const command = [process.execPath, "--input-type=module", "--eval", script.replaceAll("\n", "")];
  const server = await spawnServe([], { command, env: { ...process.env, TMPDIR: directory } });
  async function kill() {
    if (server.child.killed) return;
    for (const { pid } of processesOf(server)()) process.kill(pid, "SIGKILL");
    await server.stop("SIGKILL");
  }
  onTestFinished(kill);
  return { url: server.url, kill };
}

/** A shop on an origin of its own, whose device clock is three hours fast. It has its own copy of the client. */
async function openShop(settings) {
  const script = await (await fetch(`${service.url}/client.js`)).text();
  const html = `<script>const trueNow = Date.now; Date.now = () => trueNow() + ${3 * HOUR};</script>
    <script>${script}</script><script>const trial = flymatch.connect(${JSON.stringify(settings)});</script>`;
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(html));
  await once(site.listen(0, "127.0.0.1"), "listening");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close().then(() => site.close()));
  const context = await browser.newContext();
  const faults = [];
  async function openTab(before = () => {}) {
    const tab = await context.newPage();
    tab.on("pageerror", (error) => faults.push(error));
    await tab.addInitScript(before);
    await tab.goto(`http://127.0.0.1:${site.address().port}`);
    return tab;
  }
  return { openTab, faults };
}

const evaluate = (tab, id, deadlineMs = 30_000) =>
  tab.evaluate(`trial.evaluate("${id}", {}, { fallback: "none", deadlineMs: ${deadlineMs} })`);
const buy = (tab, value) => tab.evaluate(`trial.enqueue("ann", "spent", { value: ${value} })`);

describe.skipIf(skipBrowserTests).each(Object.keys(HOSTS))("a page, served by %s,", (runtime) => {
  it("works while the server is killed and restarted, and loses and doubles no event", async () => {
    const port = await freePort();
    const server = await spawnServer(runtime, port);
    const outcomes = [{ name: "spent", tracked: true, windowHours: 1 }];
    const trial = await service.api.createTrial({ slug: runtime, outcomes, design: { kind: "BERNOULLI" } });
    const { secret: key } = await trial.createKey("PARTICIPANT");
    const { openTab, faults } = await openShop({ url: server.url, key, trialId: runtime });
    const [first, second] = [await openTab(), await openTab()];
    const withoutStorage = await openTab(() =>
      Object.defineProperty(window, "localStorage", {
        get() {
          throw new DOMException("Denied", "SecurityError");
        },
      }),
    );
    const { arm, source } = await evaluate(first, "ann");
    expect(source).toBe("server");

    // The server stores this one, but its answer is lost.
    await first.route("**/graphql", (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await buy(first, 1);
    await eventually(async () => (await trial.all("subjects", "response"))[0].response).toBe(1);
    await server.kill();

    const awayFrom = Date.now();
    await buy(first, 2);
    await buy(second, 4);
    await buy(withoutStorage, 8);
    await first.reload();
    await buy(first, 16);
    const awayUntil = Date.now();
    expect(await evaluate(first, "ann")).toMatchObject({ arm, source: "cache" });
    expect(await evaluate(second, "bob")).toMatchObject({ arm: "none", source: "fallback" });

    await spawnServer(runtime, port);
    const backAt = Date.now();
    // Nobody asks for a flush: each tab tries again by itself.
    await eventually(async () => (await trial.all("subjects", "response"))[0].response).toBe(31);
    for (const tab of [first, second, withoutStorage])
      await eventually(() => tab.evaluate("trial.flush()")).toBe(0);
    const events = (await trial.all("events", "type value occurredAt at")).filter(({ value }) => value);
    expect(events.map(({ value }) => value).sort((a, b) => a - b)).toEqual([1, 2, 4, 8, 16]);
    for (const { occurredAt, at } of events.filter(({ value }) => value > 1)) {
      // A time can be late by as long as its request took, and by no more.
      expect(Date.parse(occurredAt)).toBeGreaterThanOrEqual(awayFrom - 5);
      expect(Date.parse(occurredAt)).toBeLessThan(
        Math.max(awayUntil, Date.parse(at) - (backAt - awayUntil) / 2),
      );
    }

    // A kill that this device has heard of holds for everybody on it, also when the server falls silent.
    const other = arm === "control" ? "treatment" : "control";
    await service.api.ask(
      `mutation { serveArm(trialId: "${runtime}", arm: "${other}", reason: "bug") { id } }`,
    );
    expect(await evaluate(first, "bob")).toMatchObject({ arm: other, source: "server", reason: "SERVED" });
    await first.route("**/graphql", () => {});
    expect(await evaluate(first, "ann", 50)).toMatchObject({ arm: other, source: "cache" });
    expect(faults).toEqual([]);
  });
});
