import { expect, it } from "vitest";
import { createAllocator } from "../../src/design/allocator.ts";
import { defineCovariates } from "../../src/design/covariates.ts";
import { covariateParser } from "../../src/design/parse-covariates.ts";
import { defineDesign } from "../../src/design/settings.ts";
import { Problems } from "../../src/errors.ts";
import { Draft } from "../../src/trials/draft.ts";
import { RateLimit } from "../../src/trials/rate-limit.ts";
import { runBatch } from "../../src/trials/run-batch.ts";
import { COVARIATES, people } from "../support/people.ts";

function newDraft() {
  const covariates = defineCovariates(COVARIATES, new Problems());
  const design = defineDesign({ burnIn: 8, lambda: 0.5 }, { covariates, plannedSize: null }, new Problems());
  const allocator = createAllocator(design, covariates, "seed");
  const trial = {
    ...{ id: "t", seed: "seed", settings: { covariates, design, maxSize: null }, status: "OPEN" },
    ...{ version: 1, logHash: "", allowedOrigins: null, weights: allocator.weights(), reservoirSize: 0 },
    ...{ subjectCount: 0, responseCount: 0, matchCount: 0, withdrawnCount: 0 },
  };
  const state = { allocator, parseCovariates: covariateParser(covariates), capacity: 100 };
  return Object.assign(new Draft({ trial, subjects: [], keys: [] }, state), { now: new Date(0) });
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

  const draft = newDraft();
  const alone = [];
  for (const command of commands) {
    const [outcome] = await runBatch(draft, [command], new RateLimit(1));
    const stored = draft.takeChanges();
    if (stored && command.name === "setStatus") expect(outcome.result).toEqual(stored.trial);
    alone.push(structuredClone(outcome));
  }
  expect(alone.filter(({ ok }) => !ok)).toEqual([]);
  expect(alone.at(-1).result.matchCount).toBeGreaterThan(0);
  expect(await runBatch(newDraft(), commands, new RateLimit(1))).toEqual(alone);
});
