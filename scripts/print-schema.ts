// Writes schema/schema.graphql, and the types that the clients' queries take from it.
// With --check, fails instead if a file is out of date.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { printSchema } from "graphql";
import { schema } from "../src/api/schema.ts";
import { packagePath } from "../src/cli/package-path.ts";

function update(file: string, text: string): void {
  if (!process.argv.includes("--check")) writeFileSync(packagePath(file), text);
  else if (readFileSync(packagePath(file), "utf8") !== text) {
    console.error(`${file} does not match the code. Run \`npm run generate\`.`);
    process.exitCode = 1;
  }
}

/** gql.tada reads the schema file that tsconfig.json names. */
function printTypes(): string {
  const folder = mkdtempSync(join(tmpdir(), "flymatch-types-"));
  const output = join(folder, "types.d.ts");
  try {
    const command = [
      packagePath("node_modules/gql.tada/bin/cli.js"),
      "generate",
      "output",
      "--output",
      output,
    ];
    execFileSync(process.execPath, command, { cwd: packagePath() });
    return readFileSync(output, "utf8");
  } finally {
    rmSync(folder, { recursive: true });
  }
}

update("schema/schema.graphql", `${printSchema(schema)}\n`);
update("src/client/schema-types.d.ts", printTypes());
