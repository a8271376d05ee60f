import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { run } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { exampleTrial, recorded } from "./example-trial.ts";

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
    expect(await recorded(trial)).toEqual([
      ["intention", 55],
      ["wants_plan", 1],
    ]);
  });

  it("tracks an event once, and records a rate and a censored time", async () => {
    const outcomes = [
      { name: "revenue", tracked: true },
      { name: "falls", type: "RATE" },
      { name: "relapse", type: "TIME_TO_EVENT" },
    ];
    const { trial, env } = await exampleTrial(service, "RECRUITER", { outcomes });
    const program = `
import sys
sys.path.insert(0, "examples/python")
from otree_pages import trial
trial.enroll("ann", age=30, baseline=0)
for order in ["a", "a", "b"]:
    trial.track("ann", "revenue", order, 2.5)
from datetime import datetime, timezone
assert not trial.track("ann", "revenue", "old", 9, occurred_at=datetime(2020, 1, 1, 0, 0, 0, 123456, timezone.utc))["counted"]
assert trial.track("ann", "revenue", "a", 9)["valueDiffers"]
trial.record("ann", 3, outcome="falls", exposure=12)
trial.record("ann", 90, outcome="relapse", censored=True)`;
    expect(await run("python3", ["-S", "-B", "-c", program], env)).toMatchObject({ code: 0, stderr: "" });
    expect(await trial.all("subjects", "response")).toEqual([{ response: 5 }]);
    expect((await trial.all("events", "outcome value exposure censored")).slice(-2)).toMatchObject([
      { outcome: "falls", value: 3, exposure: 12 },
      { outcome: "relapse", value: 90, censored: true },
    ]);
  });

  it("tells apart two people with one room label, and enrolls nobody after a timeout", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER");
    const sittings = `
import sys
sys.path.insert(0, "examples/python")
from otree_pages import *
for code, timed_out in [("k3x9a1bq", False), ("m7c2z8rd", False), ("t5v4n6we", True)]:
    player = SimpleNamespace(participant=SimpleNamespace(label="PC_1", code=code), age=30, baseline=0)
    player.field_maybe_none = lambda name: getattr(player, name, None)
    Background.before_next_page(player, timed_out)
    print(Decision.is_displayed(player))`;
    expect((await run("python3", ["-S", "-B", "-c", sittings], env)).stdout).toBe("True\nTrue\nFalse\n");
    expect(await trial.all("subjects", "externalId")).toEqual([
      { externalId: "k3x9a1bq" },
      { externalId: "m7c2z8rd" },
    ]);
  });

  it("fails on an arm that it does not know", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER", { arms: ["plain", "nudge"] });
    expect(await play(env)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Unknown arm '(plain|nudge)'/),
    });
    expect(await trial.read("responseCount")).toEqual({ responseCount: 0 });
  });

  it("raises the server's own message", async () => {
    const { trial, env } = await exampleTrial(service, "RECRUITER");
    await trial.setStatus("PAUSED");
    expect((await play(env)).stderr).toContain("FlymatchError: The trial is PAUSED");
    expect((await play({ ...env, key: "wrong" })).stderr).toContain("FlymatchError: The key is not valid");
  });
});
