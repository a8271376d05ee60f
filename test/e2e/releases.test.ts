import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { buildSchema, findBreakingChanges, findDangerousChanges } from "graphql";
import { beforeAll, describe, expect, it } from "vitest";
import journal from "../../drizzle/meta/_journal.json" with { type: "json" };
import { migrateDatabase } from "../../src/cli/local/migrate.ts";
import { run } from "../support/people.ts";
import { CONTINUATION, exportsOf, LONG_RUNS, longRunDigest, READING, RESULTS } from "../support/releases.ts";
import { useService } from "../support/service.ts";

const service = useService();
const ROOT = "test/fixtures/releases";

/** Sums may be taken in another order, which changes the last digits. */
function toNineDigits(value) {
  if (typeof value === "number") return expect.closeTo(value, 9 - Math.log10(Math.max(1, Math.abs(value))));
  if (!(value instanceof Object)) return value;
  if (Array.isArray(value)) return value.map(toNineDigits);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, toNineDigits(part)]));
}

/** A later release may add columns at the end. */
function expectSameColumns(exports, recorded) {
  for (const kind in recorded) {
    const [now, then] = [exports, recorded].map((texts) => parse(texts[kind], { bom: true }));
    expect(now.map((row) => row.slice(0, then[0].length))).toEqual(then);
  }
}

describe.each(readdirSync(ROOT))("release %s", (release) => {
  const read = (name) => readFileSync(join(ROOT, release, name), "utf8");
  const fixtures = readdirSync(join(ROOT, release))
    .filter((name) => name.endsWith(".json"))
    .map((name) => ({ name, ...JSON.parse(read(name)) }));
  const results = JSON.parse(readFileSync(`test/fixtures/results/${release}.json`, "utf8"));
  let api;
  let sql;

  // Builds the database as that release left it, and upgrades it.
  beforeAll(async () => {
    const database = `release_${release.replaceAll(".", "_")}`;
    await service.sql(`create database ${database}`);
    const databaseUrl = service.databaseUrl.replace(/postgres$/, database);
    const migrations = join(service.directory, database);
    cpSync("drizzle", migrations, { recursive: true });
    writeFileSync(
      join(migrations, "meta/_journal.json"),
      JSON.stringify({ ...journal, entries: journal.entries.slice(0, fixtures[0].migrations) }),
    );
    await migrateDatabase(databaseUrl, migrations);
    for (const table in fixtures[0].rows) {
      const rows = JSON.stringify(fixtures.flatMap((fixture) => fixture.rows[table]));
      await service.sql(
        `insert into ${table} select * from json_populate_recordset(null::${table}, $1)`,
        [rows],
        databaseUrl,
      );
    }
    await migrateDatabase(databaseUrl);
    sql = (text, values) => service.sql(text, values, databaseUrl);
    ({ api } = await service.startWorker({ databaseUrl }));
  });

  it("has no operation that today's schema breaks", async () => {
    const [then, now] = [buildSchema(read("schema.graphql")), await api.schema()];
    expect(findBreakingChanges(then, now)).toEqual([]);
    expect(findDangerousChanges(then, now).filter(({ type }) => type.includes("DEFAULT"))).toEqual([]);
  });

  it("masks the hash of a chosen seed for a blinded key", async () => {
    const [{ recruiterKey, rows, reading }] = fixtures;
    const { seedHash } = await api.as(recruiterKey).trial(rows.trials[0].id).read("seedHash");
    expect(seedHash).toMatch(/^[0-9a-f]{64}$/);
    expect(seedHash).not.toBe(reading.seedHash);
  });

  it.runIf(release === "0.1.0")(
    "can still write after the migration, until today's release has",
    async () => {
      const { rows } = fixtures.find(({ name }) => name === "kk14.json");
      const id = crypto.randomUUID();
      const store = (table, stored) => {
        const columns = Object.keys(stored[0]).filter((column) => column !== "position");
        const copies = stored.map((row) => ({ ...row, [table === "trials" ? "id" : "trial_id"]: id }));
        return sql(
          `insert into ${table} (${columns}) select ${columns} from json_populate_recordset(null::${table}, $1)`,
          [JSON.stringify(copies)],
        );
      };
      await sql("select setval('trials_position_seq', 1000)");
      await store("trials", rows.trials);
      await store("events", rows.events);
      await store(
        "subjects",
        rows.subjects.map((row) => ({ ...row, response: null })),
      );
      await sql(
        `update subjects set response = stored.response from json_populate_recordset(null::subjects, $2) stored
        where subjects.trial_id = $1 and subjects.sequence = stored.sequence`,
        [id, JSON.stringify(rows.subjects)],
      );
      const [copy, original] = [api.trial(id), api.trial(rows.trials[0].id)];
      const subjects = "arm block response allocation { blockSize }";
      expect(await copy.all("subjects", subjects)).toEqual(await original.all("subjects", subjects));

      const oldWrite = () => sql("update trials set version = version + $2 where id = $1", [id, 1]);
      await oldWrite();
      await sql("update trials set version = version - 1 where id = $1", [id]);
      await copy.setStatus("PAUSED");
      await expect(oldWrite()).rejects.toThrow(/not_written_by_first_release/);
    },
  );

  it.runIf(existsSync(join(ROOT, release, LONG_RUNS)))(
    "assigns the same past the allocator's bounds",
    { tags: ["slow"] },
    () => {
      for (const line of read(LONG_RUNS).trim().split("\n")) {
        const { definition, digest } = JSON.parse(line);
        expect(longRunDigest(definition)).toBe(digest);
      }
    },
  );

  it.each(fixtures)(
    "$name opens, verifies, reports the same numbers and continues with the same assignments",
    async (fixture) => {
      const trial = api.trial(fixture.rows.trials[0].id);
      const { questions = { reading: READING, results: RESULTS } } = fixture;
      expect(await trial.read(questions.reading)).toEqual(fixture.reading);
      if (fixture.exports) expectSameColumns(await exportsOf(api.url, trial.id), fixture.exports);
      expect(await trial.read("verification { consistent }")).toEqual({ verification: { consistent: true } });
      expect(await trial.read(questions.results)).toEqual(toNineDigits(results[fixture.name].stored));
      await run(api.as(fixture.recruiterKey).trial(trial.id), fixture.next, { wave: 5 });
      expect(await trial.read(CONTINUATION)).toEqual(fixture.continuation);
      expect(await trial.read(questions.results)).toEqual(toNineDigits(results[fixture.name].continued));
    },
  );
});
