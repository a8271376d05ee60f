import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";

test("a browser bundle reads a study without Node's modules or globals", async () => {
  const contents = `
    import { studyFromTable } from "./src/tables/study.ts";
    import { parseTable } from "./src/tables/table.ts";
    const bytes = new TextEncoder().encode("id;arm;y\\nZoë;T;1,5\\nLéa;C;2\\n");
    report(studyFromTable(parseTable(bytes, "a.csv")).subjects.map(({ id, response }) => [id, response]));`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    platform: "browser",
    write: false,
  });
  let subjects: unknown;
  runInNewContext(outputFiles[0].text, { TextDecoder, TextEncoder, report: (read) => (subjects = read) });
  expect(subjects).toEqual([
    ["Zoë", 1.5],
    ["Léa", 2],
  ]);
});
