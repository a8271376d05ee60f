// Records what a release promises: `npx node test/support/record-release.ts <version>` writes the schema and running
// trials to test/fixtures/releases/<version>/, and their results beside it. Never record over an earlier release.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import journal from "../../drizzle/meta/_journal.json" with { type: "json" };
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import { Problems } from "../../src/core/errors.ts";
import { defineTrial } from "../../src/core/trial/definition.ts";
import { people, run, SEEDED } from "./people.ts";
import { CONTINUATION, exportsOf, LONG_RUNS, longRunDigest, READING, RESULTS } from "./releases.ts";
import { startStack } from "./service.ts";

const [, , release] = process.argv;
const directory = `test/fixtures/releases/${release}`;
mkdirSync(directory);
copyFileSync("schema/schema.graphql", `${directory}/schema.graphql`);

/** In the order that they can be restored. Triggers make the totals, and the other tables are caches. */
const TABLES = ["trials", "events", "subjects", "api_keys", "reused_ids"];

const OUTCOMES = [
  { name: "score" },
  { name: "spend", tracked: true, capQuantile: 0.9 },
  { name: "passed", type: "BINARY" },
  { name: "grade", type: "ORDINAL", levels: ["low", "middle", "high"] },
  { name: "errors", type: "RATE" },
  { name: "days", type: "TIME_TO_EVENT" },
];
const STRATA = ["smoker"];

const TRIALS = {
  ...Object.fromEntries(DESIGN_KINDS.map((kind) => [kind, { design: { kind } }])),
  KK21_SPLINE: {
    design: {
      kind: "KK21_STEPWISE",
      weightModel: "SPLINE",
      armBlindWeights: true,
      missingCovariates: "DO_NOT_MATCH",
    },
  },
  THREE_ARMS: {
    arms: ["control", "treatment", "other"],
    ratio: [2, 1, 1],
    design: { strata: STRATA },
    outcomes: OUTCOMES,
  },
  FACTORIAL: {
    factors: ["price", "banner"].map((name) => ({ name, levels: ["old", "new"] })),
    design: { kind: "PERMUTED_BLOCKS", blockSizes: [4, 8], strata: STRATA },
    outcomes: OUTCOMES,
  },
};

const FIGURES =
  "adjustedPValue inference { measure estimate wald { standardError pValue } randomization { pValue } }";
const FULL = {
  reading: `${READING} outcomes { name type addedAfter } reusedIds { externalId count }
    armSummaries { subjectCount responseCounts withdrawnCount }
    more: subjects { nodes { erased block factors outcomes { value exposure censored } } }`,
  results: `POOLED: results { ${FIGURES} } LIN: results(estimator: LIN) { ${FIGURES} }
    balance { arms { count mean standardDeviation } }`,
};

/** Stores every kind of event that a trial of two arms and one outcome does not. */
async function useEverything(trial, group) {
  for (const [at, { externalId, outcome }] of group.entries()) {
    await trial.respondAll([
      { externalId, outcome: "passed", value: at % 3 === 0 },
      { externalId, outcome: "grade", value: OUTCOMES[3].levels[Math.round(outcome) % 3] },
      { externalId, outcome: "errors", value: at % 5, exposure: 1 + (at % 4) },
      { externalId, outcome: "days", value: outcome, censored: at % 4 === 0 },
    ]);
    if (at % 2 === 0) await trial.track(externalId, "order", { outcome: "spend", value: outcome });
  }
  await trial.correctCovariates("p8", { score: 61 });
  await trial.enroll("p9", group[9].covariates);
  await trial.amend({ maxSize: 100 });
  await trial.erase("p11", "asked to");
}

const stack = await startStack();
try {
  const { api } = await stack.startWorker();
  const results = {};
  for (const [name, settings] of Object.entries(TRIALS)) {
    const trial = await api.createTrial({ ...SEEDED, name, seed: `fixture ${name}`, ...settings });
    const { secret: recruiterKey } = await trial.createKey("RECRUITER");
    const group = people(80, name);
    await run(trial, group.slice(0, 49), { wave: 7 });
    if (settings.outcomes) await useEverything(trial, group.slice(0, 49));
    await trial.enroll(group[49].externalId, group[49].covariates);
    await trial.correct("p4", 51.5);
    await trial.withdraw("p6", { excludeResponse: true, reason: "asked to" });

    const rows = {};
    for (const table of TABLES) {
      const query = `select to_json(t) as row from ${table} t where ${table === "trials" ? "id" : "trial_id"} = $1`;
      rows[table] = (await stack.sql(query, [trial.id])).map(({ row }) => row);
    }
    const questions = settings.outcomes ? FULL : { reading: READING, results: RESULTS };
    const [reading, stored] = [await trial.read(questions.reading), await trial.read(questions.results)];
    const exports = await exportsOf(api.url, trial.id);
    const next = group.slice(50);
    await run(trial, next, { wave: 5 });
    const continuation = await trial.read(CONTINUATION);
    const migrations = journal.entries.length;
    const fixture = { migrations, recruiterKey, rows, questions, reading, exports, next, continuation };
    const file = `${name.toLowerCase().replace("_", "-")}.json`;
    writeFileSync(`${directory}/${file}`, `${JSON.stringify(fixture)}\n`);
    results[file] = { stored, continued: await trial.read(questions.results) };
  }
  writeFileSync(`test/fixtures/results/${release}.json`, `${JSON.stringify(results)}\n`);
} finally {
  await stack.stop();
}

const longRuns = [
  { plannedSize: 1_000_000, design: { thresholdResamples: 20 } },
  { plannedSize: 1_000_000, ratio: [2, 1], design: { kind: "KK14", lambda: 1e-6, burnIn: 100 } },
].map((settings) => {
  const definition = defineTrial(
    { covariates: [{ name: "x1" }, { name: "x2" }], ...settings },
    new Problems(),
  );
  return JSON.stringify({ definition, digest: longRunDigest(definition) });
});
writeFileSync(`${directory}/${LONG_RUNS}`, `${longRuns.join("\n")}\n`);
