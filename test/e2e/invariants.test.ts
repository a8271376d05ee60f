import { beforeAll, describe, expect, it } from "vitest";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const UNKNOWN_TRIAL = `'${crypto.randomUUID()}'::uuid`;

/** Copies of the first subjects, under the given trial, sequence and id, each in a block of its own. */
const copy = (trial, sequence, externalId, { count = 1, arm = "arm", block = sequence } = {}) =>
  `insert into subjects (trial_id, sequence, external_id, arm, block, block_size, enrolled_at, covariate_values,
      allocation, observations, withdrawn, response_excluded)
    select ${trial}, ${sequence}, ${externalId}, ${arm}, ${block}, block_size, enrolled_at, covariate_values,
      allocation, observations, false, false from subjects where sequence <= ${count} and trial_id = $1`;

const matched = (column) => `(select min(${column}) from subjects where block < sequence and trial_id = $1)`;

describe("the database itself", () => {
  let trial;
  beforeAll(async () => {
    trial = await service.api.createTrial({ ...SEEDED, arms: ["a", "b", "c"] });
    await run(trial, people(50));
  });

  it.each([
    ["a second row for one id", copy("trial_id", 51, "external_id"), /subjects_external_id/],
    ["a gap before new subjects", copy("trial_id", 53, "'new'"), /no gaps/],
    ["a gap among new subjects", copy("trial_id", "49 + 2 * sequence", "sequence", { count: 2 }), /no gaps/],
    ["an arm that the trial lacks", copy("trial_id", 51, "'new'", { arm: 3 }), /one of its trial's arms/],
    ["a second taker of one slot", copy("trial_id", 51, "'new'", { block: 1 }), /free slot/],
    [
      "a block that nobody opened",
      copy("trial_id", 51, "'new'", { block: matched("sequence") }),
      /free slot/,
    ],
    ["a block that opens later", copy("trial_id", 51, "'new'", { block: 52 }), /subjects_block_earlier/],
    ["a move to another block", "update subjects set block = 1 where trial_id = $1", /are final/],
    ["a move to another arm", "update subjects set arm = 0 where trial_id = $1", /are final/],
    ["a subject of no trial", copy(UNKNOWN_TRIAL, 1, "'new'"), /subjects must belong to a trial/],
    [
      "an event of no trial",
      `insert into events select ${UNKNOWN_TRIAL}, version, at, key_id, data, hash from events where trial_id = $1`,
      /events must belong to a trial/,
    ],
    ["a new id for a trial", `update trials set id = ${UNKNOWN_TRIAL} where id = $1`, /cannot be changed/],
    ...["events", "subjects"].map((table) => [
      `to move ${table} out of their trial`,
      `update ${table} set trial_id = ${UNKNOWN_TRIAL} where trial_id = $1`,
      /cannot be changed/,
    ]),
  ])("refuses %s", async (_, statement, message) => {
    await expect(service.sql(statement, [trial.id])).rejects.toThrow(message);
  });

  it("leaves no row behind when a trial is deleted during a batch", async () => {
    const doomed = await service.api.createTrial(SEEDED);
    const enrolling = Promise.allSettled([run(doomed, people(5_000), { wave: 1_000 })]);
    await expect
      .poll(async () => (await doomed.read("subjectCount")).subjectCount, { timeout: 20_000 })
      .toBeGreaterThan(0);
    await service.api.deleteTrial(doomed.id);
    await enrolling;
    for (const table of ["events", "subjects"]) {
      expect(await service.sql(`select from ${table} where trial_id = $1`, [doomed.id])).toEqual([]);
    }
    expect(await trial.read("verification { consistent }")).toEqual({ verification: { consistent: true } });
  });
});
