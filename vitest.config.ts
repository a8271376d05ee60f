import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Tests cause outages on purpose, and the server logs every request that one fails.
    onConsoleLog: (text) => !/^\{"message":"flymatch: .*"code":"UNAVAILABLE"/.test(text),
  },
});
