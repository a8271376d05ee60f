// `npm run bench`, or `npm run bench -- service` or `-- inference` for one half.
import { inferenceBenchmarks } from "./inference.ts";
import { serviceBenchmarks } from "./service.ts";

const wanted = (half: string): boolean => process.argv.length <= 2 || process.argv.includes(half);

const { rows, facts } = wanted("service") ? await serviceBenchmarks() : { rows: [], facts: {} };
if (wanted("inference")) rows.push(...inferenceBenchmarks());

console.log("| Work | Against | Measured | Ratio | Target |\n| --- | --- | --- | --- | --- |");
for (const { work, against, measured, ratio, target, met } of rows) {
  console.log(
    `| ${work} | ${against} | ${measured} | ${Number(ratio.toPrecision(3))} | ${target}${met ? "" : ", MISSED"} |`,
  );
}
if (wanted("service")) console.log("\n| Also | Measured |\n| --- | --- |");
for (const [what, measured] of Object.entries(facts)) console.log(`| ${what} | ${measured} |`);
