// `npm run bench`, or with `-- service`, `-- arms` or `-- inference` for one part.
import { armsBenchmarks } from "./arms.ts";
import { inferenceBenchmarks } from "./inference.ts";
import { serviceBenchmarks } from "./service.ts";

const wanted = (part: string): boolean => process.argv.length <= 2 || process.argv.includes(part);

const { rows, facts } = wanted("service") ? await serviceBenchmarks() : { rows: [], facts: {} };
if (wanted("arms")) rows.push(...(await armsBenchmarks()));
if (wanted("inference")) rows.push(...inferenceBenchmarks());

console.log("| Work | Against | Measured | Ratio | Target |\n| --- | --- | --- | --- | --- |");
for (const { work, against, measured, ratio, target, met } of rows) {
  console.log(
    `| ${work} | ${against} | ${measured} | ${Number(ratio.toPrecision(3))} | ${target}${met ? "" : ", MISSED"} |`,
  );
}
if (wanted("service")) console.log("\n| Also | Measured |\n| --- | --- |");
for (const [what, measured] of Object.entries(facts)) console.log(`| ${what} | ${measured} |`);
