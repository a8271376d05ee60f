import { describe, expect, it } from "vitest";
import { codeOf } from "../support/api.ts";
import { arrivals, COVARIATES, people } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();

const ARMS = ["a", "b", "c"];
const SUMMARIES = `armSummaries { arm subjectCount withdrawnCount responseCounts }
  covariateSummaries { covariate level missingCount mean standardDeviation }
  balance { covariate level arms { arm count mean standardDeviation standardizedDifference } }`;
const near = (value) => expect.closeTo(value, 11 - Math.log10(Math.max(1, Math.abs(value))));

function moments(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
  return { mean, variance };
}

/** The summaries, worked out in two passes over the list of subjects. */
async function plainSummaries(trial) {
  const subjects = await trial.all(
    "subjects",
    "arm covariates withdrawn responseExcluded outcomes { value }",
  );
  const inArm = (arm) => subjects.filter((subject) => subject.arm === arm);
  const columns = COVARIATES.flatMap(({ name, levels = [null] }) =>
    levels.map((level) => ({
      names: { covariate: name, level },
      of: (group) =>
        group
          .flatMap(({ covariates }) => covariates?.[name] ?? [])
          .map((value) => Number(level === null ? value : value === level)),
    })),
  );
  const shown = ({ mean, variance }) => ({ mean: near(mean), standardDeviation: near(Math.sqrt(variance)) });
  return {
    armSummaries: ARMS.map((arm) => ({
      arm,
      subjectCount: inArm(arm).length,
      withdrawnCount: inArm(arm).filter(({ withdrawn }) => withdrawn).length,
      responseCounts: subjects[0].outcomes.map(
        (_, at) => inArm(arm).filter((s) => !s.responseExcluded && s.outcomes[at].value !== null).length,
      ),
    })),
    covariateSummaries: columns.map(({ names, of }) => ({
      ...names,
      missingCount: subjects.length - of(subjects).length,
      ...shown(moments(of(subjects))),
    })),
    balance: columns.map(({ names, of }) => ({
      ...names,
      arms: ARMS.map((arm) => {
        const [own, first] = [moments(of(inArm(arm))), moments(of(inArm("a")))];
        const difference = (own.mean - first.mean) / Math.sqrt((own.variance + first.variance) / 2);
        const standardizedDifference = arm === "a" ? null : near(difference);
        return { arm, count: of(inArm(arm)).length, ...shown(own), standardizedDifference };
      }),
    })),
  };
}

const createTrial = (input) =>
  service.api.createTrial({ arms: ARMS, covariates: COVARIATES, design: { kind: "BERNOULLI" }, ...input });
const isConsistent = async (trial) =>
  (await trial.read("verification { consistent }")).verification.consistent;

