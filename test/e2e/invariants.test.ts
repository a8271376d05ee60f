import { beforeAll, describe, expect, it } from "vitest";
import { people, run, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const UNKNOWN_TRIAL = `'${crypto.randomUUID()}'::uuid`;

/** Copies of the first subjects, under the given trial, sequence, id and partner. */
const copy = (trial, sequence, externalId, partner, count = 1) =>
  `insert into subjects select ${trial}, ${sequence}, ${externalId}, enrolled_at, covariate_values, treated,
    allocation, ${partner}, null, false, false from subjects where sequence <= ${count} and trial_id = $1`;

describe("the database itself", () => {
  let trial;
  beforeAll(async () => {
    trial = await service.api.createTrial(SEEDED);
    await run(trial, people(50));
  });

  it.each([
    ["a second row for one id", copy("trial_id", 51, "external_id", null), /subjects_external_id/],
    ["a gap before new subjects", copy("trial_id", 53, "'new'", null), /no gaps/],
    ["a gap among new subjects", copy("trial_id", "49 + 2 * sequence", "sequence", null, 2), /no gaps/],
    ["a one-sided match", copy("trial_id", 51, "'new'", 2), /mutual/],
    ["a second match", "update subjects set partner = 99 where partner > 0 and trial_id = $1", /only once/],
    ["a subject of no trial", copy(UNKNOWN_TRIAL, 1, "'new'", null), /subjects must belong to a trial/],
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
