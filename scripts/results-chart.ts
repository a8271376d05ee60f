// Draws docs/images/power.svg:
//   node src/cli/main.ts study power simple surfaces --json | node scripts/results-chart.ts > docs/images/power.svg
import { json } from "node:stream/consumers";
import type { StudyResult } from "../src/research/table.ts";

const PANELS = {
  power: "The paper's scenarios",
  surfaces: "Other surfaces",
  simple: "Linear, or pure noise",
};
/** Colour is the estimator, and a filled mark is matching. */
const SERIES = [
  { name: "coin + OLS", colour: "#c4611a", filled: false },
  { name: "stepwise + combined OLS", colour: "#c4611a", filled: true },
  { name: "coin + POOLED", colour: "#1763ab", filled: false },
  { name: "stepwise + POOLED", colour: "#1763ab", filled: true },
];
/** The power of a t test on two arms of 25, with an effect of one standard deviation. */
const CEILING = 0.93;
const LEGEND = [22, 142, 352, 502];
const [WIDTH, LEFT, RIGHT, TOP, ROW] = [760, 200, 736, 92, 24];

const { replications, studies } = (await json(process.stdin)) as {
  replications: number;
  studies: Record<string, StudyResult>;
};

const across = (power: number): number => Math.round(10 * (LEFT + power * (RIGHT - LEFT))) / 10;
const text = (x: number, y: number, words: string, attributes = ""): string =>
  `<text x="${x}" y="${y}" ${attributes}>${words}</text>`;
const line = (x1: number, y1: number, x2: number, y2: number, attributes: string): string =>
  `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" ${attributes}/>`;
const mark = (x: number, y: number, { colour, filled }: (typeof SERIES)[number]): string =>
  `<circle cx="${x}" cy="${y}" r="4.5" fill="${filled ? colour : "#fff"}" stroke="${colour}" stroke-width="1.8"/>`;

const rows: string[] = [];
let y = TOP;
for (const [name, heading] of Object.entries(PANELS)) {
  const study = studies[name];
  if (study === undefined) throw new Error(`The input has no ${name} study.`);
  rows.push(text(16, y + 10, heading, 'font-weight="600"'));
  y += ROW + 6;
  for (const { label, figures } of study.rows) {
    rows.push(text(LEFT - 12, y + 4, label, 'text-anchor="end"'), line(LEFT, y, RIGHT, y, 'stroke="#eee"'));
    for (const series of SERIES) {
      const figure = figures[study.columns.indexOf(series.name)];
      // The two designs sit a little apart, so that equal powers do not hide each other.
      if (figure) rows.push(mark(across(figure.value), y + (series.filled ? 3 : -3), series));
    }
    y += ROW;
  }
}

const bottom = y - ROW / 2;
const grid = [0, 0.2, 0.4, 0.6, 0.8, 1].flatMap((power) => [
  line(across(power), TOP, across(power), bottom, 'stroke="#ddd"'),
  text(across(power), bottom + 18, power.toFixed(1), 'text-anchor="middle"'),
]);
const legend = SERIES.flatMap((series, at) => [
  mark(LEGEND[at], 56, series),
  text(LEGEND[at] + 12, 60, series.name),
]);
const title = "Power of the randomization test with 50 subjects";
const height = bottom + 52;
const caption = `Share of ${replications.toLocaleString("en-US")} trials that detect an effect as large as the noise's standard deviation`;
console.log(
  [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="#222">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(16, 28, title, 'font-size="17" font-weight="600"'),
    ...legend,
    ...grid,
    line(across(CEILING), TOP, across(CEILING), bottom, 'stroke="#555" stroke-dasharray="4 3"'),
    text(RIGHT, TOP - 8, "if the surface were known", 'text-anchor="end" fill="#555"'),
    ...rows,
    text((LEFT + RIGHT) / 2, bottom + 40, caption, 'text-anchor="middle" fill="#555"'),
    "</svg>",
  ].join("\n"),
);
