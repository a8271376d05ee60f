import { parse } from "node:path";
import { Argument, Command, Option } from "commander";
import { FlymatchError } from "../../core/errors.ts";
import { refusal, say } from "../../files/messages.ts";
import { type FileOptions, GROUPS } from "../../files/settings.ts";
import { studyFromTable } from "../../files/study/read.ts";
import { notesOf, type Study } from "../../files/study/study.ts";
import { needsData, STUDY_NAMES, type StudyName, studyNamed } from "../../research/catalogue.ts";
import { type RealData, withoutEffect } from "../../research/populations/real-data.ts";
import { type Figure, runStudy, type StudyResult } from "../../research/table.ts";
import { CsvReader, STUDY_SECTION } from "../csv-reader.ts";
import { atLeast } from "../options.ts";
import { numericTrialOf } from "../simulations/numeric-trial.ts";
import { textTable, withError } from "../simulations/text-table.ts";
import { addRunOptions, type RunOptions, runOnThreads } from "../simulations/threads.ts";

const READER = new CsvReader({ ...STUDY_SECTION, "Arms:": GROUPS.arms });
const DEFAULT_REPLICATIONS = 4000;
const QUICK_REPLICATIONS = 100;

interface Options extends RunOptions, FileOptions {
  data?: string[];
  replications: number;
  quick?: boolean;
}

export function studyCommand(): Command {
  const names = new Argument(
    "[names...]",
    "the studies to run (default: all, but those of precision only with --data)",
  );
  const quick = new Option("--quick", `${QUICK_REPLICATIONS} replications: rough figures in a few minutes`);
  const command = new Command("study")
    .summary("measure the methods' power, size, coverage and precision")
    .description(
      "Simulates trials with the code that the service runs, and prints each figure with its Monte Carlo " +
        "error. A figure outside its target is marked, which with few replications may be chance.",
    )
    .addArgument(names.choices(STUDY_NAMES))
    .option("--data <files...>", "CSV files of finished trials, for the studies of precision")
    .option("--replications <count>", "per figure", atLeast(2), DEFAULT_REPLICATIONS)
    .addOption(quick.conflicts("replications"));
  return READER.addFlags(addRunOptions(command)).action(study);
}

async function study(given: StudyName[], options: Options): Promise<void> {
  const { data: files = [], seed } = options;
  const suitsData = (name: string): boolean =>
    (name === "clusters-precision") === (options.cluster !== undefined);
  const all = STUDY_NAMES.filter((name) => !needsData(name) || (files.length > 0 && suitsData(name)));
  const names = new Set(given.length > 0 ? given : all);
  const [onRealData] = [...names].filter(needsData);
  if (onRealData && files.length === 0) {
    throw new FlymatchError("BAD_USER_INPUT", `The ${onRealData} study needs --data.`);
  }
  if (!onRealData && files.length > 0) {
    throw new FlymatchError(
      "BAD_USER_INPUT",
      "--data is for precision, arms-precision and clusters-precision, and no other study uses it.",
    );
  }
  if (![...names].filter(needsData).every(suitsData))
    throw new FlymatchError(
      "BAD_USER_INPUT",
      "clusters-precision needs --cluster, and no other study takes it.",
    );
  const realData: RealData[] = [];
  for (const file of files)
    realData.push(
      await READER.read(file, options, (table) => realDataOf(file, studyFromTable(table, options))),
    );

  const replications = options.quick ? QUICK_REPLICATIONS : options.replications;
  const studies: Partial<Record<StudyName, StudyResult>> = {};
  for (const name of names) {
    studies[name] = await runStudy(studyNamed(name, realData, seed), seed, (settings) =>
      runOnThreads("study", settings, { ...options, replications }, `Trials for ${name}`),
    );
    if (!options.json) console.log(`${describeStudy(studies[name], replications)}\n`);
  }
  if (options.json) console.log(JSON.stringify({ replications, seed, studies }, null, 2));
}

function realDataOf(file: string, study: Study): RealData {
  const { subjects } = study;
  READER.printNotes(notesOf(study).map((note) => say`${file}: ${note}`));
  for (const arm of study.arms.keys()) {
    const responders = subjects.filter((subject) => subject.arm === arm && subject.observations[0] !== null);
    if (responders.length < 2) throw refusal`Each arm needs at least 2 responses.`;
  }
  return { ...withoutEffect(parse(file).name, numericTrialOf(study)), strata: study.strata };
}

function describeStudy({ title, columns, rows }: StudyResult, replications: number): string {
  const lines = rows.map(({ label, size, figures }) => [label, String(size), ...figures.map(describeFigure)]);
  const figures = rows.flatMap((row) => row.figures);
  const fewest = Math.min(...figures.map((figure) => figure?.replications ?? 0));
  return [
    title,
    textTable(["", "n", ...columns.map((name) => `${name} `)], lines),
    `${replications} replications; ± one Monte Carlo standard error.`,
    fewest < replications &&
      `Trials without an estimate are left out: at most ${replications - fewest} for a figure.`,
    figures.some((figure) => figure?.meetsTarget === false) && "! Outside its target.",
  ]
    .filter(Boolean)
    .join("\n");
}

function describeFigure(figure: Figure | null): string {
  if (figure === null) return "none ";
  return `${withError(figure, 3)}${figure.meetsTarget === false ? "!" : " "}`;
}
