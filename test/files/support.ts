import { readFileSync } from "node:fs";
import { finish } from "../../src/core/math/work.ts";
import { analyzeStudy } from "../../src/files/analysis/analyze-study.ts";
import { worded } from "../../src/files/messages.ts";
import { pilotFromTable, studyFromTable } from "../../src/files/study/read.ts";
import { parseTable } from "../../src/files/table/parse.ts";

export const caseText = (name) =>
  readFileSync(new URL(`../fixtures/cases/${name}.csv`, import.meta.url), "utf8");

const table = (text, options) => parseTable(Buffer.from(text), options);
const inWords = (study) => ({
  ...study,
  notes: study.notes.map((note) => worded(note)),
  warnings: study.warnings.map(({ code, message }) => ({ code, message: worded(message) })),
});
export const read = (text, options = {}) => inWords(studyFromTable(table(text, options), options));
export const pilot = (text, options = {}) => inWords(pilotFromTable(table(text, options), options));

export const covariateNames = ({ covariates }) => covariates.map(({ name }) => name);
export const responses = ({ subjects }) => subjects.map(({ observations }) => observations[0]?.value ?? null);

/** A file of `count` rows. Each column is a function of the row's position; arms alternate unless given. */
export function csv(count, given) {
  const columns = { ...given };
  if (!("arm" in columns)) columns.arm = (row) => "TC"[row % 2];
  columns.y ??= (row) => 40 + ((row * 7) % 23);
  const entries = Object.entries(columns).filter(([, cell]) => cell);
  const rows = Array.from({ length: count }, (_, row) => entries.map(([, cell]) => cell(row)).join());
  return [entries.map(([name]) => name).join(), ...rows].join("\n");
}

export function differenceInMeans({ subjects }) {
  const mean = (arm) => {
    const values = responses({ subjects: subjects.filter((subject) => subject.arm === arm) }).filter(
      (value) => value !== null,
    );
    return values.reduce((sum, value) => sum + value, 0) / values.length;
  };
  return mean(1) - mean(0);
}

export function analyze(text, options = {}) {
  const defaults = { level: 0.95, draws: 199, resamples: 0 };
  return finish(analyzeStudy(read(text, options), { ...defaults, ...options }));
}
