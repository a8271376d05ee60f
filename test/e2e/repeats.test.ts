import { describe, expect, it } from "vitest";
import { codeOf, refusal } from "../support/api.ts";
import { oneTo } from "../support/people.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { useService } from "../support/service.ts";

const service = useService();
const newTrial = () => service.api.createTrial({ covariates: [{ name: "age" }], plannedSize: 20 });
const rows = (...pairs) => pairs.map(([externalId, age]) => ({ externalId, covariates: age && { age } }));

describe("a stand-in id", () => {
  const STAND_INS = [
    ...["anonymous", "guest", "true", "#N/A", "<NA>", ".", "(not set)", "CONSENT_REVOKED", "PROLIFIC_PID"],
    ...["00000000-0000-0000-0000-000000000000", '"undefined"', "YOUR_PARTICIPANT_ID", "[[pid]]"],
  ];

  it("is refused for a new subject, in a preview too", async () => {
    const trial = await newTrial();
    const { fields } = await refusal(trial.enrollAll(rows(...STAND_INS.map((id) => [id, 30]))));
    expect(fields.map(({ path }) => path)).toEqual(STAND_INS.map((_, at) => `subjects.${at}.externalId`));
    expect(await codeOf(trial.enroll("guest", { age: 30 }, { preview: true }))).toBe("BAD_USER_INPUT");
    expect(await codeOf(trial.respond("undefined", 1))).toBe("BAD_USER_INPUT");
    expect((await trial.enroll("participant-1", { age: 30 })).created).toBe(true);
  });

  it("that an earlier release stored keeps its arm, and takes responses and a withdrawal", async () => {
    const trial = await newTrial();
    const { arm } = await trial.enroll("p1", { age: 30 });
    await service.sql("update subjects set external_id = 'anonymous' where trial_id = $1", [trial.id]);
    await rewriteLog(service.sql, trial.id, (data) => {
      if (data.personal) data.personal.externalId = "anonymous";
    });
    expect(await trial.enroll("anonymous", { age: 30 })).toMatchObject({ arm, created: false });
    await trial.respond("anonymous", 1);
    await trial.correct("anonymous", 2);
    await trial.withdraw("anonymous");
    expect(
      await trial.read('subject(externalId: "anonymous") { response withdrawn } verification { consistent }'),
    ).toEqual({ subject: { response: 2, withdrawn: true }, verification: { consistent: true } });
  });
});

describe("an id that returns", () => {
  it("is answered in a dry run as in the real one", async () => {
    const trial = await newTrial();
    await trial.enroll("old", { age: 50 });
    const batch = rows(["a", 30], ["a", 31], ["a", "30"], ["a", null], ["a", "x"], ["old", 51], ["b", 31]);
    const dry = await trial.enrollAll(batch, { dryRun: true });
    const expected = [false, true, false, false, true, true, false];
    expect(dry.map(({ covariatesDiffer }) => covariatesDiffer)).toEqual(expected);
    expect(new Set(dry.slice(0, 5).map(({ arm }) => arm)).size).toBe(1);
    expect((await trial.enrollAll(batch)).map(({ covariatesDiffer }) => covariatesDiffer)).toEqual(expected);
  });

  it("is counted when its covariates differ, outside the log", async () => {
    const trial = await newTrial();
    await trial.enrollAll(rows(["shared", 30], ["once", 40], ["same", 50]));
    const before = await trial.read("version logHash weights { weight } reservoirSize");
    await Promise.all(oneTo(12).map((n) => trial.enroll("shared", { age: 30 + n })));
    await trial.enrollAll(rows(["once", 41], ["same", 50], ["same", null]));
    await trial.enroll("same", { age: 1 }, { preview: true });
    await trial.enrollAll(rows(["same", 1]), { dryRun: true });
    await refusal(trial.enrollAll(rows(["same", 1], ["new", "x"])));
    expect(await trial.read("version logHash weights { weight } reservoirSize")).toEqual(before);

    const monitor = service.api.as((await trial.createKey("MONITOR")).secret).trial(trial.id);
    await trial.setStatus("CLOSED");
    await trial.enroll("same", { age: 1 });
    expect((await monitor.read("reusedIds { externalId count }")).reusedIds).toEqual([
      { externalId: "shared", count: 12 },
      { externalId: "once", count: 1 },
    ]);
    await service.api.deleteTrial(trial.id);
    expect(await service.sql("select from reused_ids where trial_id = $1", [trial.id])).toEqual([]);
  });

  it("writes nothing when its covariates are the same", async () => {
    const trial = await newTrial();
    await trial.enroll("a", { age: 30 });
    const lastWrite = () => service.sql("select xmin::text from trials where id = $1", [trial.id]);
    const before = await lastWrite();
    await trial.enroll("a", { age: 30 });
    expect(await lastWrite()).toEqual(before);
  });
});

it("answers each of many concurrent status changes with its own status", async () => {
  const trial = await newTrial();
  const asked = oneTo(60).map((n) => ["OPEN", "PAUSED", "COMPLETE"][n % 3]);
  const answers = await Promise.all(asked.map((status) => trial.setStatus(status)));
  expect(answers.map(({ status }) => status)).toEqual(asked);
});
