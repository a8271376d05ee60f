// Writes schema/schema.graphql. With --check, fails instead if the file is out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { printSchema } from "graphql";
import { packagePath } from "../src/cli/package-path.ts";
import { schema } from "../src/graphql/schema.ts";

const path = packagePath("schema/schema.graphql");
const printed = `${printSchema(schema)}\n`;

if (!process.argv.includes("--check")) writeFileSync(path, printed);
else if (readFileSync(path, "utf8") !== printed) {
  console.error("schema/schema.graphql does not match the code. Run `npm run generate`.");
  process.exitCode = 1;
}
