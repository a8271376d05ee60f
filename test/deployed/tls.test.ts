/** @module-tag slow */
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { startServer } from "../../src/cli/local/server.ts";
import { people, run, SEEDED } from "../support/people.ts";
import { describeWith } from "../support/programs.ts";
import { flymatch } from "../support/run-program.ts";
import { startStack } from "../support/service.ts";
import { deployedBundle } from "./support/bundle.ts";
import { makeAuthority, requireTls } from "./support/tls.ts";

describeWith(["openssl"], "a Postgres that insists on TLS, with its own certificate authority", () => {
  let stack;
  let files;
  let beforeTls;
  const urlWith = (options, host = "127.0.0.1") =>
    `${stack.databaseUrl.replace("127.0.0.1", host)}?${options.replace(/OWN|OTHER/, (name) => files[name])}`;

  beforeAll(async () => {
    stack = await startStack();
    beforeTls = {
      silent: await flymatch(["migrate", "--database-url", urlWith("")]),
      insisting: await migrateDatabase(urlWith("sslmode=require")).catch((error) => error.message),
    };
    files = { OWN: await requireTls(stack), OTHER: makeAuthority(stack.directory, "other") };
  });
  afterAll(() => stack?.stop());

  it("was migrated in plain text, before it had TLS, only with a notice and if the URL allowed it", () => {
    expect(beforeTls.silent).toMatchObject({ code: 0, stderr: expect.stringContaining("not encrypted") });
    expect(beforeTls.insisting).toContain("does not support SSL");
  });

  it.each([
    ["", "require"],
    ["sslmode=prefer", "require"],
    ["sslmode=no-verify", "require"],
    ["sslmode=require&uselibpqcompat=true", "require"],
    ["sslmode=require&sslrootcert=OWN", "verify-ca"],
    ["sslmode=verify-full&sslrootcert=OWN", "verify-full"],
    ["sslrootcert=OWN", "verify-full"],
  ])("is migrated with '%s'", async (options, mode) => {
    expect(new URL(await migrateDatabase(urlWith(options))).searchParams.get("sslmode")).toBe(mode);
  });

  it.each([
    ["sslmode=require", /add &sslrootcert=/],
    ["ssl=true", /add &sslrootcert=/],
    ["sslmode=verify-full&sslrootcert=system", /add &sslrootcert=/],
    ["sslmode=verify-ca&sslrootcert=OTHER", /certificate/],
    ["sslmode=verify-full&sslrootcert=/no/such.pem", /\/no\/such\.pem/],
    ["sslmode=disable", /no encryption/],
    ["sslmode=required", /sslmode "required" is unknown/],
  ])("is refused with '%s'", async (options, reason) => {
    await expect(migrateDatabase(urlWith(options))).rejects.toThrow(reason);
  });

  it("has its name checked by verify-full, and not by verify-ca", async () => {
    const migrate = (mode) => migrateDatabase(urlWith(`sslmode=${mode}&sslrootcert=OWN`, "localhost"));
    await expect(migrate("verify-full")).rejects.toThrow(/Use the host name in the certificate/);
    await expect(migrate("verify-ca")).resolves.toContain("sslmode=verify-ca");
  });

  it("is migrated without a warning by a string of Neon's form", async () => {
    const url = urlWith("sslmode=require&channel_binding=require&sslrootcert=OWN");
    expect(await flymatch(["migrate", "--database-url", url])).toEqual({
      code: 0,
      stdout: "The database is up to date.\n",
      stderr: "",
    });
  });

  it("serves the deployed bundle through a Hyperdrive binding", async () => {
    const databaseUrl = await migrateDatabase(urlWith("sslmode=verify-full&sslrootcert=OWN"));
    const { api } = await stack.startWorker({ buildDir: await deployedBundle(stack.directory), databaseUrl });
    const trial = await api.createTrial(SEEDED);
    await run(trial, people(20));
    expect(await trial.read("subjectCount verification { consistent }")).toEqual({
      subjectCount: 20,
      verification: { consistent: true },
    });
  });

  it("is never reached in plain text by a local server that was asked for TLS", async () => {
    const teardown = [];
    onTestFinished(() => Promise.all(teardown.map((undo) => undo())));
    const options = { port: 0, dataDir: join(stack.directory, "local"), driver: "neon" };
    await expect(
      startServer({ ...options, databaseUrl: urlWith("sslmode=require") }, teardown),
    ).rejects.toThrow(/Use --driver hyperdrive/);
  });
});
