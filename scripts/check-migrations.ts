// Fails if the tables in the code differ from what the migrations in drizzle/ produce.
import { readdirSync, readFileSync } from "node:fs";
import { generateDrizzleJson, generateMigration } from "drizzle-kit/api";
import { packagePath } from "../src/cli/package-path.ts";
import * as tables from "../src/db/tables.ts";

const snapshots = readdirSync(packagePath("drizzle/meta")).filter((name) => name.endsWith("_snapshot.json"));
const latest = JSON.parse(
  readFileSync(packagePath("drizzle/meta", snapshots.sort()[snapshots.length - 1]), "utf8"),
);
const missing: string[] = await generateMigration(latest, generateDrizzleJson(tables));

if (missing.length > 0) {
  console.error(
    `drizzle/ does not match the code. Run \`npm run generate\`. It lacks:\n${missing.join("\n")}`,
  );
  process.exitCode = 1;
}
