import { join } from "node:path";
import { expect, it } from "vitest";
import { arrivals, people, run, SEEDED } from "../support/people.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const SUMMARY = "summary { verdict interim anytime headline detail method } warnings { code }";

it("is interim while a complete trial awaits responses, in the API and from its export alike", async () => {
  const trial = await service.api.createTrial({ ...SEEDED, maxSize: 60, primaryEstimator: "OLS" });
  const group = people(60);
  await run(trial, group.slice(0, 57), { effect: 6 });
  await trial.enrollAll(arrivals(group.slice(57)));
  await trial.withdraw("p58");

  async function look() {
    const { inference } = await trial.read(`inference { ${SUMMARY} version }`);
    const file = join(scratchFolder(), "subjects.csv");
    await flymatch(["export", "subjects", "--output", file], {
      url: service.url,
      key: service.adminKey,
      trial: trial.id,
    });
    const { summary, warnings } = JSON.parse((await flymatch(["analyze", file, "--json"])).stdout);
    const unnamed = JSON.stringify(summary).replace("outcome “response”", "response");
    expect(JSON.parse(unnamed)).toEqual(inference.summary);
    expect(warnings.map(({ code }) => ({ code }))).toEqual(inference.warnings);
    return inference;
  }

  const awaiting = await look();
  expect(await trial.read("status")).toEqual({ status: "COMPLETE" });
  expect(awaiting.warnings).toContainEqual({ code: "TRIAL_OPEN" });
  expect(awaiting.summary).toMatchObject({ interim: true, detail: expect.stringContaining("anytime") });

  await trial.respond("p59", 50);
  await trial.withdraw("p60", { excludeResponse: true });
  const final = await look();
  expect(final.warnings).not.toContainEqual({ code: "TRIAL_OPEN" });
  expect(final.summary).toMatchObject({ interim: false, verdict: "INCREASE" });
  expect(final.summary.method).toMatch(/^The paper's combined regression on \d+ of 60 subjects/);

  await service.forgetAnalyses();
  const earlier = await trial.read(`inference(asOf: ${awaiting.version}) { ${SUMMARY} version }`);
  expect(earlier.inference).toEqual(awaiting);
});

it("gives an analyst no verdict when only the buyers have a response", async () => {
  const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" }, seed: "buyers" });
  const ids = people(200).map(({ externalId }) => ({ externalId }));
  await trial.enrollAll(ids);
  await trial.respondAll(ids.slice(0, 30).map((id) => ({ ...id, value: 1 })));
  await trial.setStatus("CLOSED");
  const analyst = service.api.as((await trial.createKey("ANALYST")).secret).trial(trial.id);
  const { summary } = (await analyst.read(`inference { ${SUMMARY} }`)).inference;
  expect(summary).toMatchObject({ verdict: null, detail: "Every recorded response is 1." });
});