describe("the running summaries", () => {
  it("follow enrollments, responses, corrections, withdrawals, added outcomes and erasures", async () => {
    const trial = await createTrial({
      outcomes: [{ name: "y" }, { name: "clicks", tracked: true }],
    });
    const group = people(1_200);
    const expectPlain = async () => expect(await trial.read(SUMMARIES)).toEqual(await plainSummaries(trial));
    await trial.enrollAll(arrivals(group.slice(0, 499)));
    await trial.respondAll(
      group.slice(0, 300).map(({ externalId, outcome }) => ({ externalId, value: outcome })),
    );
    await expectPlain();

    // Sent together, so that corrections can share a statement with the arrivals that complete the first 500.
    await Promise.all([
      trial.track("p1", "click", { outcome: "clicks" }),
      ...group.slice(499, 510).map(({ externalId, covariates }) => trial.enroll(externalId, covariates)),
      ...group
        .slice(0, 10)
        .map(({ externalId }) => trial.correctCovariates(externalId, { score: 1.25, age: null })),
    ]);
    await trial.amend({ addOutcomes: [{ name: "late", tracked: true }, { name: "plain" }] });
    await trial.enrollAll(arrivals(group.slice(510)));
    await expectPlain();

    for (const externalId of ["p20", "p700", "p1100"])
      await trial.correctCovariates(externalId, { site: "west", age: 99 });
    await trial.correct("p30", 3, "from the log", { outcome: "late" });
    await trial.respond("p800", 1, { outcome: "plain" });
    await trial.withdraw("p40");
    await trial.withdraw("p41", { excludeResponse: true });
    await trial.withdraw("p900", { excludeResponse: true });
    await trial.respond("p900", 7);
    await trial.erase("p50");
    await trial.erase("p1150");
    await expectPlain();
    expect(await isConsistent(trial)).toBe(true);
  });

  it("count a correction once when its statement also completes a group of 500", async () => {
    const trial = await createTrial();
    await trial.enrollAll(arrivals(people(499)));
    await service.sql(
      `with added as (
        insert into subjects (trial_id, sequence, external_id, enrolled_at, covariate_values, arm, block, block_size,
          allocation, observations, withdrawn, response_excluded)
        select trial_id, 500, 'last', enrolled_at, covariate_values, arm, 500, 1, allocation, '[]', false, false
        from subjects where trial_id = $1 and sequence = 1),
      counted as (update trials set subject_count = 500 where id = $1),
      patched as (update subjects set covariate_values = '[900,20,1,2]' where trial_id = $1 and sequence = 2) select`,
      [trial.id],
    );
    expect(await trial.read(SUMMARIES)).toEqual(await plainSummaries(trial));
  });

  it("lose nothing to a far origin, or to a wild value that was corrected", async () => {
    const trial = await createTrial({ arms: ["a", "b"], covariates: [{ name: "time" }, { name: "tiny" }] });
    const sign = (index) => (index % 2 === 0 ? -1 : 1);
    await trial.enrollAll(
      Array.from({ length: 600 }, (_, index) => ({
        externalId: `p${index}`,
        covariates: { time: index === 0 ? 1e49 : 1.7e15 + sign(index), tiny: 1e-200 * sign(index) },
      })),
    );
    await trial.correctCovariates("p0", { time: 1.7e15 - 1 });
    const [time, tiny] = (await trial.read("covariateSummaries { mean standardDeviation }"))
      .covariateSummaries;
    expect(time).toEqual({ mean: 1.7e15, standardDeviation: near(Math.sqrt(600 / 599)) });
    expect([tiny.mean, tiny.standardDeviation * 1e200]).toEqual([0, near(Math.sqrt(600 / 599))]);
  });

  it("keep no trace of an erased subject's values", async () => {
    const trial = await createTrial({ arms: ["a", "b"] });
    const group = people(500).map((person) => ({
      ...person,
      covariates: { ...person.covariates, site: "north" },
    }));
    group[0].covariates = { score: 12.3456789, site: "west", smoker: true };
    await trial.enrollAll(arrivals(group));
    await trial.respond("p1", 5);
    await trial.erase("p1");
    const stored = () =>
      service.sql("select totals::text from totals where trial_id = $1 order by 1", [trial.id]);
    const afterErasure = await stored();
    await service.sql("select recount_totals($1)", [trial.id]);
    expect(afterErasure).toEqual(await stored());
  });

  it("are empty for a trial without subjects", async () => {
    const { armSummaries, balance } = await (await createTrial()).read(SUMMARIES);
    expect(armSummaries[2]).toEqual({ arm: "c", subjectCount: 0, withdrawnCount: 0, responseCounts: [0] });
    expect(balance.map(({ arms }) => [arms[1].count, arms[1].mean, arms[1].standardizedDifference])).toEqual(
      new Array(6).fill([0, null, null]),
    );
  });

  it("fail verification once edited, are refused once lost, and can be made again", async () => {
    const trial = await createTrial();
    await trial.enrollAll(arrivals(people(600)));
    const before = await trial.read(SUMMARIES);
    await service.sql("update totals set sum = sum + 1e-9 where trial_id = $1 and name = 'covariate 0'", [
      trial.id,
    ]);
    expect(await isConsistent(trial)).toBe(false);
    await service.sql("delete from totals where trial_id = $1", [trial.id]);
    expect(await codeOf(trial.read(SUMMARIES))).toBe("CONFLICT");
    await service.sql("select recount_totals($1)", [trial.id]);
    expect(await trial.read(SUMMARIES)).toEqual(before);
    expect(await isConsistent(trial)).toBe(true);
  });
});
