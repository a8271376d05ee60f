import { afterEach, expect, it, vi } from "vitest";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import { checked } from "../../../src/core/errors.ts";
import { decide } from "../../../src/core/trial/decide.ts";
import { defineTrial } from "../../../src/core/trial/definition.ts";
import { evolve } from "../../../src/core/trial/events.ts";
import { emptyExperiment } from "../../../src/core/trial/experiment.ts";
import { newTrial } from "../../../src/core/trial/records.ts";
import { liveState, SubjectColumns } from "../../../src/core/trial/state.ts";
import { decodeEvent, encodeEvent } from "../../../src/db/stored-events.ts";

afterEach(() => vi.restoreAllMocks());

const definition = checked((problems) =>
  defineTrial(
    {
      covariates: [{ name: "x", required: false }],
      outcomes: [{ name: "score" }, { name: "spent", tracked: true }],
      design: { burnIn: 4, lambda: 0.5, missingCovariates: "DO_NOT_MATCH" },
    },
    problems,
  ),
);
const list = (...items) => ({ items, listName: "items", dryRun: false });
const arrivals = [null, 5, 2, 8, 3, 9, 4].map((x, at) => ({ externalId: `p${at + 1}`, covariates: { x } }));

const COMMANDS = [
  ["enroll", { ...list(...arrivals.slice(0, 6)), mode: "real" }],
  ["respond", list(...[1, 2, 3, 4].map((value) => ({ externalId: `p${value}`, value })))],
  ["correct", { externalId: "p1", value: 7, reason: "typo" }],
  ["correct", { externalId: "p2", value: null, reason: "wrong person" }],
  ["track", list({ externalId: "p1", outcome: "spent", eventId: "order", value: 20 })],
  ["correctCovariates", { externalId: "p1", covariates: { x: 6 }, reason: "found" }],
  ["withdraw", { externalId: "p3", reason: "moved", excludeResponse: true }],
  ["amend", { maxSize: 6, reason: "budget" }],
  ["enroll", { ...list(arrivals[6]), mode: "real" }],
];

function runCommands() {
  vi.spyOn(crypto, "randomUUID").mockReturnValue("s");
  const state = liveState(newTrial(definition), createAllocator(definition, "seed"));
  const log = [];
  for (const [name, input] of COMMANDS) {
    for (const event of decide(state, { name, input, now: new Date(0), role: null })) {
      evolve(state, event);
      log.push(JSON.stringify(encodeEvent(event)));
    }
  }
  return { state, log };
}

it("reaches the same state from the stored log as from the commands", () => {
  const { state, log } = runCommands();
  const subjects = new SubjectColumns(emptyExperiment(definition, 7));
  const replayed = { trial: newTrial(definition), subjects, allocator: createAllocator(definition, "seed") };
  for (const line of log) evolve(replayed, decodeEvent(JSON.parse(line), replayed.trial.settings, 0));

  const counts = { subjectCount: 7, responseCount: 2, withdrawnCount: 1, freedPlaces: 1 };
  expect(state.trial).toMatchObject({ status: "COMPLETE", ...counts });
  expect(replayed.trial).toEqual(state.trial);
  expect(replayed.allocator.enroll([5])).toEqual(state.allocator.enroll([5]));
  const { values, observations } = subjects.finish(replayed.trial);
  expect([...values]).toEqual([6, 5, 2, 8, 3, 9, 4]);
  expect([...observations[0].values]).toEqual([7, NaN, NaN, 4, NaN, NaN, NaN]);
  expect([...observations[1].values]).toEqual([20, 0, NaN, 0, 0, 0, 0]);
});

it("stores each event with its fields in the order that is hashed", () => {
  const { state, log } = runCommands();
  const { arm } = state.subjects.at(1);
  const seen = (value) => `{"value":${value},"exposure":null,"censored":null}`;
  expect([log[0], log[6], ...log.slice(10, 15)]).toEqual([
    `{"type":"SUBJECT_ASSIGNED","sequence":1,"arm":${arm},"block":1,"allocationReason":"MISSING_COVARIATES","personal":{"salt":"s","externalId":"p1","values":[null]}}`,
    `{"type":"OUTCOME_RECORDED","sequence":1,"outcome":0,"excluded":false,"personal":{"salt":"s","observation":${seen(1)}}}`,
    `{"type":"OUTCOME_CORRECTED","sequence":1,"outcome":0,"excluded":false,"personal":{"salt":"s","observation":${seen(7)},"previous":${seen(1)},"reason":"typo"}}`,
    `{"type":"OUTCOME_REMOVED","sequence":2,"outcome":0,"excluded":false,"personal":{"salt":"s","observation":null,"previous":${seen(2)},"reason":"wrong person"}}`,
    `{"type":"EVENT_TRACKED","sequence":1,"outcome":1,"excluded":false,"personal":{"salt":"s","observation":${seen(20)},"eventId":"order","added":${seen(20)}}}`,
    `{"type":"COVARIATES_CORRECTED","sequence":1,"arm":${arm},"personal":{"salt":"s","values":[6],"previousValues":[null],"reason":"found"}}`,
    `{"type":"SUBJECT_LEFT","sequence":3,"excluded":true,"personal":{"salt":"s","forgottenValues":[2],"reason":"moved"}}`,
  ]);
});
