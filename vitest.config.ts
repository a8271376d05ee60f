import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    // Tests cause outages on purpose, and the server logs every request that one fails.
    onConsoleLog: (text) => !/^\{"message":"flymatch: .*"code":"UNAVAILABLE"/.test(text),
    // Loading Drizzle and Miniflare afresh for each file would take longer than most files' tests.
    isolate: false,
    tags: [
      {
        name: "slow",
        description: "Long simulations, crashes and browser sessions, which `npm run test:slow` runs.",
      },
    ],
  },
});
