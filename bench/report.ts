import type { Load } from "./load.ts";

export interface BenchmarkRow {
  work: string;
  against: string;
  measured: string;
  ratio: number;
  target: string;
  met: boolean;
}

export interface Report {
  rows: BenchmarkRow[];
  /** Figures that are not ratios, by what they measure. */
  facts: Record<string, string>;
}

export function printReport(part: string, { rows, facts }: Report): void {
  console.log(`\n## ${part}`);
  if (rows.length > 0)
    console.log("\n| Work | Against | Measured | Ratio | Target |\n| --- | --- | --- | --- | --- |");
  for (const { work, against, measured, ratio, target, met } of rows) {
    const verdict = met ? target : `${target}, MISSED`;
    console.log(`| ${work} | ${against} | ${measured} | ${Number(ratio.toPrecision(3))} | ${verdict} |`);
  }
  if (Object.keys(facts).length > 0) console.log("\n| What | Measured |\n| --- | --- |");
  for (const [what, measured] of Object.entries(facts)) console.log(`| ${what} | ${measured} |`);
}

export const count = (value: number): string => Math.round(value).toLocaleString("en-US");
export const rate = (perSecond: number): string => `${count(perSecond)}/s`;
export const latency = ({ p50, p99 }: Load): string => `p50 ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms`;
export const size = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;

/** Compares two rates. The target is given as it is written and as a number. */
export function atLeast(
  work: string,
  against: string,
  [ours, theirs]: number[],
  target: [string, number],
): BenchmarkRow {
  const ratio = ours / theirs;
  const measured = `${rate(ours)} against ${rate(theirs)}`;
  return { work, against, measured, ratio, target: `≥ ${target[0]}`, met: ratio >= target[1] };
}

export function atMost(
  work: string,
  against: string,
  [ours, theirs]: number[],
  target: number,
  unit = "ms",
): BenchmarkRow {
  const ratio = ours / theirs;
  const measured = `${ours.toFixed(1)} ${unit} against ${theirs.toFixed(1)} ${unit}`;
  return { work, against, measured, ratio, target: `≤ ${target}`, met: ratio <= target };
}
