import { afterEach, expect, it, vi } from "vitest";
import { Problems } from "../../src/core/errors.ts";
import { defineTrial } from "../../src/core/trial/definition.ts";
import { newTrial } from "../../src/core/trial/records.ts";
import { runBatch } from "../../src/service/writes/commands.ts";
import { Draft } from "../../src/service/writes/draft.ts";
import { RateLimit } from "../../src/service/writes/rate-limit.ts";
import { WarmState } from "../../src/service/writes/warm-state.ts";
import { COVARIATES, people } from "../support/people.ts";

afterEach(() => vi.restoreAllMocks());

async function newDraft() {
  const definition = defineTrial(
    { covariates: COVARIATES, design: { burnIn: 8, lambda: 0.5 } },
    new Problems(),
  );
  const trial = {
    ...newTrial(definition),
    ...{ id: "t", seed: "seed", version: 0, logHash: "", weights: null, reservoirSize: 0, matchCount: 0 },
  };
  const state = await WarmState.of(null, trial, undefined);
  return Object.assign(new Draft({ trial, subjects: [], keys: [], earlier: [] }, state), {
    now: new Date(0),
  });
}

it("answers each command of a batch as if it had been stored alone", async () => {
  const commands = people(20)
    .flatMap(({ externalId, covariates, outcome }, index) => [
      ["enroll", { items: [{ externalId, covariates }], listName: null, mode: "real", withSubjects: true }],
      ["getTrial", {}],
      ["setStatus", { status: "PAUSED" }],
      ["setOrigins", { origins: [`https://${index}.example`] }],
      ...(index % 5 === 0 ? [["withdraw", { externalId, reason: null, excludeResponse: false }]] : []),
      ["respond", { items: [{ externalId, value: outcome }], listName: null, dryRun: false }],
      ["setStatus", { status: "OPEN" }],
      ["setStatus", { status: "OPEN" }],
    ])
    .map(([name, input]) => ({ name, input, caller: null }));

  // The salts of events are random, and would give the two runs different hashes.
  vi.spyOn(crypto, "randomUUID").mockReturnValue("salt");
  const draft = await newDraft();
  const alone = [];
  for (const command of commands) {
    const [outcome] = await runBatch(draft, [command], new RateLimit(1));
    const stored = draft.takeChanges();
    if (stored && command.name === "setStatus") expect(outcome.result).toEqual(stored.trial);
    alone.push(structuredClone(outcome));
  }
  expect(alone.filter(({ ok }) => !ok)).toEqual([]);
  expect(alone.at(-1).result.matchCount).toBeGreaterThan(0);
  expect(await runBatch(await newDraft(), commands, new RateLimit(1))).toEqual(alone);
});
