import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";

test("a browser bundle reads and analyses a study without Node's modules or globals", async () => {
  const contents = `
    import { finish } from "./src/core/math/work.ts";
    import { analyzeStudy } from "./src/files/analysis/analyze-study.ts";
    import { resultTables } from "./src/files/analysis/worded-tables.ts";
    import { studyFromTable } from "./src/files/study/read.ts";
    import { parseTable } from "./src/files/table/parse.ts";
    const bytes = new TextEncoder().encode("id;arm;y\\nZoë;T;1,5\\nLéa;C;2\\nAda;T;6,5\\nBo;C;4\\n");
    const study = studyFromTable(parseTable(bytes));
    const analysis = finish(analyzeStudy(study, { estimator: "OLS", level: 0.95, draws: 9, resamples: 9 }));
    report([study.subjects.map(({ id }) => id), resultTables(analysis)[0].rows[1].slice(0, 4)]);`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    platform: "browser",
    write: false,
  });
  let subjects: unknown;
  runInNewContext(outputFiles[0].text, { TextDecoder, TextEncoder, report: (read) => (subjects = read) });
  expect(subjects).toEqual([
    ["Zoë", "Léa", "Ada", "Bo"],
    ["T", "2", "4.00", "+1.00"],
  ]);
});
