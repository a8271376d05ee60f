// Records what a release promises: `npx node test/support/record-release.ts <version>` writes the schema and a
// running trial of each design to test/fixtures/releases/<version>/. Never record over an earlier release.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import journal from "../../drizzle/meta/_journal.json" with { type: "json" };
import { DESIGN_KINDS } from "../../src/design/types.ts";
import { people, run, SEEDED } from "./people.ts";
import { CONTINUATION, READING, TABLES } from "./releases.ts";
import { startStack } from "./service.ts";

const directory = `test/fixtures/releases/${process.argv[2]}`;
mkdirSync(directory);
copyFileSync("schema/schema.graphql", `${directory}/schema.graphql`);

const designs = {
  ...Object.fromEntries(DESIGN_KINDS.map((kind) => [kind, { kind }])),
  KK21_SPLINE: {
    kind: "KK21_STEPWISE",
    weightModel: "SPLINE",
    armBlindWeights: true,
    missingCovariates: "DO_NOT_MATCH",
  },
};

const stack = await startStack();
try {
  const { api } = await stack.startWorker();
  for (const [name, design] of Object.entries(designs)) {
    const trial = await api.createTrial({ ...SEEDED, name, design, seed: `fixture ${name}` });
    const { secret: recruiterKey } = await trial.createKey("RECRUITER");
    const group = people(80, name);
    await run(trial, group.slice(0, 49), { wave: 7 });
    await trial.enroll(group[49].externalId, group[49].covariates);
    await trial.correct("p4", 51.5);
    await trial.withdraw("p6", { excludeResponse: true, reason: "asked to" });

    const rows = {};
    for (const table of TABLES) {
      const query = `select to_json(t) as row from ${table} t where ${table === "trials" ? "id" : "trial_id"} = $1`;
      rows[table] = (await stack.sql(query, [trial.id])).map(({ row }) => row);
    }
    const reading = await trial.read(READING);
    const next = group.slice(50);
    await run(trial, next, { wave: 5 });
    const continuation = await trial.read(CONTINUATION);
    const fixture = { migrations: journal.entries.length, recruiterKey, rows, reading, next, continuation };
    writeFileSync(
      `${directory}/${name.toLowerCase().replace("_", "-")}.json`,
      `${JSON.stringify(fixture)}\n`,
    );
  }
} finally {
  await stack.stop();
}
