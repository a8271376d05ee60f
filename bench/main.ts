// `npm run bench`, or with `-- service`, `-- scale`, `-- arms` or `-- inference` for some parts.
// `--subjects` and `--covariates` size the large trial of `scale`.
import { parseArgs } from "node:util";
import { armsBenchmarks } from "./arms.ts";
import { startDeployment } from "./deployment.ts";
import { inferenceBenchmarks } from "./inference.ts";
import type { Report } from "./report.ts";
import { scaleBenchmarks } from "./scale.ts";
import { serviceBenchmarks } from "./service.ts";

const { values: flags, positionals: parts } = parseArgs({
  allowPositionals: true,
  options: { subjects: { type: "string", default: "100000" }, covariates: { type: "string", default: "10" } },
});
const wanted = (part: string): boolean => parts.length === 0 || parts.includes(part);

const reports: Report[] = [];
if (wanted("service") || wanted("scale")) {
  const deployment = await startDeployment(Number(flags.covariates));
  try {
    if (wanted("service")) reports.push(await serviceBenchmarks(deployment));
    if (wanted("scale")) reports.push(await scaleBenchmarks(deployment, Number(flags.subjects)));
  } finally {
    await deployment.stop();
  }
}
const rows = reports.flatMap((report) => report.rows);
const facts = reports.flatMap((report) => Object.entries(report.facts));
if (wanted("arms")) rows.push(...(await armsBenchmarks()));
if (wanted("inference")) rows.push(...inferenceBenchmarks());

console.log("| Work | Against | Measured | Ratio | Target |\n| --- | --- | --- | --- | --- |");
for (const { work, against, measured, ratio, target, met } of rows) {
  console.log(
    `| ${work} | ${against} | ${measured} | ${Number(ratio.toPrecision(3))} | ${target}${met ? "" : ", MISSED"} |`,
  );
}
if (facts.length > 0) console.log("\n| Also | Measured |\n| --- | --- |");
for (const [what, measured] of facts) console.log(`| ${what} | ${measured} |`);
