import { readFileSync } from "node:fs";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, afterEach, beforeAll } from "vitest";
import { workerOptions } from "../../../src/cli/local/worker-runtime.ts";
import { ADMIN_KEY, apiAt } from "../../support/api.ts";
import { startPgBouncer } from "../../support/pgbouncer.ts";
import { startStack } from "../../support/service.ts";
import { deployedBundle } from "./bundle.ts";
import { NeonProxy } from "./neon-proxy.ts";
import { requireTls } from "./tls.ts";

/**
 * The deployed bundle, with only the two secrets that the guide sets, and behind it a stand-in for Neon's
 * proxy, PgBouncer and a Postgres that insists on TLS. The fields are set once the tests run.
 */
export function useDeployment() {
  const deployment = { log: [] };
  const teardown = [];
  beforeAll(async () => {
    const stack = await startStack();
    teardown.push(stack.stop);
    const [buildDir, authority] = await Promise.all([deployedBundle(stack.directory), requireTls(stack)]);
    const pooler = await startPgBouncer(stack);
    teardown.push(pooler.stop);
    const proxy = new NeonProxy(pooler.url);
    const options = workerOptions(buildDir);
    const imitations = ["cloudflare.js", "cloudflare-clock.js"].map((name) => ({
      type: "ESModule",
      path: join(buildDir, name),
      contents: readFileSync(join(import.meta.dirname, name), "utf8"),
    }));
    const miniflare = new Miniflare(
      convertV4MiniflareOptions({
        ...options,
        port: 0,
        modules: [...imitations, ...options.modules],
        // The imitations wrap the Worker's own requests, where the paid plan runs everything.
        bindings: { ADMIN_KEY, PLAN: "paid", DATABASE_URL: proxy.url, RESULTS_DELAY_SECONDS: "86400" },
        outboundService: proxy.fetch,
        handleStructuredLogs: ({ message }) => deployment.log.push(message),
      }),
    );
    teardown.push(() => miniflare.dispose());
    const url = (await miniflare.ready).origin;
    Object.assign(deployment, {
      url,
      api: apiAt(url),
      proxy,
      pooler,
      sql: (text) => stack.sql(text, [], `${stack.databaseUrl}?sslmode=verify-full&sslrootcert=${authority}`),
      platformState: async () =>
        (await fetch(`${url}/health`, { headers: { "x-platform-state": "" } })).json(),
    });
  });
  afterEach(() => deployment.proxy?.recover());
  afterAll(async () => {
    for (const undo of teardown.reverse()) await undo();
  });
  return deployment;
}
