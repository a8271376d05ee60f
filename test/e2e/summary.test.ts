import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { connect } from "../../src/client/index.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { RESULTS } from "../../src/client/results.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { resultTables } from "../../src/files/analysis/worded-tables.ts";
import { Trial } from "../../src/index.ts";
import { outcomeTable, wordedOutcome } from "../../src/present/results.ts";
import { analyze } from "../files/support.ts";
import { codeOf } from "../support/api.ts";
import { arrivals, people, run, SEEDED } from "../support/people.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { flymatch, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";
import { expectCoherent } from "../support/verdicts.ts";

const service = useService();
const SUMMARY =
  "summary { verdict interim anytime interval { lower upper } jointLevel level pValue test headline detail method } warnings { code }";

it("is interim while a complete trial awaits responses, in the API and from its export alike", async () => {
  const trial = await service.api.createTrial({ ...SEEDED, maxSize: 60, primaryEstimator: "OLS" });
  const group = people(60);
  await run(trial, group.slice(0, 57), { effect: 6 });
  await trial.enrollAll(arrivals(group.slice(57)));
  await trial.withdraw("p58");

  async function look() {
    const { inference } = await trial.read(`inference { ${SUMMARY} version }`);
    const { summary, warnings } = await analyzedExport(trial);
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

/** Runs one random trial both on the service and in the library, and leaves it in the state that is named. */
async function randomTrial(seed, state) {
  const random = streamsFrom("front ends")(seed, "trial");
  const pick = (...options) => options[random.below(options.length)];
  const arms = ["a", "b", "c"].slice(0, 2 + (seed % 2));
  const outcomes = [
    { name: "first", type: pick("NUMERIC", "BINARY") },
    { name: "awaited", type: pick("NUMERIC", "BINARY") },
    { name: "tracked", type: "BINARY", tracked: true },
  ].slice(0, state === "full" ? 3 : pick(2, 3));
  const design = { kind: pick("BERNOULLI", "PERMUTED_BLOCKS", "KK14") };
  const plannedSize = state === "ended early" ? 120 : 60;
  const input = { ...SEEDED, arms, outcomes, design, plannedSize, seed: `trial ${seed}` };
  const estimator = pick("POOLED", "LIN", "OLS");
  const trial = await service.api.createTrial({
    ...input,
    primaryEstimator: estimator,
    maxSize: state === "full" ? 60 : null,
  });
  const inMemory = new Trial(input);
  const group = people(60);
  await trial.enrollAll(arrivals(group));
  const enrolled = group.map(({ covariates }) => inMemory.enroll(covariates));
  const effect = pick(0, 0.5, 1, 2);
  const [responses, events] = [[], []];
  for (const [at, { arm, sequence }] of enrolled.entries()) {
    for (const { name: outcome, type, tracked } of outcomes) {
      const latent = effect * arms.indexOf(arm) + random.normal();
      const value = type === "BINARY" ? Number(latent > 0.5) : Math.round(100 * latent) / 100;
      const { externalId } = group[at];
      if (tracked && value === 1) {
        events.push({ externalId, outcome, eventId: "once" });
        inMemory.trackEvent(sequence, { outcome });
      } else if (!tracked && (outcome === "first" || at > 0)) {
        responses.push({ externalId, outcome, value });
        inMemory.setResponse(sequence, value, { outcome });
      }
    }
  }
  await trial.respondAll(responses);
  if (events.length > 0) await trial.trackAll(events);
  const isClosed = state === "closed" || state === "ended early";
  if (isClosed) await trial.setStatus("CLOSED");
  return { trial, library: isClosed ? inMemory.results({ estimator }) : null };
}

it.each(
  ["open", "full", "closed", "ended early"].flatMap((state, at) =>
    [0, 1].map((odd) => [state, 2 * at + odd]),
  ),
)("shows one result in every front end for a random trial that is %s (seed %i)", async (state, seed) => {
  const { trial, library } = await randomTrial(seed, state);
  const client = createClient({ url: service.url, key: service.adminKey });
  const { results } = (await client.request(RESULTS, { trialId: trial.id })).trial;
  // Without planned looks the API says null, where the library leaves the field out.
  for (const { summary } of results) {
    expect(summary.look).toBeNull();
    delete summary.look;
  }
  const alone = (await trial.read(`results { inference { ${SUMMARY} } }`)).results;
  for (const [at, { outcome, familySize, summary }] of results.entries()) {
    expectCoherent(summary, 0);
    const interim = state === "open" || (state === "full" && outcome !== "first");
    expect(summary).toMatchObject({ interim, anytime: interim || state === "ended early" });
    if (familySize === 1) expect(alone[at].inference.summary).toEqual(summary);
  }

  const { page, data } = await buildReport(client, trial.id, { name: "report", subjects: true });
  const file = analyze(data.text, { draws: 1999 });
  const rounded = (rows) =>
    JSON.parse(JSON.stringify(rows.map(({ summary }) => summary)), (_, value) =>
      typeof value === "number" ? Number(value.toPrecision(9)) : value,
    );
  expect(rounded(file.results)).toEqual(rounded(results));
  if (library) expect(rounded(library)).toEqual(rounded(results));

  // The dashboard lays out `outcomeTable` of the API's rows.
  const text = page
    .replace(/<td>/g, "|")
    .replace(/<[^>]*>/g, "")
    .replaceAll("&#60;", "<")
    .replaceAll("\u00a0", " ");
  for (const [at, outcome] of file.outcomes.entries()) {
    expect(resultTables(file)[at]).toEqual(wordedOutcome(outcome, results, at === 0));
    for (const { cells } of outcomeTable(outcome, results).rows) expect(text).toContain(cells.join("|"));
  }
  expect(text.includes("Interim report")).toBe(state === "open");
});

const codesOf = async (trial, args = "") =>
  (await trial.read(`inference${args} { warnings { code } }`)).inference.warnings.map(({ code }) => code);

async function analyzedExport(trial) {
  const file = join(scratchFolder(), "subjects.csv");
  await flymatch(["export", "subjects", "--output", file], {
    url: service.url,
    key: service.adminKey,
    trial: trial.id,
  });
  return JSON.parse((await flymatch(["analyze", file, "--json"])).stdout);
}

it("keeps the anytime verdict of a trial that is closed short of its plan, even if the plan is lowered first", async () => {
  const trial = await service.api.createTrial({ ...SEEDED, plannedSize: 500 });
  await trial.amend({ plannedSize: 200 });
  await run(trial, people(60), { wave: 60 });
  const open = (await trial.read(`inference { ${SUMMARY} wald { pValue } }`)).inference;
  await trial.amend({ plannedSize: 60 });
  await trial.setStatus("CLOSED");
  const { targetSize, inference } = await trial.read(`targetSize inference { ${SUMMARY} }`);
  expect(targetSize).toBe(200);
  expect(open.wald.pValue).toBeLessThan(0.05);
  expect(inference.warnings).toContainEqual({ code: "ENDED_EARLY" });
  expect(inference.summary).toMatchObject({ verdict: open.summary.verdict, interim: false, anytime: true });
  expect(inference.summary.detail).toContain(open.summary.detail);
  expect((await analyzedExport(trial)).summary.detail).toBe(inference.summary.detail);
  const file = join(scratchFolder(), "report.html");
  await flymatch(["report", "--output", file], { url: service.url, key: service.adminKey, trial: trial.id });
  expect(readFileSync(file, "utf8")).toMatch(
    /Trial report.*60 of the 200 subjects planned.*95% anytime interval/s,
  );
});

it("warns of corrections in one arm, and gives the result as enrolled, at any version and from the export", async () => {
  const trial = await service.api.createTrial(SEEDED);
  const group = people(60);
  const arms = await run(trial, group, { wave: 60, effect: 0 });
  const before = await trial.read("version inference { estimate asEnrolled { estimate } }");
  expect(before.inference.asEnrolled).toBeNull();
  const treated = group.filter((_, at) => arms[at] === "treatment").slice(0, 12);
  for (const { externalId, covariates } of treated)
    await trial.correctCovariates(externalId, { score: covariates.score - 8 });
  await trial.correctCovariates(treated[0].externalId, { score: 20 });
  const { version, inference } = await trial.read(
    "version inference { estimate warnings { code message } asEnrolled { estimate } }",
  );
  expect(inference.asEnrolled.estimate).toBe(before.inference.estimate);
  expect(inference.estimate).toBeGreaterThan(before.inference.estimate + 1);
  const warning = inference.warnings.find(({ code }) => code === "UNEVEN_CORRECTIONS");
  expect(warning.message).toMatch(/12 of \d+ in "treatment" and 0 of/);
  expect((await analyzedExport(trial)).warnings).toContainEqual(warning);

  await trial.setStatus("PAUSED");
  await service.forgetAnalyses();
  expect(await codesOf(trial, `(asOf: ${version})`)).toContain("UNEVEN_CORRECTIONS");
  expect(await codesOf(trial, `(asOf: ${before.version})`)).not.toContain("UNEVEN_CORRECTIONS");
});

it("takes erased subjects neither for a subgroup nor for selective dropout", async () => {
  const trial = await service.api.createTrial(SEEDED);
  await run(trial, people(60), { wave: 60 });
  for (const id of ["p3", "p20", "p41"]) await trial.erase(id);
  const { inference } = await trial.read('inference { subgroups(covariate: "site") { levels { level } } }');
  expect(inference.subgroups.levels.map(({ level }) => level)).toEqual(["north", "south", "west"]);
  expect(await codesOf(trial)).not.toContain("SELECTIVE_DROPOUT");
});

it("warns where every view of a click rate counted as a click, which the client avoids", async () => {
  const outcomes = ["raw", "client"].map((name) => ({ name, type: "RATE", tracked: true }));
  const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" }, outcomes, seed: "views" });
  const ids = people(24).map(({ externalId }) => ({ externalId }));
  await trial.enrollAll(ids);
  await trial.trackAll(
    ids.map((id, at) => ({ ...id, outcome: "raw", eventId: "view", exposure: 1 + (at % 3) })),
  );
  const client = connect({ url: service.url, key: service.adminKey, trialId: trial.id });
  await Promise.all(ids.map(({ externalId }) => client.track(externalId, "client", { exposure: 1 })));
  await trial.trackAll(
    ids
      .slice(0, 12)
      .flatMap((id) => outcomes.map(({ name }) => ({ ...id, outcome: name, eventId: "click" }))),
  );

  const { subject } = await trial.read('subject(externalId: "p24") { outcomes { value exposure } }');
  expect(subject.outcomes).toEqual([
    { value: 1, exposure: 3 },
    { value: 0, exposure: 1 },
  ]);
  expect(await codesOf(trial)).toContain("EXPOSURES_COUNTED");
  expect(await codesOf(trial, '(comparison: { outcome: "client" })')).not.toContain("EXPOSURES_COUNTED");
});

it.each([2, 3])(
  "treats an excluded stranger by version %i of the rules, across a restart",
  async (algorithmVersion) => {
    const forgets = algorithmVersion === 3;
    const input = { ...SEEDED, design: { kind: "KK14" } };
    const group = people(60);
    group[5].covariates.score = 999_999;
    const trial = await service.api.createTrial({ ...input, maxSize: 30 });
    await rewriteLog(
      service.sql,
      trial.id,
      (data) => data.settings && Object.assign(data.settings.design, { algorithmVersion }),
    );
    await trial.enrollAll(arrivals(group.slice(0, 30)));
    await trial.withdraw("p6", { excludeResponse: true });
    await trial.correctCovariates("p6", { score: 888_888 });
    expect(await trial.read("status placesLeft")).toEqual({
      status: "COMPLETE",
      placesLeft: Number(forgets),
    });
    const reopening = trial.setStatus("OPEN");
    if (forgets) await reopening.then(() => trial.enrollAll(arrivals(group.slice(30, 31))));
    else expect(await codeOf(reopening)).toBe("CONFLICT");
    await trial.correctCovariates("p6", { score: 999_999 });
    await trial.amend({ maxSize: forgets ? 59 : 60 });
    const { api, stop } = await service.startWorker();
    await api.trial(trial.id).enrollAll(arrivals(group.slice(30)));
    await stop();

    const inMemory = new Trial(input);
    const expected = group.map(({ covariates }, position) => {
      if (position === 30) inMemory.withdraw(6, { excludeResponse: forgets });
      const { arm, block } = inMemory.enroll(covariates);
      return { arm, block };
    });
    expect(await trial.all("subjects", "arm block")).toEqual(expected);
    const state = { status: "COMPLETE", placesLeft: 0, verification: { consistent: true } };
    expect(await trial.read("status placesLeft verification { consistent }")).toEqual(state);
    await trial.erase("p6");
    expect(await trial.read("status placesLeft verification { consistent }")).toEqual(state);
  },
);
