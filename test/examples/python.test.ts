import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { run } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { exampleTrial } from "./example-trial.ts";

const hasPython = spawnSync("python3", ["--version"]).status === 0;

describe.skipIf(!hasPython && !process.env.CI)("the Python back end", () => {
  const service = useService();
  // -S keeps installed packages out of reach.
  const play = (env) => run("python3", ["-S", "-B", "examples/python/otree_pages.py"], env);

  it("enrolls a player and records the response, once however often it runs", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER");
    const first = await play(env);
    expect(await play(env)).toEqual(first);
    expect(await trial.all("subjects", "externalId covariates arm response")).toEqual([
      {
        externalId: "otree-demo",
        covariates: { age: 34, gender: null, baseline: 40 },
        arm: first.stdout.trim(),
        response: 55,
      },
    ]);
  });

  it("raises the server's own message", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER");
    await trial.setStatus("PAUSED");
    expect((await play(env)).stderr).toContain("FlymatchError: The trial is PAUSED");
    expect((await play({ ...env, key: "wrong" })).stderr).toContain("FlymatchError: The key is not valid");
  });
});
